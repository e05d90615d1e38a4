"""Forward-backward over the recent selections, on a beam of the texts that they may spell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from speller.arrays import FloatArray
from speller.language.keyboard import Keyboard
from speller.language.predictor import Predictor, States

BEAM = 8  # texts. In simulation 20 revise no more letters, and take twice the time
PRUNE = 1e-6  # of the best path's probability: low enough to keep the key behind a slip
FLOOR = 0.01  # of every prediction is spread evenly over the keys, so that any name can be typed
FLAT_WEIGHT = 0.02  # at the start: the chance that the text is not in the language at all
SLIP = 0.02  # how often the key that was attended is not the one that was meant
FORGETTING = 0.1  # of each expert's weight returns to its start: a memory of about two words


@dataclass(frozen=True, eq=False)
class Step:
    """One selection."""

    keyboard: Keyboard
    likelihood: FloatArray  # (keys,)


@dataclass(frozen=True, eq=False)
class _Column:
    prior: FloatArray  # (keys,), from the selections before
    filtered: FloatArray  # (keys,), with this selection's own evidence
    arcs: list[tuple[str, int, str, float]]  # from a state, by a key, to a state, with a weight
    expert_weights: FloatArray  # (experts + 1,), after this selection


class Lattice:
    """A hidden Markov model whose states s are texts.

        p(k | s) = Σₑ wₑ · pₑ(k | s)                    the experts e; the last is flat
        α(s + k) ∝ α(s) · p(k | s) · (L(k) + SLIP · mean L)    L is a step's likelihood, (keys,)

    `expert_weights` is w, (experts + 1,). It is updated by fixed share, so
    random letters soon get a flat prior:

        wₑ ← (1 − FORGETTING) · wₑ · pₑ(evidence) / Σ + FORGETTING · its first value
    """

    def __init__(
        self, predictor: Predictor, text: str, weights: FloatArray | None, steps: Sequence[Step]
    ) -> None:
        """`text` is what is certain before `steps`, and `weights` are the experts' after it."""
        self._predictor = predictor
        experts = len(predictor.experts)
        self._first_weights = np.append(np.full(experts, (1 - FLAT_WEIGHT) / experts), FLAT_WEIGHT)
        self.expert_weights = self._first_weights if weights is None else weights
        self._states = predictor.read(text)
        self._columns = [self._advance(step) for step in steps]

    def next_prior(self, keyboard: Keyboard) -> FloatArray:
        """(keys,): the mixture of what each text in the beam expects. Only typing keys have any."""
        weights = np.fromiter(self._states.values(), float)
        return weights @ (self._floored_weights() @ self._predictions(keyboard))

    def weights_by_step(self) -> list[FloatArray]:
        """`expert_weights` after each step."""
        return [column.expert_weights for column in self._columns]

    def priors(self) -> list[FloatArray]:
        """For each step (keys,): what all the other steps say about it, without its evidence.

        That is the forward prior · smoothed / filtered, in which its own likelihood cancels.
        """
        priors = []
        ahead = self._states
        for column in reversed(self._columns):
            smoothed = np.zeros(len(column.prior))
            behind: States = {}
            for state, key, following, weight in column.arcs:
                through = weight * ahead.get(following, 0.0)
                smoothed[key] += through
                behind[state] = behind.get(state, 0.0) + through
            # Of a key that was too unlikely to be followed, the later steps say nothing.
            prior = column.prior * (smoothed / smoothed.sum() + PRUNE) / (column.filtered + PRUNE)
            priors.append(prior / prior.sum())
            ahead = behind
        return priors[::-1]

    def _advance(self, step: Step) -> _Column:
        """An arc's weight is its share of all that reaches the state it leads to."""
        states = list(self._states)
        weights = np.fromiter(self._states.values(), float)
        predictions = self._predictions(step.keyboard)
        expected = weights[:, None] * (self._floored_weights() @ predictions)
        likelihood = step.likelihood + SLIP * step.likelihood.mean()
        joint = expected * likelihood
        joint /= joint.sum()

        earned = self.expert_weights * (weights @ (predictions @ likelihood))
        self.expert_weights = (
            1 - FORGETTING
        ) * earned / earned.sum() + FORGETTING * self._first_weights

        arcs = []
        spellings = self._predictor.spellings(step.keyboard)
        reached: States = {}
        flat = joint.ravel()
        (kept,) = (flat >= PRUNE * flat.max()).nonzero()
        kept = kept[(-flat[kept]).argsort(kind="stable")[:BEAM]]
        for index, probability in zip(kept.tolist(), flat[kept].tolist(), strict=True):
            row, key = divmod(index, joint.shape[1])
            for following, share in self._predictor.follow(states[row], spellings[key]).items():
                if (weight := probability * share) > 0:
                    arcs.append((states[row], key, following, weight))
                    reached[following] = reached.get(following, 0.0) + weight
        total = sum(reached.values())
        self._states = {state: weight / total for state, weight in reached.items()}
        arcs = [(start, key, end, weight / reached[end]) for start, key, end, weight in arcs]
        return _Column(expected.sum(axis=0), joint.sum(axis=0), arcs, self.expert_weights)

    def _predictions(self, keyboard: Keyboard) -> FloatArray:
        """(states, experts + 1, keys)."""
        shares = self._predictor.key_shares(keyboard)
        by_symbol = np.array([self._predictor.predict(state) for state in self._states])
        predictions = np.empty((len(by_symbol), len(self.expert_weights), shares.shape[1]))
        predictions[:, :-1] = by_symbol @ shares + 1e-12 * keyboard.types
        predictions[:, -1] = keyboard.types
        return predictions / predictions.sum(axis=2, keepdims=True)

    def _floored_weights(self) -> FloatArray:
        floored = (1 - FLOOR) * self.expert_weights
        floored[-1] += FLOOR
        return floored
