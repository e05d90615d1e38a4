"""The screens, in the order of the `screen` setting."""

import json
from functools import cache

from speller.operator.qt import QtCore, QtGui, QtWidgets
from speller.operator.screen_order import Corner, match_screens
from speller.operator.subprocesses import start_python

PATIENCE_MS = 5000


def numbered_screens() -> list[QtGui.QScreen]:
    screens = QtWidgets.QApplication.screens()
    corners = tuple((screen.geometry().x(), screen.geometry().y()) for screen in screens)
    return [screens[index] for index in _order(corners)] if len(screens) > 1 else screens


def spare_screen() -> int | None:
    """The number of the first screen that is not the main one."""
    main = QtWidgets.QApplication.primaryScreen()
    return next((n for n, screen in enumerate(numbered_screens()) if screen is not main), None)


@cache
def _order(corners: tuple[Corner, ...]) -> list[int]:
    process = QtCore.QProcess()
    start_python(process, "speller.operator.screen_order")
    process.waitForFinished(PATIENCE_MS)
    try:
        theirs = [(x, y) for x, y in json.loads(process.readAllStandardOutput().data())]
    except ValueError:
        theirs = []  # the participant's window will say what is wrong with pyglet
    return match_screens(theirs, corners)
