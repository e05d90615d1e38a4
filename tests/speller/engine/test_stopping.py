"""The stopping rules, the attention chain and the carry-over, on evidence that is given."""

import numpy as np
import pytest

from speller.decoding.interface import Evidence
from speller.engine.attention import Attention
from speller.engine.carry_over import CarryOver
from speller.engine.stopping import AttentionRule, Posterior, ThresholdRule

LETTERS, ACTING = np.zeros(2, bool), np.ones(2, bool)


def posterior(first, second, prior=0.5, idle=0.0):
    """Of two keys, from their likelihoods against nothing attended."""
    return Posterior.of(Evidence(np.log([first, second]), idle), np.log([prior, 1 - prior]))


def after(*log_ratios):
    attention = Attention()
    for log_ratio in log_ratios:
        attention.update(log_ratio)
    return attention


def attending(**options):
    return AttentionRule(after(20), **{"forced": False, **options})


def test_the_posterior_is_bayes_rule():
    made = posterior(6, 1, prior=0.25, idle=np.log(3))
    assert made.keys == pytest.approx([2 / 3, 1 / 3])
    assert made.log_ratio == pytest.approx(np.log(2.25 / 3))
    assert made.with_idle(np.log(0.25)) == pytest.approx([0.5, 0.25, 0.25])


def test_attention_lasts_and_one_clear_trial_turns_it():
    assert [after(*ratios).state for ratios in ((), (9,), (9, -1), (9, -9), (-9, -9, 1))] == [
        "unsure",
        "attending",
        "attending",
        "resting",
        "resting",
    ]
    assert after(*[-9] * 500, 12).state == "attending"
    assert [after(*ratios).no_response for ratios in ((0, 0), (0, 0, 2), (6, 0, 0))] == [0, 1, 0]


def test_no_language_prior_can_type_a_key_without_a_response():
    assert attending().early(posterior(2, 1, prior=0.9999), 0.99, LETTERS) is None
    assert attending().at_limit(posterior(1, 1, prior=0.9999), 0.99, LETTERS) == "unsure"
    assert attending().early(posterior(50, 1, prior=0.9999), 0.99, LETTERS) == "sure"


def test_someone_who_rests_needs_more_evidence_but_no_prior_ends_their_trial():
    resting = AttentionRule(after(-9, -9), forced=False)
    assert resting.early(posterior(1e3, 1), 0.99, LETTERS) is None
    assert resting.early(posterior(1e6, 1), 0.99, LETTERS) == "sure"
    assert resting.early(posterior(0.5, 0.5), 0.99, LETTERS) is None
    assert resting.early(posterior(0.01, 0.01), 0.99, LETTERS) == "idle"
    assert attending().early(posterior(0.01, 0.01), 0.99, LETTERS) is None


@pytest.mark.parametrize(
    ("odds", "threshold", "reason"),
    [(5, 0.99, "unsure"), (20, 0.99, "limit"), (20, 0.999, "unsure"), (5, 0.8, "limit")],
)
def test_the_bar_of_a_trial_that_runs_out(odds, threshold, reason):
    assert attending().at_limit(posterior(odds * 1e4, 1e4), threshold, LETTERS) == reason


def test_a_threshold_of_one_never_stops_early():
    for ratios in ((1e30, 1), (1e-30, 1e-30)):
        assert attending().early(posterior(*ratios), 1.0, LETTERS) is None
    assert attending().at_limit(posterior(1e30, 1), 1.0, LETTERS) == "limit"


@pytest.mark.parametrize("ratios", [(1e3, 1e-3), (1e6, 5e3)], ids=["faint", "close rival"])
@pytest.mark.parametrize("threshold", [0.6, 0.99])
def test_what_types_a_letter_does_not_act(ratios, threshold):
    assert attending().early(posterior(*ratios), threshold, LETTERS) == "sure"
    assert attending().early(posterior(*ratios), threshold, ACTING) is None
    assert attending().at_limit(posterior(*ratios), threshold, ACTING) == "unsure"
    assert attending().early(posterior(1e4, 1), threshold, ACTING) == "sure"


def test_a_forced_decision_types_but_never_acts_from_noise():
    noise = posterior(1e-5, 1e-6)
    assert attending(forced=True).early(noise, 0.99, LETTERS) is None
    assert attending(forced=True).at_limit(noise, 0.99, LETTERS) == "limit"
    assert attending(forced=True).at_limit(noise, 0.99, ACTING) == "idle"


def test_the_published_rule_stops_at_the_threshold_and_guesses_at_the_limit():
    rule = ThresholdRule()
    assert rule.early(posterior(98, 1, idle=-np.inf), 0.99, ACTING) is None
    assert rule.early(posterior(100, 1, idle=-np.inf), 0.99, ACTING) == "sure"
    assert rule.at_limit(posterior(1, 1, idle=-np.inf), 0.99, ACTING) == "limit"
    assert rule.at_limit(posterior(0.1, 0.1), 0.99, LETTERS) == "limit"
    rule.update(posterior(1e-9, 1e-9))
    assert rule.at_limit(posterior(0.1, 0.1), 0.99, LETTERS) == "idle"


def test_an_unsure_trial_is_carried_over_as_far_as_keys_are_tried_again():
    labels, flat, leaning = (
        ("A", "B", "C", "D"),
        np.log([0.25] * 4),
        np.array([0.85, 0.05, 0.05, 0.05]),
    )

    def carried(next_key):
        carry = CarryOver()
        for _ in range(8):
            carry.update(labels, leaning, "unsure")
            carry.log_factor(labels, flat)
            carry.update(labels, np.eye(4)[next_key], "sure")
            assert not carry.log_factor(labels, flat).any()
        carry.update(labels, leaning, "unsure")
        assert not carry.log_factor(("A", "B", "C", "E"), flat).any()
        return np.exp(flat + carry.log_factor(labels, flat))

    assert carried(0).sum() == pytest.approx(1)
    assert 0.25 < carried(1)[0] < 0.45 < 0.7 < carried(0)[0] < 0.85
