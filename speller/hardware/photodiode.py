"""The screen's delay, from a photodiode on the patch that lights with every flash."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]

EARLIEST_S, LATEST_S = -0.1, 0.3  # early, if the amplifier's stamps are
DARK_S = 0.7  # a flash after so long a rest tells dark from light, and one flash from the next
SEARCH_S = 0.045  # either side of the usual delay: more than two frames
MIN_CONTRAST = 8.0  # of the step to the noise in the dark; no EEG channel comes near it
MIN_FLASHES = 10
MIN_SEEN = 0.8


@dataclass(frozen=True)
class ScreenTiming:
    """From a flash's stamp to half of its brightness."""

    delay_ms: float  # the median
    jitter_ms: float  # the standard deviation
    earliest_ms: float
    latest_ms: float
    seen: int
    flashes: int


def measure(
    times_s: FloatArray, light: NDArray[np.number], flashes_s: FloatArray
) -> ScreenTiming | None:
    """Time one channel against the flashes' stamps. None if it does not follow them.

    The channel may have any unit, offset and polarity, and may be high-pass filtered.
    """
    finite = np.isfinite(light)
    times_s, values = times_s[finite], light[finite].astype(np.float64)
    if len(times_s) < 2:
        return None
    after_rest = np.diff(flashes_s, prepend=-np.inf) > DARK_S
    first, last = np.searchsorted(times_s, [flashes_s + EARLIEST_S, flashes_s + LATEST_S])
    rate_hz = 1 / max(float(np.median(np.diff(times_s))), 1e-6)
    covered = last - first > 0.9 * (LATEST_S - EARLIEST_S) * rate_hz
    if covered.sum() < MIN_FLASHES or not (covered & after_rest).any():
        return None
    found = _first_step(times_s, values, flashes_s[covered & after_rest])
    if found is None:
        return None
    usual_s, step = found
    delays_ms = []
    for flash_s in flashes_s[covered]:
        near = slice(*np.searchsorted(times_s, flash_s + usual_s + np.array([-1, 1]) * SEARCH_S))
        edge_s = _rising_edge(times_s[near], values[near] / step)
        if edge_s is not None:
            delays_ms.append(1000 * (edge_s - flash_s))
    if len(delays_ms) < MIN_SEEN * covered.sum():
        return None
    return ScreenTiming(
        delay_ms=float(np.median(delays_ms)),
        jitter_ms=float(np.std(delays_ms, ddof=1)),
        earliest_ms=float(min(delays_ms)),
        latest_ms=float(max(delays_ms)),
        seen=len(delays_ms),
        flashes=int(covered.sum()),
    )


def _first_step(
    times_s: FloatArray, values: FloatArray, flashes_s: FloatArray
) -> tuple[float, float] | None:
    """The rough delay, and the signed step from dark to light, of flashes that follow a rest."""
    lags_s = np.arange(EARLIEST_S - 0.15, LATEST_S, 0.0005)
    epochs = np.interp(flashes_s[:, None] + lags_s, times_s, values)
    dark = lags_s < EARLIEST_S
    epochs -= np.median(epochs[:, dark], axis=1, keepdims=True)
    noise = np.median(epochs[:, dark].std(axis=1))
    typical = np.median(epochs, axis=0)
    size = np.abs(typical).max()
    if size <= MIN_CONTRAST * noise:
        return None
    crossing = int(np.argmax(np.abs(typical) > size / 2))
    return float(lags_s[crossing]), float(size * np.sign(typical[crossing]))


def _rising_edge(times_s: FloatArray, brightness: FloatArray) -> float | None:
    """When `brightness`, which a flash raises by about 1, passes halfway."""
    if len(times_s) < 3 or np.ptp(brightness) < 0.5:
        return None
    low, high = np.quantile(brightness, [0.05, 0.95])
    half = (low + high) / 2
    lit = np.flatnonzero(brightness > half)
    # A dimmed backlight flickers, so the edge is the one that ends the longest darkness.
    darkness = np.diff(lit, prepend=-1) - 1
    if not darkness.any():
        return None
    edge = lit[np.argmax(darkness)]
    return float(np.interp(half, brightness[edge - 1 : edge + 1], times_s[edge - 1 : edge + 1]))
