"""What must not be missed: a call for help, a lost stream, a full disk."""

import time
from collections.abc import Callable, Sequence

from speller.operator import theme
from speller.operator.dialogs import show_details
from speller.operator.placing import come_forward
from speller.operator.qt import QtWidgets
from speller.operator.translation import tr
from speller.operator.widgets import Button, Label, column, frame, row

BEEP_EVERY_S = 2.0


class Banner(QtWidgets.QWidget):
    """Above every page. It beeps and comes to the front, but never blinks: flashes are evidence."""

    def __init__(self, acknowledge: Callable[[], None]) -> None:
        super().__init__()
        self.quiet = False  # in a replay, whose alarms are long over
        self.call, self.headline = Label(wrap=True), Label(wrap=True)
        self.call.setText(f"⚠ {tr('THE PARTICIPANT CALLS FOR HELP')}")
        self.answer = Button(tr("I am here"), acknowledge, "Ctrl+K", stacked=True)
        self.detail, self.warning = Label(wrap=True), Label(wrap=True)
        self.more = [Button(tr("Details"), self._show_details) for _ in range(2)]
        self._help = frame("alarm", row((self.call, 1), self.answer), 14)
        fault = column(row((self.headline, 1), self.more[0]), self.detail, gap=2)
        self._fault = frame("alarm", fault)
        self._warning = frame("warning", row((self.warning, 1), self.more[1]), 6)
        self.setLayout(column(self._help, self._fault, self._warning, gap=2))
        self._shown: tuple[bool, str, bool] = (False, "", False)
        self._details: Sequence[str] = ()
        self._beeped_s = 0.0
        self.set_narrow(False)
        self.announce()

    def set_narrow(self, narrow: bool) -> None:
        for label in (self.call, self.headline):
            label.setFont(theme.font(20 if narrow else 26, bold=True))
        self.warning.setFont(theme.font(13 if narrow else 15, bold=True))

    def announce(
        self,
        help_called: bool = False,
        fault: str = "",
        alerts: Sequence[str] = (),
        details: Sequence[str] = (),
    ) -> None:
        """`fault` is what stops spelling, in a few words. The `alerts` explain it, if any."""
        self.headline.setText(f"✕ {fault}")
        self.detail.setText("\n".join(alerts))
        self.warning.setText("\n".join(f"⚠ {alert}" for alert in alerts))
        self._details = details
        for button in self.more:
            button.setVisible(bool(set(details) - set(alerts)))
        self._help.setVisible(help_called)
        self._fault.setVisible(bool(fault))
        self._warning.setVisible(bool(alerts) and not fault)
        before, self._shown = self._shown, (help_called, fault, bool(alerts))
        self.setVisible(any(self._shown))
        if self.quiet:
            return
        new = any(now and now != then for now, then in zip(self._shown, before, strict=True))
        urgent = help_called or bool(fault)
        if new and (window := self.window()):
            QtWidgets.QApplication.alert(window)
            if urgent:
                come_forward(window)
        if new or (urgent and time.monotonic() - self._beeped_s > BEEP_EVERY_S):
            self._beeped_s = time.monotonic()
            QtWidgets.QApplication.beep()

    def _show_details(self) -> None:
        show_details(self, "\n\n".join(self._details))
