"""How the target response varies from flash to flash (Gayraud 2018, section 2.3.2)."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from speller.arrays import BoolArray, FloatArray

PEAK_WINDOW_S = (0.22, 0.6)
N200_UNTIL_S = 0.3
RIDGE = 1e-3  # an average reference leaves the covariance singular


@dataclass(frozen=True, eq=False)
class Peaks:
    """The highest point of each of some responses."""

    amplitudes: FloatArray
    latencies_s: FloatArray


@dataclass(frozen=True, eq=False)
class Variability:
    channel: int  # where the component is largest: amplitudes are its size there
    responses: FloatArray  # (targets, lags)
    peaks: Peaks
    # The peaks of one fixed response in this recording's noise. Noise alone spreads the peaks
    # widely, so only the spread beyond this belongs to the participant.
    steady: Peaks


def measure_variability(
    epochs: FloatArray, is_target: BoolArray, lags_s: FloatArray
) -> Variability:
    """The peaks of each target's first xDAWN component. `epochs` is (flashes, channels, lags)."""
    difference = epochs[is_target].mean(axis=0) - epochs[~is_target].mean(axis=0)
    archetype = difference[:, (lags_s >= 0) & (lags_s <= PEAK_WINDOW_S[1])]
    covariance = np.einsum("fcl,fdl->cd", epochs, epochs, optimize=True) / epochs[:, 0].size
    ridge = RIDGE * np.diag(np.diag(covariance))
    weights = scipy.linalg.eigh(archetype @ archetype.T, covariance + ridge)[1][:, -1]
    pattern = covariance @ weights / (weights @ covariance @ weights)
    channel = int(np.argmax(np.abs(pattern)))
    # An eigenvector has no sign. With that channel's, a large N200 cannot pass for a peak.
    weights = weights * pattern[channel]
    mean = weights @ difference
    largest = np.argmax(np.abs(mean) * (lags_s <= PEAK_WINDOW_S[1]))
    if mean[largest] < 0 and lags_s[largest] > N200_UNTIL_S:  # as with a reference on the crown
        weights = -weights

    component = np.einsum("c,fcl->fl", weights, epochs)
    responses = component[is_target]
    steady = component[~is_target] + weights @ difference
    return Variability(channel, responses, _peaks(responses, lags_s), _peaks(steady, lags_s))


def _in_window(lags_s: FloatArray) -> BoolArray:
    return (lags_s >= PEAK_WINDOW_S[0]) & (lags_s <= PEAK_WINDOW_S[1])


def _peaks(responses: FloatArray, lags_s: FloatArray) -> Peaks:
    late = responses[:, _in_window(lags_s)]
    return Peaks(late.max(axis=1), lags_s[_in_window(lags_s)][late.argmax(axis=1)])
