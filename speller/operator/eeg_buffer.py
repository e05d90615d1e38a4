"""The last seconds of EEG: judged at their full rate, and filtered to be looked at."""

import math

import numpy as np

from speller.arrays import FloatArray
from speller.hardware.quality import WINDOW_S, Quality, assess
from speller.processes.control import Traces

SHOWN_S = 8.0
SHOWN_RATE_HZ = 120.0  # at least; more would only cost time to draw
SHOWN_BAND_HZ = (1.0, 30.0)
ENOUGH_S = 2.0  # to judge a channel


class EegBuffer:
    def __init__(self, channel_count: int, rate_hz: float, microvolts: bool) -> None:
        self._rate_hz, self._microvolts = rate_hz, microvolts
        self._factor = max(1, int(rate_hz / SHOWN_RATE_HZ))
        self._samples = np.zeros((math.ceil(SHOWN_S * rate_hz), channel_count), np.float32)
        self._count = 0
        self.shown_rate_hz = rate_hz / self._factor

    @property
    def elapsed_s(self) -> float:
        """How much EEG has come. Counting samples needs no trust in their stamps."""
        return self._count / self._rate_hz

    def add(self, traces: Traces) -> None:
        kept = traces.samples[-len(self._samples) :]
        self._count += len(traces.samples)
        self._samples[self._last(len(kept))] = kept

    def qualities(self) -> list[Quality] | None:
        if self.elapsed_s < ENOUGH_S:
            return None
        samples = self._samples[self._last(round(WINDOW_S * self._rate_hz))]
        return assess(samples, self._rate_hz, self._microvolts)

    def filtered(self, channels: slice | list[int], seconds: float = SHOWN_S) -> FloatArray:
        """(samples, channels) up to now, at `shown_rate_hz`. NaN where samples are missing."""
        rows = self._last(round(seconds * self._rate_hz))
        # Whole blocks that stay the same from call to call, or the traces would shimmer.
        rows = rows[: max(0, len(rows) - self._count % self._factor)]
        samples = self._samples[:, channels][rows[len(rows) % self._factor :]].astype(float)
        if len(samples) < 2 * self._factor:
            return samples[:0]
        samples[~np.isfinite(samples)] = np.nan
        blocks = samples.reshape(-1, self._factor, samples.shape[1]).mean(axis=1)
        missing = np.isnan(blocks)
        mean = np.nansum(blocks, axis=0) / np.maximum((~missing).sum(axis=0), 1)
        passed = _band_pass(np.where(missing, 0, blocks - mean), self.shown_rate_hz)
        return np.where(missing, np.nan, passed)

    def _last(self, count: int) -> np.ndarray:
        count = min(count, self._count, len(self._samples))
        return np.arange(self._count - count, self._count) % len(self._samples)


def _band_pass(samples: FloatArray, rate_hz: float) -> FloatArray:
    """Zero phase. The mirror image joins the two ends without a step."""
    mirrored = np.concatenate([samples, samples[::-1]])
    frequencies_hz = np.fft.rfftfreq(len(mirrored), 1 / rate_hz)
    low, high = (frequencies_hz / SHOWN_BAND_HZ[0]) ** 4, (frequencies_hz / SHOWN_BAND_HZ[1]) ** 8
    spectrum = np.fft.rfft(mirrored, axis=0) * (low / (1 + low) / (1 + high))[:, None]
    return np.fft.irfft(spectrum, len(mirrored), axis=0)[: len(samples)]
