"""Finds, as the samples come, the channels that carry no EEG."""

import numpy as np

from speller.arrays import BoolArray, FloatArray

STUCK_S = 0.12  # no EEG stays on a straight line for this long
STUCK_SHARE = 0.9  # of that time: a counter wraps, and a trigger steps
HOLD_OFF_S = 1.0  # for the filters to settle when a channel is back
LARGEST = 1e30  # beyond this, squares and sums overflow


class BadChannelDetector:
    """Marks a channel unusable while it is missing, flat, railed or a counter, and for 1 s after.

    It looks at shapes and never at sizes, because the unit of the samples is often unknown.
    """

    def __init__(self, channel_count: int, rate_hz: float) -> None:
        self.enabled: BoolArray = np.ones(channel_count, bool)
        self._stuck_samples = max(6, round(STUCK_S * rate_hz))
        self._hold_off = round(HOLD_OFF_S * rate_hz)
        self._recent: FloatArray = np.zeros((0, channel_count))
        self._wait = np.zeros(channel_count, int)

    def check(self, samples: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The samples with missing ones held at the last value, and which channels are usable."""
        missing = ~(np.abs(samples) < LARGEST)
        history = np.concatenate([self._recent, samples])
        if missing.any():
            history = _hold(history)
        # Flat lines, rails, triggers and counters all have no curvature.
        slopes = history[1:] - history[:-1]
        straight = slopes[1:] == slopes[:-1]
        span = min(self._stuck_samples, len(straight))
        if span == self._stuck_samples:  # a loose lead's hum can throw it from rail to rail
            straight |= (history[2:] == history.max(axis=0)) | (history[2:] == history.min(axis=0))
        stuck = np.zeros(len(self.enabled), bool)
        if span and straight.sum(axis=0).max() >= STUCK_SHARE * span:
            counts = np.cumsum(np.concatenate([stuck[None], straight]), axis=0)
            stuck = (counts[span:] - counts[:-span] >= STUCK_SHARE * span).any(axis=0)
        self._recent = history[-self._stuck_samples - 1 :]
        self._wait = np.maximum(self._wait - len(samples), 0)
        if span == self._stuck_samples:
            self._wait[stuck] = self._hold_off
        usable = self.enabled & ~stuck & (self._wait == 0) & ~missing.all(axis=0)
        return history[-len(samples) :], usable


def _hold(samples: FloatArray) -> FloatArray:
    present = np.abs(samples) < LARGEST
    last = np.maximum.accumulate(np.where(present, np.arange(len(samples))[:, None], 0), axis=0)
    return np.take_along_axis(np.where(present, samples, 0.0), last, axis=0)
