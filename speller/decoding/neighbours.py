"""The responses to flashes beside the attended key.

Light above the point of gaze evokes another wave than light below it, so these responses also say
where someone looks. For a key with trains U_j and a target response W, the EEG is

    e = U_0 W + Σ_j a_j U_j N_j + white noise,      a_j ~ N(1, GAZE_VARIANCE) in each trial.

Each N_j is a point estimate, drawn towards other people's as far as this person bears that out.
Somebody who cannot move their eyes has none, and then they add nothing.
"""

from dataclasses import dataclass

import numpy as np

from speller.arrays import FloatArray
from speller.decoding.flash_gains import KINDS
from speller.decoding.noise import Noise
from speller.decoding.response import Basis, at_onsets, gain_evidence, single
from speller.decoding.segment import SPAN, WIDE

NEIGHBOUR_SPREAD = 0.15  # how N_j differs between people, as a share of how δ does
# How much of other people's N a new person shows: the mean and the variance. Screens differ.
LIKENESS = (0.6, 0.25)
GAZE_VARIANCE = 0.1  # the gaze does not rest on the middle of a key
TEMPERING = 0.6  # N_j is taken as known, and it differs with the key's place on the board
ROUNDS = 2  # of coordinate ascent; the kinds hardly overlap


@dataclass(frozen=True, eq=False)
class NeighbourSums:
    """Of attended keys, with U (samples, KINDS · WIDE) all of a key's trains side by side."""

    cross: FloatArray  # Uᵀ diag(w) regressors: unwhitened, so it holds for any noise model
    auto: FloatArray  # Uᵀ diag(w) U

    @classmethod
    def of(
        cls, designs: FloatArray, regressors: FloatArray, weights: FloatArray
    ) -> "NeighbourSums":
        """`designs` is (samples, WIDE, KINDS)."""
        flat = designs.transpose(0, 2, 1).reshape(len(designs), -1)
        weighted = flat.T * weights
        return cls(weighted @ regressors, single(weighted) @ flat)

    def plus(self, other: "NeighbourSums", share: float, keep: float = 1.0) -> "NeighbourSums":
        return NeighbourSums(
            keep * self.cross + share * other.cross, keep * self.auto + share * other.auto
        )


class NeighbourModel:
    """The posterior mean of each N_j, under one hypothesis of the target response."""

    def __init__(
        self, noise: Noise, basis: Basis, row: int, target: FloatArray, sums: NeighbourSums | None
    ) -> None:
        """`target` (WIDE, rank) is W."""
        self._basis, self._prior = basis, basis.hypotheses.neighbours[row]
        self._likeness = LIKENESS[0]
        self._mean: FloatArray = np.zeros((KINDS - 1, len(basis.directions)))
        self._white_prior = noise.whiten_responses(self._prior)
        self._onsets = np.full(KINDS - 1, basis.onsets[row])
        if sums is not None:
            cross = sums.cross @ noise.whitener
            for _ in range(ROUNDS):
                self._improve(cross, sums.auto, row, target)

    @property
    def templates(self) -> FloatArray:
        """(KINDS − 1, WIDE, rank), whitened."""
        own = (self._mean @ self._basis.directions).reshape(self._white_prior.shape)
        return single(at_onsets(self._likeness * self._white_prior + own, self._onsets))

    @property
    def responses(self) -> FloatArray:
        """(KINDS − 1, channels, LAGS), in the unit of the EEG."""
        return self._likeness * self._prior + self._basis.unwhitened(self._mean)

    def _improve(self, cross: FloatArray, auto: FloatArray, row: int, target: FloatArray) -> None:
        """Along each direction, ⟨D, H_j⟩ ~ N(n (likeness · expected + λ z), n λ)."""
        basis, onset, kinds = self._basis, self._onsets[0], np.arange(1, KINDS)
        fitted = auto @ np.concatenate([target, *self.templates])
        residual = (cross - fitted).reshape(KINDS, WIDE, -1)[1:, onset : onset + SPAN]
        blocks = auto.reshape(KINDS, WIDE, KINDS, WIDE)[kinds, :, kinds]
        flashes = basis.flashes(blocks, np.array([row])).T
        expected = basis.expected(self._white_prior)
        along = residual.reshape(KINDS - 1, -1) @ basis.directions.T
        along += flashes * (self._likeness * expected + self._mean * basis.information)

        spread = NEIGHBOUR_SPREAD * max(1.0, basis.hypotheses.spreads[row])
        growth = 1 + flashes * basis.information * spread
        weights = expected / (growth * np.maximum(basis.information, 1e-9))
        mean, variance = LIKENESS
        likeness = (mean / variance + np.sum(weights * along)) / (
            1 / variance + np.sum(weights * flashes * expected)
        )
        self._likeness = max(0.0, float(likeness))
        self._mean = spread * (along - flashes * self._likeness * expected) / growth


class NeighbourEvidence:
    """What the neighbours' responses add to each key's log-likelihood in one trial."""

    def __init__(self, templates: FloatArray, key_count: int) -> None:
        """`templates` (KINDS, WIDE, rank) is W and then each N_j."""
        self._templates = templates
        self._fit: FloatArray = np.zeros(key_count)
        self._gradient: FloatArray = np.zeros((KINDS - 1, key_count))
        self._energy: FloatArray = np.zeros((KINDS - 1, key_count))

    def add(self, white: FloatArray, weights: FloatArray, designs: FloatArray) -> None:
        """Take e (samples, rank), w (samples,) and U (samples, WIDE, KINDS, keys)."""
        roots, keys = single(np.sqrt(weights)), designs.shape[3]
        scaled = (designs * roots[:, None, None, None]).transpose(2, 3, 0, 1)
        waves = (scaled.reshape(KINDS, -1, WIDE) @ self._templates).reshape(KINDS, keys, -1)
        sides = waves[1:].sum(axis=0)
        residual = (white * roots[:, None]).ravel() - waves[0] - sides
        self._fit += np.einsum("kn,kn->k", residual + 0.5 * sides, sides)
        self._gradient += np.einsum("jkn,kn->jk", waves[1:], residual)
        self._energy += np.einsum("jkn,jkn->jk", waves[1:], waves[1:])

    def log_likelihood(self) -> FloatArray:
        """(keys,): ⟨e − U_0 W, P⟩ − ½ ‖P‖² with P = Σ_j U_j N_j, and the gains integrated out."""
        gains = gain_evidence(self._gradient, self._energy, GAZE_VARIANCE).sum(axis=0)
        return TEMPERING * (self._fit + gains)
