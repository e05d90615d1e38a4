"""The editor for a participant's own phrases and important names."""

from speller.errors import USER_ERRORS, SpellerError
from speller.operator.dialogs import Dialog
from speller.operator.qt import QtWidgets
from speller.operator.translation import tr, tr_error
from speller.operator.widgets import Button, Label, column, row
from speller.profiles import own_words
from speller.profiles.own_words import OwnWords
from speller.profiles.profile import Profile


class OwnWordsDialog(Dialog):
    def __init__(self, parent: QtWidgets.QWidget, participant: str, usual: tuple[str, ...]) -> None:
        """It starts from the `usual` phrases. Raises SpellerError if theirs cannot be read."""
        profile = Profile(participant)
        words = profile.own_words
        super().__init__(parent, tr("Phrases and names"))
        self._profile, self._usual = profile, usual
        self.phrases = _lines(words.phrases or usual, tr("Phrases"))
        self.names = _lines(words.names, tr("Names"))
        self.error = Label(kind="error", wrap=True)
        self.save = Button(tr("Save"), self._save, "Ctrl+Return", "primary")
        phrases = tr("One on each line. Each gets a key of its own, and is spoken at once.")
        names = tr("People, pets and places, one on each line. They are offered as whole words.")
        self.fill(
            (row((_part(self.phrases, phrases), 3), (_part(self.names, names), 2), gap=16), 1),
            self.error,
            row(None, Button(tr("Cancel"), self.reject, "Esc"), self.save),
            size=(760, 560),
        )
        self.error.hide()

    def _save(self) -> None:
        try:
            words = OwnWords.from_lines(self.phrases.toPlainText(), self.names.toPlainText())
        except SpellerError:
            limits = tr(
                "There is room for {phrases} phrases of {long} characters, and {names} names of "
                "{short}. Remove or shorten some.",
                phrases=own_words.MAX_PHRASES,
                long=own_words.MAX_PHRASE_LENGTH,
                names=own_words.MAX_NAMES,
                short=own_words.MAX_NAME_LENGTH,
            )
            self.error.say(limits)
            return
        if words.phrases == self._usual:  # so that they still follow the language
            words = OwnWords((), words.names)
        try:
            self._profile.save_own_words(words)
        except USER_ERRORS as error:
            self.error.say(tr_error(error))
        else:
            self.accept()


def _lines(lines: tuple[str, ...], name: str) -> QtWidgets.QPlainTextEdit:
    editor = QtWidgets.QPlainTextEdit("\n".join(lines))
    editor.setAccessibleName(name)
    editor.setTabChangesFocus(True)
    return editor


def _part(editor: QtWidgets.QPlainTextEdit, hint: str) -> QtWidgets.QLayout:
    heading = Label(editor.accessibleName(), "value")
    return column(heading, Label(hint, wrap=True), (editor, 1), gap=4)
