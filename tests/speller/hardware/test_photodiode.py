import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, lfilter

from speller.hardware.photodiode import measure
from tests.speller.hardware.diode import brightness, flash_times


def sampled(rate_hz, flashes_s):
    return np.arange(flashes_s[0] - 2, flashes_s[-1] + 1, 1 / rate_hz)


@given(
    delay_ms=st.floats(-40, 230),
    gain=st.sampled_from([1e-6, -1.0, 4e4]),
    rate_hz=st.sampled_from([256, 500, 2048]),
    soa_s=st.sampled_from([0.125, 0.1875, 0.3]),
)
def test_finds_the_delay_in_any_unit_and_polarity_even_beyond_one_soa(
    delay_ms, gain, rate_hz, soa_s
):
    flashes_s = flash_times(soa_s=soa_s)
    times_s = sampled(rate_hz, flashes_s)
    noise = np.random.default_rng(0).normal(50, 0.01, len(times_s))
    light = gain * (brightness(times_s, flashes_s + delay_ms / 1000) + noise)
    timing = measure(times_s, light, flashes_s)
    assert timing.delay_ms == pytest.approx(delay_ms, abs=0.5)
    assert timing.jitter_ms < 0.5
    assert timing.seen == timing.flashes == len(flashes_s)


def test_measures_jitter_and_a_late_frame():
    flashes_s = flash_times()
    delays_ms = np.random.default_rng(1).normal(14, 3, len(flashes_s))
    delays_ms[20] = 14 + 2 * 16.7
    times_s = sampled(1024, flashes_s)
    timing = measure(times_s, brightness(times_s, flashes_s + delays_ms / 1000), flashes_s)
    assert timing.jitter_ms == pytest.approx(delays_ms.std(ddof=1), abs=0.1)
    assert timing.latest_ms == pytest.approx(delays_ms[20], abs=0.2)


@pytest.mark.parametrize("fault", ["high-pass", "hum", "flicker", "missing", "digital"])
def test_copes_with_real_diodes(fault):
    flashes_s = flash_times()
    times_s = sampled(2048, flashes_s)
    light = brightness(times_s, flashes_s + 0.021)
    light = {
        "high-pass": lfilter(*butter(1, 0.5, "highpass", fs=2048), light),
        "hum": light + 0.1 * np.sin(2 * np.pi * 50 * times_s),
        "flicker": light * (np.sin(2 * np.pi * 241 * times_s) > 0),
        "missing": np.where(np.abs(times_s - flashes_s[30]) < 0.5, np.nan, light),
        "digital": (light > 0.5).astype(np.int16) * 32767,
    }[fault]
    assert measure(times_s, light, flashes_s).delay_ms == pytest.approx(21, abs=1.5)


def test_a_channel_that_does_not_follow_the_flashes_has_no_timing():
    rng = np.random.default_rng(2)
    flashes_s = flash_times()
    times_s = sampled(512, flashes_s)
    for light in (
        rng.normal(size=len(times_s)),
        rng.normal(size=len(times_s)).cumsum(),
        np.zeros(len(times_s)),
        np.full(len(times_s), np.nan),
        np.arange(len(times_s)),
        brightness(times_s, flashes_s[:20]),  # it fell off
    ):
        assert measure(times_s, light, flashes_s) is None
