"""The likelihood of each key, with the attended key's response δ integrated out.

Let e (samples, rank) be the whitened EEG, w each sample's weight, U (samples, WIDE) a key's
train lag by lag, and W (WIDE, rank) the whitened response at its onset. Then e = U W + white
noise, so against nothing being attended

    ℓ(W) = ⟨W, H⟩ − ½ ⟨W, S W⟩,      H = Uᵀ diag(w) e,      S = Uᵀ diag(w) U.

W = mean + Σ_d z_d D_d, where the directions D make both the prior of z and the information λ of
a typical flash diagonal. Taking S as n typical flashes in the second-order terms, learning and
integrating need no matrix inverse. It is Kindermans' (2014) model of a hidden attended key, but
of the continuous EEG, and with a posterior over the response where he has a point estimate.
"""

from dataclasses import dataclass

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.decoding.noise import Noise
from speller.decoding.population import Hypotheses
from speller.decoding.segment import SPAN, WIDE

DIRECTIONS = 96  # that are learned: a session's flashes say next to nothing about any others
TRIAL_SPREAD = 0.01  # how δ varies from trial to trial, as a share of the prior's covariance
GAIN_VARIANCE = 0.02  # and how its size does
LEAST_ENERGY = 0.2  # of the size's information is kept, whatever the shape could explain


@dataclass(frozen=True, eq=False)
class ResponseBelief:
    """A Gaussian over z for some hypotheses, and what follows from it for any trial."""

    rows: IntArray  # which hypotheses
    mean: FloatArray  # (rows, directions)
    variance: FloatArray  # (rows, directions)
    templates: FloatArray  # the expected W, (rows, WIDE, rank)
    products: FloatArray  # W Wᵀ, (rows, WIDE · WIDE)
    pull: FloatArray  # ⟨D, S W⟩ for one typical flash, (rows, directions)


@dataclass(frozen=True, eq=False)
class Projection:
    """All that the likelihood needs of a trial. The first axis is as `ResponseBelief.rows`."""

    along: FloatArray  # ⟨D, H⟩, (rows, keys, directions)
    match: FloatArray  # ⟨mean, H⟩, (rows, keys)
    flashes: FloatArray  # n, (rows, keys)
    auto: FloatArray  # S, (keys, WIDE · WIDE)


