import os

import numpy as np
import pytest

from speller.decoding import prior
from speller.decoding.prior import PersonStatistics, Prior
from speller.errors import SpellerError
from speller.profiles.profile import Profile, list_participants
from speller.profiles.settings import Settings

MODEL = Prior("kind", (PersonStatistics("", ("Cz",), {"mean": np.ones(3)}),))


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_names_are_harmless_and_distinct(home):
    names = ["../x", "x", "<b>x</b>", "CON", "ann", "Ann", "..", "/etc", "C:\\x", "李", "a" * 100]
    for name in names:
        Profile(name).create()
        Profile(name).save_text(name)
    assert sorted(list_participants()) == sorted(names)
    assert [Profile(name).text for name in names] == names
    folders = [Profile(name).folder for name in names]
    assert {folder.parent for folder in folders} == {home / "participants"}
    assert len({folder.name.lower() for folder in folders}) == len(names)


def test_a_name_is_the_same_however_its_accents_are_encoded():
    assert Profile(" Zoe\u0308 ").folder == Profile("Zo\u00eb").folder


@pytest.mark.parametrize("name", ["", "  ", "a\nb", "\x1b[2J", "a" * 101, "\udcff"])
def test_unusable_names_are_refused(name):
    with pytest.raises(SpellerError, match="printable"):
        Profile(name)


def test_everything_is_kept_privately_and_deleted_together(home):
    profile = Profile("ann")
    profile.warned = True
    profile.save_settings(Settings(language="fr"))
    profile.save_learned("fr", {"zut": 1})
    profile.save_memory(MODEL, auditory=True)
    again = Profile("ann")
    assert (again.warned, again.settings.language) == (True, "fr")
    assert (again.learned("fr"), again.learned("en")) == ({"zut": 1}, {})
    assert again.memory("kind", auditory=True).people[0].channels == ("Cz",)
    assert again.memory("kind") is None
    if os.name == "posix":
        assert not any(path.stat().st_mode & 0o077 for path in home.rglob("*"))
    profile.delete()
    assert (list_participants(), files(home)) == ([], [])


def test_an_open_session_keeps_others_out():
    Profile("ann").create()
    with Profile("ann").locked():
        with pytest.raises(SpellerError, match="open already"), Profile("ann").locked():
            pass
        with pytest.raises(SpellerError, match="open already"):
            Profile("ann").delete()
    assert Profile("ann").exists


def test_a_session_that_never_began_leaves_no_folder():
    with Profile("ann").locked():
        pass
    assert not Profile("ann").folder.exists()


def full_profile():
    profile = Profile("ann")
    profile.create()
    profile.save_text("HI")
    profile.save_learned("en", {"hi": 1})
    profile.save_memory(MODEL)
    return profile


@pytest.mark.parametrize("name", ["profile.json", "text.json", "words-en.json", "model-*.npz"])
def test_a_damaged_file_is_kept_aside_and_costs_only_itself(name):
    profile = full_profile()
    [path] = profile.folder.glob(name)
    others = {other: other.read_bytes() for other in files(profile.folder) if other != path}
    for content in (path.read_bytes()[:-9], b""):
        path.write_bytes(content)
        [message] = profile.recover()
        [kept] = [f for f in files(profile.folder) if message.endswith(f"{f.name}.")]
        others[kept] = content
    assert {other: other.read_bytes() for other in files(profile.folder)} == others
    profile.create()
    assert (profile.recover(), list_participants()) == ([], ["ann"])


def test_a_newer_spellers_files_are_never_written_over(monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(prior, "FORMAT_VERSION", 99)
        profile = full_profile()
    model = next(profile.folder.glob("*.npz")).read_bytes()
    assert len(profile.recover()) == 1 and profile.memory("kind") is None
    profile.save_memory(MODEL)
    assert model in [path.read_bytes() for path in files(profile.folder)]

    (profile.folder / "text.json").write_text('{"version": 99}')
    with pytest.raises(SpellerError, match="newer speller"):
        profile.recover()


def test_no_damage_to_a_model_gets_past_recovery():
    profile = full_profile()
    [path] = profile.folder.glob("*.npz")
    whole = path.read_bytes()
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x41]) + whole[place + 1 :])
        if profile.recover():
            next(profile.folder.glob("*.unread-1")).unlink()
        else:
            assert profile.memory("kind").people[0].arrays["mean"].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("content", "message"), [("[", "damaged"), ("[]", "damaged"), ('{"version": 2}', "newer")]
)
def test_text_that_cannot_be_read_is_not_taken_for_none(content, message):
    profile = Profile("ann")
    profile.create()
    (profile.folder / "text.json").write_text(content)
    with pytest.raises(SpellerError, match=message):
        _ = profile.text
