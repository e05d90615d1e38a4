from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from speller.data.signal import Signal
from speller.errors import SpellerError
from speller.formats.importers import load_recording
from speller.simulation.head import cap
from speller.simulation.measure import Spread, is_beside, measure
from speller.simulation.participant import RECOVERY_S, VISUAL
from speller.simulation.rebuilt import RebuiltParticipant
from speller.simulation.recordings import MATRIX, simulate_recording
from speller.simulation.separability import supervised_auc

SIGNAL = Signal(cap(8), 64.0)
TEXT = "THE QUICK BROWN FOX"


@cache
def original(traits=VISUAL):
    return simulate_recording(
        np.random.default_rng(0), TEXT, signal=SIGNAL, traits=traits, sequences=15
    )


def rerun(person, targets=TEXT):
    rng = np.random.default_rng(1)
    twin = RebuiltParticipant(rng, person=person, layout=MATRIX)
    return simulate_recording(rng, targets, sequences=15, start_s=0.0, participant=twin)


def test_neighbours_do_not_wrap_round_the_edge():
    assert is_beside(6, [0, 1, 2], 6)
    assert is_beside(6, [7], 6)
    assert not is_beside(6, [5, 13], 6)
    assert not is_beside(6, [6, 7], 6)


@pytest.mark.slow
def test_it_finds_the_weaker_response_and_the_spread_of_sizes():
    person = measure(original(replace(VISUAL, noise=0.3, latency_sd_s=0.0, blinks_per_minute=0.0)))
    expected = 1 - np.exp(-person.intervals_s / RECOVERY_S)
    np.testing.assert_allclose(person.sizes / person.sizes[-1], expected, atol=0.12)
    assert person.spread.flash == pytest.approx(VISUAL.amplitude_sd, abs=0.07)
    assert person.spread.trial < 0.1
    assert np.linalg.norm(person.neighbour) < 0.15 * np.linalg.norm(person.target)


@pytest.mark.slow
def test_distractions_and_sizes_are_found_again_in_a_rebuilt_participant():
    person = measure(original())
    spread = Spread(trial=0.25, flash=0.3, neighbour_distraction=0.25, distraction=0.08)
    loud = replace(person, target=2 * person.target, neighbour=0.6 * person.target, spread=spread)
    found = measure(rerun(loud, 2 * TEXT))
    assert vars(found.spread) == pytest.approx(vars(spread), rel=0.35)
    assert np.vdot(found.neighbour, found.target) / (found.target**2).sum() == pytest.approx(
        0.3, abs=0.1
    )


@pytest.mark.slow
def test_trials_in_which_another_key_was_attended_count_as_lapses():
    person = measure(original())
    assert person.lapse_rate == 0
    found = measure(rerun(replace(person, lapse_rate=0.3)))
    assert found.lapse_rate == pytest.approx(0.3, abs=0.15)
    assert found.spread.trial < 0.2


@pytest.mark.slow
def test_the_rebuilt_participant_is_as_hard_as_the_original():
    expected = supervised_auc(original())
    assert supervised_auc(rerun(measure(original()))) == pytest.approx(expected, abs=0.025)


@pytest.mark.slow
def test_estimation_noise_does_not_pass_for_a_response():
    assert supervised_auc(rerun(measure(original(replace(VISUAL, amplitude=0.0))))) < 0.56


@pytest.mark.slow
def test_the_residual_tells_nothing_and_has_no_steps():
    person = measure(original())
    nothing = np.zeros_like(person.target)
    recording = rerun(replace(person, common=nothing, target=nothing, neighbour=nothing))
    assert supervised_auc(recording) == pytest.approx(0.5, abs=0.04)
    stepped = [piece + 1000 * index for index, piece in enumerate(person.residuals[:2])]
    eeg = rerun(replace(person, residuals=stepped), "ABCD").samples
    assert np.ptp(eeg[:, 0]) > 900 > 6 * np.abs(np.diff(eeg[:, 0])).max()


def test_a_short_recording_is_refused():
    with pytest.raises(SpellerError, match="fewer than 4 trials"):
        measure(simulate_recording(np.random.default_rng(0), [0, 1, None, None], sequences=1))


@pytest.mark.slow
def test_a_real_person_keeps_their_auc(data):
    recording = load_recording(data / "akimpech" / "ACS.xdf")
    rebuilt = rerun(measure(recording), [trial.target for trial in recording.trials()])
    assert supervised_auc(rebuilt) == pytest.approx(supervised_auc(recording), abs=0.03)
