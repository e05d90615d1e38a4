"""Questions. None of them blocks: the window behind goes on showing the session."""

from collections.abc import Callable
from pathlib import Path

from speller.errors import USER_ERRORS
from speller.operator.pause_key import PauseKey
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets
from speller.operator.widgets import Button, Label, column, row

MAX_ANSWER_LENGTH = 2000


class Question(QtWidgets.QDialog):
    """Calls `agreed` with what was typed. If that raises a user's error, it stays open with it."""

    def __init__(
        self,
        parent: QtWidgets.QWidget,
        title: str,
        text: str,
        yes: str,
        agreed: Callable[[str], object],
        *,
        no: str = "Cancel",
        typed: bool = False,
        kind: str = "primary",
    ) -> None:
        super().__init__(parent.window())
        self.setWindowTitle("Speller asks")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._agreed = agreed
        self.answer = QtWidgets.QLineEdit()
        self.answer.setMaxLength(MAX_ANSWER_LENGTH)
        self.answer.setAccessibleName(title)
        self.error = Label(kind="error", wrap=True)
        self.yes = Button(yes, self._agree, "" if typed else "Ctrl+Return", kind)
        self.yes.setDefault(typed)
        self.no = Button(no, self.reject, "Esc")
        words = Label(title, "value", wrap=True), Label(text, wrap=True)
        layout = column(*words, self.answer, self.error, row(None, self.no, self.yes), gap=12)
        layout.setContentsMargins(20, 16, 20, 16)
        self.setLayout(layout)
        self.answer.setVisible(typed)
        self.error.hide()
        self.resize(560, layout.totalHeightForWidth(560))
        (self.answer if typed else self.no).setFocus()
        self.open()
        self.activateWindow()

    def _agree(self) -> None:
        try:
            self._agreed(self.answer.text())
        except USER_ERRORS as error:
            self.error.say(str(error))
            self.adjustSize()
        else:
            self.accept()


def choose_file(
    parent: QtWidgets.QWidget,
    title: str,
    kinds: str,
    chosen: Callable[[Path], object],
    *,
    save_as: str = "",
    folder: Path | None = None,
) -> None:
    """Ask for a file to open or, given a name to suggest, one to save."""
    dialog = QtWidgets.QFileDialog(parent.window(), title, str(folder or ""), kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    flashing = bool((parent.window() or parent).findChildren(PauseKey))
    dialog.setOption(dialog.Option.DontUseNativeDialog, flashing)  # those would swallow Ctrl+P
    if save_as:
        dialog.setAcceptMode(dialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(QtCore.QFileInfo(save_as).suffix())
        dialog.selectFile(save_as)
    else:
        dialog.setFileMode(dialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    dialog.open()


def choose_folder(parent: QtWidgets.QWidget, title: str, chosen: Callable[[Path], object]) -> None:
    dialog = QtWidgets.QFileDialog(parent.window(), title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(dialog.FileMode.Directory)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    dialog.open()


def open_outside(path: Path) -> bool:
    """Hand a file or folder to the desktop. False if it has no program for it."""
    return QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(path)))
