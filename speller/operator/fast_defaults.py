"""Offers a new participant's faster settings, once, to someone who began with the slower ones."""

from collections.abc import Callable
from contextlib import suppress

from speller.errors import USER_ERRORS
from speller.operator.qt import QtWidgets
from speller.operator.translation import tr, tr_noop
from speller.operator.widgets import Button, Label, row
from speller.profiles.profile import Profile

OFFER = tr_noop(
    "There are faster settings than {name}'s: likely keys flash more often, the offered words "
    "stand apart, and the pace follows the person. Text and learning are kept."
)


class FastDefaultsOffer(QtWidgets.QFrame):
    def __init__(self, accepted: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("kind", "warning")
        self._profile: Profile | None = None
        self.words = Label(wrap=True)
        self.yes = Button(tr("Use them"), accepted, kind="primary")
        self.no = Button(tr("Keep the old"), lambda: None)
        for button in (self.yes, self.no):
            button.clicked.connect(self.answered)
        layout = row((self.words, 1), self.no, self.yes)
        layout.setContentsMargins(12, 8, 12, 8)
        self.setLayout(layout)
        self.hide()

    def offer_to(self, name: str) -> None:
        self._profile = None
        with suppress(*USER_ERRORS):  # whoever needs a damaged file says what is wrong with it
            if name and Profile(name).fast_defaults_due and Profile(name).settings.pace == "fixed":
                self._profile = Profile(name)
        self.words.setText(tr(OFFER, name=name))
        self.setVisible(self._profile is not None)

    def answered(self) -> None:
        """To connect with the offer in view is an answer too."""
        if self._profile:
            with suppress(*USER_ERRORS):  # then it is offered again
                self._profile.fast_defaults_offered()
        self.offer_to("")
