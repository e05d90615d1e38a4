import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from speller.hardware.quality import WINDOW_S, assess


def eeg(rate_hz=256, channels=8, seed=0):
    """About 12 µV, falling with frequency as EEG does."""
    count = int(WINDOW_S * rate_hz)
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=(count, channels)), axis=0)
    spectrum /= np.maximum(np.fft.rfftfreq(count, 1 / rate_hz), 2)[:, None] ** 0.8
    samples = np.fft.irfft(spectrum, count, axis=0)
    return 12 * samples / samples.std(axis=0), np.arange(count) / rate_hz


def verdicts(samples, rate_hz=256, microvolts=False):
    return [quality.verdict for quality in assess(samples, rate_hz, microvolts)]


@pytest.mark.parametrize("rate_hz", [125, 256, 2048])
@pytest.mark.parametrize("gain", [1, 1e-6, 1e-3, 14])
@pytest.mark.parametrize("offset_uv", [0, 50_000])
def test_each_fault_is_named_whatever_the_unit_and_offset(rate_hz, gain, offset_uv):
    samples, times_s = eeg(rate_hz, 12)
    samples[:, 0] = 0
    samples[:, 1] *= 0.01
    samples[:, 2] = np.clip(samples[:, 2] * 40, -500, 500)
    samples[:rate_hz, 3] = np.nan
    samples[:, 4] += 90 * np.sin(2 * np.pi * 50 * times_s)
    samples[:, 5] += 90 * np.sin(2 * np.pi * 60 * times_s)
    samples[:, 6] *= 9
    samples[:, 7] = 1.5e8
    samples += offset_uv * np.linspace(-1, 1, 12)
    found = verdicts((gain * samples).astype(np.float32), rate_hz, microvolts=gain == 1)
    faults = ["flat"] * 2 + ["saturated"] * 2 + ["mains hum"] * 2 + ["noisy", "saturated"]
    assert found == faults + ["good"] * 4


def test_blinks_drift_and_coarse_counts_are_no_fault():
    samples, times_s = eeg()
    samples[:, 0] += 200 * np.exp(-(((times_s - 2) / 0.08) ** 2))
    samples[:, 1] += 400 * times_s
    samples[:, 2] = 20 * np.round(samples[:, 2] / 20)
    assert verdicts(samples, microvolts=True) == ["good"] * 8


def test_channels_with_the_same_signal_are_bridged_but_close_neighbours_are_not():
    samples, times_s = eeg()
    samples[:, 1] = samples[:, 0] + 0.03 * samples[:, 1] + 5000
    samples[:, 3] = samples[:, 2] + 0.2 * samples[:, 3]
    samples[:, 2:4] += 400 * np.exp(-(((times_s - 2) / 0.08) ** 2))[:, None]  # a blink
    assert verdicts(samples) == ["bridged"] * 2 + ["good"] * 6


def test_a_lead_that_comes_out_shows_within_a_second():
    samples, _ = eeg()
    samples[-256:, 3] = 0
    assert verdicts(samples)[2:5] == ["good", "flat", "good"]


def test_a_known_unit_shows_a_fault_that_all_channels_share():
    samples, _ = eeg()
    assert verdicts(20 * samples) == ["good"] * 8
    assert verdicts(20 * samples, microvolts=True) == ["noisy"] * 8
    assert verdicts(samples / 100, microvolts=True) == ["flat"] * 8


def test_white_noise_is_not_eeg_in_any_unit():
    assert verdicts(np.random.default_rng(0).normal(size=(1024, 3))) == ["noisy"] * 3


@pytest.mark.filterwarnings("error")
@given(
    arrays(np.float32, st.tuples(st.integers(0, 40), st.integers(1, 4))),
    st.sampled_from([10, 64, 2048]),
    st.booleans(),
)
def test_any_samples_get_a_verdict_and_every_fault_has_advice(samples, rate_hz, microvolts):
    qualities = assess(samples, rate_hz, microvolts)
    assert len(qualities) == samples.shape[1]
    assert all(quality.good != bool(quality.advice) for quality in qualities)
