"""The warning about epilepsy, which comes before anything flashes."""

from collections.abc import Callable
from contextlib import suppress

from speller.errors import USER_ERRORS
from speller.operator.dialogs import Question
from speller.operator.qt import QtWidgets
from speller.operator.translation import tr
from speller.profiles.profile import Profile


def warned(participant: str) -> bool:
    try:
        return Profile(participant).warned
    except USER_ERRORS:
        return False


def warn_participant(parent: QtWidgets.QWidget, name: str, then: Callable[[], object]) -> None:
    """Once for each participant."""

    def agreed(_: str) -> None:
        then()
        with suppress(*USER_ERRORS):  # on a full disk the warning comes again
            Profile(name).warned = True

    if warned(name):
        then()
        return
    text = tr(
        "The keyboard flashes several times a second. In people with photosensitive epilepsy, "
        "flashing light can bring on a seizure, even if they have never had one.\n\n"
        "Ask {name}, or whoever speaks for them, about epilepsy, seizures and migraine. If there "
        "is any doubt, ask their doctor first, or choose spelling by ear at set-up.\n\n"
        "Stay with them, and pause at once if they twitch, seem absent or feel unwell.\n\n"
        "This is research software, not a medical device.",
        name=name,
    )
    Question(parent, f"⚠ {tr('Flashing light')}", text, tr("I have asked: go on"), agreed)


def warn_onlookers(parent: QtWidgets.QWidget, then: Callable[[], object]) -> None:
    """Before a simulation or a replay."""
    text = tr(
        "The keyboard flashes as in a real session, several times a second. In people with "
        "photosensitive epilepsy, flashing light can bring on a seizure, even if they have never "
        "had one.\n\nAnyone in doubt should not look at it. Ctrl+P or Escape stops it at once."
    )
    Question(parent, f"⚠ {tr('Flashing light')}", text, tr("Start"), lambda _: then())
