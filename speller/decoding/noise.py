"""Everything in the EEG but the attended key's response: a vector autoregression.

    x(t) = Σ_j A_j x(t − j) + Σ_m B_m flashes(t − m) + e(t)

B is the response that every flash brings. No labels are needed. With r(t) the EEG of now and of
ORDER samples before, and the flashes of WIDE lags, e(t) = r(t) @ whitener is white.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from speller.arrays import BoolArray, FloatArray
from speller.decoding.segment import LAGS, ORDER, SPAN, WIDE

SHRINK = 8.0  # made-up samples for each regressor
LAG_RIDGE = 80.0  # times lag²: the further back, the less a sample is expected to matter
COMMON_RIDGE = 30.0  # on B: it is a small part of the EEG, and its lags are many
OWN_INNOVATION = 5.0  # samples for each channel, after which real errors outweigh made-up ones
SPATIAL_SHRINK = 0.1  # times channels over samples, on the eigenvalues of the correlation
SPECTRUM_FLOOR = 1e-3  # white noise added to the shared spectrum, which the filters leave singular
RANK_FLOOR = 1e-6  # a spatial direction this much weaker than the strongest is empty
DIFFERENCE = 0.85  # the unit of priors is the covariance of x(t) − DIFFERENCE · x(t − 1)

OUTLIER = 2.2  # a sample louder than this many times the expected counts for less
POWER_RATE = 0.15  # how fast the expected power follows the samples
POWER_SHARE = 0.8  # and how far
TRANSIENT = 3.0  # times the median power, above which a first estimate discounts a sample
ROBUST_ROUNDS = 2  # of reweighting; the first removes nearly all of a transient


@dataclass(frozen=True, eq=False)
class Scatter:
    """Sufficient statistics: the weighted sum of the regressors' outer products."""

    gram: FloatArray
    weight: float

    @classmethod
    def of(cls, regressors: FloatArray, weights: FloatArray) -> "Scatter":
        scaled = regressors * np.sqrt(weights)[:, None]
        return cls(scaled.T @ scaled, float(weights.sum()))

    def scaled(self, keep: float) -> "Scatter":
        return Scatter(keep * self.gram, keep * self.weight)

    def plus(self, other: "Scatter") -> "Scatter":
        return Scatter(self.gram + other.gram, self.weight + other.weight)


@dataclass(frozen=True, eq=False)
class Noise:
    whitener: FloatArray  # (regressors, rank): regressors @ whitener is white, of variance 1
    covariance: FloatArray  # (channels, channels): the unit in which priors are stated

    def whiten_responses(self, responses: FloatArray) -> FloatArray:
        """(n, channels, LAGS) to (n, SPAN, rank): the whitening filter applied to each."""
        count, channels = responses.shape[:2]
        taps = self.whitener[:-WIDE].reshape(ORDER + 1, channels, -1)
        flat = responses.transpose(0, 2, 1).reshape(-1, channels)
        white = np.zeros((count, SPAN, taps.shape[2]))
        for lag, tap in enumerate(taps):
            white[:, lag : lag + LAGS] += (flat @ tap).reshape(count, LAGS, -1)
        return white


