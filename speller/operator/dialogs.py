"""Questions. None of them blocks: the window behind goes on showing the session."""

from collections.abc import Callable
from pathlib import Path

from speller.errors import USER_ERRORS
from speller.operator.pause_key import PauseKey
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets
from speller.operator.translation import tr, tr_error
from speller.operator.widgets import Button, Item, Label, column, row

MAX_ANSWER_LENGTH = 2000


class Dialog(QtWidgets.QDialog):
    def __init__(self, parent: QtWidgets.QWidget, title: str) -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def fill(self, *items: Item, size: tuple[int, int | None]) -> None:
        """Lay it out, and open it. Beside the keyboard it is narrow, so as to hide no key."""
        layout = column(*items, gap=12)
        layout.setContentsMargins(20, 16, 20, 16)
        self.setLayout(layout)
        width = min(size[0], (self.parentWidget() or self).width())
        width = max(width, layout.totalMinimumSize().width())
        self.resize(width, size[1] or layout.totalHeightForWidth(width))
        self.open()
        self.activateWindow()


class Question(Dialog):
    """Calls `agreed` with what was typed. If that raises a user's error, it stays open with it."""

    def __init__(
        self,
        parent: QtWidgets.QWidget,
        title: str,
        text: str,
        yes: str,
        agreed: Callable[[str], object],
        *,
        no: str = "",
        typed: bool = False,
        kind: str = "primary",
    ) -> None:
        super().__init__(parent, tr("Speller asks"))
        self._agreed = agreed
        self.answer = QtWidgets.QLineEdit()
        self.answer.setMaxLength(MAX_ANSWER_LENGTH)
        self.answer.setAccessibleName(title)
        self.error = Label(kind="error", wrap=True)
        self.yes = Button(yes, self._agree, "" if typed else "Ctrl+Return", kind, stacked=True)
        self.yes.setDefault(typed)
        self.no = Button(no or tr("Cancel"), self.reject, "Esc", stacked=True)
        words = Label(title, "value", wrap=True), Label(text, wrap=True)
        self.error.hide()
        asked = [self.answer] * typed
        self.fill(*words, *asked, self.error, row(None, self.no, self.yes), size=(560, None))
        (self.answer if typed else self.no).setFocus()

    def _agree(self) -> None:
        try:
            self._agreed(self.answer.text())
        except USER_ERRORS as error:
            self.error.say(tr_error(error))
            self.adjustSize()
        else:
            self.accept()


def show_details(parent: QtWidgets.QWidget, text: str) -> None:
    """The program's own words, to pass on to whoever helps."""
    dialog = Dialog(parent, tr("Details"))
    words = Label(text, wrap=True)
    words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    dialog.fill(words, row(None, Button(tr("Close"), dialog.reject, "Esc")), size=(560, None))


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
    dialog = QtWidgets.QFileDialog(
        parent.window(), title, str(folder or ""), f"{kinds};;{tr('All files')} (*)"
    )
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    flashing = any(w.findChildren(PauseKey) for w in QtWidgets.QApplication.topLevelWidgets())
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
