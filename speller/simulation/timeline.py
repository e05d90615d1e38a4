"""Adds waveforms to an endless background, so that the sum does not depend on how it is read."""

import bisect
import math
import threading
from collections.abc import Callable

import numpy as np

from speller.arrays import FloatArray
from speller.data.signal import Signal


class Timeline:
    """One thread may add while another takes. `background` gives the next (samples, channels)."""

    def __init__(
        self, signal: Signal, start_s: float, background: Callable[[], FloatArray]
    ) -> None:
        self._rate_hz = signal.rate_hz
        self._start_s = start_s
        self._background = background
        self._ahead: FloatArray = np.empty((0, len(signal.channels)))
        self._taken = 0
        self._waves: list[tuple[int, FloatArray]] = []  # first sample, (samples, channels)
        self._lock = threading.Lock()

    def add(
        self, onset_s: float, length_s: float, wave: Callable[[FloatArray], FloatArray]
    ) -> None:
        """`wave` maps lags (samples,) to (samples, channels). What is already past is lost."""
        first = math.ceil((onset_s - self._start_s) * self._rate_hz)
        times_s = self._times_s(first, first + round(length_s * self._rate_hz))
        samples = wave(times_s - onset_s)
        with self._lock:
            self._waves.append((first, samples))

    def take(self, until_s: float) -> tuple[FloatArray, FloatArray]:
        """The stamps and samples not yet taken, up to and including `until_s`."""
        with self._lock:
            start = self._taken
            end = max(start, math.floor((until_s - self._start_s) * self._rate_hz) + 1)
            blocks, ready = [self._ahead], len(self._ahead)
            while ready < end - start:
                blocks.append(self._background())
                ready += len(blocks[-1])
            ahead = np.concatenate(blocks) if len(blocks) > 1 else self._ahead
            samples, self._ahead = ahead[: end - start], ahead[end - start :]
            for first, wave in self._waves:
                low, high = max(first, start), min(first + len(wave), end)
                if low < high:
                    samples[low - start : high - start] += wave[low - first : high - first]
            self._waves = [(first, wave) for first, wave in self._waves if first + len(wave) > end]
            self._taken = end
        return self._times_s(start, end), samples

    def _times_s(self, start: int, end: int) -> FloatArray:
        return self._start_s + np.arange(start, end) / self._rate_hz


class AttendedKey:
    """Which key is attended when, and when it last lit."""

    def __init__(self) -> None:
        self._since_s = [-math.inf]
        self._keys: list[int | None] = [None]
        self._last_target_s = -math.inf

    def turn_to(self, key: int | None, time_s: float) -> None:
        index = bisect.bisect_right(self._since_s, time_s)
        self._since_s.insert(index, time_s)
        self._keys.insert(index, key)

    def key_at(self, time_s: float) -> int | None:
        return self._keys[bisect.bisect_right(self._since_s, time_s) - 1]

    def note_target(self, time_s: float) -> float:
        """The attended key lit now. Returns the seconds since it last did."""
        interval_s, self._last_target_s = time_s - self._last_target_s, time_s
        return interval_s
