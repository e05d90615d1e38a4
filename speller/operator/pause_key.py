"""Ctrl+P stops the flashing from anywhere in the program. A dialog or a list blocks shortcuts."""

from collections.abc import Callable

from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets


class PauseKey(QtCore.QObject):
    """It works for as long as `parent` lives."""

    def __init__(self, parent: QtCore.QObject, pause: Callable[[], object]) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt's stubs say Self for QObject
        self._pause = pause
        app: object = QtWidgets.QApplication.instance()
        if isinstance(app, QtWidgets.QApplication):
            app.installEventFilter(self)  # type: ignore[arg-type]

    def eventFilter(self, watched: QtCore.QObject | None, event: QtCore.QEvent | None) -> bool:
        if (
            isinstance(event, QtGui.QKeyEvent)
            and event.type() == QtCore.QEvent.Type.KeyPress
            and event.key() == Qt.Key.Key_P
            and event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            self._pause()
            return True
        return False
