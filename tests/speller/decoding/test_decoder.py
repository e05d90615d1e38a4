"""The default decoder on simulated people, through the engine."""

from dataclasses import replace

import numpy as np
import pytest

from speller.data.signal import Signal
from speller.decoding.prior import Prior
from speller.decoding.shipped import shipped_prior
from speller.simulation.head import cap
from speller.simulation.participant import SyntheticParticipant
from tests.speller.decoding.people import CLEAR, decode, flashes, record

pytestmark = pytest.mark.slow
UPSIDE_DOWN = replace(CLEAR, amplitude=-1.5)


@pytest.fixture(scope="module")
def water():
    return record("WATER")


def decisions(engine):
    return [(selection.key, selection.flashes) for selection in engine.selections]


def renamed(recording, names):
    return replace(recording, signal=Signal(tuple(names), recording.signal.rate_hz))


@pytest.mark.parametrize(
    "signal",
    [
        Signal(("Cz", "Pz", "PO8"), 125.0),
        Signal(("C3", "C4", "T5", "T6", "O1", "O2", "P3", "P4"), 500.0),
        Signal(cap(40), 200.0),
    ],
)
def test_the_shipped_prior_serves_any_montage_and_rate(signal):
    assert decode(record("YES", signal=signal, sequences=12)).composer.text == "YES"


def test_units_gains_and_offsets_change_nothing(water):
    gains = np.geomspace(1e-6, 1e3, len(water.signal.channels))
    scaled = replace(water, samples=(water.samples.astype(float) + 50_000) * gains)
    assert decisions(decode(scaled)) == decisions(decode(water))


def test_names_may_be_old_decorated_or_in_any_case():
    recording = record("NO", signal=Signal(("Cz", "Pz", "P7", "P8"), 128.0))
    other = renamed(recording, ["CZ", "EEG Pz-Ref", "t5", "T6."])
    assert decisions(decode(other)) == decisions(decode(recording))


def test_unnamed_channels_start_from_other_peoples_timing_alone(water):
    unnamed = decode(renamed(water, [""] * len(water.signal.channels)))
    assert unnamed.composer.text == "WATER"
    assert flashes(decode(water), 0, 2) < flashes(unnamed, 0, 2)
    assert flashes(unnamed, 0, 2) < flashes(decode(water, prior=None), 0, 2)


def test_with_no_prior_it_starts_blank_and_catches_up():
    engine = decode(record("WATER", sequences=15), prior=None)
    assert engine.composer.text == "WATER"
    assert flashes(engine, 3) < 0.6 * flashes(engine, 0, 2)


def test_a_prior_that_does_not_fit_locks_nobody_out():
    engine = decode(record("GOOD MORNING", traits=UPSIDE_DOWN, sequences=10))
    assert engine.composer.text == "GOOD MORNING"


def test_early_mistakes_lock_nobody_out():
    recording = record("ABCHELLO")
    turn_s = recording.trials()[3].flashes[0].time_s - 1
    early = (recording.times_s < turn_s)[:, None]
    wrong_way = replace(recording, samples=np.where(early, -1, 1) * recording.samples)
    assert decode(wrong_way).composer.text.endswith("ELLO")


@pytest.fixture(scope="module")
def memory():
    """Of a person whom the shipped prior does not fit, as it comes back from a file."""
    learned = decode(record("GOOD MORNING", traits=UPSIDE_DOWN, sequences=10)).memory()
    return Prior.from_bytes(learned.to_bytes(), "the test")


@pytest.mark.parametrize("channels", [cap(8), tuple(name for name in cap(8) if name != "Pz")])
def test_a_returning_participant_starts_fast(memory, channels):
    recording = record("TEA", traits=UPSIDE_DOWN, sequences=12, signal=Signal(channels, 256.0))
    returning = decode(recording, memory=memory)
    assert returning.composer.text == "TEA"
    assert flashes(returning) < 0.85 * flashes(decode(recording))


def test_a_memory_does_no_harm_when_the_cap_has_slid_a_whole_row(memory):
    """Every electrode then sees other sources, so the memory is nearly a stranger's. It cannot
    save flashes as it does above: it must only give way to the other priors in time."""
    slid = Signal(("FCz", "CPz", "PO3", "POz", "PO4", "O1", "Iz", "O2"), 256.0)
    recording = renamed(record("TEA", traits=UPSIDE_DOWN, sequences=12, signal=slid), cap(8))
    returning = decode(recording, memory=memory)
    assert returning.composer.text == "TEA"
    assert flashes(returning) < 0.95 * flashes(decode(recording))