class Basis:
    """The hypotheses as one noise model sees them. Whitened values need only single precision."""

    def __init__(self, noise: Noise, hypotheses: Hypotheses, shape: FloatArray) -> None:
        """`shape` (SPAN, SPAN) is a typical S, scaled to one flash."""
        self.hypotheses, self.onsets = hypotheses, hypotheses.onsets
        self.rows = np.arange(len(self.onsets))
        self._shape = shape
        root = noise.whiten_responses(hypotheses.root)
        flat = root.reshape(len(root), -1)
        information, rotation = np.linalg.eigh((shape @ root).reshape(flat.shape) @ flat.T)
        self._rotation = np.ascontiguousarray(rotation[:, ::-1][:, :DIRECTIONS].T)
        self.information = single(np.maximum(information[::-1][:DIRECTIONS], 0))  # λ
        self.directions = single(self._rotation @ flat)  # (directions, SPAN · rank)
        means = noise.whiten_responses(hypotheses.means)
        self._means, self._expected = single(means), self.expected(means)
        self._wide_means = at_onsets(self._means, self.onsets).reshape(len(means), -1)
        by_lag = self.directions.reshape(-1, SPAN, root.shape[2])
        metric = np.tensordot(by_lag, by_lag, ([0, 2], [0, 2]))
        self._metrics = np.zeros((len(means), WIDE, WIDE), np.float32)
        for row, onset in enumerate(self.onsets):
            window = slice(onset, onset + SPAN)
            self._metrics[row, window, window] = metric / np.sum(metric * shape)

    def usual(self, onset: int) -> FloatArray:
        """The mean of the likeliest prior, (WIDE, rank), at this onset."""
        return at_onsets(self._means[[np.argmax(self.hypotheses.log_odds)]], np.array([onset]))[0]

    def expected(self, white: FloatArray) -> FloatArray:
        """⟨D, S W⟩ (n, directions) for one typical flash, of responses W (n, SPAN, rank)."""
        return single((self._shape @ white).reshape(len(white), -1)) @ self.directions.T

    def flashes(self, auto: FloatArray, rows: IntArray) -> FloatArray:
        """n (rows, trains): how many typical flashes each S (trains, WIDE, WIDE) is worth."""
        return self._metrics[rows].reshape(len(rows), -1) @ auto.reshape(len(auto), -1).T

    def project(self, cross: FloatArray, auto: FloatArray, rows: IntArray) -> Projection:
        """From H (keys, WIDE, rank) and S (keys, WIDE, WIDE)."""
        keys, onsets = len(cross), self.onsets[rows].tolist()
        along = {
            onset: cross[:, onset : onset + SPAN].reshape(keys, -1) @ self.directions.T
            for onset in set(onsets)
        }
        return Projection(
            np.array([along[onset] for onset in onsets]),
            self._wide_means[rows] @ cross.reshape(keys, -1).T,
            self.flashes(auto, rows),
            auto.reshape(keys, -1),
        )

    def belief(self, along: FloatArray, flashes: FloatArray, rows: IntArray) -> ResponseBelief:
        """The posterior, from the attended keys' sums of ⟨D, H⟩ (rows, directions) and n (rows,).

        1 / variance = 1 / spread + n λ,      mean = variance · (Σ ⟨D, H⟩ − n ⟨D, S mean⟩)
        """
        flashes, expected = np.maximum(flashes, 0)[:, None], self._expected[rows]
        variance = single(
            1 / (1 / self.hypotheses.spreads[rows, None] + flashes * self.information)
        )
        mean = single(variance * (along - flashes * expected))
        white = self._means[rows] + (mean @ self.directions).reshape(len(rows), SPAN, -1)
        templates = at_onsets(white, self.onsets[rows])
        products = (templates @ templates.transpose(0, 2, 1).copy()).reshape(len(rows), -1)
        pull = expected + mean * self.information
        return ResponseBelief(rows, mean, variance, templates, products, pull)

    def unwhitened(self, mean: FloatArray) -> FloatArray:
        """Σ_d z_d D_d as (n, channels, LAGS) in the unit of the EEG, for z (n, directions)."""
        return np.tensordot(mean @ self._rotation, self.hypotheses.root, 1)

    def log_likelihood(self, belief: ResponseBelief, trial: Projection) -> FloatArray:
        """(rows, keys): ℓ, with the shape z and then the size g of the response integrated out.

            ℓ(W) + ½ Σ_d [b_d² v_d / (1 + n λ_d v_d) − log(1 + n λ_d v_d)] + the same for g

        b = ⟨D, H − S W⟩ is the gradient of ℓ, and v the variance of z in a new trial.
        """
        flashes = trial.flashes[:, :, None]
        match = trial.match + (trial.along @ belief.mean[:, :, None])[:, :, 0]
        energy = belief.products @ trial.auto.T

        spread = (belief.variance + TRIAL_SPREAD)[:, None]
        pull = flashes * belief.pull[:, None]
        gradient = trial.along - pull
        growth = 1 + flashes * (self.information * spread)
        left = spread / growth
        moved = gradient * left
        shape = _dot(moved, gradient) - np.log(growth).sum(axis=2)

        size_energy = np.maximum(energy - _dot(pull * left, pull), LEAST_ENERGY * energy)
        size = gain_evidence(match - energy - _dot(pull, moved), size_energy, GAIN_VARIANCE)
        return (match + 0.5 * (shape - energy) + size).astype(float)


def gain_evidence(gradient: FloatArray, energy: FloatArray, variance: float) -> FloatArray:
    """log ∫ exp(b g − ½ E g²) N(g; 0, v) dg: what a free size adds to a log-likelihood."""
    growth = 1 + variance * energy
    return 0.5 * (variance * gradient**2 / growth - np.log(growth))


def at_onsets(responses: FloatArray, onsets: IntArray) -> FloatArray:
    """(n, lags, rank) to (n, lags + LAST_ONSET, rank), with each at its own onset."""
    count, lags, rank = responses.shape
    wide = np.zeros((count, lags + WIDE - SPAN, rank), responses.dtype)
    wide[np.arange(count)[:, None], onsets[:, None] + np.arange(lags)] = responses
    return wide


def single(array: FloatArray) -> FloatArray:
    return np.asarray(array, np.float32)


def _dot(left: FloatArray, right: FloatArray) -> FloatArray:
    return np.einsum("hkd,hkd->hk", left, right)
