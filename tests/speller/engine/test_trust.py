"""It types only what was meant: through rest, doubt and weak responses. People are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from speller.decoding.shipped import shipped_prior
from speller.engine.result import result_fields
from speller.language.composer import LanguageSetup
from speller.simulation.participant import Traits
from speller.stimuli.layout import Layout
from tests.speller.decoding.people import decode, flashes, record

pytestmark = pytest.mark.slow
BEFORE, AFTER, REST = [0, 7, 14, 21, 28, 35], [3, 9, 20, 31], 16


@pytest.fixture(scope="module")
def day():
    return record([*BEFORE, *[None] * REST, *AFTER], sequences=7, pause_s=1.0)


@pytest.fixture(scope="module")
def whole_day(day):
    return decode(day)


def until(recording, trials):
    end_s = recording.trials()[trials].flashes[0].time_s - 0.3
    kept, events = recording.times_s < end_s, [e for e in recording.events if e.time_s < end_s]
    return replace(
        recording, times_s=recording.times_s[kept], samples=recording.samples[kept], events=events
    )


def test_a_rest_types_nothing_and_the_person_is_heard_again_at_once(day):
    engine = decode(day, language=LanguageSetup("en"))
    assert [s.key for s in engine.selections] == [*BEFORE, *[None] * REST, *AFTER]
    assert {s.reason for s in engine.selections[len(BEFORE) + 1 : -len(AFTER)]} == {"idle"}
    assert engine.attention == "attending" and not engine.no_response


def test_a_rest_leaves_the_stored_model_as_it_was_and_costs_no_flashes(day, whole_day):
    before, rested = decode(until(day, len(BEFORE))), decode(until(day, len(BEFORE) + REST))
    assert rested.attention == "resting"
    (was,), (now,) = before.memory().people, rested.memory().people
    assert all(np.array_equal(was.arrays[name], now.arrays[name]) for name in was.arrays)
    change = np.linalg.norm(rested.insight().response - before.insight().response)
    assert change < 0.15 * np.linalg.norm(before.insight().response)
    start_s, end_s = (day.trials()[n].flashes[0].time_s - 0.3 for n in (len(BEFORE), -len(AFTER)))
    unrested = replace(day, events=[e for e in day.events if not start_s < e.time_s < end_s])
    assert flashes(whole_day, -3) < 1.15 * flashes(decode(unrested), -3)


def test_someone_who_never_attends_gets_nothing_typed_and_the_operator_is_told():
    nobody = record([None] * 8, seed=1, sequences=6)
    assert not decode(until(nobody, 2)).no_response
    memory = decode(record("GOOD", seed=1)).memory()
    for setup in ({}, {"memory": memory}):
        engine = decode(nobody, language=LanguageSetup("en", text="I NEED TO SL"), **setup)
        assert engine.composer.text == "I NEED TO SL"
        assert engine.insight().response is None
        assert engine.no_response and engine.attention == "resting"
    assert engine.memory().people == memory.people


def test_a_cap_that_moved_during_a_rest_locks_nobody_out():
    """What was learned is then the opposite of the response, and says that nobody attends."""
    upside_down = Traits(amplitude=-1.5)
    first = record([*BEFORE, None, None], traits=upside_down, sequences=12)
    engine = decode(first, record("WATER", seed=2, sequences=10))
    assert engine.composer.text == "AHOV3 WATER"


def test_a_trial_that_runs_out_types_nothing_unless_it_is_forced():
    short = record([7, 15, 22], traits=Traits(amplitude=0.7), sequences=1)
    rows = result_fields("", None, decode(short).selections, "")["selections"]
    assert [(row["key"], row["label"], row["reason"]) for row in rows] == [
        (None, None, "unsure")
    ] * 3
    for setup in ({"forced": True}, {"decoder": "ds-ta", "prior": shipped_prior("kindermans")}):
        assert all(s.key is not None for s in decode(short, **setup).selections)


def test_trying_the_same_key_again_builds_on_the_unsure_trial(monkeypatch):
    tries = record([11] * 24, seed=3, traits=Traits(amplitude=0.9), sequences=2, pause_s=1.0)
    typed = [s.key for s in decode(tries).selections if s.key is not None]
    monkeypatch.setattr("speller.engine.carry_over.FIRST_COUNTS", (1e-9, 1e9))
    alone = [s.key for s in decode(tries).selections if s.key is not None]
    assert set(typed) == {11} and len(typed) >= len(alone) + 2


def test_a_weak_responder_is_heard_and_the_stated_probabilities_are_true():
    stated, right, reasons = [], [], []
    for seed in range(3):
        keys = np.random.default_rng(seed).integers(36, size=10).tolist()
        weak = record(keys, seed, Traits(amplitude=0.55), sequences=8, pause_s=1.0)
        reasons += [s.reason for s in decode(weak).selections] if seed == 2 else []  # the weakest
        forced = decode(weak, forced=True).selections
        stated += [s.probability for s in forced]
        right += [s.key == key for s, key in zip(forced, keys, strict=True)]
    assert reasons.count("idle") <= 1
    stated = np.array(stated)
    assert 0.3 < stated.mean() < 0.95  # else they were not weak, and nothing is tested
    assert abs(sum(right) - stated.sum()) < 2 * np.sqrt(np.sum(stated * (1 - stated)))


@pytest.mark.parametrize("action", ["help", "speak", "clear", "sleep"])
def test_a_key_that_acts_takes_more_evidence_than_a_letter(action):
    recording = record([0, 7, 14, 21], sequences=10)
    board = recording.events[0]
    actions = [action if key == 21 else "type" for key in range(36)]
    events = (replace(board, fields={**board.fields, "actions": actions}), *recording.events[1:])
    acted, letter = decode(replace(recording, events=events)), decode(recording)
    assert acted.selections[-1].key == letter.selections[-1].key == 21
    assert flashes(letter, 3) < flashes(acted, 3) < 2 * flashes(letter, 3)


def test_no_answer_comes_from_noise_on_the_smallest_board():
    targets = [0, 1, None, 1, None, None, 0, 0, *[None] * 15]
    recording = record(targets, layout=Layout(1, 2, ("Yes", "No")), sequences=15, pause_s=1.0)
    both = [e for e in recording.events if e.kind == "flash" and len(e.fields["keys"]) == 2]
    assert both  # a flash of the whole board says nothing about the key
    keys = [s.key for s in decode(recording).selections]
    assert keys[6] in (0, None)  # after a rest, an answer may take two trials
    assert keys[:6] + keys[7:] == targets[:6] + targets[7:]
