"""Signal faults, for recordings and for simulated amplifiers. They expect EEG in µV."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from speller.arrays import FloatArray
from speller.data.recording import Recording
from speller.data.signal import Signal
from speller.data.steps import GAP_S
from speller.hardware.samples import Samples

# From stamps (samples,) and EEG (samples, channels) to damaged EEG. It works on any chunk.
Damage = Callable[[FloatArray, FloatArray], FloatArray]


def scaled(factor: float) -> Damage:
    return lambda times_s, samples: factor * samples


def counted(uv_per_count: float, bits: int) -> Damage:
    """The whole numbers of a converter, which stops at its rails."""
    rail = 2 ** (bits - 1)
    return lambda times_s, samples: np.clip(np.round(samples / uv_per_count), -rail, rail - 1)


def offset(largest_uv: float) -> Damage:
    """A different constant on each channel."""
    return lambda times_s, samples: samples + largest_uv * np.cos(np.arange(samples.shape[1]))


def hum(frequency_hz: float, peak_uv: float) -> Damage:
    """Mains, a little off its nominal frequency, with another size and phase on each channel."""

    def add(times_s: FloatArray, samples: FloatArray) -> FloatArray:
        channels = np.arange(samples.shape[1])
        phases = 2 * np.pi * (frequency_hz + 0.03) * times_s[:, None] + 0.3 * channels
        return samples + peak_uv * (0.6 + 0.4 * np.cos(channels)) * np.sin(phases)

    return add


def stuck(channels: Sequence[int], value: float, from_s: float = -np.inf) -> Damage:
    """Channels that read one value from `from_s` on: 0 is flat, a large one railed, or NaN."""

    def hold(times_s: FloatArray, samples: FloatArray) -> FloatArray:
        samples = samples.copy()
        samples[np.flatnonzero(times_s >= from_s)[:, None], list(channels)] = value
        return samples

    return hold


def average_reference(times_s: FloatArray, samples: FloatArray) -> FloatArray:
    return samples - samples.mean(axis=1, keepdims=True)


def damaged(recording: Recording, damage: Damage) -> Recording:
    """Samples end as float32, as most streams send them."""
    samples = damage(recording.times_s, np.asarray(recording.samples, float))
    return replace(recording, samples=samples.astype(np.float32))


def without_channels(recording: Recording, lost: Sequence[int]) -> Recording:
    names = tuple(name for i, name in enumerate(recording.signal.channels) if i not in lost)
    return _with_channels(recording, names, np.delete(recording.samples, lost, axis=1))


def without_labels(recording: Recording) -> Recording:
    return _with_channels(recording, ("",) * len(recording.signal.channels), recording.samples)


def with_counter(recording: Recording, period: int | None) -> Recording:
    """A sample counter that wraps after `period`. It has no name, so that it passes for EEG."""
    counts = np.arange(len(recording.times_s))
    return _with_extra(recording, counts % period if period else counts)


def with_trigger(recording: Recording) -> Recording:
    """An unnamed channel with a code for 50 ms at each flash. The code tells no target."""
    codes = np.zeros(len(recording.times_s))
    for event in recording.events:
        if event.kind == "flash":
            start, end = np.searchsorted(recording.times_s, [event.time_s, event.time_s + 0.05])
            codes[start:end] = 1 + sum(event.fields["keys"]) % 255
    return _with_extra(recording, codes)


def resampled(recording: Recording, rate_hz: float) -> Recording:
    """Each unbroken run on its own, so that the gaps stay."""
    old_hz = recording.signal.rate_hz
    up, down = Fraction(rate_hz / old_hz).limit_denominator(1000).as_integer_ratio()
    gaps = np.flatnonzero(np.diff(recording.times_s) > GAP_S) + 1
    times, runs = [], []
    for old_s, run in zip(
        np.split(recording.times_s, gaps), np.split(recording.samples, gaps), strict=True
    ):
        places = np.arange(0, len(run) - 1, down / up)
        times.append(np.interp(places, np.arange(len(run)), old_s))
        runs.append(resample_poly(run, up, down, padtype="mean")[: len(places)])
    signal = replace(recording.signal, rate_hz=rate_hz)
    return replace(
        recording, signal=signal, times_s=np.concatenate(times), samples=np.concatenate(runs)
    )


def _with_extra(recording: Recording, values: np.ndarray) -> Recording:
    samples = np.column_stack([recording.samples, values])
    return _with_channels(recording, (*recording.signal.channels, ""), samples)


def _with_channels(recording: Recording, names: tuple[str, ...], samples: Samples) -> Recording:
    return replace(recording, signal=Signal(names, recording.signal.rate_hz), samples=samples)
