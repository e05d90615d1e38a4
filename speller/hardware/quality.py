"""Whether each channel carries EEG and, if not, why. It needs neither the unit nor a zero mean."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]

WINDOW_S = 4.0  # a good length to assess: a blink is a small part of it
BAND_HZ = (1.0, 40.0)
MAINS_HZ = (50.0, 60.0)
FLAT_UV, NOISY_UV = 0.5, 50.0
FLAT_RATIO, NOISY_RATIO = 0.04, 4.0  # to the median channel, which needs no unit
HUM_RATIO = 2.0  # to the channel's own EEG
WHITE_NOISE_RATIO = 0.6  # of power density above and below the beta band: in EEG it falls steeply
SATURATED_SHARE = 0.05
BRIDGED_RATIO = 0.07  # of a difference to the channel: neighbours on a dense cap give 0.15

ADVICE = {
    "": "",
    "flat": "No signal. Check that the electrode's lead is plugged in.",
    "saturated": "Out of the amplifier's range. Press the electrode on and add gel.",
    "mains hum": "Poor contact. Add gel, and move power cables away.",
    "noisy": "Loose electrode or tense muscles. Add gel; ask to relax the jaw and neck.",
    "bridged": "Same signal as another channel. Check its lead and the reference; wipe off gel.",
}


@dataclass(frozen=True)
class Quality:
    fault: str  # one of ADVICE; "" for none
    amplitude: float  # standard deviation from 1 to 40 Hz without blinks, in the samples' unit

    @property
    def good(self) -> bool:
        return not self.fault

    @property
    def verdict(self) -> str:
        return self.fault or "good"

    @property
    def advice(self) -> str:
        return ADVICE[self.fault]


def assess(samples: NDArray[np.number], rate_hz: float, microvolts: bool) -> list[Quality]:
    """Judge each channel of (samples, channels), best about `WINDOW_S` long. NaN is overflow."""
    if len(samples) < 2:
        return [Quality("flat", 0.0)] * samples.shape[1]
    values, missing = _fill(samples)
    frequencies_hz = np.fft.rfftfreq(len(values), 1 / rate_hz).astype(np.float64)
    centred = _detrend(values)
    band = _band_passed(centred, frequencies_hz)
    amplitude = _amplitude(band)
    power = np.abs(np.fft.rfft(centred * np.hanning(len(values) + 2)[1:-1, None], axis=0)) ** 2
    constant = np.ptp(values[-max(2, round(rate_hz)) :], axis=0) == 0  # for the last second
    live = ~constant & (missing <= SATURATED_SHARE)
    typical = float(np.median(amplitude[live])) if live.any() else 0.0

    saturated = (missing > SATURATED_SHARE) | _clipped(values)
    if live.any():  # stuck far beyond the others' offsets: that is the rail
        saturated |= constant & (np.abs(values[-1]) > 1.5 * np.abs(values[:, live]).max())
    flat = constant | (amplitude < (FLAT_UV if microvolts else FLAT_RATIO * typical))
    noisy = (amplitude > NOISY_RATIO * typical) | _is_white_noise(power, frequencies_hz)
    if microvolts:
        noisy |= amplitude > NOISY_UV
    hum = _has_mains_hum(power, frequencies_hz) & ~constant
    # The first that applies is named.
    found = {"saturated": saturated, "mains hum": hum, "flat": flat, "noisy": noisy}
    found["bridged"] = _amplitude(band - _most_similar(band)) < BRIDGED_RATIO * amplitude
    return [
        Quality(next((fault for fault, has in found.items() if has[channel]), ""), size)
        for channel, size in enumerate(amplitude.tolist())
    ]


def _fill(samples: NDArray[np.number]) -> tuple[FloatArray, FloatArray]:
    """The samples with each channel's mean where they are missing, and the share that was."""
    finite = np.isfinite(samples)
    values = np.clip(np.where(finite, samples, 0).astype(np.float64), -1e100, 1e100)
    mean = values.sum(axis=0) / np.maximum(finite.sum(axis=0), 1)
    return np.where(finite, values, mean), 1 - finite.mean(axis=0)


def _detrend(values: FloatArray) -> FloatArray:
    ramp = np.linspace(-1, 1, len(values))
    centred = values - values.mean(axis=0)
    return centred - np.outer(ramp, ramp @ centred / (ramp @ ramp))


def _band(power: FloatArray, frequencies_hz: FloatArray, low: float, high: float) -> FloatArray:
    return power[(frequencies_hz >= low) & (frequencies_hz <= high)]


def _band_passed(centred: FloatArray, frequencies_hz: FloatArray) -> FloatArray:
    spectrum = np.fft.rfft(centred, axis=0)
    spectrum[(frequencies_hz < BAND_HZ[0]) | (frequencies_hz > BAND_HZ[1])] = 0
    return np.fft.irfft(spectrum, len(centred), axis=0)


def _amplitude(band: FloatArray) -> FloatArray:
    return 1.4826 * np.median(np.abs(band), axis=0)


def _most_similar(band: FloatArray) -> FloatArray:
    """For each channel, the other one that differs least from it; zeros if there is none."""
    if band.shape[1] == 1:
        return np.zeros_like(band)
    products = band.T @ band
    distances = np.diag(products) - 2 * products  # squared, less a constant in each row
    np.fill_diagonal(distances, np.inf)
    return band[:, distances.argmin(axis=1)]


def _clipped(values: FloatArray) -> NDArray[np.bool_]:
    """Samples pile up at an extreme. A coarse converter has even more at the next level."""
    clipped = np.zeros(values.shape[1], bool)
    for signed in (values, -values):
        at_top = signed == signed.max(axis=0)
        below = np.where(at_top, -np.inf, signed).max(axis=0)
        share = at_top.mean(axis=0)
        piled = (share > max(SATURATED_SHARE, 2 / len(values))) & np.isfinite(below)
        clipped |= piled & (share > 4 * (signed == below).mean(axis=0))
    return clipped


def _has_mains_hum(power: FloatArray, frequencies_hz: FloatArray) -> NDArray[np.bool_]:
    eeg = _band(power, frequencies_hz, *BAND_HZ).sum(axis=0)
    hum = [_band(power, frequencies_hz, hz - 1.5, hz + 1.5).sum(axis=0) for hz in MAINS_HZ]
    return np.max(hum, axis=0) > HUM_RATIO**2 * eeg


def _is_white_noise(power: FloatArray, frequencies_hz: FloatArray) -> NDArray[np.bool_]:
    slow, fast = _band(power, frequencies_hz, 1, 12), _band(power, frequencies_hz, 22, 45)
    if len(slow) < 8 or len(fast) < 8:
        return np.zeros(power.shape[1], bool)
    return fast.mean(axis=0) > WHITE_NOISE_RATIO * slow.mean(axis=0)
