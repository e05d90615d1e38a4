"""What a participant has said: to read, copy, export and delete."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from speller.errors import USER_ERRORS
from speller.operator import theme
from speller.operator.dialogs import Dialog, Question, choose_file
from speller.operator.qt import Qt, QtCore, QtWidgets
from speller.operator.translation import language, tr, tr_error
from speller.operator.widgets import Button, Label, row, table
from speller.profiles.forgetting import delete_messages
from speller.profiles.history import Message
from speller.profiles.message_files import export_messages
from speller.profiles.profile import Profile

PAGE = 100  # messages read at a time, so that a long history opens as fast as a short one
SHOWN_CHARACTERS = 200


class MessagesDialog(Dialog):
    def __init__(self, parent: QtWidgets.QWidget, participant: str, *, in_session: bool) -> None:
        super().__init__(parent, tr("Messages"))
        self._profile = Profile(participant)
        self._shown: list[Message] = []
        self._older: Iterator[Message] = iter(())
        self.list = table(tr("When"), tr("Message"))
        self.list.setAccessibleName(tr("Messages"))
        self.list.setSelectionMode(self.list.SelectionMode.ExtendedSelection)
        self.list.setColumnWidth(0, 170)
        self.list.itemSelectionChanged.connect(self._describe)
        if bar := self.list.verticalScrollBar():
            bar.valueChanged.connect(lambda at: self._read_on() if at == bar.maximum() else None)
        self.whole = QtWidgets.QPlainTextEdit()
        self.whole.setReadOnly(True)
        self.whole.setFont(theme.font(18))
        self.whole.setFixedHeight(110)
        self.remark = Label(wrap=True)
        self.copy = Button(tr("Copy"), self._copy, "Ctrl+C")
        self.export = Button(tr("Save all…"), self._ask_where)
        self.delete = Button(
            tr("Delete…"), partial(self._ask_delete, everything=False), kind="danger"
        )
        self.delete_all = Button(
            tr("Delete all…"), partial(self._ask_delete, everything=True), kind="danger"
        )
        for button in (self.delete, self.delete_all):
            button.setVisible(not in_session)  # the session would write its words back
        close = Button(tr("Close"), self.reject, "Esc")
        self.fill(
            Label(tr("What {name} has said", name=participant), "value", wrap=True),
            (self.list, 1),
            self.whole,
            self.remark,
            row(self.copy, self.export, self.delete, self.delete_all, None, close),
            size=(760, 560),
        )
        self._refill()

    def _try(self, work: Callable[[], object]) -> None:
        try:
            work()
        except USER_ERRORS as error:
            self.remark.setText(f"✕ {tr_error(error)}")

    def _refill(self) -> None:
        self._shown, self._older = [], iter(())
        self.list.clear()
        self._older = self._profile.history.newest_first()
        self.remark.setText("")
        self._read_on()
        if not (self._shown or self.remark.text()):
            self.remark.setText(tr("There are no messages."))
        self.list.setCurrentItem(self.list.topLevelItem(0))
        for button in (self.export, self.delete_all):
            button.setEnabled(bool(self._shown))
        self._describe()

    def _read_on(self) -> None:
        def read() -> None:
            for message in islice(self._older, PAGE):
                self._add(message)

        self._try(read)

    def _add(self, message: Message) -> None:
        date = QtCore.QDate(message.time.year, message.time.month, message.time.day)
        day = QtCore.QLocale(language()).toString(date, "d MMM yyyy")
        line = " ".join(_text(message)[:SHOWN_CHARACTERS].split())
        item = QtWidgets.QTreeWidgetItem(self.list, (f"{day}  {message.time:%H:%M}", line))
        item.setData(0, Qt.ItemDataRole.UserRole, len(self._shown))
        self._shown.append(message)

    def _chosen(self) -> list[Message]:
        """The oldest first."""
        rows = [item.data(0, Qt.ItemDataRole.UserRole) for item in self.list.selectedItems()]
        return [self._shown[i] for i in sorted(rows, reverse=True) if i < len(self._shown)]

    def _describe(self) -> None:
        chosen = self._chosen()
        self.whole.setPlainText("\n".join(map(_text, chosen)))
        for button in (self.copy, self.delete):
            button.setEnabled(bool(chosen))

    def _copy(self) -> None:
        if clipboard := QtWidgets.QApplication.clipboard():
            clipboard.setText("\n".join(map(_text, self._chosen())))
            self.remark.setText(tr("Copied."))

    def _ask_where(self) -> None:
        def write(path: Path) -> None:
            messages = list(self._profile.history.newest_first())[::-1]
            export_messages(self._profile.name, messages, path)
            self.remark.setText(tr("Saved as {name}.", name=path.name))

        def chosen(path: Path) -> None:
            self._try(partial(write, path))

        kinds = f"{tr('Text')} (*.txt *.csv *.json)"
        choose_file(self, tr("Save the text"), kinds, chosen, save_as="messages.txt")

    def _ask_delete(self, *, everything: bool) -> None:
        ids = None if everything else {message.id for message in self._chosen()}
        title = tr("Delete all messages?") if everything else tr("Delete the chosen messages?")
        text = tr(
            "The words learned from them go too. It cannot be undone.\n\nThe recordings and "
            "reports of the sessions still hold them. Those are in the folder that Reports opens."
        )
        delete = partial(self._delete, ids)
        Question(self, title, text, tr("Delete for good"), delete, no=tr("Keep"), kind="danger")

    def _delete(self, ids: Collection[str] | None, _: str) -> None:
        delete_messages(self._profile, ids)
        self._refill()


def _text(message: Message) -> str:
    return f"⚠ {tr('Called for help')}" if message.kind == "help" else message.text
