import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from speller.stimuli.adaptive import AdaptiveSchedule
from speller.stimuli.messages import Flashed, Posterior, Show
from speller.stimuli.sequencer import Sequencer
from tests.speller.stimuli.driving import LAYOUTS, grid, only, run_trial, start

SEEDS = st.integers(0, 2**32 - 1)
CORNERS = [0, 5, 30, 35]


@settings(max_examples=15)
@given(
    layout=LAYOUTS,
    seed=SEEDS,
    soa_ms=st.sampled_from([60, 125, 166.7, 250]),
    rate_hz=st.sampled_from([60, 75, 144]),
)
def test_no_key_is_lit_twice_in_500_ms_as_posteriors_and_trials_change(
    layout, seed, soa_ms, rate_hz
):
    rng = np.random.default_rng(seed)
    sequencer, flashes, time_s = Sequencer(rate_hz), [], 0.0
    sequencer.handle(Show(layout))
    for trial in range(2):

        def believe_in_what_just_lit(time_s, reports, trial=trial):
            for flash in only(Flashed, reports):
                posterior = np.full(len(layout.keys), 1e-9)
                posterior[rng.choice(flash.keys)] = 1
                sequencer.handle(Posterior(trial, tuple(posterior), time_s))

        sequencer.handle(start("adaptive", 3, seed, soa_ms, trial=trial))
        reports = run_trial(sequencer, time_s, believe_in_what_just_lit)
        flashes += only(Flashed, reports)
        time_s = reports[-1].time_s + sequencer.frame_s
    for key in range(len(layout.keys)):
        assert np.diff([flash.time_s for flash in flashes if key in flash.keys]).min() >= 0.5


def two_flashes(seed, *, heard):
    """Which corners they light. They are so far apart that a key has recovered between them."""
    prior = np.full(36, 1e-9)
    prior[CORNERS] = 0.25
    schedule = AdaptiveSchedule(start("adaptive", 3, seed, probabilities=tuple(prior)), grid(36, 6))
    first = schedule.choose(0.0)
    schedule.shown(first, 0.0)
    if heard:
        schedule.update(Posterior(0, tuple(prior), 30.0))
    return {*first} & {*CORNERS}, {*schedule.choose(30.0)} & {*CORNERS}


@given(seed=SEEDS)
def test_while_a_response_is_on_its_way_the_next_flash_asks_something_else(seed):
    first, second = two_flashes(seed, heard=False)
    assert first and second and not first & second


def test_a_response_that_told_nothing_may_be_asked_for_again():
    assert any(a & b for a, b in (two_flashes(seed, heard=True) for seed in range(20)))


@given(seed=SEEDS)
def test_likely_keys_are_shared_out_over_the_flashes_before_they_may_be_lit_again(seed):
    """Halving them would tell most at once, and leave the later flashes little to ask."""
    likely = [0, 2, 4, 13, 15, 17, 24, 26, 28, 31, 33, 35]
    prior = np.full(36, 1e-9)
    prior[likely] = 1 / len(likely)
    schedule = AdaptiveSchedule(start("adaptive", 3, seed, probabilities=tuple(prior)), grid(36, 6))
    for time_s in 0.133 * np.arange(4):
        schedule.shown(group := schedule.choose(time_s), time_s)
        assert 2 <= len({*group} & {*likely}) <= 4


def test_a_posterior_that_makes_no_sense_is_passed_over():
    def flashes(probabilities):
        schedule = AdaptiveSchedule(start("adaptive"), grid(4, 2))
        if probabilities is not None:
            schedule.update(Posterior(0, probabilities, 0.0))
        return [schedule.choose(time_s) for time_s in range(5)]

    for probabilities in ((), (0.0,) * 4, (np.nan,) * 4, (np.inf,) * 4, (0.5, 0.5)):
        assert flashes(probabilities) == flashes(None)
