"""A trial as epochs, and the part of a decoder that gathers them."""

from collections.abc import Sequence

import numpy as np

from speller.arrays import BoolArray, FloatArray, IntArray
from speller.data.signal import Signal
from speller.decoding.interface import Insight
from speller.decoding.prior import PersonStatistics
from speller.methods.epochs import Epocher, EpochWindow

QUIET_S = 0.4  # with no flash for this long, the flashing is over
RESPONSE_TRIALS = 20  # in the running mean that the operator sees


class EpochedTrial:
    """The flashes of one trial, and the epochs of those whose response is complete."""

    def __init__(self, number: int, key_count: int, epoch_shape: tuple[int, int]) -> None:
        self.number = number
        self.key_count = key_count
        self.onsets_s: list[float] = []
        self._groups: list[list[int]] = []
        self.flashes: IntArray = np.empty(0, np.intp)  # which flash each epoch follows
        self.epochs: FloatArray = np.empty((0, *epoch_shape))  # (epochs, channels, lags)
        self.lit: BoolArray = np.empty((0, key_count), bool)  # (epochs, keys)

    def flash(self, onset_s: float, keys: Sequence[int]) -> int:
        """Note a flash, and return its number within the trial."""
        self.onsets_s.append(onset_s)
        self._groups.append([key for key in keys if 0 <= key < self.key_count])
        return len(self.onsets_s) - 1

    def add(self, epochs: Sequence[tuple[int, FloatArray]]) -> None:
        if not epochs:
            return
        flashes, values = zip(*epochs, strict=True)
        lit = np.zeros((len(flashes), self.key_count), bool)
        for row, flash in enumerate(flashes):
            lit[row, self._groups[flash]] = True
        self.flashes = np.concatenate([self.flashes, flashes])
        self.epochs = np.concatenate([self.epochs, values])
        self.lit = np.concatenate([self.lit, lit])

    def by_flash(self, scores: FloatArray) -> FloatArray:
        """Scores of the epochs as scores of the flashes: NaN for a flash without one."""
        spread = np.full(len(self.onsets_s), np.nan)
        spread[self.flashes[: len(scores)]] = scores
        return spread


class EpochDecoder:
    """What all the published decoders share. They add `evidence`, `flash_scores` and `learn`."""

    def __init__(self, signal: Signal, window: EpochWindow) -> None:
        self._epocher = Epocher(signal, window)
        self._lags_s = window.lags_s
        self._response = np.zeros((len(signal.channels), window.count))
        self._responses = 0
        self.trial = EpochedTrial(-1, 0, self._response.shape)

    def push(self, times_s: FloatArray, samples: FloatArray, usable: BoolArray) -> None:
        self._epocher.push(times_s, samples, usable)

    def gap(self) -> None:
        self._epocher.gap()

    def arrange(self, columns: int | None) -> None:
        """None of the published methods looks at where a key stands."""

    def start_trial(self, trial: int, key_count: int) -> None:
        self._epocher.forget_flashes()
        self.trial = EpochedTrial(trial, key_count, self._response.shape)

    def flash(self, onset_s: float, keys: Sequence[int]) -> None:
        self._epocher.flash(self.trial.flash(onset_s, keys), onset_s)

    def rest(self) -> None:
        self.drop_trial()

    def drop_trial(self) -> None:
        self._epocher.forget_flashes()

    def memory(self) -> PersonStatistics | None:
        return None

    def insight(self) -> Insight:
        if not self._responses:
            return Insight(warming_up=True)
        return Insight(self.warming_up, self._lags_s, self._response * self._epocher.scale[:, None])

    @property
    def warming_up(self) -> bool:
        return False

    @property
    def quiet(self) -> bool:
        """Whether the flashing seems to be over: no decoder is told."""
        onsets_s = self.trial.onsets_s
        if len(onsets_s) < 2:
            return True
        interval_s = (onsets_s[-1] - onsets_s[0]) / (len(onsets_s) - 1)
        return self._epocher.time_s - onsets_s[-1] > max(QUIET_S, 1.5 * interval_s)

    def gather(self, batch: int = 1) -> bool:
        """Add complete epochs to the trial once there are `batch` of them. True if any came."""
        complete = self._epocher.complete
        if not complete or (complete < batch and not self.quiet):
            return False
        epochs = self._epocher.take()
        self.trial.add(epochs)
        return bool(epochs)

    def note_response(self, key: int) -> None:
        """Average the closing trial into the response that the operator sees."""
        attended = self.trial.lit[:, key]
        if attended.any() and not attended.all():
            epochs = self.trial.epochs
            difference = epochs[attended].mean(axis=0) - epochs[~attended].mean(axis=0)
            self._responses = min(self._responses + 1, RESPONSE_TRIALS)
            self._response += (difference - self._response) / self._responses
