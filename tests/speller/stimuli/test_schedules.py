import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from speller.stimuli.adaptive import AdaptiveSchedule
from speller.stimuli.messages import Flashed, Show
from speller.stimuli.schedules import FixedSchedule
from speller.stimuli.sequencer import Sequencer
from tests.speller.stimuli.driving import LAYOUTS, IdealDecoder, grid, only, run_trial, start

SEEDS = st.integers(0, 2**32 - 1)


def groups_of(schedule, soa_s=0.1875):
    groups = []
    while (group := schedule.choose(len(groups) * soa_s)) is not None:
        schedule.shown(group, len(groups) * soa_s)
        groups.append(group)
    return groups


def places(groups, layout):
    return [tuple(i for i, g in enumerate(groups) if key in g) for key in range(len(layout.keys))]


def has_neighbours(group, layout):
    cells = [divmod(key, layout.columns) for key in group]
    return any(abs(a - c) + abs(b - d) == 1 for (a, b), (c, d) in itertools.combinations(cells, 2))


@pytest.mark.parametrize("paradigm", ["row-column", "checkerboard", "single"])
@given(layout=LAYOUTS, seed=SEEDS)
@example(layout=grid(2, 2), seed=0)
@example(layout=grid(7, 1), seed=0)
@example(layout=grid(256, 16), seed=0)
def test_one_sequence_lights_every_key_equally_and_tells_them_apart(paradigm, layout, seed):
    lit = places(groups_of(FixedSchedule(start(paradigm, 1, seed), layout)), layout)
    assert len(set(lit)) == len(layout.keys)
    assert {len(times) for times in lit} in ({1}, {2})


@pytest.mark.parametrize("paradigm", ["checkerboard", "single"])
@given(layout=LAYOUTS, seed=SEEDS)
def test_no_key_flashes_twice_running_or_with_a_neighbour(paradigm, layout, seed):
    groups = groups_of(FixedSchedule(start(paradigm, 6, seed), layout))
    assert min(np.diff(times).min() for times in places(groups, layout)) >= 3
    assert not any(has_neighbours(group, layout) for group in groups)


def test_row_column_repeats_a_key_only_where_rows_give_way_to_columns():
    groups = groups_of(FixedSchedule(start(sequences=20), grid(36, 6)))
    lines = [tuple(range(r, r + 6)) for r in range(0, 36, 6)]
    lines += [tuple(range(c, 36, 6)) for c in range(6)]
    assert Counter(groups) == dict.fromkeys(lines, 20)
    assert all(i % 6 == 5 for i in range(239) if set(groups[i]) & set(groups[i + 1]))
    assert groups != groups_of(FixedSchedule(start(sequences=20, seed=1), grid(36, 6)))


@given(layout=LAYOUTS, seed=SEEDS, soa_s=st.sampled_from([0.06, 0.125, 0.1875, 0.25]))
@example(layout=grid(2, 2), seed=0, soa_s=0.1875)
def test_adaptive_keeps_its_promises_however_sure_the_belief(layout, seed, soa_s):
    prior = np.random.default_rng(seed).dirichlet(np.full(len(layout.keys), 0.03))
    schedule = AdaptiveSchedule(start("adaptive", 6, seed, probabilities=tuple(prior)), layout)
    groups = groups_of(schedule, soa_s)
    for times in places(groups, layout):
        assert np.diff(times).min() * soa_s >= 0.5
        assert np.diff([0, *times, len(groups)]).max() <= len(groups) / 3
    assert not any(has_neighbours(group, layout) for group in groups)


def test_adaptive_does_not_ask_again_what_is_still_on_its_way():
    """Two far keys are as likely. Once one has been lit alone, lighting both tells nothing."""
    prior = np.full(36, 1e-6)
    prior[[0, 21]] = 0.5
    schedule = AdaptiveSchedule(start("adaptive", probabilities=tuple(prior)), grid(36, 6))
    first, second = ({0, 21} & set(group) for group in groups_of(schedule)[:2])
    assert len(first) == len(second) == 1
    assert first != second


def test_adaptive_needs_far_fewer_flashes_than_rows_and_columns():
    flashes, right = Counter(), Counter()
    for paradigm, seed in itertools.product(["adaptive", "row-column"], range(40)):
        rng = np.random.default_rng(seed)
        prior = 0.97 * rng.dirichlet(np.full(56, 0.1)) + 0.03 / 56
        sequencer = Sequencer(16)
        decoder = IdealDecoder(sequencer, rng.choice(56, p=prior), prior, seed)
        sequencer.handle(Show(grid(56, 8)))
        sequencer.handle(start(paradigm, 15, seed, probabilities=tuple(prior)))
        flashes[paradigm] += len(only(Flashed, run_trial(sequencer, each_frame=decoder)))
        right[paradigm] += decoder.posterior.argmax() == decoder.target
    assert flashes["adaptive"] < 0.6 * flashes["row-column"]
    assert right["adaptive"] >= 38
