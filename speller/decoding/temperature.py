"""Calibration of the probabilities, learned with no labels.

The likelihood takes the whitened noise for white. Where it is not, the matched filter scatters κ
times as much as the model says, and every log-likelihood is κ times too large. Its output at all
samples, with the fitted responses taken out, is the distribution that a wrong key's flashes are
drawn from, so its variance gives κ.
"""

import numpy as np

from speller.arrays import FloatArray

START = 1.1  # a noise model that has seen little is the least white
START_SAMPLES = 200.0  # which is worth about one trial
MEMORY_SAMPLES = 2000.0  # a minute and a half of flashing
LEAST = 0.8  # κ is under 1 where the noise model took a large response for noise
MARGIN = 1.02  # for all else that the model leaves out


class Temperature:
    """`value` divides log-likelihoods."""

    def __init__(self) -> None:
        self._total, self._samples = START * START_SAMPLES, START_SAMPLES

    @property
    def value(self) -> float:
        return MARGIN * max(LEAST, self._total / self._samples)

    def update(self, scores: FloatArray, variances: FloatArray) -> None:
        """Take a trial's null scores, and the variance that the model gives each."""
        if variances.sum() > 0:
            samples = variances.sum() / variances.max()
            keep = np.exp(-samples / MEMORY_SAMPLES)
            self._total = keep * self._total + samples * (scores @ scores) / variances.sum()
            self._samples = keep * self._samples + samples
