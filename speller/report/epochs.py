"""The EEG around each flash, filtered and cleaned for looking at. No decoder uses it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.signal import butter, sosfiltfilt

from speller.arrays import BoolArray, FloatArray, IntArray
from speller.data.recording import RecordedTrial, Recording
from speller.decoding.bad_channels import LARGEST
from speller.report.session_log import channel_names, gap_starts

LAGS_S = np.arange(-8, 65) / 80
BAND_HZ = (0.5, 20.0)
WORKING_HZ = 128.0  # faster signals are first averaged down to no less than this
MARGIN_S = 2.0  # for the filter to settle
MAX_TRIAL_FLASHES = 400
MAX_FLASHES = 8000
MAX_VALUES = 8_000_000  # the analysis holds several copies, in 64 bits
PIECE_VALUES = 500_000  # filtered at a time, which takes ten times their size
LONGEST_SPAN_S = 120.0  # of a trial: a longer one is cut there
ARTEFACT_RATIO = 2.5  # of an epoch's size to the usual one, on its worst channel
GAIN_RATIO = 10.0  # beyond this, the channels cannot all be in the unit that they claim
MIN_EACH = 10  # targets, and non-targets


@dataclass(frozen=True, eq=False)
class Epochs:
    values: FloatArray  # (flashes, channels, lags), each channel in units of its usual size
    is_target: BoolArray
    groups: IntArray  # the same for flashes of one trial that lit the same keys
    names: tuple[str, ...]
    scales: FloatArray  # (channels,): what turns `values` into `unit`
    unit: str  # "µV", or "SD" of the channel's own EEG
    rejected: int
    sampled: bool  # from some of the trials only

    @property
    def difference(self) -> FloatArray:
        """(channels, lags): the mean target minus the mean non-target."""
        return self.values[self.is_target].mean(0) - self.values[~self.is_target].mean(0)


def lag_indices(lags_s: Sequence[float]) -> IntArray:
    return np.abs(LAGS_S - np.array(lags_s)[:, None]).argmin(axis=1)


def cut_epochs(
    recording: Recording, attended: Sequence[tuple[RecordedTrial, int]], delay_s: float
) -> Epochs | None:
    """From trials and their attended keys. None if too few flashes have usable EEG."""
    room = min(MAX_FLASHES, MAX_VALUES / (len(LAGS_S) * len(recording.signal.channels)))
    total = sum(min(len(trial.flashes), MAX_TRIAL_FLASHES) for trial, _ in attended)
    stride = max(1, math.ceil(total / room))
    parts, is_target, groups = [], [], []
    numbers: dict[tuple[int, frozenset[int]], int] = {}
    for trial, key in attended[::stride]:
        flashes = trial.flashes[:MAX_TRIAL_FLASHES]
        flashes = [f for f in flashes if abs(f.time_s - flashes[0].time_s) < LONGEST_SPAN_S]
        onsets_s = np.array([flash.time_s for flash in flashes]) + delay_s
        for covered, part in _cut_trial(recording, onsets_s) if flashes else ():
            parts.append(part)
            for index in covered:
                keys = frozenset(flashes[index].fields["keys"])
                is_target.append(key in keys)
                groups.append(numbers.setdefault((trial.number, keys), len(numbers)))
    labels = np.array(is_target, bool)
    if not _enough(labels):
        return None
    values = np.concatenate(parts)
    parts.clear()
    sizes = values.std(axis=2)
    usual = np.median(sizes, axis=0)
    live = usual > 0
    if not live.any():
        return None
    worst = (sizes[:, live] / usual[live]).max(axis=1)
    # Each kind is judged among its own, or a strong response would count as an artefact.
    limit = np.where(labels, np.median(worst[labels]), np.median(worst[~labels])) * ARTEFACT_RATIO
    clean = (worst > 0) & (worst <= limit)
    if not _enough(labels[clean]):
        return None
    usual = usual[live]
    microvolts = recording.microvolts if usual.max() < GAIN_RATIO * usual.min() else None
    return Epochs(
        values=values[np.ix_(clean, live)] / usual[:, None],
        is_target=labels[clean],
        groups=np.array(groups)[clean],
        names=tuple(np.array(channel_names(recording))[live].tolist()),
        scales=usual * microvolts if microvolts else np.ones(len(usual)),
        unit="µV" if microvolts else "SD",
        rejected=int((~clean).sum()),
        sampled=stride > 1,
    )


def _enough(is_target: BoolArray) -> bool:
    return bool(min(is_target.sum(), (~is_target).sum()) >= MIN_EACH)


def _cut_trial(recording: Recording, onsets_s: FloatArray) -> Iterator[tuple[IntArray, FloatArray]]:
    """For each unbroken stretch: the flashes that it covers, and their epochs."""
    rate_hz = recording.signal.rate_hz
    span_s = onsets_s.min() - MARGIN_S, onsets_s.max() + LAGS_S[-1] + MARGIN_S
    first, last = np.searchsorted(recording.times_s, span_s)
    gaps = first + gap_starts(recording.times_s[first:last], rate_hz)
    for start, end in pairwise([first, *gaps, last]):
        if end - start < max(rate_hz, 32):
            continue
        samples, width = recording.samples[start:end], max(1, PIECE_VALUES // (end - start))
        pieces = [
            _filter(recording.times_s[start:end], samples[:, at : at + width], rate_hz)
            for at in range(0, samples.shape[1], width)
        ]
        times_s, signal = pieces[0][0], np.hstack([piece for _, piece in pieces])
        wanted_s = onsets_s[:, None] + LAGS_S
        covered = np.flatnonzero((wanted_s[:, 0] >= times_s[0]) & (wanted_s[:, -1] <= times_s[-1]))
        if len(covered):
            cuts = [np.interp(wanted_s[covered], times_s, channel) for channel in signal.T]
            yield covered, np.stack(cuts, axis=1)


def _filter(
    times_s: FloatArray, samples: np.ndarray, rate_hz: float
) -> tuple[FloatArray, FloatArray]:
    """Zero-phase. A channel that is mostly missing or stuck here becomes zero."""
    signal = samples.astype(np.float64)
    present = np.abs(signal) < LARGEST
    for index in np.flatnonzero(~present.all(axis=0)):
        known = present[:, index]
        enough = known.mean() > 0.5
        signal[:, index] = np.interp(times_s, times_s[known], signal[known, index]) if enough else 0
    bends = np.diff(signal, 2, axis=0) != 0
    signal = (signal - signal.mean(axis=0)) * (bends.mean(axis=0) > 0.1)

    block = max(1, int(rate_hz / WORKING_HZ))
    whole = len(times_s) // block * block
    times_s = times_s[:whole].reshape(-1, block).mean(axis=1)
    signal = signal[:whole].reshape(len(times_s), block, -1).mean(axis=1)
    rate_hz /= block
    band_hz = BAND_HZ[0], min(BAND_HZ[1], 0.45 * rate_hz)
    sections = butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
    padding = min(len(times_s) - 1, round(MARGIN_S * rate_hz))
    return times_s, sosfiltfilt(sections, signal, axis=0, padtype="even", padlen=padding)
