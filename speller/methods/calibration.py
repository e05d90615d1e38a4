"""The cued trials that a supervised method trains on."""

from dataclasses import dataclass

import numpy as np

from speller.arrays import BoolArray, FloatArray
from speller.errors import SpellerError
from speller.methods.trials import EpochedTrial

MIN_TRIALS = 3  # so that no one key stands for all
MIN_TARGETS = 120  # four trials of 15 row-column rounds
MAX_UNCUED = 3  # trials in a row, after which nobody is going to calibrate it
FEWEST = 4  # epochs of each class that anything can be fitted to


@dataclass(frozen=True, eq=False)
class Examples:
    """Labelled epochs."""

    epochs: FloatArray  # (epochs, channels, lags)
    attended: BoolArray  # (epochs,)

    def __getitem__(self, which: slice | np.ndarray) -> "Examples":
        return Examples(self.epochs[which], self.attended[which])

    def thinned(self, count: int) -> "Examples":
        """At most about `count` of them, evenly spaced within each class."""
        share = count / len(self.attended)
        classes = (np.flatnonzero(self.attended == label) for label in (False, True))
        kept = [spaced(members, max(FEWEST, round(share * len(members)))) for members in classes]
        return self[np.sort(np.concatenate(kept))]

    @property
    def enough(self) -> bool:
        return FEWEST <= self.attended.sum() <= len(self.attended) - FEWEST

    @classmethod
    def joined(cls, parts: "list[Examples]") -> "Examples":
        return cls(
            np.concatenate([part.epochs for part in parts]),
            np.concatenate([part.attended for part in parts]),
        )


def spaced(values: np.ndarray, count: int) -> np.ndarray:
    """At most `count` of the values, evenly spaced."""
    return values[np.linspace(0, len(values) - 1, min(count, len(values))).astype(int)]


class Calibration:
    """Lasts `trials` cued trials and 120 target flashes, or until the cues stop."""

    def __init__(self, trials: int = MIN_TRIALS) -> None:
        self._wanted = trials
        self._uncued = 0
        self._parts: list[Examples] = []
        self.trials: list[EpochedTrial] = []

    def add(self, trial: EpochedTrial, target: int | None) -> Examples | None:
        """Take a finished trial. Returns all the examples once calibration is over."""
        if target is not None and 0 <= target < trial.key_count:
            self._uncued = 0
            self.trials.append(trial)
            self._parts.append(Examples(trial.epochs, trial.lit[:, target]))
        else:
            self._uncued += 1
        targets = sum(part.attended.sum() for part in self._parts)
        complete = len(self._parts) >= self._wanted and targets >= MIN_TARGETS
        abandoned = self._uncued >= MAX_UNCUED
        if self._parts and (complete or abandoned):
            examples = Examples.joined(self._parts)
            if examples.enough:
                return examples
        if abandoned:
            raise SpellerError(
                f"This decoder calibrates on cued trials, but {MAX_UNCUED} trials in a row had no "
                "target. Use copy spelling (--copy TEXT, or a recording that has targets), "
                "or a decoder that needs no calibration, such as the default one."
            )
        return None
