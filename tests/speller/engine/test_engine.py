"""What the engine must not depend on, and what it does with each event."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from speller.data.events import Event
from speller.engine.offline import run_engine, setup_for
from speller.formats.importers import load_recording
from speller.simulation.participant import Traits
from speller.simulation.recordings import simulate_recording

pytestmark = pytest.mark.slow
CLEAR = Traits(amplitude=1.6)


def decode(recording, chunk_s=4.0, **options):
    return run_engine([recording], setup_for([recording], **options), chunk_s=chunk_s)


def decisions(recording, **options):
    return [
        (s.key, s.probability, s.flashes, s.time) for s in decode(recording, **options).selections
    ]


def with_events(recording, events):
    return replace(recording, events=tuple(sorted(events, key=lambda event: event.due_s)))


@pytest.fixture(scope="module")
def simulated():
    return simulate_recording(np.random.default_rng(3), "WATER", traits=CLEAR, sequences=8)


@pytest.fixture(scope="module", params=["simulated", "real"])
def case(request, simulated):
    """A recording and its decisions."""
    recording = simulated
    if request.param == "real":
        recording = load_recording(request.getfixturevalue("data") / "other-labs/guger-s3.xdf")
    made = decisions(recording)
    assert any(
        flashes < len(t.flashes)
        for t, (*_, flashes, _) in zip(recording.trials(), made, strict=True)
    )
    return recording, made


def test_it_spells_the_targets(case):
    recording, made = case
    assert [key for key, *_ in made] == [trial.target for trial in recording.trials()]


@pytest.mark.parametrize("fields", [{}, {"target": 0}, {"idle": True}])
def test_targets_change_nothing(case, fields):
    recording, made = case
    events = [replace(e, fields=fields) if e.kind == "trial" else e for e in recording.events]
    assert decisions(with_events(recording, events)) == made


@pytest.mark.parametrize("count", [1, 3])
def test_cutting_after_a_decision_changes_nothing(case, count):
    recording, made = case
    time_s = made[count - 1][3]
    kept = recording.times_s <= time_s
    cut = replace(recording, times_s=recording.times_s[kept], samples=recording.samples[kept])
    assert (
        decisions(with_events(cut, [e for e in cut.events if e.time_s <= time_s])) == made[:count]
    )


def test_flashes_after_a_decision_change_nothing(case):
    recording, made = case
    late = {
        id(flash)
        for trial, (*_, time_s) in zip(recording.trials(), made, strict=True)
        for flash in trial.flashes
        if flash.time_s > time_s
    }
    assert late
    assert (
        decisions(with_events(recording, [e for e in recording.events if id(e) not in late]))
        == made
    )


@settings(max_examples=3)
@given(samples=st.integers(3, 5000))
def test_chunk_sizes_change_nothing(case, samples):
    recording, made = case
    assert decisions(recording, chunk_s=samples / recording.signal.rate_hz) == made


def test_shuffled_flashes_give_chance_and_few_early_stops():
    rng = np.random.default_rng(0)
    recording = simulate_recording(rng, "THE QUICK BROWN FOX JUMPS", traits=CLEAR, sequences=4)
    flashes = [event for event in recording.events if event.kind == "flash"]
    others = [event for event in recording.events if event.kind != "flash"]
    order = rng.permutation(len(flashes))
    shuffled = [replace(f, fields=flashes[i].fields) for f, i in zip(flashes, order, strict=True)]
    selections = decode(with_events(recording, others + shuffled)).selections
    pairs = zip(selections, recording.trials(), strict=True)
    assert sum(s.key == trial.target for s, trial in pairs) <= 3
    assert sum(s.reason == "sure" for s in selections) <= 2


def test_flashes_counts_those_that_began_before_the_decision(case):
    recording, made = case
    for trial, (*_, flashes, time_s) in zip(recording.trials(), made, strict=True):
        assert flashes == sum(flash.time_s < time_s for flash in trial.flashes)
        assert time_s in recording.times_s


@pytest.mark.parametrize("fault", ["gap", "missing", "flat"])
def test_no_letter_is_typed_from_missing_data(simulated, fault):
    flashes = simulated.trials()[2].flashes
    lost = (simulated.times_s > flashes[0].time_s - 0.1) & (
        simulated.times_s < flashes[-1].time_s + 1
    )
    if fault == "gap":
        broken = replace(
            simulated, times_s=simulated.times_s[~lost], samples=simulated.samples[~lost]
        )
    else:
        value = np.nan if fault == "missing" else 5.0
        broken = replace(simulated, samples=np.where(lost[:, None], value, simulated.samples))
    engine = decode(broken, language="en")
    assert [s.label for s in engine.selections] == ["W", "A", None, "E", "R"]
    assert engine.selections[2].reason == "no signal"


def test_the_operator_can_abort_undo_accept_and_lower_the_threshold(simulated):
    starts_s = [trial.flashes[0].time_s for trial in simulated.trials()]
    plain = decode(simulated).selections

    def acted(*events):
        return decode(with_events(simulated, [*simulated.events, *events]))

    assert acted(Event(starts_s[1] + 0.5, "trial_abort")).composer.text == "WTER"
    assert acted(Event(starts_s[4] - 1, "undo")).composer.text == "WATR"
    accepted = acted(Event(starts_s[4] + 1, "accept")).selections[4]
    assert (accepted.reason, accepted.flashes) == ("accepted", 6)
    hasty = acted(Event(starts_s[0] - 1, "threshold", {"value": 0.6})).selections
    assert hasty[0].flashes < plain[0].flashes


def test_a_channel_that_is_switched_off_has_no_say(simulated):
    off = Event(simulated.times_s[0], "channel", {"index": 2, "enabled": False})
    recording = with_events(simulated, [*simulated.events, off])
    noisy = recording.samples.copy()
    noisy[:, 2] = np.random.default_rng(0).normal(0, 1e4, len(noisy))
    assert decisions(replace(recording, samples=noisy)) == decisions(recording)
    assert decisions(recording) != decisions(simulated)


def test_runs_of_one_session_may_each_start_their_clock_anew(simulated):
    again = simulate_recording(np.random.default_rng(4), "TEA", traits=CLEAR, sequences=8)
    assert run_engine([simulated, again], setup_for([simulated])).composer.text == "WATERTEA"
