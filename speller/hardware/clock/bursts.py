"""Stamps for samples that come in bursts, which a USB dongle may also split or hold back."""

from collections import deque

import numpy as np

from speller.hardware.cadence import BURST_S, RECURRING
from speller.hardware.clock.rate import envelope_period_s
from speller.hardware.clock.repair import Repair
from speller.hardware.clock.smoothing import GAP_S, SMALLEST_STEP
from speller.hardware.samples import where_step
from speller.hardware.stream import Stamps

LONGEST_BURST_S = 1.1
SETTLE_S = 0.7  # at the start: this long holds the end of a burst, however it was split
WAIT_S = 1.6  # if every burst is late for this long, samples were lost
LEVEL_S = 6.0  # the least late burst in this time sets the line's level
SLOPE_S = 60.0  # and the bursts in this time its slope
SLOPE_PRIOR_S = 2.0  # over a shorter time, the nominal rate counts for more than the measured one
REFIT_S = 1.0
SLEW = 0.2  # of a period: how much one step may differ from it
POINT_S = 0.125  # of a recording's chunk ends, one in this time is enough
LATE_S = 0.12  # more than a small chunk is long
LATE_SHARE = 0.04  # more than a few swapped stamps


class BurstSmoother:
    """Fits a line under the moments by which each count of samples had come.

    Bursts, splits and load only ever make a sample late, so the lower envelope is its true time.
    Late samples are held until later ones show whether they were only late, or followed a gap.
    """

    def __init__(self, rate_hz: float, last_s: float = -np.inf) -> None:
        """`last_s` is the stamp of the sample before the first, if there was one."""
        self.repairs: list[Repair] = []
        self._nominal_s = self._period_s = 1 / rate_hz
        self._last_s, self._done, self._count = last_s, 0, 0
        self._held: list[tuple[int, float]] = []  # count of samples, and when
        self._recent: deque[tuple[int, float]] = deque()
        self._history: deque[tuple[int, float]] = deque()
        self._fitted_s, self._jitter_s = -np.inf, 0.01

    def push(self, count: int, time_s: float) -> Stamps:
        """`count` more samples had come by `time_s`. Returns the stamps that are now settled."""
        self._count += count
        self._held.append((self._count, time_s))
        waited_s = time_s - self._held[0][1]
        if not self._recent:
            return self.flush() if waited_s >= SETTLE_S else np.empty(0)
        late_s = time_s - self._line_s(self._count)
        if late_s < GAP_S + 2 * self._jitter_s:
            self._jitter_s += 0.1 * (min(abs(late_s), GAP_S) - self._jitter_s)
            return self._settle()
        if waited_s < WAIT_S or len(self._held) < 3:
            return np.empty(0)
        return self.flush()

    def flush(self) -> Stamps:
        """Settle what is held, because no more may come."""
        if not self._held:
            return np.empty(0)
        start_s = min(t - (n - self._done) * self._period_s for n, t in self._held)
        if not self._recent and start_s - self._last_s <= GAP_S:
            return self._settle()
        if self._recent and start_s - self._line_s(self._done) <= GAP_S:
            return self._settle()
        if np.isfinite(self._last_s):
            gap_s = start_s - self._last_s
            self.repairs.append(Repair(start_s + self._period_s, "gap", gap_s))
        self._last_s = max(start_s, self._last_s)
        self._nominal_s = self._period_s
        self._recent.clear()
        self._history.clear()
        return self._settle()

    def _line_s(self, count: int) -> float:
        return min(t + (count - n) * self._period_s for n, t in self._recent)

    def _settle(self) -> Stamps:
        newest_s = self._held[-1][1]
        for points, span_s in ((self._recent, LEVEL_S), (self._history, SLOPE_S)):
            points.extend(self._held)
            while len(points) > 1 and (self._count - points[0][0]) * self._period_s > span_s:
                points.popleft()
        self._held = []
        if abs(newest_s - self._fitted_s) >= REFIT_S:
            self._fitted_s = newest_s
            self._fit_period()
        count, self._done = self._count - self._done, self._count
        ratio = (self._line_s(self._count) - self._last_s) / (count * self._period_s)
        far_ahead = (1 - ratio) * count * self._period_s > LONGEST_BURST_S / 2  # by a wrong rate
        step_s = self._period_s * min(
            max(ratio, SMALLEST_STEP if far_ahead else 1 - SLEW), 1 + SLEW
        )
        stamps = self._last_s + step_s * np.arange(1, count + 1)
        self._last_s = stamps[-1]
        return stamps

    def _fit_period(self) -> None:
        span_s = (self._count - self._history[0][0]) * self._period_s
        if len(self._history) >= 4 and (measured_s := envelope_period_s(self._history)):
            weight = span_s**2 / (span_s**2 + SLOPE_PRIOR_S**2)
            change = np.clip(measured_s / self._nominal_s - 1, -SLEW, SLEW)
            self._period_s = self._nominal_s * (1 + weight * float(change))


