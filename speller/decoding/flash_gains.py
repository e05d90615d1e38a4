"""How much of each kind of response a flash brings, were each key the attended one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from speller.arrays import FloatArray

# The kinds of response. The first is to the attended key itself. The others depend on where the
# light falls on the retina: above the key, below it, to its left, to its right, and along its
# row rather than its column.
KINDS = 6
TARGET, SIDES, ALONG = 0, slice(1, 5), 5

# A key that lit t seconds ago brings 1 − DEPTH · exp(−t / REFRACTORY_S) of its response.
REFRACTORY_DEPTH = 0.6
REFRACTORY_S = 0.7
FIRST_GAIN = 0.9  # at its first flash in a trial, the eyes may not be there yet
EXPOSURE_KEEP = 0.98  # at each trial: about the memory of the noise model, whose mean it matches


@dataclass(frozen=True, eq=False)
class Exposure:
    """How much of each kind of response the attended keys brought, in how many flashes."""

    total: FloatArray | float = 0.0  # (KINDS,)
    flashes: float = 0.0


class FlashGains:
    """Follows the flashes of one trial."""

    def __init__(self, key_count: int, columns: int | None, past: Exposure) -> None:
        """`columns` is None where the keys are heard, and so have no sides."""
        self.key_count = key_count
        self._past = past
        self._lit_s = np.full(key_count, -np.inf)
        self._total: FloatArray = np.zeros((KINDS, key_count))
        self._flashes = 0
        # The key on each side of each key; key_count where there is none.
        keys = np.arange(key_count)
        self._beside = np.full((4, key_count), key_count)
        if columns:
            beside = keys + np.array([-columns, columns, -1, 1])[:, None]
            there = (beside >= 0) & (beside < key_count)
            there[2:] &= beside[2:] // columns == keys // columns
            self._beside[there] = beside[there]

    def add(self, onset_s: float, keys: Sequence[int]) -> FloatArray:
        """(KINDS, keys) for the next flash, less the mean, which the noise model has learned."""
        lit = np.zeros(self.key_count + 1)
        lit[list(keys)] = 1
        itself, beside = lit[:-1], lit[self._beside]
        since_s = np.maximum(onset_s - self._lit_s, 0)
        gains = np.empty((KINDS, self.key_count))
        gains[SIDES] = beside * (1 - itself)
        gains[ALONG] = itself * (beside[2:].max(axis=0) - beside[:2].max(axis=0))
        gains[TARGET] = itself * np.where(np.isinf(since_s), FIRST_GAIN, 1)
        gains[TARGET] *= 1 - REFRACTORY_DEPTH * np.exp(-since_s / REFRACTORY_S)
        self._lit_s[list(keys)] = onset_s
        self._total += gains
        self._flashes += 1
        total = self._past.total + self._total.sum(axis=1) / self.key_count
        return gains - total[:, None] / (self._past.flashes + self._flashes)

    def exposure(self, shares: FloatArray) -> Exposure:
        """With this trial, in which each key was attended with these probabilities."""
        return Exposure(
            EXPOSURE_KEEP * self._past.total + self._total @ shares,
            EXPOSURE_KEEP * self._past.flashes + float(shares.sum()) * self._flashes,
        )
