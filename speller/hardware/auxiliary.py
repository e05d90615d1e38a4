"""Finds by their samples the channels that are not EEG: motion, counters, floating inputs."""

import numpy as np

from speller.hardware.quality import WINDOW_S, assess
from speller.hardware.samples import Samples

WINDOWS = 5  # spread over a recording. Most of them must agree
SIZE_RATIO = 4.0  # to the EEG. Size alone proves nothing, because gains can differ more
RELATED = 0.35  # volume conduction gives each electrode a neighbour that correlates more
STRAIGHT_SHARE = 0.6  # of samples with no curvature, in a counter or a slow sensor's steps


def find_auxiliary(samples: Samples, rate_hz: float) -> tuple[int, ...]:
    """The channels of (samples, channels) that are unlike EEG beside others that are like it.

    A flat channel may be an electrode that is yet to be gelled, so it counts only next to one.
    """
    size = min(len(samples), round(WINDOW_S * rate_hz))
    if size < max(32, 0.8 * rate_hz):
        return ()
    starts = np.linspace(0, len(samples) - size, min(WINDOWS, len(samples) // size)).astype(int)
    with np.errstate(all="ignore"):
        verdicts = [_judge(samples[start : start + size], rate_hz) for start in starts]
    other, flat = np.mean(verdicts, axis=0) > 0.5
    for _ in range(int(flat.sum())):
        other |= flat & (np.convolve(other, [1, 1, 1])[1:-1] > 0)
    return () if other.all() else tuple(np.flatnonzero(other).tolist())


def _judge(window: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Which channels are not EEG, and which are flat."""
    values = np.nan_to_num(window.astype(float), posinf=0, neginf=0).clip(-1e30, 1e30)
    flat = np.ptp(values, axis=0) == 0
    straight = ~flat & ((np.diff(values, 2, axis=0) == 0).mean(axis=0) > STRAIGHT_SHARE)
    # Alone, a channel is judged only by its shape.
    qualities = [assess(channel[:, None], rate_hz, False)[0] for channel in values.T]
    amplitudes = np.array([quality.amplitude for quality in qualities])
    usual = ~flat & ~straight & np.array([quality.good for quality in qualities])
    usual &= _best_correlation(values, rate_hz) > RELATED
    if usual.sum() < 2:
        return np.zeros_like(flat), flat
    ratios = amplitudes / np.median(amplitudes[usual])
    odd_size = (ratios > SIZE_RATIO) | (ratios < 1 / SIZE_RATIO)
    return straight | (~flat & ~usual & odd_size), flat


def _best_correlation(values: np.ndarray, rate_hz: float) -> np.ndarray:
    """Each channel's largest with any other, from 4 to 40 Hz, with the spectrum made flatter.

    Slow drifts have so few degrees of freedom that any two would seem related.
    """
    frequencies_hz = np.fft.rfftfreq(len(values) - 1, 1 / rate_hz)
    spectrum = np.fft.rfft(np.diff(values, axis=0), axis=0)
    spectrum = spectrum[(frequencies_hz >= 4) & (frequencies_hz <= 40)]
    spectrum = np.nan_to_num(spectrum / np.linalg.norm(spectrum, axis=0))
    correlations = np.abs((spectrum.conj().T @ spectrum).real)
    np.fill_diagonal(correlations, 0)
    return correlations.max(axis=0)
