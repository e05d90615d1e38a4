"""The lattice against sums over every text, on a board small enough to list them."""

from itertools import product

import numpy as np
import pytest

from speller.language import lattice
from speller.language.alphabet import Alphabet
from speller.language.keyboard import Keyboard
from speller.language.lattice import FLAT_WEIGHT, FLOOR, FORGETTING, SLIP, Lattice, Step
from speller.language.predictor import Predictor

KEYBOARD = Keyboard.of(["A", "B", "_"], None)
ALPHABET = Alphabet.of(KEYBOARD, "none")


@pytest.fixture
def predictor(monkeypatch):
    monkeypatch.setattr(lattice, "BEAM", 1000)
    monkeypatch.setattr(lattice, "PRUNE", 1e-30)
    return Predictor(ALPHABET, "none", "abba ab aab abba baa ab abba b", "", False)


def expert(predictor, text):
    by_symbol = predictor.experts[0](". " + text)
    by_key = by_symbol[[ALPHABET.symbols.index(symbol) for symbol in "ab "]]
    return by_key / by_key.sum()


def enumerated(predictor, likelihoods, flat_weights):
    """The joint probability of every sequence of keys, with an axis for each step."""
    joint = np.ones([3] * len(likelihoods))
    for keys in product(range(3), repeat=len(likelihoods)):
        text = "a" + "".join("ab "[key] for key in keys)
        for step, key in enumerate(keys):
            flat = FLOOR + (1 - FLOOR) * flat_weights[step]
            prior = (1 - flat) * expert(predictor, text[: step + 1])[key] + flat / 3
            joint[keys] *= prior * (likelihoods[step][key] + SLIP * likelihoods[step].mean())
    return joint / joint.sum()


def marginal(joint, step):
    return np.moveaxis(joint, step, 0).reshape(3, -1).sum(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_each_prior_is_what_all_the_other_steps_say(predictor, seed):
    likelihoods = list(np.exp(np.random.default_rng(seed).normal(0, 3, (4, 3))))
    found = Lattice(predictor, "A", None, [Step(KEYBOARD, own) for own in likelihoods])
    flat_weights = [FLAT_WEIGHT, *(weights[-1] for weights in found.weights_by_step())]
    for step, prior in enumerate(found.priors()):
        others = [*likelihoods[:step], np.ones(3), *likelihoods[step + 1 :]]
        assert prior == pytest.approx(marginal(enumerated(predictor, others, flat_weights), step))
    ahead = enumerated(predictor, [*likelihoods, np.ones(3)], flat_weights)
    assert found.next_prior(KEYBOARD) == pytest.approx(marginal(ahead, 4))


def test_the_experts_are_weighted_by_fixed_share(predictor):
    likelihood, before = np.array([0.1, 1.0, 0.01]), np.array([0.6, 0.4])
    slipping = likelihood + SLIP * likelihood.mean()
    earned = before * [expert(predictor, "a") @ slipping, slipping.mean()]
    first = np.array([1 - FLAT_WEIGHT, FLAT_WEIGHT])
    found = Lattice(predictor, "A", before, [Step(KEYBOARD, likelihood)])
    assert found.expert_weights == pytest.approx(
        (1 - FORGETTING) * earned / earned.sum() + FORGETTING * first
    )
