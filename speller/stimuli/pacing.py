"""When the next frame is due."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

FALLBACK_RATE_HZ = 60.0
RATES_HZ = (23.0, 510.0)  # what screens can do
TEST_FLIPS = 48
TEST_ROUNDS = 3  # a window that is still sliding open flips unevenly
TEST_LOAD_S = 0.0015


def measure_refresh_hz(flip: Callable[[], float]) -> float | None:
    """The screen's refresh rate, or None if flips do not wait for it.

    Slow software drawing can be as regular as a screen. So every other frame is given some more
    work: with vsync that changes nothing, and without it that frame is longer.
    """
    for _ in range(TEST_ROUNDS):
        stamps_s = []
        for index in range(TEST_FLIPS + 1):
            if index % 2:
                time.sleep(TEST_LOAD_S)
            stamps_s.append(flip())
        if rate_hz := _refresh_hz(stamps_s):
            return rate_hz
    return None


def _refresh_hz(stamps_s: Sequence[float]) -> float | None:
    intervals_s = np.diff(stamps_s)
    period_s = float(np.median(intervals_s))
    steady = abs(intervals_s - period_s) < min(0.15 * period_s, 0.0015)
    added_s = np.median(intervals_s[::2]) - np.median(intervals_s[1::2])
    if steady.mean() < 0.75 or abs(added_s) > TEST_LOAD_S / 2:
        return None
    rate_hz = 1 / float(intervals_s[steady].mean())
    return rate_hz if RATES_HZ[0] <= rate_hz <= RATES_HZ[1] else None


class FramePacer:
    def __init__(self, clock: Callable[[], float], frame_s: float, vsync: bool) -> None:
        self._clock, self._frame_s, self._vsync = clock, frame_s, vsync
        self._due_s = self._shown_s = clock()
        self._drawing_s: deque[float] = deque(maxlen=9)

    def next_frame(self) -> float:
        """Wait if the flip will not, and return the time at which the frame should appear."""
        now_s = self._clock()
        if self._vsync:
            passed = math.floor((now_s - self._shown_s) / self._frame_s)
            self._due_s = self._shown_s + (passed + 1) * self._frame_s
        else:
            passed = math.floor((now_s - self._due_s) / self._frame_s)
            self._due_s += max(passed, 1) * self._frame_s
            time.sleep(max(self._due_s - now_s, 0))
        # A steady delay, as with drawing in software, changes no flash's length or spacing.
        return self._due_s + min(self._drawing_s, default=0.0)

    def flipped(self, time_s: float) -> None:
        early_s = self._due_s - time_s
        self._shown_s = time_s
        if not self._vsync:
            self._drawing_s.append(-early_s)
        elif early_s > self._frame_s / 2:
            # A hidden window's flips return at once.
            time.sleep(early_s)
            self._shown_s = self._due_s
