"""Which of the participant's channels a method uses, and which of other people's go with them."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from speller.arrays import FloatArray, IntArray
from speller.data.electrodes import position
from speller.methods.calibration import spaced

NEAR_M = 0.045  # a neighbour in the 10-10 system may stand in for an electrode
UNKNOWN_M = 1.0  # the distance to an unplaced electrode: further than any head is wide
# Where the response to a flash is usually sought, best first.
SITES = ("Cz", "Pz", "PO7", "PO8", "Oz", "P3", "P4", "Fz", "C3", "C4", "CPz", "POz", "FCz")


def distances(first: Sequence[str], second: Sequence[str]) -> FloatArray:
    """(first, second) in metres. A name without a position is near only to the same name."""

    def places(names: Sequence[str]) -> FloatArray:
        found = (position(name) for name in names)
        return np.array([np.full(3, np.nan) if xyz is None else xyz for xyz in found])

    same = [[bool(a) and a.lower() == b.lower() for b in second] for a in first]
    between = np.nan_to_num(cdist(places(first), places(second)), nan=UNKNOWN_M)
    return np.where(same, 0.0, between)


def match(first: Sequence[str], second: Sequence[str]) -> tuple[IntArray, IntArray]:
    """Indices of the channels that pair off, one to one."""
    between = distances(first, second)
    # The root makes an exact match worth more than a chain of near ones.
    rows, columns = linear_sum_assignment(np.sqrt(np.minimum(between, NEAR_M)))
    near = between[rows, columns] < NEAR_M
    return rows[near], columns[near]


def best_channels(channels: Sequence[str], count: int) -> IntArray:
    """At most `count` channels: the usual sites, then others spread over the montage."""
    everyone = np.arange(len(channels))
    if len(channels) <= count:
        return everyone
    usual = match(SITES, channels)[1][:count]
    others = spaced(np.setdiff1d(everyone, usual), count - len(usual))
    return np.sort(np.concatenate([usual, others]))


def shared_channels(channels: Sequence[str], others: Sequence[Sequence[str]]) -> IntArray:
    """The channels that at least half as many people have as have the commonest one."""
    votes = np.zeros(len(channels))
    for theirs in others:
        votes[match(channels, theirs)[0]] += 1
    return np.flatnonzero((votes > 0) & (votes >= votes.max() / 2))


def picking(indices: IntArray, count: int) -> FloatArray:
    """The matrix (indices, count) that takes these channels."""
    return np.eye(count)[indices]
