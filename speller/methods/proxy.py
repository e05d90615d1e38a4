"""Selection by proxy averages, with no labels and no other people (Gayraud 2018, chapter 7)."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from speller.arrays import BoolArray, FloatArray
from speller.data.signal import Signal
from speller.decoding.interface import Evidence
from speller.decoding.prior import Prior
from speller.methods.epochs import WINDOW
from speller.methods.evidence import Contrasts, Separation, contrast_sizes
from speller.methods.linear import flat
from speller.methods.trials import EpochDecoder

BATCH = 6  # epochs scored at once, to save time
RECENT_TRIALS = 8  # whose chance scores give the null distribution


def peak_differences(epochs: FloatArray, lit: BoolArray) -> FloatArray:
    """(keys,): how the channels' peaks differ between a key's flashes and the rest (eq. 7.1)."""
    peaks = []
    for members in (lit, ~lit):
        averages = members.T @ flat(epochs) / np.maximum(members.sum(axis=0), 1)[:, None]
        peaks.append(np.abs(averages).reshape(-1, *epochs.shape[1:]).max(axis=2))
    return np.linalg.norm(peaks[0] - peaks[1], axis=1)


class ProxyDecoder(EpochDecoder):
    """The criterion becomes evidence by comparison with that of the other keys, now and lately."""

    def __init__(self, signal: Signal, prior: Prior | None) -> None:
        super().__init__(signal, WINDOW)
        self._separation = Separation()
        self._by_chance: deque[FloatArray] = deque(maxlen=RECENT_TRIALS)
        self._evidence = Evidence(np.empty(0))

    def start_trial(self, trial: int, key_count: int) -> None:
        super().start_trial(trial, key_count)
        self._evidence = Evidence(np.zeros(key_count), may_stop=False)

    def evidence(self) -> Evidence:
        if self.gather(BATCH):
            self._evidence = Evidence(self._separation.log_likelihood(self._contrasts()[0]))
        return self._evidence

    def flash_scores(self) -> FloatArray:
        """It judges keys, never single flashes."""
        return self.trial.by_flash(np.empty(0))

    def learn(
        self, log_priors: Mapping[int, FloatArray], target: int | None
    ) -> dict[int, Evidence]:
        trial = self.trial
        if len(trial.epochs):
            log_prior = log_priors.get(trial.number, np.zeros(trial.key_count))
            contrasts, criteria = self._contrasts()
            self._separation.learn(contrasts, log_prior)
            self._by_chance.append(np.sort(criteria)[:-1])
            self.note_response(int(np.argmax(self._evidence.log_likelihood + log_prior)))
        return {trial.number: self._evidence}

    def _contrasts(self) -> tuple[Contrasts, FloatArray]:
        """Also the criteria of the keys that have one, scaled so that chance does not shrink."""
        size = contrast_sizes(self.trial.lit)
        criteria = peak_differences(self.trial.epochs, self.trial.lit) * np.sqrt(size)
        known = criteria[size > 0]
        usual = np.concatenate([known, *self._by_chance])
        if not len(known) or not usual.std():
            return Contrasts(np.zeros(len(size)), size), known
        return Contrasts((criteria - known.mean()) / usual.std(), size), known
