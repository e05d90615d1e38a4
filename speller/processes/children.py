"""The core's child processes: started again if they die, and gone when the core is."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from speller.processes.queued_stderr import queued_stderr, supply_missing_streams

BACKLOG = 32  # beyond this many unsent messages, a new one replaces the oldest of its type
SHORT_LIFE_S = 10.0
MAX_SHORT_LIVES = 5  # in a row
ORPHAN_GRACE_S = 1.0
EXIT_WAIT_S = 3.0

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Lost:
    """Received in place of a message when a child has died."""

    hopeless: bool = False  # it keeps dying, and is not started again


class Child:
    """A process that runs `body(connection, *args)`. However stuck it is, no call here blocks."""

    def __init__(self, name: str, body: Callable[..., None], *args: object) -> None:
        self._name, self._body, self._args = name, body, args
        self._short_lives = 0
        self._attempt: _Attempt | None = _Attempt(body, args)

    @property
    def pid(self) -> int | None:
        return self._attempt.process.pid if self._attempt else None

    def send(self, message: object) -> None:
        if self._attempt:
            self._attempt.send(message)

    def receive(self) -> list[Any]:
        attempt = self._attempt
        if attempt is None:
            return []
        ended = attempt.ended.is_set()  # asked first, so that its last words are not missed
        messages = [attempt.inbox.popleft() for _ in range(len(attempt.inbox))]
        # Its last words may be the reason to leave it dead, so they are handed over first.
        return messages if messages or not ended else [self._restart(attempt)]

    def kill(self) -> None:
        """End a child that hangs. `receive` then starts another."""
        if self._attempt:
            self._attempt.process.kill()

    def close(self, wait_s: float = 0.0) -> None:
        """End it for good, after giving it `wait_s` to leave by itself."""
        attempt, self._attempt = self._attempt, None
        if attempt:
            attempt.end(wait_s)

    def _restart(self, attempt: "_Attempt") -> Lost:
        self.close()
        short = time.monotonic() - attempt.born_s < SHORT_LIFE_S
        self._short_lives = self._short_lives + 1 if short else 0
        if self._short_lives >= MAX_SHORT_LIVES:
            logger.error("%s keeps closing, and is left closed.", self._name)
            return Lost(hopeless=True)
        logger.warning("%s closed unexpectedly. Opening it again.", self._name)
        self._attempt = _Attempt(self._body, self._args)
        return Lost()


def spawn(body: Callable[..., None], *args: object) -> multiprocessing.process.BaseProcess:
    """Start a process that leaves Ctrl-C and stdout to the core, and does not outlive it."""
    process = multiprocessing.get_context("spawn").Process(target=_main, args=(body, args))
    if threading.current_thread() is not threading.main_thread():
        process.start()
        return process
    # Inherited, so that Ctrl-C during the child's start-up prints no traceback either.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        process.start()
    finally:
        signal.signal(signal.SIGINT, handler)
    return process


class _Attempt:
    """One process, and the two threads that wait on its pipe so that the core need not."""

    def __init__(self, body: Callable[..., None], args: tuple[object, ...]) -> None:
        self._connection, theirs = multiprocessing.Pipe()
        self.process = spawn(body, theirs, *args)
        theirs.close()
        self.born_s = time.monotonic()
        self.inbox: deque[object] = deque()
        self.ended = threading.Event()
        self._outbox: deque[object] = deque()
        self._posted = threading.Condition()
        self._threads = [threading.Thread(target=t, daemon=True) for t in (self._read, self._write)]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        with self._posted:
            if len(self._outbox) >= BACKLOG:
                stale = [i for i, old in enumerate(self._outbox) if type(old) is type(message)]
                if stale:
                    del self._outbox[stale[0]]
            self._outbox.append(message)
            self._posted.notify()

    def end(self, wait_s: float) -> None:
        try:
            self.process.join(wait_s)
        finally:
            self.process.kill()
            self.process.join(EXIT_WAIT_S)
        self.send(None)
        for thread in self._threads:
            thread.join(EXIT_WAIT_S)
        self._connection.close()

    def _read(self) -> None:
        try:
            with contextlib.suppress(EOFError, OSError):
                while True:
                    self.inbox.append(self._connection.recv())
        finally:
            self.ended.set()

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                with self._posted:
                    self._posted.wait_for(lambda: self._outbox)
                    message = self._outbox.popleft()
                if message is None:
                    return
                self._connection.send(message)


def _main(body: Callable[..., None], args: tuple[object, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for connection in args:
        # A program that the child starts must not keep the pipe open after the child's death.
        if sys.platform != "win32" and isinstance(connection, Connection):
            os.set_inheritable(connection.fileno(), False)
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
    supply_missing_streams()
    threading.Thread(target=_follow_parent, daemon=True).start()
    with queued_stderr():
        logging.basicConfig(format="%(message)s")
        body(*args)


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        time.sleep(ORPHAN_GRACE_S)
        os._exit(1)
