"""Choosing, adding and deleting participants."""

from collections.abc import Callable

from speller.errors import USER_ERRORS
from speller.operator.dialogs import Question, open_outside
from speller.operator.editors import ComboBox
from speller.operator.messages_dialog import MessagesDialog
from speller.operator.qt import QtWidgets, signal
from speller.operator.translation import TranslatedError, tr, tr_noop
from speller.operator.widgets import Button, Label, column, row
from speller.profiles.profile import Profile, list_participants

SHOWN_TEXT = 60
DELETION = tr_noop(
    "This removes their settings, their messages, the words and brain responses learned from "
    "them, and the recordings and reports in their folder. It cannot be undone.\n\n"
    "Copies that were saved elsewhere stay."
)


class ParticipantBox(QtWidgets.QWidget):
    chosen = signal()
    added = signal()

    def __init__(self, edit_words: Callable[[], object]) -> None:
        super().__init__()
        self.names = ComboBox({})
        self.names.setAccessibleName(tr("Who is spelling?"))
        self.names.activated.connect(self._choose)
        self.new = Button(tr("New…"), self._ask_name, "Ctrl+N")
        self.delete = Button(tr("Delete…"), self._ask_delete, kind="danger")
        self.files = Button(tr("Reports"), self._show_files)
        self.messages = Button(tr("Messages"), self._show_messages)
        self.words = Button(tr("Phrases and names"), edit_words)
        self.resume = QtWidgets.QCheckBox(tr("Continue the last text"))
        self.resume.setToolTip(tr("Also restores Sleep, and the channels that were switched off."))
        self.last_text = Label(kind="hint", wrap=True)
        choosing, keeping = row((self.names, 1), self.new), row(self.files, self.delete, None)
        saying = row(self.messages, self.words, None)
        self.setLayout(column(choosing, saying, keeping, self.resume, self.last_text, gap=6))

    @property
    def name(self) -> str:
        return self.names.value() or ""

    def refill(self, name: str = "") -> None:
        """Among several, nobody is chosen unasked: one person's model would learn another's EEG."""
        names = list_participants()
        self.names.clear()
        self.names.setPlaceholderText(
            tr("Choose a participant") if names else tr("Nobody yet: press New")
        )
        for each in names:
            self.names.offer(each, each)
        self.names.setCurrentIndex(0 if len(names) == 1 else self.names.findData(name))
        self._describe()

    def _choose(self) -> None:
        self._describe()
        self.chosen.emit()

    def _describe(self) -> None:
        try:
            text, more = _left_by(Profile(self.name)) if self.name else ("", False)
        except USER_ERRORS:
            text, more = "", False  # the core says what is wrong with it, if it is needed
        for button in (self.messages, self.words, self.delete):
            button.setEnabled(bool(self.name))
        self.files.setEnabled(bool(self.name) and Profile(self.name).recordings.is_dir())
        self.resume.setChecked(False)
        self.resume.setEnabled(bool(text) or more)
        self.last_text.say(text and f"“{'…' * (len(text) > SHOWN_TEXT)}{text[-SHOWN_TEXT:]}”")

    def _show_messages(self) -> None:
        MessagesDialog(self, self.name, in_session=False).finished.connect(self._describe)

    def _show_files(self) -> None:
        if not open_outside(folder := Profile(self.name).recordings):
            self.last_text.say(
                tr("No program here opens it. You will find it at {path}", path=folder)
            )

    def _ask_name(self) -> None:
        text = tr("A name or a code. It is stored with their recordings.")
        Question(self, tr("New participant"), text, tr("Add"), self._add, typed=True)

    def _add(self, name: str) -> None:
        if not name.strip():
            raise TranslatedError(tr("Type a name or a code first."))
        profile = Profile(name)
        if profile.name in list_participants():
            raise TranslatedError(
                tr("{name} is in the list already. Choose another name.", name=profile.name)
            )
        profile.create()
        self.refill(profile.name)
        self.added.emit()

    def _ask_delete(self) -> None:
        title = tr("Delete {name}?", name=self.name)
        Question(
            self,
            title,
            tr(DELETION),
            tr("Delete for good"),
            self._delete,
            no=tr("Keep"),
            kind="danger",
        )

    def _delete(self, _: str) -> None:
        Profile(self.name).delete()
        self.refill()
        self.chosen.emit()


def _left_by(profile: Profile) -> tuple[str, bool]:
    """Their own text, and whether there is anything else to go on from."""
    text, state = profile.text, profile.state
    return text, bool(state.asleep or state.excluded or profile.has_copied)
