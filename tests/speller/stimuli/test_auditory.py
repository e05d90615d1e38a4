import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller import stimuli
from speller.stimuli.layout import MAX_KEYS
from speller.stimuli.layout_files import load_layout
from speller.stimuli.menus import tone_keys, top_menu
from speller.stimuli.messages import Flashed, Posterior, Show, StopTrial
from speller.stimuli.sequencer import Sequencer
from speller.stimuli.sounds import SilentPlayer, Speech, Tones
from speller.stimuli.waveforms import PITCHES_HZ, render_tones
from tests.speller.stimuli.driving import IdealDecoder, only, run_trial, start

LAYOUT = load_layout("auditory-en")
COUNT = len(LAYOUT.keys)
TRIAL = start("auditory", 15, soa_ms=175, flash_ms=40)


class TrialLikelihood(SilentPlayer):
    def __init__(self):
        super().__init__()
        self.sounds = []

    def play(self, sound):
        self.sounds.append(sound)
        super().play(sound)

    @property
    def said(self):
        return [speech.text for speech in only(Speech, self.sounds)]


def begin(layout=LAYOUT, language="en", **shown):
    listener = TrialLikelihood()
    sequencer = Sequencer(20, auditory=True, language=language, player=listener)
    sequencer.handle(Show(layout, **shown))
    sequencer.handle(TRIAL)
    return sequencer, listener


@given(st.integers(2, MAX_KEYS))
def test_each_key_has_one_tone_in_every_menu_and_a_menu_where_it_is_alone(count):
    menus, alone = [top_menu(count)], []
    while menus:
        menu = menus.pop()
        groups = tone_keys(menu, count)
        assert len(groups) == 6
        assert sorted(key for group in groups for key in group) == list(range(count))
        menus += [choice for choice in menu.choices if choice.choices]
        alone += [choice.keys for choice in menu.choices if not choice.choices]
    assert sorted(alone) == [(key,) for key in range(count)]


@pytest.mark.parametrize("label", "AH_⌫Z7")
def test_a_listener_reaches_any_key(label):
    sequencer, _ = begin()
    decoder = IdealDecoder(sequencer, LAYOUT.keys.index(label), np.ones(COUNT))
    flashes = only(Flashed, run_trial(sequencer, each_frame=decoder))
    assert decoder.posterior[decoder.target] > 0.99
    gaps_s = np.diff([flash.time_s for flash in flashes])
    assert np.all(np.isclose(gaps_s, 0.175) | (gaps_s > 1))


def test_the_way_back_leaves_a_wrong_group():
    sequencer, listener = begin()
    prior = np.ones(COUNT)
    prior[:5] = 1e6
    decoder = IdealDecoder(sequencer, LAYOUT.keys.index("H"), prior)
    run_trial(sequencer, each_frame=decoder)
    assert listener.said[-3:] == ["A, B, C, D, E.", "Groups.", "F, G, H, I, J."]
    assert decoder.posterior[decoder.target] > 0.99


def test_the_prior_alone_does_not_leave_a_menu_before_each_tone_was_heard():
    sequencer, _ = begin()
    sure = Posterior(0, (0.2,) * 5 + (0.0,) * (COUNT - 5), 0)
    reports = run_trial(
        sequencer, each_frame=lambda t, _: sequencer.handle(Posterior(0, sure.probabilities, t))
    )
    assert {len(flash.keys) for flash in only(Flashed, reports)[:6]} == {5, 20}


def test_no_tone_comes_again_within_half_a_second():
    sequencer, _ = begin()
    flashes = only(Flashed, run_trial(sequencer))
    assert len(flashes) == 90
    for keys in {flash.keys for flash in flashes}:
        assert np.diff([flash.time_s for flash in flashes if flash.keys == keys]).min() > 0.5


def test_familiarisation_comes_once_unless_it_was_cut_short():
    sequencer, listener = begin(cue=LAYOUT.keys.index("_"))
    sequencer.handle(StopTrial())
    run_trial(sequencer)
    for start_s in (100, 300):
        listener.sounds.clear()
        sequencer.handle(TRIAL)
        run_trial(sequencer, start_s)
        assert ("V to backspace" in listener.said) == (start_s == 100)
    assert listener.sounds[:2] == [Speech("Spell space.", "en"), Tones((4, 4, 4), 0.5, 0.04)]


def test_selections_and_notices_are_spoken_in_the_participants_language():
    layout, listener = load_layout("auditory-fr"), TrialLikelihood()
    sequencer = Sequencer(auditory=True, language="fr", player=listener)
    for _ in range(2):
        sequencer.handle(Show(layout, text="OUI ", chosen=layout.keys.index("_"), notice="Pause"))
    for frame in range(600):
        sequencer.frame(frame / 60)
    assert listener.sounds == [Speech(text, "fr") for text in ("Choisi : espace.", "OUI", "Pause")]


def test_asleep_it_says_how_to_wake_and_passes_over_other_keys():
    labels, listener = tuple(key.replace("Sleep", "Wake") for key in LAYOUT.keys), TrialLikelihood()
    sequencer = Sequencer(auditory=True, player=listener)
    for label in ("A", "Wake"):
        sequencer.handle(Show(LAYOUT, labels, chosen=labels.index(label), asleep=True))
        assert (sequencer.show.chosen is None) == (label == "A")
    for frame in range(600):
        sequencer.frame(frame / 60)
    assert listener.said == ["Asleep. Select Wake twice to go on.", "Chosen: Wake."]


def test_every_language_has_every_prompt():
    table = tomllib.loads((Path(stimuli.__file__).parent / "wording.toml").read_text("utf-8"))
    assert all(table["en"].keys() <= table[code].keys() for code in ("fr", "nl", "de", "es"))


def test_each_tone_has_its_own_pitch_and_direction():
    tones = Tones(tuple(range(6)), 0.175, 0.04)
    ring = render_tones(tones, 48_000, 6).reshape(6, 8400, 6)
    assert np.array_equal(ring.any(axis=1), np.eye(6))
    assert not ring[:, 1920:].any()
    peaks_hz = abs(np.fft.rfft(ring.sum(axis=2), 48_000)).argmax(axis=1)
    assert peaks_hz == pytest.approx(PITCHES_HZ, abs=2)
    ears = render_tones(tones, 48_000, 2).reshape(6, 8400, 2)
    left_s, right_s = (ears != 0).argmax(axis=1).T / 48_000
    left, right = ears.std(axis=1).T
    assert np.all(np.diff(left_s - right_s) > 0) and np.all(np.diff(right / left) > 0)
    assert right_s[0] - left_s[0] == pytest.approx(0.00065, abs=0.00005)
