"""Follows one trial, sample by sample, with a model that stays as it is."""

import numpy as np

from speller.arrays import FloatArray
from speller.decoding.flash_gains import TARGET
from speller.decoding.jitter import JitterEvidence, JitterModel
from speller.decoding.learner import Learner, log_sum
from speller.decoding.neighbours import NeighbourEvidence
from speller.decoding.noise import sample_weights
from speller.decoding.response import single
from speller.decoding.segment import LAGS, MAX_SAMPLES, TAPS, WIDE, Segment, lanczos

NEGLIGIBLE = np.log(5e-3)  # hypotheses with less weight wait for the next round of EM


class TrialLikelihood:
    """p(EEG | key) = Σ_h weight_h p(EEG | key, hypothesis h), against nothing being attended."""

    def __init__(
        self,
        learner: Learner,
        segment: Segment,
        jitter: JitterModel,
        temperature: float,
        unlearned: float = 0.0,
    ) -> None:
        """`unlearned` is the weight of the priors as they were before any trial."""
        self._learner, self._segment, self.temperature = learner, segment, temperature
        basis = learner.basis
        rows = np.flatnonzero(learner.log_weights > NEGLIGIBLE)
        sums, self._log_weights = learner.sums[rows], learner.log_weights[rows]
        self._learned = len(rows)
        if unlearned:
            odds = basis.hypotheses.log_odds
            fresh = np.log(unlearned) + odds - log_sum(odds, 0)
            self._log_weights = np.append(self._log_weights + np.log1p(-unlearned), fresh)
            rows, sums = np.append(rows, basis.rows), np.vstack([sums, 0 * learner.sums])
        self._belief = basis.belief(sums[:, :-1], sums[:, -1], rows)
        self.template = single(np.tensordot(learner.weights, learner.belief.templates, 1))
        self._onset = int(basis.onsets[np.argmax(learner.log_weights)])
        # The neighbours' responses are those of one latency, so they count as far as it is known.
        sides = learner.neighbours.templates * float(
            learner.weights @ (basis.onsets == self._onset)
        )
        self._templates = np.concatenate([self.template[None], sides])
        self._neighbours = NeighbourEvidence(self._templates, segment.key_count)
        usual = basis.usual(self._onset)
        self.jitter = JitterEvidence(jitter, self.template, usual, segment.key_count)
        self._cross: np.ndarray = np.zeros((segment.key_count, *self.template.shape), np.float32)
        self._auto: np.ndarray = np.zeros((segment.key_count, WIDE, WIDE), np.float32)
        # Row TAPS + t is sample t, so that an epoch may reach past either end.
        self._weighted = np.zeros((MAX_SAMPLES + WIDE + 2 * TAPS, usual.shape[1]), np.float32)
        self._weights: FloatArray = np.zeros(len(self._weighted))
        self._arrived = 0  # flashes whose whole response has
        self._power = 1.0
        self._taken = 0
        self.extra: FloatArray = np.zeros(segment.key_count)
        self._each: FloatArray = np.zeros((len(rows), segment.key_count))

    def log_likelihood(self) -> FloatArray:
        """Take in the segment's new samples, and judge the keys: (keys,)."""
        segment, learner = self._segment, self._learner
        white = single(segment.regressors(learner.channels, self._taken) @ learner.noise.whitener)
        valid = segment.valid(learner.channels, self._taken)
        weights, self._power = sample_weights(white, valid, self._power)
        designs = segment.designs(self._taken)
        rows, self._taken = slice(TAPS + self._taken, TAPS + segment.length), segment.length
        self._weighted[rows], self._weights[rows] = white * weights[:, None], weights
        own = designs[:, :, TARGET].transpose(2, 0, 1).copy()
        weighted = (own * single(weights)[:, None]).transpose(0, 2, 1).copy()
        self._cross += (weighted.reshape(-1, len(white)) @ white).reshape(self._cross.shape)
        self._auto += weighted @ own
        self._neighbours.add(white, weights, designs)
        self._take_epochs()
        self.extra = self._neighbours.log_likelihood() + self.jitter.log_likelihood()

        projection = learner.basis.project(self._cross, self._auto, self._belief.rows)
        each = learner.basis.log_likelihood(self._belief, projection)
        each[: self._learned] += self.extra
        self._each = each / self.temperature + self._log_weights[:, None]
        return log_sum(self._each, 0)

    def unlearned_log_odds(self) -> float:
        """How much better the bare priors explain the trial than what has been learned."""
        each = log_sum(self._each, 1)
        learned, fresh = each[: self._learned], each[self._learned :]
        return float(log_sum(fresh, 0) - log_sum(learned, 0)) if len(fresh) else -np.inf

    def null_scores(self, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The matched filter's output at every sample of the residual, and its nominal variance.

        `shares` (keys,) says whose responses are taken out of the EEG.
        """
        key, rows = int(np.argmax(shares)), slice(TAPS, TAPS + self._taken)
        designs = self._segment.designs(keys=key)[: self._taken]
        fitted = shares[key] * np.tensordot(designs, self._templates, ([2, 1], [0, 1]))
        residual = self._weighted[rows] - fitted * self._weights[rows, None]
        by_lag, lags = np.pad(residual @ self.template.T, ((0, WIDE), (0, 0))), np.arange(WIDE)
        scores = by_lag[np.arange(self._taken)[:, None] + lags, lags].sum(axis=1)
        weights = self._weights[TAPS : rows.stop + WIDE - 1]
        return scores, np.correlate(weights, np.sum(self.template**2, axis=1), "valid")

    def flash_scores(self) -> FloatArray:
        """The matched filter's output for each flash whose response has arrived."""
        scores = np.full(len(self._segment.places), np.nan)
        for index, place in enumerate(self._segment.places[: self._arrived]):
            if place > -TAPS / 2:
                scores[index] = np.vdot(self._epoch(place), self.template)
        return scores

    def _take_epochs(self) -> None:
        segment = self._segment
        for place in segment.places[self._arrived :]:
            if place + self._onset + LAGS > self._taken + 2:  # the response's tail is faint
                return
            if place > -TAPS / 2:
                start = TAPS + int(place) + self._onset
                weight = float(self._weights[start + 1 : start + LAGS - 4].mean())
                self.jitter.add(self._epoch(place), weight, segment.lit[self._arrived])
            self._arrived += 1

    def _epoch(self, place: float) -> FloatArray:
        """(WIDE, rank): the weighted EEG from a flash on."""
        first, taps = lanczos(place)
        rows = TAPS + first + np.arange(WIDE)[:, None] + np.arange(TAPS)
        return taps @ self._weighted[rows]
