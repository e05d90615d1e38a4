"""Turns any classifier's scores into likelihoods of keys, without labels.

Scores are Gaussian, and those of targets lie d standard deviations above the others. Nobody knows
d for a new person, so it is integrated out over a grid, and its posterior is carried from trial to
trial. A classifier that does not suit the person is thus slow and not wrong.
"""

from dataclasses import dataclass

import numpy as np

from speller.arrays import BoolArray, FloatArray

SEPARATIONS = np.geomspace(0.05, 4.0, 32)
USUAL_SEPARATION = 0.7  # a single-flash AUC of 0.69
LOG_SPREAD = 0.7  # of the separation between people: a factor of two
FORGETTING = 0.9  # per trial
CARRIED_FLASHES = 24  # the weight of earlier trials in the scores' variance
CLIP = 3.5  # standard deviations, so that one artefact decides nothing
TEMPERING = 0.8  # epochs overlap, so their scores repeat some of the same EEG


@dataclass(frozen=True, eq=False)
class Contrasts:
    """For each key, a statistic that is N(0, 1) by chance and N(d·√size, 1) if it is attended."""

    z: FloatArray  # (keys,)
    size: FloatArray  # (keys,)
    # Where z comes from scores that were scaled by the variance of both classes together:
    share: float = 0.0  # of flashes that are targets
    freedom: int = 0  # one less than the number of scores
    squares: float = 0.0  # their sum of squares


def contrast_sizes(lit: BoolArray) -> FloatArray:
    """n₁n₀ / (n₁ + n₀) for each key: the precision of a difference between its two means."""
    counts = lit.sum(axis=0)
    return counts * (1 - counts / max(len(lit), 1))


class Separation:
    """The posterior of d."""

    def __init__(self) -> None:
        self._log_prior = -0.5 * (np.log(SEPARATIONS / USUAL_SEPARATION) / LOG_SPREAD) ** 2
        self._learned = np.zeros(len(SEPARATIONS))

    @property
    def mean(self) -> float:
        log_weights = self._log_prior + self._learned
        return float(np.average(SEPARATIONS, weights=np.exp(log_weights - log_weights.max())))

    def log_likelihood(self, contrasts: Contrasts) -> FloatArray:
        """(keys,), up to a constant."""
        log_weights = self._log_prior + self._learned
        joint = log_weights[:, None] + _log_ratios(contrasts)
        return TEMPERING * np.logaddexp.reduce(joint, axis=0)

    def learn(self, contrasts: Contrasts, log_prior: FloatArray) -> None:
        trial = np.logaddexp.reduce(_log_ratios(contrasts) + log_prior, axis=1)
        self._learned = FORGETTING * self._learned + trial - trial.max()


def _log_ratios(contrasts: Contrasts) -> FloatArray:
    """(separations, keys): against the hypothesis that no key stands out."""
    widening = _widening(SEPARATIONS, contrasts.share)[:, None]
    expected = SEPARATIONS[:, None] * np.sqrt(contrasts.size)
    # A larger d leaves less of the variance to noise, and has to explain the scores with that.
    noise = contrasts.freedom * np.log(widening) - (widening**2 - 1) * contrasts.squares / 2
    return expected * (widening * contrasts.z - expected / 2) + noise


def _widening(separation: FloatArray | float, share: float) -> FloatArray:
    """The standard deviation of all scores, over that within a class."""
    return np.sqrt(1 + np.square(separation) * share * (1 - share))


class Accumulator:
    """Evidence from the scores (epochs,) of a trial and the keys that were lit (epochs, keys).

    Scores are compared within their trial, so their offset and unit do not matter.
    """

    def __init__(self) -> None:
        self.separation = Separation()
        self._variance: float | None = None

    def log_likelihood(self, scores: FloatArray, lit: BoolArray) -> FloatArray:
        return self.separation.log_likelihood(self._contrasts(scores, lit))

    def flash_ratios(self, scores: FloatArray, lit: BoolArray) -> FloatArray:
        """log p(score | target) − log p(score | not a target) for each epoch."""
        if not len(scores):
            return scores
        d, share = self.separation.mean, float(lit.mean())
        above_others = self._standardised(scores) * _widening(d, share) + d * share
        return d * (above_others - d / 2)

    def learn(self, scores: FloatArray, lit: BoolArray, log_prior: FloatArray) -> None:
        self.separation.learn(self._contrasts(scores, lit), log_prior)
        if len(scores) > 1:
            self._variance = self._pooled_variance(scores)

    def _pooled_variance(self, scores: FloatArray) -> float:
        if self._variance is None:
            return float(scores.var())
        total = CARRIED_FLASHES * self._variance + len(scores) * scores.var()
        return float(total / (CARRIED_FLASHES + len(scores) - 1))

    def _standardised(self, scores: FloatArray) -> FloatArray:
        deviation = np.sqrt(self._pooled_variance(scores)) or 1.0
        return (scores - scores.mean()) / deviation

    def _contrasts(self, scores: FloatArray, lit: BoolArray) -> Contrasts:
        size = contrast_sizes(lit)
        if not len(scores):
            return Contrasts(size, size)
        z = np.clip(self._standardised(scores), -CLIP, CLIP)
        z -= z.mean()
        by_key = z @ lit / np.sqrt(np.maximum(size, 1e-9))
        return Contrasts(by_key, size, float(lit.mean()), len(z) - 1, float(z @ z))
