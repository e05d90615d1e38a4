"""A simulated photodiode."""

import numpy as np

RISE_S = 0.008
FLASH_S = 0.1


def flash_times(trials=5, soa_s=0.1875):
    return np.concatenate(
        [100.0 + trial * (12 * soa_s + 1) + soa_s * np.arange(12) for trial in range(trials)]
    )


def brightness(times_s, onsets_s):
    """From 0 to 1, and halfway up at each onset."""
    light = np.zeros(len(times_s))
    for onset_s in onsets_s:
        for edge_s, sign in ((onset_s, 1), (onset_s + FLASH_S, -1)):
            light += sign * np.clip((times_s - edge_s) / RISE_S + 0.5, 0, 1)
    return light
