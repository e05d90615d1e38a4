"""Cuts EEG into steps that do not depend on the chunks it came in."""

import numpy as np

from speller.arrays import FloatArray

STEP_S = 3 / 64  # one sample of the default decoder
GAP_S = 0.1  # a shorter hole harms less than restarting the filters would


def shortest_gap_s(rate_hz: float) -> float:
    """Samples further apart than this have missing data between them."""
    return max(GAP_S, 2.5 / rate_hz)


class StepBuffer:
    """Samples that wait for their step to fill."""

    def __init__(self, channel_count: int, rate_hz: float) -> None:
        self.step = max(1, round(STEP_S * rate_hz))
        self._gap_s = shortest_gap_s(rate_hz)
        self.times_s: FloatArray = np.empty(0)
        self._samples: FloatArray = np.empty((0, channel_count))
        self._last_s = -np.inf

    def runs(self, times_s: FloatArray) -> list[tuple[slice, bool]]:
        """The unbroken stretches of a chunk, and whether a gap comes before each."""
        intervals = np.diff(times_s, prepend=self._last_s)
        self._last_s = times_s[-1]
        breaks = np.abs(intervals) > self._gap_s
        starts = [0, *(np.flatnonzero(breaks[1:]) + 1)]
        ends = [*starts[1:], len(times_s)]
        return [(slice(a, b), bool(breaks[a])) for a, b in zip(starts, ends, strict=True)]

    def add(self, times_s: FloatArray, samples: np.ndarray) -> None:
        self.times_s = np.concatenate([self.times_s, times_s])
        self._samples = np.concatenate([self._samples, samples], dtype=np.float64)

    def take(self, count: int) -> tuple[FloatArray, FloatArray]:
        taken = self.times_s[:count], np.ascontiguousarray(self._samples[:count])
        self.times_s, self._samples = self.times_s[count:], self._samples[count:]
        return taken

    def clear(self) -> None:
        self.take(len(self.times_s))
