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


def test_unnamed_channels_start_blank_and_catch_up(water):
    unnamed = decode(renamed(water, [""] * len(water.signal.channels)))
    assert unnamed.composer.text == "WATER"
    assert decisions(unnamed) == decisions(decode(water, prior=None))
    assert flashes(unnamed, 0, 2) > flashes(decode(water), 0, 2)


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


@pytest.mark.parametrize(
    ("channels", "share"),
    [
        (cap(8), 0.85),
        (tuple(name for name in cap(8) if name != "Pz"), 0.85),
        # The cap has slid backwards by a whole row, so the memory fits only in part.
        (("FCz", "CPz", "PO3", "POz", "PO4", "O1", "Iz", "O2"), 0.95),
    ],
)
def test_a_returning_participant_starts_fast(memory, channels, share):
    recording = record("TEA", traits=UPSIDE_DOWN, sequences=12, signal=Signal(channels, 256.0))
    if channels != cap(8) and len(channels) == 8:
        recording = renamed(recording, cap(8))
    returning = decode(recording, memory=memory)
    assert returning.composer.text == "TEA"
    assert flashes(returning) < share * flashes(decode(recording))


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


def test_idle_trials_type_nothing_and_teach_nothing():
    attended = [0, 7, 14, 21, 28]
    before = decode(record(attended, sequences=10))
    engine = decode(record([*attended, None, None, None], sequences=10))
    assert [s.key for s in engine.selections] == [*attended, None, None, None]
    assert all(s.probability > 0.5 for s in engine.selections[5:])
    was, now = before.insight().response, engine.insight().response
    assert np.linalg.norm(now - was) < 0.3 * np.linalg.norm(was)


def test_spelling_goes_on_after_a_long_rest():
    engine = decode(record([3, 9, *[None] * 6, 20, 31], signal=Signal(cap(8), 64.0), sequences=10))
    assert [s.key for s in engine.selections][-3:] == [None, 20, 31]


@pytest.mark.parametrize("value", [np.nan, 0.0, 3e4, np.inf])
def test_a_channel_may_die_in_the_middle_of_a_trial(water, value):
    samples = water.samples.copy()
    samples[water.times_s > water.trials()[2].flashes[5].time_s, 3] = value
    assert decode(replace(water, samples=samples)).composer.text == "WATER"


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
