"""The causal front end of every published method: one scaled epoch for each flash."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, sosfilt

from speller.arrays import BoolArray, FloatArray
from speller.data.signal import Signal

HIGH_PASS_HZ = 0.5  # takes out drift
KEPT_S = 4.0  # a flash whose event is later than this has no epoch
SCALE_EPOCHS = 256  # the recent ones, which give each channel's usual size
CLIP = 5.0  # in units of a channel's usual size


@dataclass(frozen=True)
class EpochWindow:
    """Which samples of the band-passed EEG make an epoch."""

    low_pass_hz: float
    first_s: float
    step_s: float
    count: int

    @property
    def lags_s(self) -> FloatArray:
        return self.first_s + self.step_s * np.arange(self.count)


WINDOW = EpochWindow(low_pass_hz=10.0, first_s=0.0375, step_s=0.0375, count=16)


class Epocher:
    """Filters only when asked for epochs, so that a push costs next to nothing.

    Each channel is divided by its median size in recent epochs, which removes units and gains.
    An unusable channel is given the mean of the others. A flash that a gap cuts has no epoch.
    """

    def __init__(self, signal: Signal, window: EpochWindow) -> None:
        channels = len(signal.channels)
        low_pass_hz = min(window.low_pass_hz, 0.45 * signal.rate_hz)
        self._sos = np.vstack(
            [
                butter(1, HIGH_PASS_HZ, "highpass", fs=signal.rate_hz, output="sos"),
                butter(4, low_pass_hz, fs=signal.rate_hz, output="sos"),
            ]
        )
        # The group delay of a fourth-order Butterworth filter is 0.416 / cut-off.
        self._lags_s = window.lags_s + 0.416 / low_pass_hz
        self._length_s = float(self._lags_s[-1])
        self._state = np.zeros((len(self._sos), 2, channels))
        self._offset = np.full(channels, np.nan)  # NaN: the channel's filter starts afresh
        self._usable = np.ones(channels, bool)
        self._raw: list[tuple[FloatArray, FloatArray]] = []
        self._times_s: FloatArray = np.empty(0)
        self._filtered: FloatArray = np.empty((0, channels))
        self._sizes: FloatArray = np.empty((0, channels))
        self._waiting: dict[int, float] = {}
        self._ready: list[tuple[int, FloatArray]] = []
        self.time_s = -np.inf
        self.scale: FloatArray = np.ones(channels)

    def push(self, times_s: FloatArray, samples: FloatArray, usable: BoolArray) -> None:
        changed = usable.tobytes() != self._usable.tobytes()
        if changed or (self._raw and times_s[0] - self._raw[0][0][0] > KEPT_S):
            self._work()
            self._usable = usable.copy()
        self._raw.append((times_s, samples))
        self.time_s = float(times_s[-1])

    def gap(self) -> None:
        self._work()
        self._waiting.clear()
        self._offset[:] = np.nan
        self._times_s, self._filtered = self._times_s[:0], self._filtered[:0]

    def flash(self, number: int, onset_s: float) -> None:
        self._waiting[number] = onset_s

    def forget_flashes(self) -> None:
        self._waiting.clear()
        self._ready.clear()

    @property
    def complete(self) -> int:
        """How many epochs `take` would return, at most."""
        return len(self._ready) + len(self._due())

    @property
    def waiting(self) -> bool:
        """Whether any flash's epoch is still to come."""
        return bool(self._waiting)

    def take(self) -> list[tuple[int, FloatArray]]:
        """The newly complete epochs: the flash's number, and (channels, lags)."""
        self._work()
        ready, self._ready = self._ready, []
        return ready

    def _due(self) -> list[int]:
        latest_s = self.time_s - self._length_s
        return [number for number, onset_s in self._waiting.items() if onset_s <= latest_s]

    def _work(self) -> None:
        if self._raw:
            self._filter()
        due = [(number, self._waiting.pop(number)) for number in self._due()]
        if len(self._times_s) > 1:
            earliest_s = self._times_s[0] - self._lags_s[0]
            if due := [(number, onset_s) for number, onset_s in due if onset_s >= earliest_s]:
                numbers, onsets_s = zip(*due, strict=True)
                epochs = self._scaled(self._cut(np.array(onsets_s)))
                self._ready += [pair for pair in zip(numbers, epochs, strict=True) if pair[1].any()]
        start = np.searchsorted(self._times_s, self.time_s - KEPT_S)
        self._times_s, self._filtered = self._times_s[start:], self._filtered[start:]

    def _filter(self) -> None:
        times_s, samples = (np.concatenate(part) for part in zip(*self._raw, strict=True))
        self._raw.clear()
        # Starting from the first sample keeps an electrode's offset from ringing in the filter.
        fresh = np.isnan(self._offset)
        self._offset[fresh], self._state[..., fresh] = samples[0, fresh], 0.0
        filtered, self._state = sosfilt(self._sos, samples - self._offset, axis=0, zi=self._state)
        filtered[:, ~self._usable] = self._offset[~self._usable] = np.nan
        self._times_s = np.concatenate([self._times_s, times_s])
        self._filtered = np.concatenate([self._filtered, filtered])

    def _cut(self, onsets_s: FloatArray) -> FloatArray:
        """(flashes, channels, lags), interpolated because flashes fall between samples."""
        count = len(self._times_s)
        place = np.interp(onsets_s[:, None] + self._lags_s, self._times_s, np.arange(count))
        before = np.minimum(place.astype(int), count - 2)
        share = (place - before)[..., None]
        epochs = (1 - share) * self._filtered[before] + share * self._filtered[before + 1]
        return epochs.transpose(0, 2, 1)

    def _scaled(self, epochs: FloatArray) -> FloatArray:
        sizes = np.sqrt((epochs**2).mean(axis=2))
        present = sizes > 0
        self._sizes = np.concatenate([self._sizes, np.where(present, sizes, np.nan)])
        self._sizes = self._sizes[-max(SCALE_EPOCHS, len(sizes)) :]
        middle = np.isfinite(self._sizes).sum(axis=0) // 2  # NaN sorts last
        median = np.sort(self._sizes, axis=0)[middle, np.arange(len(middle))]
        self.scale = np.where(median > 0, median, self.scale)
        epochs = np.clip(epochs / self.scale[:, None], -CLIP, CLIP)
        if not present.all():
            epochs[~present] = 0.0
            mean = epochs.sum(axis=1) / np.maximum(present.sum(axis=1), 1)[:, None]
            epochs = np.where(present[..., None], epochs, mean[:, None])
        return epochs
