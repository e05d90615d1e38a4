"""What a session leaves in the profile, and what it must leave alone."""

import errno
import os
from pathlib import Path

import pytest

from speller.processes import control
from speller.profiles.profile import Profile
from speller.profiles.saved_state import SavedState, channel_ids
from speller.session.plan import saved_state
from speller.stimuli.layout_files import load_layout
from tests.speller.session.rig import Rig

pytestmark = pytest.mark.slow


def stored(profile, *patterns):
    return {p.name: p.read_bytes() for pattern in patterns for p in profile.folder.glob(pattern)}


@pytest.fixture
def profile(tmp_path):
    """Somebody who has typed words of their own."""
    profile = Profile("ann")
    rig = Rig(tmp_path, profile, language="en", pace="adaptive")
    rig.act(control.Start())
    for label in "HI_":
        rig.select(label)
    rig.finish()
    assert profile.text == "HI " and "hi" in str(profile.learned("en")).lower()
    return profile


def test_a_copied_text_is_neither_learned_nor_saved_as_their_own(tmp_path, profile):
    own, model = stored(profile, "text.json", "words-*"), stored(profile, "model-*")
    for resume in (False, True):
        rig = Rig(tmp_path, profile, resume=resume, copy="BAD KID", language="en")
        assert rig.engine.composer.text == ("B" if resume else "")
        rig.act(control.Start())
        rig.select()
        rig.select()
        rig.act(control.Undo())
        rig.copy_the_rest() if resume else rig.finish()
        assert stored(profile, "text.json", "words-*") == own
    assert stored(profile, "model-*") != model
    assert [profile.text_to_resume(goal) for goal in ("", "bad kid", "FED")] == [
        "HI ",
        "BAD KID",
        "",
    ]


def test_a_session_of_rest_leaves_the_profile_as_it_was(tmp_path, profile):
    files = ("text.json", "words-*", "model-*", "state.json")
    before = stored(profile, *files)
    rig = Rig(tmp_path, profile, language="en", pace="adaptive", max_sequences=3)
    rig.act(control.Start())
    for _ in range(5):
        rig.select()
    rig.finish()
    assert [selection.key for selection in rig.engine.selections] == [None] * 5
    assert stored(profile, *files) == before


def test_resume_restores_sleep_and_the_excluded_channels(tmp_path):
    profile = Profile("ann")
    rig = Rig(tmp_path, profile, layout="en")
    rig.act(control.Start(), control.SetChannel(2, False))
    rig.select("Sleep")
    rig.recorder.close()  # and no `finish`, as in a crash
    assert not saved_state(profile, load_layout("classic"), resume=True).asleep  # none could wake
    for resume in (True, False):
        again = Rig(tmp_path, profile, resume=resume, layout="en")
        again.act(control.Start())
        again.select("A")
        assert (again.status.asleep, again.shown.text) == (resume, "" if resume else "A")
        assert again.status.enabled[2] is again.status.usable[2] is (not resume)
        again.finish()


def test_channels_are_known_by_name_and_else_by_place():
    assert channel_ids(["Fz", "Cz"])[1] == channel_ids(["CZ", "Pz", "Oz"])[0]
    assert len(set(channel_ids(["", "", "EEG", "EEG"]))) == 4
    assert not set(channel_ids([""] * 8)) & set(channel_ids([""] * 16))
    assert SavedState.from_fields({"asleep": 3, "excluded": 3, "pace_level": 3}) == SavedState()


@pytest.mark.parametrize("name", ["text", "words", "model", "settings", "state"])
def test_a_file_that_fails_to_sync_is_shown_until_it_is_saved(tmp_path, monkeypatch, name):
    profile, sync = Profile("ann"), os.fsync

    def failing(descriptor):
        temporary = map(Path.stat, profile.folder.glob(f".{name}*"))
        if any(os.path.samestat(os.fstat(descriptor), status) for status in temporary):
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        sync(descriptor)

    rig = Rig(tmp_path, profile, language="en")
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", failing)
        rig.act(control.Start())
        rig.select("A")
        rig.operator.sent.clear()
        rig.select("B")  # the other files are saved again meanwhile
        rig.act(control.Pause())
        rig.wait(12)
    statuses = [m for m in rig.operator.sent if isinstance(m, control.Status)]
    assert all(f"{os.sep}{name}" in " ".join(status.alerts) for status in statuses)
    rig.wait(6)
    assert rig.status.alerts == () and stored(profile, f"{name}*")
    rig.finish()
