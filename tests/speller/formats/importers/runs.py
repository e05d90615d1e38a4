"""A run on a 3 × 4 matrix, long enough to be judged, and ways to save its codes."""

import mne
import numpy as np
import pytest

from speller.formats.importers import load_recording
from speller.hardware.stream import StreamInfo
from tests.speller.hardware.files import EEG, waves

ROWS = [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]]
GROUPS = [*ROWS, *map(list, zip(*ROWS, strict=True))]
TARGETS = [8, 1, 7]
ORDER = [int(g) for seed in range(12) for g in np.random.default_rng(seed).permutation(7)]
# Time, group and whether it holds the target.
FLASHES = [
    (2 + 9 * (i // 28) + 0.2 * (i % 28), group, TARGETS[i // 28] in GROUPS[group])
    for i, group in enumerate(ORDER)
]
MARKERS = sorted(
    [(time_s, group + 1 + 100 * hit) for time_s, group, hit in FLASHES]
    + [(1.5 + 9 * trial, 50) for trial in range(3)]
)
TIMES_S = np.arange(2800) / 100
SIGNAL = (EEG, TIMES_S, waves(2800))
GRID = "row_codes = [1, 2, 3]\ncolumn_codes = [4, 5, 6, 7]\n"
DESCRIPTION = GRID + "target_offset = 100\ntrial_code = 50\n"


def line(length=4, markers=MARKERS):
    """A trigger line that holds each code for this many samples."""
    values = np.zeros(len(TIMES_S))
    for time_s, code in markers:
        values[round(100 * time_s) :][:length] = code
    return values


def texts(markers=MARKERS, delay_s=0.0):
    return [(time_s + delay_s, str(code)) for time_s, code in markers]


def numeric(name, *columns, rate_hz=100.0, times_s=TIMES_S, labels=None, kind="Markers"):
    labels = labels or ("",) * len(columns)
    info = StreamInfo(name, kind, rate_hz=rate_hz, channel_format="double64", labels=labels)
    return info, times_s, np.column_stack(columns)


def raw(annotations=(), trigger=None):
    data = np.vstack([waves(2800).T * 1e-6, np.zeros(2800) if trigger is None else trigger])
    made = mne.io.RawArray(
        data, mne.create_info(["Cz", "Pz", "DC1"], 100.0, ["eeg", "eeg", "misc"]), verbose="error"
    )
    return made.set_annotations(
        mne.Annotations([t for t, _ in annotations], 0, [c for _, c in annotations])
    )


def load(folder, content, description=DESCRIPTION, name="a.xdf", **options):
    if content is not None:
        (folder / name).write_bytes(content)
    (folder / "codes.toml").write_text(description or "")
    return load_recording(
        folder / name, event_codes=description and folder / "codes.toml", **options
    )


def check(recording, targets=TARGETS, within_s=1e-5):
    trials = recording.trials()
    flashes = [flash for trial in trials for flash in trial.flashes]
    assert [trial.target for trial in trials] == targets
    assert [flash.fields["keys"] for flash in flashes] == [GROUPS[g] for _, g, _ in FLASHES]
    assert [f.time_s for f in flashes] == pytest.approx([t for t, _, _ in FLASHES], abs=within_s)
    assert recording.signal.channels == ("Cz", "Pz")
    np.testing.assert_allclose(recording.samples[:], SIGNAL[2], rtol=1e-5, atol=1e-6)