def is_bursty(stamps: Stamps, rate_hz: float) -> bool:
    """Whether, time and again in the first two minutes, a good share of the stamps is too late."""
    size = round(2 * rate_hz)
    count = min(60, len(stamps) // size)
    if count < RECURRING:
        return False
    levels = stamps[: count * size].reshape(count, size) - np.arange(size) / rate_hz
    late = (levels - np.percentile(levels, 10, axis=1, keepdims=True) > LATE_S).mean(axis=1)
    waits = np.diff(levels, axis=1).max(axis=1) > BURST_S
    falls = (np.maximum.accumulate(levels, axis=1) - levels).max(axis=1) > LATE_S  # no gap does
    return bool(((late >= LATE_SHARE) & waits & falls).sum() >= RECURRING)


def chunk_ends(stamps: Stamps, rate_hz: float) -> np.ndarray:
    """The samples whose stamps say most of when chunks came: LSL stamps a chunk by its last."""
    usual_s = np.median(np.diff(stamps[:4096])) if len(stamps) > 1 else 0.0
    longest_s = max(1.5 * usual_s, 0.25 / rate_hz)
    ends = where_step(stamps, lambda steps_s: (steps_s < 0) | (steps_s > longest_s))
    ends = np.append(ends, len(stamps) - 1)
    levels, cells = stamps[ends] - ends / rate_hz, ends // max(1, round(POINT_S * rate_hz))
    order = np.lexsort((levels, cells))
    least_late = ends[order[np.diff(cells[order], prepend=-1) > 0]]
    before_waits = where_step(stamps, lambda steps_s: steps_s > GAP_S)
    return np.unique(np.concatenate([least_late, before_waits, [len(stamps) - 1]]))


def _at_least_every_burst(ends: np.ndarray, rate_hz: float) -> np.ndarray:
    """Where stamps run on evenly, no chunk's end shows, and any sample will do."""
    most = round(LONGEST_BURST_S * rate_hz)
    starts = np.append(-1, ends[:-1])
    regular = np.flatnonzero(ends - starts > most)
    return np.union1d(ends, [n for i in regular for n in range(ends[i], starts[i], -most)]).astype(
        int
    )


def spread_bursts(stamps: Stamps, rate_hz: float) -> None:
    """Put a recording's stamps on the line, in place. Gaps and jumps of the clock stay."""
    backs = where_step(stamps, lambda steps_s: steps_s < -LONGEST_BURST_S) + 1
    for part in np.split(stamps, backs):
        smoother, done = BurstSmoother(rate_hz), 0
        ends = _at_least_every_burst(chunk_ends(part, rate_hz), rate_hz)
        for count, time_s in zip(
            np.diff(ends, prepend=-1).tolist(), part[ends].tolist(), strict=True
        ):
            settled = smoother.push(count, time_s)
            part[done : done + len(settled)] = settled
            done += len(settled)
        part[done:] = smoother.flush()
