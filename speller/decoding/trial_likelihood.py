"""Follows one trial, sample by sample, with a model that stays as it is."""

import numpy as np

from speller.arrays import FloatArray
from speller.decoding.learner import Learner, log_sum
from speller.decoding.noise import sample_weights
from speller.decoding.segment import LAGS, SPAN, Segment, spread

NEGLIGIBLE = np.log(1e-4)  # hypotheses with less weight wait for the next round of EM


class TrialLikelihood:
    def __init__(self, learner: Learner, segment: Segment) -> None:
        self._learner, self._segment = learner, segment
        alive = learner.log_weights > NEGLIGIBLE
        self._log_weights = learner.log_weights[alive]
        self._templates = learner.basis.templates(learner.belief)[alive]
        self._variance = learner.belief.variance[alive]
        self._cross = np.zeros((segment.key_count, self._templates.shape[1] // SPAN, SPAN))
        self._auto = np.zeros((segment.key_count, SPAN, SPAN))
        self._weighted: list[FloatArray] = []
        self._loudness = 1.0
        self.heard = 0

    def log_likelihood(self) -> FloatArray:
        """Take in the segment's new samples. (keys,), against nothing being attended."""
        segment, channels = self._segment, self._learner.channels
        white = segment.regressors(channels, self.heard) @ self._learner.noise.whitener
        valid = segment.valid(channels, self.heard)
        weights, self._loudness = sample_weights(white, valid, self._loudness)
        designs = segment.designs(self.heard)
        self._weighted.append(white * weights[:, None])
        self._cross += self._weighted[-1].T @ designs
        self._auto += (designs * weights[:, None]).transpose(0, 2, 1) @ designs
        self.heard = segment.length
        each = self._learner.basis.log_likelihood(
            self._templates, self._variance, self._cross.reshape(len(designs), -1), self._auto
        )
        return log_sum(each + self._log_weights[:, None], 0)

    def flash_scores(self) -> FloatArray:
        """The matched filter's output for each flash whose response has arrived."""
        template = (np.exp(self._log_weights) @ self._templates).reshape(-1, SPAN)
        by_lag = np.pad(np.concatenate(self._weighted) @ template, ((0, SPAN), (0, 0)))
        matched = np.sum([by_lag[lag : lag + self.heard, lag] for lag in range(SPAN)], axis=0)
        scores = np.full(len(self._segment.places), np.nan)
        for index, place in enumerate(self._segment.places):
            first, taps = spread(place)
            if 0 <= first <= self.heard - LAGS:
                scores[index] = taps @ matched[first : first + len(taps)]
        return scores
