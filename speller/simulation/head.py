"""A rough forward model: current dipoles in a uniform conductor."""

from collections.abc import Sequence

import numpy as np

from speller.arrays import FloatArray
from speller.data.electrodes import position

# In the order in which a cap grows: the usual speller montage first.
_CAP = """Fz Cz P3 Pz P4 PO7 Oz PO8 C3 C4 F3 F4 P7 P8 O1 O2 Fp1 Fp2 F7 F8 T7 T8 FC1 FC2 CP1 CP2
FC5 FC6 CP5 CP6 PO3 PO4 FCz CPz POz AFz Fpz Iz F1 F2 C1 C2 P1 P2 F5 F6 C5 C6 P5 P6 FC3 FC4 CP3 CP4
AF3 AF4 AF7 AF8 FT7 FT8 TP7 TP8 P9 P10"""
CAP = tuple(_CAP.split())
REFERENCES = ("TP9", "TP10")  # the mastoids, linked


def cap(count: int) -> tuple[str, ...]:
    """Names for `count` electrodes. Those past the 64 of the 10-10 cap are E65, E66 and so on."""
    return (*CAP[:count], *(f"E{number + 1}" for number in range(len(CAP), count)))


class Head:
    """One person's head. A channel whose name is no known site sits where `cap` would put it."""

    def __init__(self, rng: np.random.Generator, channels: Sequence[str]) -> None:
        self._rng = rng
        self._centre = (_site("T7") + _site("T8") + _site("Fpz") + _site("Oz")) / 4
        sites = [
            name if position(name) is not None else CAP[index % len(CAP)]
            for index, name in enumerate(channels)
        ]
        self._electrodes = np.array([self._direction(site) for site in (*sites, *REFERENCES)])

    def pattern(self, sites: Sequence[str], depth: float, scatter: float = 0.08) -> FloatArray:
        """(channels,) from dipoles near `sites`, each about 1 / len(sites) right above it.

        `depth` and `scatter` are in head radii. Potentials are measured against the mastoids.
        """
        outwards = np.array([self._direction(site) for site in sites])
        places = _unit(outwards + self._rng.normal(0, scatter, outwards.shape))
        moments = _unit(outwards + self._rng.normal(0, 2 * scatter, outwards.shape))
        offsets = self._electrodes[:, None] - (1 - depth) * places  # (channels, sources, 3)
        gains = (offsets * moments).sum(axis=-1) / np.linalg.norm(offsets, axis=-1) ** 3
        channels, references = np.split(depth**2 * gains.mean(axis=1), [-len(REFERENCES)])
        return channels - references.mean()

    def _direction(self, site: str) -> FloatArray:
        return _unit(_site(site) - self._centre)


def _site(name: str) -> FloatArray:
    return np.asarray(position(name), dtype=float)


def _unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
