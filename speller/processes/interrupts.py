"""Turns Ctrl-C and its kin into a request to stop, so that nothing is cut off halfway."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@contextmanager
def stop_requests() -> Iterator[Callable[[], bool]]:
    """Yields a function that says whether a stop was asked for. A second request interrupts."""
    requests: list[int] = []

    def request(number: int, frame: object) -> None:
        requests.append(number)
        if number == signal.SIGINT and len(requests) > 1:
            raise KeyboardInterrupt

    numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else []
    # nohup's wish stands, but a shell also ignores SIGINT for whatever it starts with `&`.
    numbers = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, request) for number in numbers}
    try:
        yield lambda: bool(requests)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