def fit_noise(scatter: Scatter) -> Noise:
    """Least squares, drawn towards noise that has one spectrum at every place on the head.

        [A, B] = (G_past + P_past)⁻¹ (G + P)_past,now,    P = (SHRINK · size · spectrum + ridge) ⊗ I

    G is the scatter after whitening space, and `spectrum` (ORDER + 1, ORDER + 1) its mean over
    channels.
    """
    gram, weight = scatter.gram, scatter.weight
    channels = (len(gram) - WIDE) // (ORDER + 1)
    now, before = slice(channels), slice(channels, 2 * channels)
    # Differences weigh the band of the response, where plain variance would weigh drift.
    mixed = gram[now, before] + gram[before, now]
    covariance = gram[now, now] + DIFFERENCE**2 * gram[before, before] - DIFFERENCE * mixed
    covariance /= weight
    sphere = _sphere(covariance, weight)
    rank = sphere.shape[1]
    size = rank * (ORDER + 1)
    reduce = np.zeros((len(gram), size + WIDE))
    reduce[:-WIDE, :size] = np.kron(np.eye(ORDER + 1), sphere)
    reduce[-WIDE:, size:] = np.eye(WIDE)
    gram = reduce.T @ gram @ reduce

    blocks = gram[:size, :size].reshape(ORDER + 1, rank, ORDER + 1, rank)
    spectrum = np.einsum("icjc->ij", blocks) / (rank * weight)
    spectrum += np.eye(ORDER + 1) * spectrum[0, 0] * (SPECTRUM_FLOOR + 1 / weight)
    made_up = SHRINK * size
    ridge = np.diag(LAG_RIDGE * spectrum[0, 0] * np.arange(ORDER + 1) ** 2)
    drawn = gram.copy()
    drawn[:size, :size] += np.kron(made_up * spectrum + ridge, np.eye(rank))
    drawn[size:, size:] += COMMON_RIDGE * np.eye(WIDE)

    coefficients = cho_solve(cho_factor(drawn[rank:, rank:]), drawn[rank:, :rank])
    taps = np.vstack([np.eye(rank), -coefficients])
    expected = drawn[:rank] @ taps / (weight + made_up)
    trust = OWN_INNOVATION * rank
    innovation = (taps.T @ gram @ taps + trust * expected) / (weight + trust)
    scale = np.linalg.inv(np.linalg.cholesky(innovation)).T
    return Noise(reduce @ taps @ scale, covariance)


def _sphere(covariance: FloatArray, weight: float) -> FloatArray:
    """Whitens space, and leaves out empty directions such as an average reference makes."""
    size = np.sqrt(np.maximum(np.diag(covariance), np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(covariance / np.outer(size, size))
    kept = values > RANK_FLOOR * values[-1]
    values = values[kept] + SPATIAL_SHRINK * len(values) / weight
    return vectors[:, kept] / np.sqrt(values) / size[:, None]


def sample_weights(
    white: FloatArray, valid: BoolArray, power: float = 1.0
) -> tuple[FloatArray, float]:
    """One over each sample's noise variance, and the power to pass with the next samples.

        w(t) = 1 / max(expected power, ‖e(t)‖² / rank / OUTLIER),      `white` is e, (samples, rank)

    This is all the artefact handling: a blink or a restless stretch simply counts for little.
    """
    weights = np.zeros(len(white))
    powers = np.einsum("tc,tc->t", white, white) / white.shape[1]
    for index in np.flatnonzero(valid).tolist():
        own = float(powers[index])
        expected = 1 + POWER_SHARE * (power - 1)
        weights[index] = 1 / max(expected, own / OUTLIER)
        power += POWER_RATE * (min(own, 2 * OUTLIER * expected) - power)
    return weights, power


def robust_scatter(regressors: FloatArray) -> Scatter:
    """A first estimate, from samples that may hold transients a thousand times the EEG."""
    eeg = regressors[:, :-WIDE].reshape(len(regressors), ORDER + 1, -1)
    typical = np.median(np.abs(eeg[:, 0]), axis=0) + np.finfo(float).tiny ** 0.25
    powers = np.mean((eeg / typical) ** 2, axis=(1, 2))
    ceiling = np.minimum(1, TRANSIENT * np.median(powers) / np.maximum(powers, 1e-12)) ** 2
    scatter = Scatter.of(regressors, ceiling)
    for _ in range(ROBUST_ROUNDS):
        powers = np.sum((regressors @ fit_noise(scatter).whitener) ** 2, axis=1)
        weights = OUTLIER * np.median(powers) / np.maximum(powers, 1e-12)
        scatter = Scatter.of(regressors, np.minimum(ceiling, weights))
    return scatter
