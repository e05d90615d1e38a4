"""Where the operator's window stands, so that it never hides the participant's keyboard."""

from collections.abc import Callable

from speller.operator.qt import QtWidgets
from speller.processes.control import Action, CoversKeys, Opened, Status
from speller.stimuli.window import WINDOWED

WIDTHS_PX, HEIGHT_PX, TITLE_BAR_PX, BORDERS_PX = (780, 1280), 720, 32, 4


def take_place(window: QtWidgets.QWidget) -> None:
    """On a single screen, leave room for the participant's window at the right."""
    if screen := window.screen():
        room = screen.availableGeometry()
        share = 1 - WINDOWED[0] if len(QtWidgets.QApplication.screens()) == 1 else 1
        wanted = int(share * room.width()) - BORDERS_PX
        width = min(max(wanted, WIDTHS_PX[0]), WIDTHS_PX[1], room.width())
        window.resize(width, min(HEIGHT_PX, room.height() - TITLE_BAR_PX))
        window.move(room.topLeft())


def come_forward(window: QtWidgets.QWidget) -> None:
    if window.isMinimized():
        window.showNormal()
    window.raise_()
    window.activateWindow()


class ScreenSharing:
    """One session's. Where the keyboard fills the only screen, the two windows take turns."""

    def __init__(
        self, window: QtWidgets.QWidget, opened: Opened, send: Callable[[Action], None]
    ) -> None:
        settings, screens = opened.settings, QtWidgets.QApplication.screens()
        others = [screen for index, screen in enumerate(screens) if index != settings.screen]
        if others and window.screen() not in others:
            window.move(others[0].availableGeometry().topLeft())
        watched = opened.source == "stream" and not settings.auditory
        self.takes_turns = watched and settings.fullscreen and not others
        self._window, self._send = window, send
        self._checking = self._flashing = self._covers = False

    def follow(self, status: Status, *, alarm: bool) -> None:
        checking = status.phase == "check" and status.screen_open
        flashing = status.phase == "running" and not alarm
        if checking and not self._checking:
            come_forward(self._window)  # the participant's window took the focus as it opened
        elif flashing and not self._flashing and self.takes_turns:
            self._window.lower()  # with no window manager, nothing can be minimised
            self._window.showMinimized()
        self._checking, self._flashing = checking, flashing
        # Not every desktop tells the participant's window that it is covered.
        in_front = alarm or QtWidgets.QApplication.activeWindow() is not None
        shown = in_front and not self._window.isMinimized()
        covers = self.takes_turns and shown and status.phase in ("running", "outage")
        if covers != self._covers:
            self._covers = covers
            self._send(CoversKeys(covers))
