"""What is taken back, or changed again, before the session has caught up with it."""

import numpy as np
import pytest

from speller.language.composer import Composer, LanguageSetup
from speller.processes import control
from speller.profiles.profile import Profile
from speller.session.message_log import MessageLog
from tests.speller.session.rig import Rig

COMMANDS = ("backspace", "speak", "undo")
KEYS = (*"ADINOST_", *COMMANDS)


def logged(*labels):
    composer = Composer(LanguageSetup())
    composer.set_keys(KEYS, [key if key in COMMANDS else "type" for key in KEYS])
    log = MessageLog(composer, lambda message: None)
    for trial, label in enumerate(labels):
        key = KEYS.index(label)
        log.update(tuple(composer.select(trial, key, 50.0 * np.eye(len(KEYS))[key])))
    return [(message.kind, message.text) for message in reversed(log.newest_first)]


def test_a_message_that_begins_like_a_deleted_one_is_kept_whole():
    said = logged(*"NOT_IN", "speak", *["backspace"] * 6, *"NOT_SAD")
    assert said == [("spoken", "Not in"), ("written", "Not sad")]


def test_a_spoken_message_is_what_the_voice_said():
    said = logged(*"NOT_IN", "speak", *["backspace"] * 2, *"SAD", "speak")
    assert said == [("spoken", "Not in"), ("spoken", "Not sad")]


def test_a_deletion_that_is_undone_makes_no_message():
    assert logged(*"NOT_IN", "speak", "backspace", "undo", "speak") == [("spoken", "Not in")]


@pytest.fixture
def just_asleep(tmp_path):
    """Sleep was selected, and the letters still show it."""
    board = tmp_path / "board.toml"
    board.write_text('rows = ["A B C", "D E Sleep"]\n[actions]\nSleep = "sleep"', encoding="utf-8")
    rig = Rig(tmp_path, layout=str(board), pause_ms=2000, pace="fixed", rate_hz=64.0)
    rig.act(control.Start())
    rig.choose("A")
    rig.participant.attend(rig.layout.key_for("sleep"), rig.clock())
    rig.until(lambda: rig.engine.composer.asleep)
    rig.participant.attend(None, rig.clock())
    return rig


@pytest.mark.slow
def test_sleep_can_be_undone_at_once(just_asleep):
    rig = just_asleep
    rig.act(control.Undo())
    rig.wait(2)
    assert (rig.status.board, rig.status.asleep, rig.status.text) == ("letters", False, "A")
    rig.finish()


@pytest.mark.slow
def test_a_wake_that_comes_too_soon_leaves_the_button_working(just_asleep):
    rig = just_asleep
    for _ in range(2):
        rig.act(control.Wake())
        rig.wait(2)
    assert (rig.status.board, rig.status.asleep) == ("letters", False)
    rig.finish()


@pytest.mark.slow
def test_an_undo_as_the_practice_ends_keeps_no_practice_text(tmp_path):
    profile = Profile("Ann")
    rig = Rig(tmp_path, profile, rate_hz=64.0)
    rig.act(control.Practise())
    rig.until(lambda: len(rig.engine.composer.text) == 2)
    rig.act(control.SpellFreely(), control.Undo())
    rig.finish()
    assert profile.history.recent(9) == []
