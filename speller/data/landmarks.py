"""Recognises a recording in any copy of it: renamed, rescaled, cropped or with fewer channels.

Each stretch of a channel is described by 64 bits, which say whether its change over a second is
rising. The landmarks are the smallest hashes of those, so a part has some of the same ones.
"""

import numpy as np
from numpy.typing import NDArray

from speller.hardware.samples import Samples, blocks

Landmarks = NDArray[np.uint64]  # in ascending order

BITS_HZ = 16.0  # far enough apart that neighbouring bits of EEG are nearly independent
ONES = (20, 44)  # of the 64: a flat or railed stretch has fewer, and would match any other such
STRAIGHT = 0.75  # a channel with no curvature for this share of the time is not EEG
STORED = 256  # in a prior, for each person: a fiftieth of the recording still holds five
SEARCHED = 1 << 14  # of the recording that is looked for, which may be the longer of the two
SHARED = 3  # to be the same EEG
MAX_VALUES = 1 << 24  # a larger recording is known by its first channels
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing


def find_landmarks(samples: Samples, rate_hz: float) -> Landmarks:
    # A whole second holds whole cycles of mains hum, which would look the same in anybody.
    lag, stride = max(1, round(rate_hz)), max(1, round(rate_hz / BITS_HZ))
    channels = max(2, MAX_VALUES // max(1, len(samples)))
    found: Landmarks = np.empty(0, np.uint64)
    recent = np.empty((0, min(channels, samples.shape[1])))
    for _, block in blocks(samples):
        recent = np.concatenate([recent[-(lag + 65 * stride) :], block[:, :channels]])
        straight = np.diff(recent, 2, axis=0) == 0  # as counters and triggers nearly always are
        change = (recent[lag:] - recent[:-lag])[:, straight.sum(axis=0) < STRAIGHT * len(recent)]
        words = (change[stride:] > change[:-stride]).astype(np.uint64)
        for bits in (1, 2, 4, 8, 16, 32):
            words = words[: -bits * stride] << np.uint64(bits) | words[bits * stride :]
        ones = np.bitwise_count(words)
        hashes = words[(ones >= ONES[0]) & (ones <= ONES[1])] * _MIXER
        if len(found) == SEARCHED:
            hashes = hashes[hashes < found[-1]]
        hashes = np.sort(np.concatenate([found, hashes]))
        found = hashes[np.diff(hashes, prepend=np.uint64(0)) > 0][:SEARCHED]
    return found


def same_eeg(some: Landmarks, others: Landmarks) -> bool:
    return len(np.intersect1d(some, others, assume_unique=True)) >= SHARED
