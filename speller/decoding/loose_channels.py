"""Finds electrodes that come loose: their power rises far above their own past, and alone."""

import numpy as np

from speller.arrays import BoolArray, FloatArray

RECENT_SAMPLES = 32  # at the model's rate: 1.5 s, longer than a blink
USUAL_SAMPLES = 1280  # a minute
LOOSE = np.log(8.0**2)  # eight times the amplitude; restlessness raises all channels together
TIGHT = np.log(3.0**2)  # and it counts again below three times


class LooseChannelDetector:
    """Follows the log power of filtered EEG, so neither a unit nor a gain matters."""

    def __init__(self, channel_count: int) -> None:
        self.loose: BoolArray = np.zeros(channel_count, bool)
        self._recent: FloatArray = np.zeros(channel_count)
        self._usual: FloatArray = np.zeros(channel_count)
        self._seen: FloatArray = np.zeros(channel_count)

    def update(self, samples: FloatArray, usable: BoolArray) -> None:
        """Take (samples, channels). An unusable channel starts anew when it is back."""
        count = len(samples)
        level = np.log(samples**2 + np.finfo(float).tiny).sum(axis=0) / count
        self._seen = usable * self._seen + count
        share = count / self._seen
        self._recent += np.maximum(share, count / (count + RECENT_SAMPLES)) * (level - self._recent)
        rate = np.maximum(share, count / USUAL_SAMPLES) * ~(self.loose & usable)
        self._usual += rate * (level - self._usual)
        rise = self._recent - self._usual
        if rise.max() > TIGHT or self.loose.any():
            self.loose = rise - np.median(rise) > np.where(self.loose, TIGHT, LOOSE)
