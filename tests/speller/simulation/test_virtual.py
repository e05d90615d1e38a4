from dataclasses import replace

import numpy as np
import pytest

from speller.data.signal import Signal
from speller.profiles.profile import Profile
from speller.profiles.screens import store_delay
from speller.profiles.settings import Settings, update_settings
from speller.session.plan import engine_setup
from speller.simulation.head import cap
from speller.simulation.participant import AUDITORY, SyntheticParticipant, Traits
from speller.simulation.switch import SwitchUser
from speller.simulation.virtual import run_virtual, trial_limit
from tests.speller.session.rig import QUICK, START_S, decisions, decoded, keen_participant

SLOW = Signal(cap(8), 64.0)
SETTINGS = update_settings(Settings(), QUICK | {"copy": "HI"})
BY_EAR = update_settings(Settings(), {"paradigm": "auditory", "copy": "HI"})


def test_without_a_folder_the_events_are_returned_and_the_soa_is_exact():
    outcome = run_virtual(keen_participant(), SETTINGS, start_s=START_S)
    onsets_s = [event.time_s for event in outcome.events if event.kind == "flash"]
    assert (outcome.text, outcome.recording) == ("HI", None)
    assert np.median(np.diff(onsets_s)) == pytest.approx(0.1875)
    assert outcome.duration_s == pytest.approx(len(onsets_s) * 0.1875 + 2 * 1.0, abs=1.0)


@pytest.mark.slow
def test_it_ends_even_if_nothing_is_ever_right():
    absent = SyntheticParticipant(
        np.random.default_rng(0), signal=SLOW, traits=Traits(amplitude=0.0)
    )
    outcome = run_virtual(absent, replace(SETTINGS, layout="en", copy="Q", max_sequences=1))
    assert (outcome.ending, len(outcome.selections)) == ("limit", trial_limit("Q"))


def test_the_participant_uses_an_accepting_switch(tmp_path):
    switch = SwitchUser(np.random.default_rng(0), START_S)
    participant = SyntheticParticipant(np.random.default_rng(0), START_S)
    settings = replace(SETTINGS, threshold=1.0)
    outcome = run_virtual(participant, settings, start_s=START_S, switch=switch, output=tmp_path)
    assert outcome.selections[0].reason == "accepted"
    assert decoded(outcome.recording) == decisions(outcome.engine)


@pytest.mark.slow
def test_spelling_by_ear(tmp_path):
    traits = replace(AUDITORY, amplitude=3.0)
    listener = SyntheticParticipant(np.random.default_rng(0), START_S, signal=SLOW, traits=traits)
    outcome = run_virtual(listener, BY_EAR, start_s=START_S, output=tmp_path)
    assert outcome.text == "HI"
    assert decoded(outcome.recording) == decisions(outcome.engine)


def test_what_is_known_of_flashes_is_not_used_for_tones():
    profile = Profile("ann")
    profile.create()
    profile.save_memory(run_virtual(keen_participant(), SETTINGS, start_s=START_S).engine.memory())
    store_delay(0, 20.0)
    by_eye, by_ear = engine_setup(SETTINGS, profile), engine_setup(BY_EAR, profile)
    assert by_eye.prior and by_eye.memory and by_eye.delay_s == 0.02
    assert (by_ear.prior, by_ear.memory, by_ear.delay_s) == (None, None, 0.0)
