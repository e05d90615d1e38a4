"""The steps of a session, who it is with, and what it is doing now."""

from collections.abc import Callable, Collection
from functools import partial

from speller.operator.editors import ComboBox
from speller.operator.qt import Qt, QtWidgets
from speller.operator.translation import LANGUAGES, language, tr, tr_noop
from speller.operator.widgets import Button, Label, restyle, row

STEPS = (tr_noop("Set up"), tr_noop("Check"), tr_noop("Run"), tr_noop("Report"))
MAX_NAME_PX = 180


class Header(QtWidgets.QFrame):
    def __init__(self, go: Callable[[str], None], translate: Callable[[str], None]) -> None:
        super().__init__()
        self.setProperty("kind", "header")
        self.tabs = {
            step: Button(tr(step), partial(go, step), f"Ctrl+{number}", "tab")
            for number, step in enumerate(STEPS, 1)
        }
        for tab in self.tabs.values():
            tab.setCheckable(True)
            tab.setFixedHeight(42)
        self.who, self.state = Label(), Label(kind="value")
        for label in (self.who, self.state):
            label.setMinimumWidth(1)
        self.language = ComboBox(LANGUAGES)
        self.language.setAccessibleName(tr("Language of this window"))
        self.language.setMinimumContentsLength(10)
        self.language.set_value(language())
        self.language.activated.connect(lambda: translate(self.language.value()))
        self._credit = Label(
            tr("Translated by a language model") if language() != "en" else "", wrap=True
        )
        self._credit.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        tabs = row(*self.tabs.values(), gap=0)
        layout = row(tabs, None, self.who, self.state, (self._credit, 9), self.language, gap=10)
        layout.setContentsMargins(12, 4, 12, 0)
        self.setLayout(layout)
        self._narrow = False
        self.set_steps("", ())

    def set_steps(self, current: str, reachable: Collection[str]) -> None:
        self._steps = current, reachable
        for step, tab in self.tabs.items():
            tab.setEnabled(step in reachable)
            tab.setVisible(step in reachable or not self._narrow)
            tab.setChecked(step == current)
            tab.labels[1].setVisible(step in reachable and len(reachable) > 1 and not self._narrow)
            for label in tab.labels:
                restyle(label, "current", step == current)
        self.who.setVisible(not self._narrow)
        for widget in (self._credit, self.language):
            widget.setVisible(current == "Set up")

    def set_narrow(self, narrow: bool) -> None:
        self._narrow = narrow
        self.set_steps(*self._steps)

    def set_who(self, name: str) -> None:
        metrics = self.who.fontMetrics()
        self.who.setText(metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, MAX_NAME_PX))
