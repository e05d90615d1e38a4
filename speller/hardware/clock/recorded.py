"""Repairs the stamps of recorded EEG and its markers, where the right ones can be known."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from speller.hardware.clock.bursts import LONGEST_BURST_S, chunk_ends, is_bursty, spread_bursts
from speller.hardware.clock.continuity import breaks
from speller.hardware.clock.rate import is_far, rounded_hz, steady_rate_hz
from speller.hardware.clock.repair import Repair
from speller.hardware.clock.smoothing import GAP_S, LOOK_AHEAD_S, run_ends, smooth
from speller.hardware.errors import HardwareError
from speller.hardware.samples import BLOCK_VALUES, Samples
from speller.hardware.stream import Stamps

JUMP_S = 0.25
LEVEL_S = 2.0  # the stamps this long before and after a step tell whether it lasts
LEVEL_POINTS = 16  # in that time
LONGEST_DROPOUT_S = 30.0  # shorter steps are jumps only if the signal runs on across them
LONGEST_PAUSE_S = 3600.0
SLACK_S = 1.0
LARGEST_S = 1e10
LEVEL_RATE_HZ = 256  # of faster stamps only some are looked at, and all those at a step


@dataclass(frozen=True, eq=False)
class Aligned:
    eeg_s: Stamps
    markers_s: Stamps
    repairs: list[Repair]


def align(
    eeg_s: Stamps, samples: Samples, rate_hz: float, markers_s: Stamps, *, overwrite: bool = False
) -> Aligned:
    """Take the stamps of EEG and markers, each in the order in which they were recorded.

    With `overwrite`, `eeg_s` is repaired in place. A long recording has no room for a copy.
    """
    eeg_s, markers_s = eeg_s if overwrite else eeg_s.copy(), markers_s.copy()
    if bursty := is_bursty(eeg_s, rate_hz):
        spread_bursts(eeg_s, rate_hz)
    outlier = _put_back_outliers(eeg_s, rate_hz)
    steps = _lasting_steps(eeg_s, rate_hz)
    shifts: dict[int, float] = {}
    # Samples cannot overlap, so a step back is always the clock's.
    for index, step_s in steps:
        if step_s > 0:
            continue
        shifts[index] = step_s
        if not _follow_back(markers_s, step_s) and breaks(samples, index, round(rate_hz)):
            raise HardwareError(
                f"After {eeg_s[index - 1]:.3f} s the EEG breaks off and its clock jumps back, so "
                "it is unknown how much is missing. Cut the file before that moment."
            )
    if (back := np.flatnonzero(np.diff(markers_s) < -LONGEST_DROPOUT_S)).size:
        raise HardwareError(
            f"The markers' clock jumps back after {markers_s[back[0]]:.3f} s and the EEG's does "
            "not, so it is unknown when the later flashes were. Cut the file before that moment."
        )
    _close(eeg_s, shifts)
    closed_s = 0.0
    for index, step_s in steps:
        before_s, end_s = eeg_s[index - 1] - closed_s, eeg_s[-1] - closed_s
        if step_s < 0 or not _markers_stayed(markers_s, before_s, step_s, end_s):
            continue
        broken = breaks(samples, index, round(step_s * rate_hz))
        if broken is False or (broken is None and step_s > LONGEST_DROPOUT_S):
            shifts[index] = step_s
            closed_s += step_s
    _close(eeg_s, {index: step_s for index, step_s in shifts.items() if step_s > 0})
    repairs = [Repair(eeg_s[0], "bursts")] * bursty
    repairs += [Repair(eeg_s[index], "jump", shifts[index]) for index in sorted(shifts)]
    repairs += smooth(eeg_s, rate_hz)
    if outlier is not None and not any(repair.fault == "disorder" for repair in repairs):
        repairs.append(Repair(eeg_s[outlier], "disorder"))
    return Aligned(eeg_s, markers_s, repairs)


def _close(stamps: Stamps, steps_s: dict[int, float]) -> None:
    """Take each step out of the stamps from its sample on."""
    total_s = 0.0
    for start, end in pairwise([*sorted(steps_s), len(stamps)]):
        total_s += steps_s[start]
        stamps[start:end] -= total_s


def true_rate_hz(stamps: Stamps, nominal_hz: float) -> float:
    """The rate that the first stamps show, if it is over 5% off the nominal one, or that is 0."""
    if not nominal_hz:
        span_s = np.ptp(stamps[:1000])
        guess_hz = (len(stamps[:1000]) - 1) / span_s if span_s > 1e-6 else 0.0
        return guess_hz and round(true_rate_hz(stamps, guess_hz), 2)
    ends = run_ends(stamps[: round(20 * nominal_hz)], 0.2 / nominal_hz)[:-1]
    if len(ends) < 20:
        return nominal_hz
    apart = len(ends) // 10
    periods_s = (stamps[ends[apart:]] - stamps[ends[:-apart]]) / (ends[apart:] - ends[:-apart])
    low, typical, high = np.percentile(periods_s, [10, 50, 90])
    steady = low > 0 and high - low < 0.04 * typical  # frequent gaps are not a slower rate
    if steady and 0.05 < abs(np.log(typical * nominal_hz)) < 3:
        return round(1 / typical, 2)
    return nominal_hz if steady else _rate_of_bursts(stamps, nominal_hz)


def _rate_of_bursts(stamps: Stamps, nominal_hz: float) -> float:
    """For stamps that are right only at the ends of chunks, and not at all of those."""
    stamps = stamps[: round(60 * nominal_hz)]
    gaps = np.flatnonzero(np.abs(np.diff(stamps)) > 2 * LONGEST_BURST_S) + 1
    stamps = max(np.split(stamps, gaps), key=len)
    ends = chunk_ends(stamps, nominal_hz)[:-1]
    rate_hz = steady_rate_hz(list(zip(ends.tolist(), stamps[ends].tolist(), strict=True)))
    if not (rate_hz and is_far(rate_hz, nominal_hz) and 0.05 < rate_hz / nominal_hz < 20):
        return nominal_hz
    # Regular gaps between longer stretches are not a slower rate.
    chunks = np.count_nonzero(np.abs(np.diff(stamps, 2)) > 0.25 / nominal_hz) / 2
    return rounded_hz(rate_hz) if chunks * LONGEST_BURST_S >= np.ptp(stamps) else nominal_hz


def _levels(stamps: Stamps, rate_hz: float) -> tuple[np.ndarray, Stamps]:
    """Samples that end a run of stamps, and their stamps less the nominal time up to them."""
    stride, parts = max(1, int(rate_hz / LEVEL_RATE_HZ)), []
    for start in range(0, len(stamps), BLOCK_VALUES):
        block = stamps[start : start + BLOCK_VALUES + 1]
        ends = run_ends(block, 1 / rate_hz)
        stepped = np.abs(np.diff(block[ends] - ends / rate_hz)) > GAP_S / 2
        kept = np.diff(ends // stride, append=-1) != 0
        kept |= np.append(stepped, True) | np.append(True, stepped)
        parts.append(start + ends[kept & (ends < BLOCK_VALUES)])
    ends = np.concatenate(parts)
    return ends, stamps[ends] - ends / rate_hz


def _put_back_outliers(stamps: Stamps, rate_hz: float) -> int | None:
    """Put back stamps that leave the level around them and return, and say which was the first.

    A running median keeps a lasting step where it is, so a gap has no outliers.
    """
    ends, levels = _levels(stamps, rate_hz)
    if (np.maximum.accumulate(levels) - levels).max() <= GAP_S:
        return None
    stride = max(1, round(LEVEL_S * rate_hz / LEVEL_POINTS))
    points = np.searchsorted(ends[:-1], np.arange(0, len(stamps) + stride, stride))
    padded = np.pad(levels[points], LEVEL_POINTS, "edge")
    usual = np.median(sliding_window_view(padded, 2 * LEVEL_POINTS + 1), axis=1)
    low, high = np.minimum(usual[:-1], usual[1:]), np.maximum(usual[:-1], usual[1:])
    errors_s = levels - np.clip(levels, low[ends // stride], high[ends // stride])
    far = np.flatnonzero(np.abs(errors_s) > GAP_S)
    starts = np.where(far > 0, ends[far - 1] + 1, 0)
    for start, end, error_s in zip(starts, ends[far], errors_s[far], strict=True):
        stamps[start : end + 1] -= error_s
    return int(starts[0]) if len(far) else None


def _lasting_steps(stamps: Stamps, rate_hz: float) -> list[tuple[int, float]]:
    """Where the stamps move to another level and stay there: the sample after, and by how much."""
    ends, levels = _levels(stamps, rate_hz)
    changes = np.diff(levels)
    candidates = np.flatnonzero(np.abs(changes) > JUMP_S)
    if len(candidates) > 100 + 2 * len(stamps) / rate_hz:
        raise HardwareError(
            "The EEG's time stamps leap several times a second, so they cannot be repaired. "
            "Record again with the amplifier's own LSL program."
        )
    steps = []
    margin = LOOK_AHEAD_S * rate_hz  # so few stamps at either end are no level
    for at in candidates[(ends[candidates] >= margin) & (ends[candidates] < len(stamps) - margin)]:
        reach = [ends[at] - LEVEL_S * rate_hz, ends[at + 1] + LEVEL_S * rate_hz]
        first, last = np.searchsorted(ends, reach)
        moved_s = np.median(levels[at + 1 : last + 1]) - np.median(levels[first : at + 1])
        if abs(moved_s - changes[at]) < min(0.25 * abs(changes[at]), SLACK_S):
            steps.append((int(ends[at] + 1), float(changes[at])))
    return steps


def _follow_back(markers_s: Stamps, step_s: float) -> bool:
    """If the markers went back with the EEG, bring them forward with it."""
    changes = np.diff(markers_s)
    matches = np.flatnonzero((changes < -JUMP_S / 2) & (changes > step_s - JUMP_S))
    if not len(matches) or changes[matches[0]] > step_s + LONGEST_PAUSE_S:
        return False
    markers_s[matches[0] + 1 :] -= step_s
    return True


def _markers_stayed(markers_s: Stamps, before_s: float, step_s: float, end_s: float) -> bool:
    """Whether markers fall into a forward step of the EEG, and all have EEG once it is closed."""
    inside = (markers_s > before_s + JUMP_S) & (markers_s < before_s + step_s)
    return bool(inside.any() and markers_s.max() <= end_s - step_s + SLACK_S)
