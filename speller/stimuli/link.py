"""The front end's side of the pipe to the core."""

import contextlib
import multiprocessing
import queue
import threading
from collections.abc import Iterable
from multiprocessing.connection import Connection

from speller.stimuli.messages import Close, Command, Report

PARENT_CHECK_S = 0.25
FLUSH_S = 2.0


class CorePipe:
    """Threads do the waiting, so a core that is busy or stopped never holds up a frame."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._commands: queue.SimpleQueue[Command] = queue.SimpleQueue()
        self._reports: queue.SimpleQueue[Report | None] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._threads = [
            threading.Thread(target=job, daemon=True) for job in (self._read, self._write)
        ]
        for thread in self._threads:
            thread.start()

    def commands(self) -> list[Command]:
        """Those that have arrived. A core that is gone counts as having sent `Close`."""
        return [self._commands.get() for _ in range(self._commands.qsize())]

    def send(self, reports: Iterable[Report]) -> None:
        for report in reports:
            self._reports.put(report)

    def close(self) -> None:
        """Send what is waiting, if the core still listens."""
        self._closed.set()
        self._reports.put(None)
        for thread in self._threads:
            thread.join(FLUSH_S)

    def _read(self) -> None:
        # A sibling may hold the pipe's other end open after the core has died.
        parent = multiprocessing.parent_process()
        with contextlib.suppress(EOFError, OSError):
            while not self._closed.is_set() and (parent is None or parent.is_alive()):
                if self._connection.poll(PARENT_CHECK_S):
                    self._commands.put(command := self._connection.recv())
                    if isinstance(command, Close):
                        return
        self._commands.put(Close())

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while (report := self._reports.get()) is not None:
                self._connection.send(report)
