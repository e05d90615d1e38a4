"""Types finished text into the program that has the focus, or else puts it on the clipboard."""

import sys
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from speller.errors import SpellerError
from speller.session import focus

KEY_GAP_S = 0.01  # programs drop keys that come all at once


@dataclass(frozen=True)
class Delivery:
    notice: str  # for the participant: "sent", "clipboard" or "not sent"
    problem: str = ""  # for the operator: the cause and the remedy


class OtherPrograms:
    """`send` types in a thread, so that the session never waits.

    pynput, Xlib and each system have errors of their own, and none may end a session.
    """

    def __init__(self) -> None:
        self.problem = ""  # why nothing can be typed, as far as is known at the start
        self._worker = ThreadPoolExecutor(1)
        self._sending: deque[Future[Delivery]] = deque()
        self._keys: Any = None
        try:
            focus.check_permission()
            self._keys = _open_keys()  # macOS wants that done in the main thread
        except Exception as error:
            self.problem = _cause(error)

    def send(self, text: str) -> None:
        """A space follows it, so that the next text does not run into it."""
        spaced = text + " " * bool(text[-1:].strip())
        self._sending.append(self._worker.submit(self.deliver, spaced))

    def finished(self) -> Delivery | None:
        done = self._sending and self._sending[0].done()
        return self._sending.popleft().result() if done else None

    def deliver(self, text: str) -> Delivery:
        if self.problem:
            return _to_clipboard(text, self.problem)
        left = deque(text)
        try:
            self._type(left)
        except Exception as error:
            return _to_clipboard("".join(left), _cause(error))
        return Delivery("sent")

    def close(self) -> None:
        self._worker.shutdown()
        if hasattr(self._keys, "close"):
            with suppress(Exception):
                self._keys.close()

    def _type(self, left: deque[str]) -> None:
        """What has been typed is taken from `left`."""
        target = focus.focused_window()
        if target[1] in focus.own_processes():
            raise SpellerError(focus.NO_WINDOW)
        while left:
            if focus.focused_window() != target:
                raise SpellerError("Another window took the focus during the typing.")
            self._keys.type(left[0])
            left.popleft()
            time.sleep(KEY_GAP_S)


def _open_keys() -> Any:
    if sys.platform == "linux":  # pynput would need a compiler there
        from speller.session.x11_keys import X11Keys

        return X11Keys()
    from pynput.keyboard import Controller

    return Controller()


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, SpellerError) else f"Keys cannot be sent ({error})."


def _to_clipboard(text: str, cause: str) -> Delivery:
    with suppress(Exception):
        import pyperclip

        pyperclip.copy(text)
        if pyperclip.paste().split() == text.split():
            return Delivery("clipboard", f"{cause} What was not typed is on the clipboard.")
    return Delivery(
        "not sent",
        f"{cause} The text was not sent, and the clipboard does not work (on Linux, install "
        "xclip or wl-clipboard). Undo brings the text back.",
    )
