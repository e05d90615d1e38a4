"""Whether a signal runs on across a step in its stamps, or samples are missing there."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from speller.hardware.samples import Samples

HISTORY = 1024  # samples that teach how the signal usually goes on
ORDER = 4
MOST_CHANNELS = 16
CLEAR = 3.0  # times the largest usual prediction error


def breaks(samples: Samples, index: int, missing: int) -> bool | None:
    """Whether the signal breaks before `index`; None if it is not clear.

    A vector autoregression of the samples before it predicts those after it. A break is ruled
    out only if cutting `missing` samples out of the same signal would have shown.
    """
    part = samples[max(0, index - HISTORY) : index + ORDER].astype(float)
    with np.errstate(all="ignore"):
        spread = np.diff(part[:-ORDER], 2, axis=0).std(axis=0)
    live = np.flatnonzero((spread > 0) & (np.abs(part) < 1e30).all(axis=0))
    live = live[:: max(1, -(-len(live) // MOST_CHANNELS))]
    if not len(live) or len(part) < 4 * ORDER * (len(live) + 4) or index + ORDER > len(samples):
        return None
    part = (part[:, live] - part[:, live].mean(axis=0)) / spread[live]
    # (joins, 2 · ORDER, channels): the samples on both sides of each possible break
    joins = sliding_window_view(part, 2 * ORDER, axis=0).transpose(0, 2, 1)
    usual = joins[:-ORDER]
    past, present = usual[:, :ORDER].reshape(len(usual), -1), usual[:, ORDER]
    weights = np.linalg.lstsq(past, present, rcond=1e-6)[0]
    errors = present - past @ weights
    precision = np.linalg.inv(errors.T @ errors / len(errors) + 1e-6 * np.eye(len(live)))

    def prediction_error(joins: np.ndarray) -> np.ndarray:
        total = np.zeros(len(joins))
        for at in range(ORDER):
            past = joins[:, at : at + ORDER].reshape(len(joins), -1)
            errors = joins[:, at + ORDER] - past @ weights
            total += (errors @ precision * errors).sum(axis=1)
        return total

    largest = 2 * np.percentile(prediction_error(usual), 99)
    later = np.roll(usual, -min(missing, len(usual) // 3), axis=0)
    splices = np.concatenate([usual[:, :ORDER], later[:, ORDER:]], axis=1)
    found = prediction_error(joins[-1:])[0]
    if found > CLEAR * largest:
        return True
    would_show = np.percentile(prediction_error(splices), 1) > CLEAR * largest
    return False if found < largest and would_show else None
