"""The window's end of the pipe. Neither side ever waits for the other."""

import contextlib
import queue
import threading
from collections import deque
from multiprocessing.connection import Connection

from speller.processes.control import Action, Status, Traces, Update

MAX_WAITING = 200  # beyond this, the window is so far behind that EEG is not worth showing
FLUSH_S = 2.0


class CoreLink:
    def __init__(self, connection: Connection) -> None:
        self.closed = False  # the core has gone; set after its last update
        self._connection = connection
        self._updates: deque[Update] = deque()
        self._actions: queue.SimpleQueue[Action | None] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, action: Action) -> None:
        self._actions.put(action)

    def receive(self) -> list[Update]:
        return [self._updates.popleft() for _ in range(len(self._updates))]

    def flush(self) -> None:
        """Deliver what was sent, and send no more."""
        self._actions.put(None)
        self._writer.join(FLUSH_S)

    def _read(self) -> None:
        try:
            with contextlib.suppress(EOFError, OSError):
                while True:
                    update = self._connection.recv()
                    if len(self._updates) < MAX_WAITING or not isinstance(update, Status | Traces):
                        self._updates.append(update)
        finally:
            self.closed = True

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while (action := self._actions.get()) is not None:
                self._connection.send(action)
