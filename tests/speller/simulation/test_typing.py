"""The typing benchmark's closed loop, on a participant rebuilt from a synthetic one."""

import json
import sys

import numpy as np
import pytest

from benchmarks import typing_speed
from benchmarks.typing_speed import condition_settings
from speller.data.signal import Signal
from speller.profiles.settings import Settings
from speller.simulation.head import cap
from speller.simulation.participant import Traits
from speller.simulation.recordings import save_recording, simulate_recording

CONDITIONS = ("default", "1a88d4c", "1a88d4c+accept")


@pytest.fixture(scope="module")
def figures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("typing")
    rng, signal = np.random.default_rng(1), Signal(cap(8), 64.0)
    # A weak responder's trials vary too much for one phrase to compare conditions.
    traits = Traits(amplitude=1.8)
    recording = simulate_recording(rng, "REBUILD_ME", sequences=15, signal=signal, traits=traits)
    (folder / "people").mkdir()
    save_recording(recording, folder / "people/ann.xdf")
    (folder / "phrases.txt").write_text("the garden is green\n\n5 € each\n", encoding="utf-8")
    arguments = [folder / "people", folder / "phrases.txt", "--condition", *CONDITIONS, "--json"]
    with pytest.MonkeyPatch.context() as patch, (folder / "out").open("w") as out:
        patch.setattr(sys, "argv", ["typing_speed", *map(str, arguments)])
        patch.setattr(sys, "stdout", out)
        typing_speed.main()
    return json.loads((folder / "out").read_text())


def test_default_changes_no_setting_and_the_release_has_its_own():
    assert condition_settings("default") == Settings()
    old = condition_settings("1a88d4c")
    assert (old.paradigm, old.pace, old.pause_ms, old.layout) == ("row-column", "fixed", 4000, "")


@pytest.mark.slow
@pytest.mark.parametrize("condition", CONDITIONS)
def test_the_phrase_is_finished_with_the_help_of_completions(figures, condition):
    own = figures[condition]
    assert own["finished"] and own["selections_per_character"] < 0.9
    seconds_per_character = own["seconds_per_selection"] * own["selections_per_character"]
    assert own["characters_per_minute"] == pytest.approx(60 / seconds_per_character, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("condition", ["default", "1a88d4c+accept"])
def test_adaptive_flashing_and_a_switch_each_save_flashes(figures, condition):
    assert figures[condition]["flashes"] < figures["1a88d4c"]["flashes"]
