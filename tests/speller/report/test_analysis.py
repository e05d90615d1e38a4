"""Each measure, on data whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest

from speller.data.signal import Signal
from speller.report import epochs as cutting
from speller.report.epochs import LAGS_S, cut_epochs
from speller.report.subspace import (
    average_repeats,
    filter_and_pattern,
    relevant_dimensionality,
)
from speller.report.variability import measure_variability
from speller.simulation.participant import Component, Traits
from speller.simulation.recordings import simulate_recording

IS_TARGET = np.arange(3000) % 6 == 0


def bumps(rng, amplitude_sd, latency_sd_s, noise, sign=1):
    """Targets peak at 5 on channel 1, at 400 ms."""
    sizes = rng.normal(5, amplitude_sd, (len(IS_TARGET), 1)) * IS_TARGET[:, None]
    latencies_s = rng.normal(0.4, latency_sd_s, (len(IS_TARGET), 1))
    source = sizes * np.exp(-0.5 * ((LAGS_S - latencies_s) / 0.05) ** 2)
    mixed = sign * np.array([0.3, 1.0, 0.6, 0.0])[:, None] * source[:, None]
    return mixed + rng.normal(0, noise, mixed.shape)


@pytest.mark.parametrize("sign", [1, -1])
def test_recovers_the_spread_of_amplitude_and_latency(sign):
    epochs = bumps(np.random.default_rng(0), 1.0, 0.04, 0.02, sign)
    found = measure_variability(epochs, IS_TARGET, LAGS_S)
    assert found.channel == 1
    assert found.peaks.amplitudes.mean() == pytest.approx(5, rel=0.05)
    assert found.peaks.amplitudes.std() == pytest.approx(1, rel=0.1)
    assert found.peaks.latencies_s.mean() == pytest.approx(0.4, abs=0.005)
    assert found.peaks.latencies_s.std() == pytest.approx(0.04, rel=0.1)
    assert found.steady.amplitudes.std() < 0.1


def test_a_steady_response_spreads_only_as_much_as_noise_explains():
    found = measure_variability(bumps(np.random.default_rng(1), 0, 0, 2.0), IS_TARGET, LAGS_S)
    assert found.peaks.latencies_s.std() > 0.015
    assert found.peaks.latencies_s.std() == pytest.approx(found.steady.latencies_s.std(), rel=0.2)
    assert found.peaks.amplitudes.std() == pytest.approx(found.steady.amplitudes.std(), rel=0.15)


def test_the_pattern_shows_the_response_and_the_weights_do_not():
    rng = np.random.default_rng(2)
    shared_noise = rng.normal(0, 1.5, (len(IS_TARGET), 1))
    features = np.outer(IS_TARGET, [4.0, 0.0]) + shared_noise
    weights, pattern = filter_and_pattern(features + rng.normal(0, 0.1, features.shape), IS_TARGET)
    assert weights[1] < -0.8 * weights[0] < 0  # the second feature only cancels noise
    assert abs(pattern[1]) < 0.15 * pattern[0]
    assert pattern[0] == pytest.approx(4, rel=0.2)


@pytest.mark.parametrize("relevant", [3, 12])
def test_finds_the_number_of_leading_components_that_hold_the_labels(relevant):
    rng = np.random.default_rng(3)
    sources = rng.normal(size=(4000, 40))
    is_target = sources[:, :relevant].sum(axis=1) > 0
    sizes = np.where(np.arange(40) < relevant, 3.0, 1.0) * np.linspace(2, 1, 40)
    rotation = np.linalg.qr(rng.normal(size=(40, 40)))[0]
    assert relevant_dimensionality(sizes * sources @ rotation, is_target).relevant == relevant


def test_averages_the_repeats_of_a_group():
    features = np.array([[1.0], [10.0], [3.0], [20.0]])
    means, is_target = average_repeats(
        features, np.array([1, 0, 1, 0], bool), np.array([7, 2, 7, 2])
    )
    assert (means.ravel().tolist(), is_target.tolist()) == ([15, 2], [False, True])


@pytest.fixture(scope="module")
def recording():
    """A response of 10 µV at 350 ms under Pz, on an offset of 50 mV, and little else."""
    target = (Component(("Pz",), 10.0, 0.35, 0.04),)
    traits = Traits(
        noise=0.05, blinks_per_minute=0.01, amplitude_sd=0, latency_sd_s=0, target=target
    )
    signal = Signal(("Fz", "Cz", "Pz", "Oz"), 512.0)
    made = simulate_recording(
        np.random.default_rng(4), "ABCD", signal=signal, traits=traits, sequences=4, soa_s=0.4
    )
    return replace(made, samples=made.samples + 50_000, microvolts=1.0)


def cut(recording, delay_s=0.0):
    return cut_epochs(recording, [(t, t.target) for t in recording.trials()], delay_s)


@pytest.mark.parametrize("delay_s", [0.0, 0.05])
def test_epochs_keep_a_responses_place_and_latency(recording, delay_s):
    epochs = cut(recording, delay_s)
    difference = epochs.scales[:, None] * epochs.difference
    channel, lag = np.unravel_index(difference.argmax(), difference.shape)
    assert (epochs.names[channel], epochs.unit) == ("Pz", "µV")
    assert LAGS_S[lag] == pytest.approx(0.35 - delay_s, abs=0.013)
    assert 6 < difference.max() < 12


def test_a_long_recording_is_sampled(recording, monkeypatch):
    monkeypatch.setattr(cutting, "MAX_FLASHES", 100)
    epochs = cut(recording)
    assert epochs.sampled
    assert len(epochs.values) + epochs.rejected == 96


@pytest.mark.parametrize(("size", "latency_s"), [(9, 0.21), (40, 0.25)])
def test_a_larger_n200_is_not_taken_for_the_p300(size, latency_s):
    epochs = bumps(np.random.default_rng(5), 0, 0, 0.1)
    epochs[IS_TARGET, 1] -= size * np.exp(-0.5 * ((LAGS_S - latency_s) / 0.025) ** 2)
    found = measure_variability(epochs, IS_TARGET, LAGS_S)
    assert found.peaks.latencies_s.mean() == pytest.approx(0.4, abs=0.01)
