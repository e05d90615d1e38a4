"""What the participant has typed, to read, copy and save."""

import itertools
from collections.abc import Sequence
from pathlib import Path

from speller.operator import theme
from speller.operator.dialogs import choose_file
from speller.operator.qt import Qt, QtGui, QtWidgets
from speller.operator.translation import tr
from speller.operator.widgets import Button, Label, column, row, stack
from speller.storage import write_atomically

SURE_FROM = 0.9


class TextPanel(QtWidgets.QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self.text = ""
        self._sure: list[bool] = []
        self.view = QtWidgets.QTextEdit()
        self.view.setReadOnly(True)
        self.view.setUndoRedoEnabled(False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setFont(theme.font(26))
        self.view.setMinimumHeight(44)
        self.view.setSizePolicy(
            QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored
        )
        self.view.setPlaceholderText(tr("Nothing typed yet"))
        self.view.setAccessibleName(tr("Text"))
        self.remark = Label(kind="hint", wrap=True)
        self.copy = Button(tr("Copy"), self._copy, "Ctrl+C")
        self.save = Button(tr("Save…"), self._ask_where, "Ctrl+S")
        self._buttons = column(self.copy, self.save, None, gap=6)
        self._box = row((column((self.view, 1), self.remark, gap=0), 1), self._buttons, gap=4)
        self._box.setContentsMargins(10, 6, 12, 6)
        self.setLayout(self._box)
        self.remark.hide()
        self.set_text("")

    def set_narrow(self, narrow: bool) -> None:
        stack(self._box, narrow)
        stack(self._buttons, not narrow)
        for part in (self.view, self.view.viewport()):  # which draws the placeholder
            if part:
                part.setFont(theme.font(20 if narrow else 26))
        self.view.setMinimumHeight(60 if narrow else 44)

    def set_text(self, text: str, certainty: Sequence[float] = ()) -> None:
        sure = [p >= SURE_FROM for p in certainty[: len(text)]]
        sure += [True] * (len(text) - len(sure))
        self.copy.setEnabled(bool(text))
        self.save.setEnabled(bool(text))
        if (text, sure) == (self.text, self._sure):
            return
        self.text, self._sure = text, sure
        self.view.clear()
        cursor = self.view.textCursor()
        for is_sure, run in itertools.groupby(zip(text, sure, strict=True), lambda pair: pair[1]):
            cursor.insertText("".join(character for character, _ in run), _format(is_sure))
        self.view.setTextCursor(cursor)
        self.view.ensureCursorVisible()
        self.remark.say("" if all(sure) else tr("Underlined letters are unsure and may change."))

    def _copy(self) -> None:
        if clipboard := QtWidgets.QApplication.clipboard():
            clipboard.setText(self.text)
            self.remark.say(tr("Copied."))

    def _ask_where(self) -> None:
        choose_file(
            self, tr("Save the text"), f"{tr('Text')} (*.txt)", self._write, save_as="text.txt"
        )

    def _write(self, path: Path) -> None:
        try:
            write_atomically(path, f"{self.text}\n".encode(errors="replace"))
        except OSError as error:
            self.remark.say(
                "✕ " + tr("NOT SAVED: {reason}. Choose another folder.", reason=error.strerror)
            )
        else:
            self.remark.say(tr("Saved as {name}.", name=path.name))


def _format(sure: bool) -> QtGui.QTextCharFormat:
    style = QtGui.QTextCharFormat()
    style.setForeground(QtGui.QColor(theme.INK if sure else theme.MUTED))
    style.setFontItalic(not sure)
    style.setFontUnderline(not sure)
    return style
