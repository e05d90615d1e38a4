"""Keeps an unsure trial's evidence for the next, in which the same key is probably tried again.

    p(k) = c · p(k | the unsure trial) + (1 − c) · p(k | the language)

c, the probability of trying again, is learned from how often the two trials agree.
"""

import numpy as np

from speller.arrays import FloatArray

FIRST_COUNTS = (1.2, 0.8)  # made-up trials in which the same key was tried, and another
KEEP = 0.9  # of the counts, at each such trial


class CarryOver:
    def __init__(self) -> None:
        self._counts = np.array(FIRST_COUNTS)
        self._unsure: tuple[tuple[str, ...], FloatArray] | None = None
        self._again: FloatArray | None = None  # P(it is tried again | key), in the open trial

    def log_factor(self, labels: tuple[str, ...], log_prior: FloatArray) -> FloatArray:
        """(keys,): what to add to the language's log-prior in the trial that begins."""
        self._again = None
        if self._unsure is None or self._unsure[0] != labels:
            return np.zeros(len(labels))
        carried = self._counts[0] * self._unsure[1]
        mixed = carried + self._counts[1] * np.exp(log_prior)
        self._again = carried / mixed
        return np.log(mixed / self._counts.sum()) - log_prior

    def update(self, labels: tuple[str, ...], keys: FloatArray, reason: str) -> None:
        """Take a trial's posterior over the keys, and how it ended."""
        if self._again is not None and reason != "idle":
            again = float(self._again @ keys)
            first = (1 - KEEP) * np.array(FIRST_COUNTS)
            self._counts = KEEP * self._counts + first + [again, 1 - again]
        self._unsure = (labels, keys) if reason == "unsure" else None

    def forget(self) -> None:
        self._unsure = None
