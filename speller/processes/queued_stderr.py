"""Keeps a blocked console from freezing a session.

A write waits for as long as text is selected in a Windows terminal, or a pipe is full.
"""

import contextlib
import io
import os
import queue
import sys
import threading
from collections.abc import Iterator
from typing import Any

MAX_WAITING = 10_000  # writes; later ones are dropped until the console takes some
DRAIN_S = 5.0  # the longest that a blocked console holds up an exit


@contextlib.contextmanager
def queued_stderr() -> Iterator[None]:
    """Inside, logs, warnings and progress bars are written by a thread of their own."""
    console = sys.stderr
    if console is not sys.__stderr__ or not isinstance(console, io.TextIOWrapper):
        yield  # whoever has redirected it, reads it
        return
    raw = _QueuedWriter(getattr(console.buffer, "raw", console.buffer))
    sys.stderr = io.TextIOWrapper(raw, console.encoding, "backslashreplace", write_through=True)
    try:
        yield
    finally:
        raw.drain()


def supply_missing_streams() -> None:
    """Started from a desktop icon on Windows, Python has none, and libraries assume them."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123


class _QueuedWriter(io.RawIOBase):
    """It writes to the unbuffered file, which has no lock that Python would wait for at exit."""

    def __init__(self, file: Any) -> None:
        self._file, self._direct = file, False
        self._waiting: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._pass_on, name="stderr", daemon=True)
        self._thread.start()

    def write(self, content: Any) -> int:
        if self._direct:
            self._write_all(bytes(content))
        elif self._waiting.qsize() < MAX_WAITING:
            self._waiting.put(bytes(content))
        return len(content)

    def drain(self) -> None:
        """What comes later, such as a traceback, is written at once unless the console is stuck."""
        self._waiting.put(None)
        self._thread.join(DRAIN_S)
        self._direct = not self._thread.is_alive()

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno()

    def isatty(self) -> bool:
        return self._file.isatty()

    def _pass_on(self) -> None:
        while (content := self._waiting.get()) is not None:
            self._write_all(content)

    def _write_all(self, content: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):  # the reader has left
            while content and (written := self._file.write(content)):
                content = content[written:]
