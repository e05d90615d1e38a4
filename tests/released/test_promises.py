"""Both promises, against what each release offered and stored. Its files are beside this one."""

import json
import re
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import speller
from speller.cli.main import main
from speller.decoding.prior import Prior
from speller.engine.offline import run_engine, setup_for
from speller.formats.importers import load_recording
from speller.methods.registry import find_method
from speller.profiles.profile import Profile, list_participants
from speller.profiles.settings import load_settings
from speller.session.plan import choose_layout, engine_setup
from speller.stimuli.layout_files import load_layout

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/help.txt"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture
def profile(release, home):
    shutil.copytree(release / "home", home, dirs_exist_ok=True)
    (name,) = list_participants()
    return Profile(name)


def recording_of(release):
    return next(release.glob("home/participants/*/recordings/*.xdf"))


def typed(release):
    return json.loads((release / "typed.json").read_text("utf-8"))


def offered(text):
    """Each option of a help text, and each of its listed choices."""
    choices = re.findall(r"(--[a-z-]+) \{([a-z,-]+)\}", text)
    pairs = {f"{option} {each}" for option, listed in choices for each in listed.split(",")}
    return pairs | set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]", text.split("\n\n")[0]))


def assert_same_settings(settings, path):
    stored = tomllib.loads(path.read_text("utf-8"))
    del stored["version"]
    assert {name: getattr(settings, name) for name in stored} == {
        name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()
    }


def test_every_command_and_option_is_still_offered(release, capsys):
    pages = (release / "help.txt").read_text("utf-8").split("usage: speller ")[1:]
    assert len(pages) > 10
    for page in pages:
        with pytest.raises(SystemExit) as stop:
            main([*page[: page.index("[-h]")].split(), "--help"])
        assert stop.value.code == 0
        assert offered(page) and offered(page) <= offered(capsys.readouterr().out)


def test_every_decoder_keeps_its_name(release):
    names = (release / "decoders.txt").read_text().split()
    assert [find_method(name).name for name in names] == names


def test_its_recording_decodes_to_what_was_typed(release):
    result, then = speller.decode(recording_of(release)), typed(release)
    assert result["text"] == then["text"]
    assert result["recording"] == str(recording_of(release))
    for now, was in zip(result["selections"], then["selections"], strict=True):
        assert {name: now[name] for name in was} == was


def test_its_eeg_still_gives_the_same_keys_when_it_is_decoded_anew(release):
    """With an option, the transcript is not used, and only the old rule lets the trials type."""
    recording = load_recording(recording_of(release))
    setup = setup_for([recording], threshold=0.999)
    assert setup.transcript is None
    keys = [selection.key for selection in run_engine([recording], setup).selections]
    assert keys == [selection["key"] for selection in typed(release)["selections"]]


def test_a_session_that_was_killed_decodes_to_what_it_had_typed(release):
    whole = load_recording(recording_of(release))
    last = [event for event in whole.events if event.kind == "selection"][-2:]
    cut = replace(whole, events=tuple(e for e in whole.events if e.time_s < last[1].time_s))
    assert run_engine([cut], setup_for([cut])).composer.text == last[0].fields["text"]


def test_the_python_api_takes_what_it_took(release, tmp_path):
    assert {"decode", "SpellerError"} <= set(speller.__all__)
    path = str(recording_of(release))
    result = speller.decode(path, decoder="DEFAULT", prior=release / "prior.npz", language="none")
    assert len(result["selections"]) == len(typed(release)["selections"])
    assert speller.decode(path, path)["text"] == " ".join([typed(release)["text"]] * 2)
    with pytest.raises(speller.SpellerError):
        speller.decode(tmp_path / "absent.xdf")
    assert main(["decode", str(tmp_path / "absent.xdf")]) == 2


def test_its_profile_opens_whole(release, profile):
    assert profile.recover() == []
    assert profile.text.strip() == typed(release)["text"]
    assert typed(release)["text"].lower() in str(profile.learned("en"))
    assert_same_settings(profile.settings, profile.folder / "settings.toml")
    assert choose_layout(profile.settings) == load_layout(release / "layout.toml")
    setup = engine_setup(profile.settings, profile)
    assert len(setup.memory.people) == 1
    assert run_engine([load_recording(recording_of(release))], setup).memory() is not None


def test_its_settings_prior_and_export_open_whole(release):
    assert_same_settings(load_settings(release / "settings.toml"), release / "settings.toml")
    prior = Prior.load(release / "prior.npz")
    assert prior.kind == "default" and prior.people
    export, recording = map(load_recording, (release / "export_raw.fif", recording_of(release)))
    assert export.signal == recording.signal and export.samples.shape == recording.samples.shape
    assert [len(t.flashes) for t in export.trials()] == [len(t.flashes) for t in recording.trials()]
