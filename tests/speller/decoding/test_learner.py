"""EM over trials, on white noise with a known response in it."""

import numpy as np
import pytest

from speller.decoding import learner as learner_module
from speller.decoding.flash_gains import Exposure, FlashGains
from speller.decoding.jitter import JitterModel
from speller.decoding.learner import RESTING_WINDOW, LearnedTrial, Learner, log_sum
from speller.decoding.neighbours import NeighbourEvidence
from speller.decoding.population import Population
from speller.decoding.segment import ORDER, Segment
from speller.decoding.trial_likelihood import TrialLikelihood

KEYS, CHANNELS, FLASHES = 6, np.arange(2), 36
WAVE = np.outer(np.sin(np.arange(12) / 1.5) * np.hanning(12), [1.0, -0.5])


def trial(number, key, size=1.5, resting=False):
    rng = np.random.default_rng(number)
    eeg = rng.normal(size=(ORDER + 4 * FLASHES + 20, 2))
    segment = Segment(eeg[:ORDER], np.ones((ORDER, 2), bool), FlashGains(KEYS, None, Exposure()))
    for flash, lit in enumerate(np.concatenate([rng.permutation(KEYS) for _ in range(6)])):
        segment.add_flash(4.0 * flash, 0.1875 * flash, [lit])
        eeg[ORDER + 4 * flash + 4 :][:12] += size * WAVE * (lit == key)
    segment.extend(eeg[ORDER:], np.ones(2, bool))
    segment.close()
    return LearnedTrial(number, segment, np.full(KEYS, -np.log(KEYS)), np.zeros(KEYS), 1.0, resting)


def learned(*trials):
    return Learner(CHANNELS, Population(("a", "b"), (), None), trials, [])


def information(learner):
    return learner.weights @ learner.sums[:, -1]


def test_it_finds_the_keys_with_no_labels():
    learner = learned(*(trial(number, number % KEYS) for number in range(6)))
    assert [each.likeliest[0] for each in learner.trials] == list(range(KEYS))
    assert learner.basis.onsets[np.argmax(learner.weights)] == 2


def test_a_trial_cannot_confirm_itself():
    alone = learned(trial(0, 3))
    assert alone.trials[0].log_likelihood == pytest.approx(alone.trials[0].foreseen, abs=1e-3)


def test_the_temperature_and_the_extra_evidence_enter_a_trials_likelihood():
    plain, other = trial(0, 3), trial(0, 3)
    other.temperature, other.extra = 2.0, np.arange(6.0)
    learned(plain), learned(other)
    assert other.log_likelihood == pytest.approx((plain.log_likelihood + other.extra) / 2, abs=1e-3)


def test_old_trials_live_on_as_sums_that_fade(monkeypatch):
    def after_ten(window, keep):
        monkeypatch.setattr(learner_module, "WINDOW", window)
        monkeypatch.setattr(learner_module, "RESPONSE_KEEP", keep)
        learner = learned(*(trial(number, 0, 3) for number in range(4)))
        for number in range(4, 10):
            learner.add(trial(number, 1, 3))
        assert len(learner.trials) == min(window, 10)
        return information(learner)

    assert after_ten(4, 1.0) == pytest.approx(after_ten(20, 1.0), rel=0.05)
    assert after_ten(4, 0.0) == pytest.approx(after_ten(4, 1.0) / 2, rel=0.1)


def test_idle_trials_push_no_attended_one_out_and_are_forgotten():
    learner = learned(*(trial(number, number) for number in range(5)))
    for number in range(5, 17):
        learner.add(trial(number, None, resting=True))
    assert len(learner.trials) == 5 + RESTING_WINDOW
    learner.forget_rest()
    assert [each.number for each in learner.trials] == [0, 1, 2, 3, 4]


def test_the_noise_of_a_rest_counts_only_until_the_person_is_back():
    learner = learned(*(trial(number, number) for number in range(5)))
    before, flashes = learner.noise.covariance[0, 0], information(learner)
    for number in range(5, 15):
        resting = trial(number, None).segment
        resting.samples[:, 0] *= 1.5
        learner.add_rest(resting)
    assert learner.noise.covariance[0, 0] > 1.2 * before
    assert information(learner) == pytest.approx(flashes, rel=0.05)
    for number in range(15, 20):
        learner.add(trial(number, 0))
    assert learner.noise.covariance[0, 0] == pytest.approx(before, rel=0.08)


def test_a_trial_has_no_vote_on_the_hypotheses_that_judge_it():
    learner = learned(trial(0, 3))
    (alone,), odds = learner.trials, learner.basis.hypotheses.log_odds
    by_prior = log_sum(alone.log_likelihood + odds[:, None], 0) - log_sum(odds, 0)
    assert learner.opinion(alone) == pytest.approx(by_prior)


def test_the_open_trial_is_judged_as_the_learner_will_judge_it(monkeypatch):
    learner, new = learned(*(trial(number, number) for number in range(5))), trial(5, 2)
    likelihood = TrialLikelihood(learner, new.segment, JitterModel(), 2.0)
    live = likelihood.log_likelihood()
    new.extra, new.temperature = likelihood.extra, 2.0
    learner.add(new)
    assert live == pytest.approx(new.foreseen[np.argmax(learner.weights)], abs=0.1 * np.ptp(live))
    plain = TrialLikelihood(learner, new.segment, JitterModel(), 1.0)
    live = plain.log_likelihood()
    monkeypatch.setattr(NeighbourEvidence, "log_likelihood", lambda self: np.arange(6.0))
    raised = TrialLikelihood(learner, new.segment, JitterModel(), 1.0)
    assert raised.log_likelihood() - live == pytest.approx(raised.extra - plain.extra, abs=1e-3)