def test_someone_elses_memory_does_no_lasting_harm(memory, water):
    assert decode(water, memory=memory).composer.text == "WATER"


def test_the_model_follows_a_response_that_comes_ever_later():
    signal = Signal(cap(8), 64.0)
    runs = []
    for step in range(6):
        traits = replace(CLEAR, latency_s=0.025 * step)
        person = SyntheticParticipant(np.random.default_rng(0), 0.0, signal=signal, traits=traits)
        start_s = person.generate(5.0 + 7 * step)[0][-1]  # other noise in each run
        runs.append(record("DRIFTS", seed=step, participant=person, start_s=start_s, sequences=10))
    assert decode(*runs).composer.text[-6:] == "DRIFTS"


@pytest.mark.parametrize("late_s", [-0.06, 0.2, 0.3])
def test_a_late_response_costs_little_once_its_latency_is_found(water, late_s):
    prompt, late = decode(water), decode(replace(water, times_s=water.times_s + late_s))
    # The latest onset has under 1% of the prior, so finding it may take the first trial.
    assert late.composer.text == "WATER" or (late_s, late.composer.text) == (0.3, "ATER")
    assert flashes(late, 2) < 1.25 * flashes(prompt, 2) + late_s / 0.1875
    pairs = zip(late.insight().response, prompt.insight().response, strict=True)
    overlap = sum(np.correlate(*pair, "full") for pair in pairs)
    shift_s = (overlap.argmax() - len(overlap) // 2) * late.insight().lags_s[1]
    assert shift_s == pytest.approx(late_s, abs=0.05)  # one sample of the model


def test_a_stored_model_keeps_its_latency(water):
    late = replace(water, times_s=water.times_s + 0.25)
    memory = Prior.from_bytes(decode(late).memory().to_bytes(), "the test")
    again = record("TEA", seed=0, start_s=1003.0)
    again = replace(again, times_s=again.times_s + 0.25)
    assert flashes(decode(again, memory=memory), 0, 1) < flashes(decode(again), 0, 1)


def test_modelling_jitter_saves_flashes(monkeypatch):
    jittery = record("SLOW DOWN", traits=replace(CLEAR, latency_sd_s=0.05), sequences=12)
    modelled = decode(jittery)
    assert modelled.composer.text == "SLOW DOWN"
    monkeypatch.setattr("speller.decoding.jitter.JITTER_TEMPERING", 0.0)
    assert flashes(modelled) < 0.9 * flashes(decode(jittery))


@pytest.mark.parametrize("value", [np.nan, 0.0, 3e4, np.inf])
def test_a_channel_may_die_in_the_middle_of_a_trial(water, value):
    samples = water.samples.copy()
    samples[water.times_s > water.trials()[2].flashes[5].time_s, 3] = value
    assert decode(replace(water, samples=samples)).composer.text == "WATER"


def test_an_electrode_that_comes_loose_is_left_out(water):
    samples, loose = water.samples.copy(), water.times_s > water.trials()[2].flashes[5].time_s
    samples[loose, 3] += np.random.default_rng(0).normal(0, 2000, loose.sum())
    engine = decode(replace(water, samples=samples))
    assert engine.composer.text == "WATER"
    assert not engine.insight().response[3].any()


def test_an_average_reference_or_a_copied_channel_is_no_trouble(water):
    average = water.samples - water.samples.mean(axis=1, keepdims=True)
    assert decode(replace(water, samples=average)).composer.text == "WATER"
    copied = water.samples[:, [1, 1, 2, 3, 4, 5, 6, 7]]
    assert decode(replace(water, samples=copied)).composer.text == "WATER"


def test_it_warms_up_and_shows_the_response_that_it_learned():
    assert decode(record("A", sequences=2)).insight().warming_up
    insight = decode(record("GOOD MORNING")).insight()
    at_po8 = insight.response[cap(8).index("PO8")]
    assert not insight.warming_up
    assert 0.2 < insight.lags_s[at_po8.argmin()] < 0.33  # the simulated N200, through the filter


def test_the_shipped_prior_credits_its_source():
    assert "Ledesma-Ramirez" in shipped_prior("default").credit
