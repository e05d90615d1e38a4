"""Moves a recorded stream's stamps to the recorder's clock, by the offsets that it measured."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from speller.hardware.samples import BLOCK_VALUES, where_step
from speller.hardware.stream import Stamps

RESET_S = 0.25
FIRST_OFFSET_S = 10.0  # a recorder has measured one by then
MEDIAN_OF = 5
MAX_RESETS = 1000


def synchronise(
    stamps: Stamps, clock_offsets: Sequence[tuple[float, float]], *, overwrite: bool = False
) -> Stamps:
    """Add to each stamp the median of the last offsets before it, so a cut changes nothing.

    Where the offsets leap, the sender's clock was reset, and the stamps show at which sample.
    """
    measured = np.array(clock_offsets).reshape(-1, 2)
    measured = measured[(np.abs(measured) < 1e12).all(axis=1)]
    if not measured[:, 1].any():
        return stamps
    segments = _segments(measured)
    # One wild offset is a failed measurement, not two resets.
    if trusted := [segment for segment in segments if len(segment) > 1]:
        segments = _segments(np.concatenate(trusted))
    segments, starts = segments[:MAX_RESETS], [0]
    for before, after in pairwise(segments):
        starts.append(starts[-1] + _reset_index(stamps[starts[-1] :], before, after[0]))
    stamps = stamps if overwrite else stamps.copy()
    for segment, part in zip(segments, np.split(stamps, starts[1:]), strict=True):
        padded = np.concatenate([np.full(MEDIAN_OF - 1, segment[0, 1]), segment[:, 1]])
        offsets_s = np.median(sliding_window_view(padded, MEDIAN_OF), axis=1)
        measured_s = np.maximum.accumulate(segment[:, 0])
        for start in range(0, len(part), BLOCK_VALUES):
            block = part[start : start + BLOCK_VALUES]
            block += offsets_s[np.maximum(np.searchsorted(measured_s, block, "right") - 1, 0)]
    return stamps


def _segments(measured: np.ndarray) -> list[np.ndarray]:
    return np.split(measured, np.flatnonzero(np.abs(np.diff(measured[:, 1])) > RESET_S) + 1)


def _reset_index(stamps: Stamps, old: np.ndarray, first_new: np.ndarray) -> int:
    """The first stamp that the reset clock made. Each offset is (when measured, value)."""
    last_old = old[-1]
    leap_s = last_old[1] - first_new[1]
    earliest_s, latest_s = last_old.sum(), first_new.sum()  # on the recorder's clock
    leapt = np.zeros(len(stamps), bool)
    leapt[where_step(stamps, lambda steps_s: steps_s / leap_s > 0.5) + 1] = True
    fits_new = stamps >= earliest_s - 1.0 - first_new[1]
    past_old = stamps > latest_s - last_old[1]
    before_old = stamps < old[0, 0] - FIRST_OFFSET_S
    for candidates in (leapt & fits_new, past_old, before_old & fits_new):
        if candidates.any():
            return int(np.argmax(candidates))
    return len(stamps)
