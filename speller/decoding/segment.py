"""One trial's EEG and flashes on the model's grid, where a response is a plain convolution."""

from collections.abc import Sequence

import numpy as np

from speller.arrays import BoolArray, FloatArray, IntArray
from speller.decoding.flash_gains import KINDS, FlashGains
from speller.decoding.front_end import RATE_HZ

ORDER = 8  # of the noise's autoregression: 375 ms, a few cycles of alpha
LAGS = 15  # samples in a response: 0.7 s
SPAN = LAGS + ORDER  # and in a whitened one
# A response begins `onset` samples after its flash. That is the person's latency.
USUAL_ONSET = 2
LAST_ONSET = 9  # 330 ms later than usual
WIDE = SPAN + LAST_ONSET  # lags that hold a whitened response of any onset
LAGS_S = (USUAL_ONSET + np.arange(LAGS)) / RATE_HZ
MAX_SAMPLES = 4096  # 192 s: a longer trial is ended
TAPS = 6  # of the Lanczos kernel that puts a flash between two samples


class Segment:
    """Row ORDER + t of `samples` is sample t, and so is place WIDE + t of a train.

    A train is an impulse for each flash, of the size that `FlashGains` gives it.
    """

    def __init__(self, lead: FloatArray, lead_usable: BoolArray, gains: FlashGains) -> None:
        """`lead` is the (ORDER, channels) before the first sample."""
        self.gains = gains
        self.key_count = gains.key_count
        self.length = 0
        self.samples: FloatArray = np.zeros((ORDER + MAX_SAMPLES, lead.shape[1]))
        self.usable: BoolArray = np.zeros(self.samples.shape, bool)
        self.samples[:ORDER], self.usable[:ORDER] = lead, lead_usable
        self._trains: np.ndarray = np.zeros(
            (2 * WIDE + MAX_SAMPLES, KINDS, self.key_count), np.float32
        )
        self._all_flashes: FloatArray = np.zeros(len(self._trains))
        self.places: list[float] = []  # of the flashes, in samples
        self.lit: list[Sequence[int]] = []  # their keys

    def extend(self, samples: FloatArray, usable: BoolArray) -> None:
        count = min(len(samples), MAX_SAMPLES - self.length)
        rows = slice(ORDER + self.length, ORDER + self.length + count)
        self.samples[rows], self.usable[rows] = samples[:count], usable
        self.length += count

    def add_flash(self, place: float, onset_s: float, keys: Sequence[int]) -> None:
        gains = self.gains.add(onset_s, keys)
        self.places.append(place)
        self.lit.append(keys)
        first, taps = lanczos(place)
        if -WIDE <= first <= MAX_SAMPLES:
            rows = slice(WIDE + first, WIDE + first + TAPS)
            self._trains[rows] += taps[:, None, None] * gains
            self._all_flashes[rows] += taps

    def close(self) -> None:
        """Give back the room that was kept for more samples."""
        self.samples = self.samples[: ORDER + self.length].copy()
        self.usable = self.usable[: ORDER + self.length].copy()
        self._trains = self._trains[: WIDE + self.length].copy()
        self._all_flashes = self._all_flashes[: WIDE + self.length].copy()

    def valid(self, channels: IntArray, start: int = 0) -> BoolArray:
        """Which samples from `start` on have, like their lags, all of `channels`."""
        whole = np.asarray(self.usable[start : ORDER + self.length, channels].all(axis=1))
        return np.asarray(whole[_lags(self.length - start, ORDER + 1)].all(axis=1))

    def regressors(self, channels: IntArray, start: int = 0) -> FloatArray:
        """(samples, (ORDER + 1) · channels + WIDE): the EEG lag by lag, then the flashes."""
        count = self.length - start
        eeg = self.samples[start : ORDER + self.length, channels][_lags(count, ORDER + 1)]
        flashes = self._all_flashes[start + 1 : WIDE + self.length][_lags(count, WIDE)]
        return np.concatenate([eeg.reshape(count, -1), flashes], axis=1)

    def designs(
        self, start: int = 0, kinds: int | slice = slice(None), keys: int | slice = slice(None)
    ) -> FloatArray:
        """U (samples, WIDE, KINDS, keys): the trains lag by lag, of all kinds and keys or some."""
        trains = self._trains[start + 1 : WIDE + self.length, kinds, keys]
        return trains[_lags(self.length - start, WIDE)]


def lanczos(place: float) -> tuple[int, FloatArray]:
    """Spread an impulse between samples over its neighbours: the first one, and the weights."""
    first = int(np.floor(place)) + 1 - TAPS // 2
    angles = np.pi * (place - first - np.arange(TAPS)) + 1e-9
    return first, np.sin(angles) * np.sin(angles / (TAPS / 2)) * (TAPS / 2) / angles**2


def _lags(count: int, lags: int) -> IntArray:
    return np.arange(count)[:, None] + np.arange(lags - 1, -1, -1)
