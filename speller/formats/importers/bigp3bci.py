"""The EDF files of bigP3BCI, which have a 0/1 signal for each key, named `label_row_column`."""

import re
from collections.abc import Mapping

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers.trials import (
    Flash,
    ImportedTrial,
    check_size,
    onsets,
    split,
    to_events,
    whole_numbers,
)
from speller.hardware.samples import Samples, changed_rows
from speller.stimuli.layout import Layout

FLASHING = 2  # of PhaseInSequence
KEY_STATE = re.compile(r"(.+)_([1-9][0-9]{0,2})_([1-9][0-9]{0,2})")
_STATES = ("stimulusbegin", "stimulustype", "phaseinsequence", "currenttarget")
SPACES = ("sp", "space")


def is_bigp3bci(names: list[str]) -> bool:
    return "stimulusbegin" in map(str.lower, names) and any(map(KEY_STATE.fullmatch, names))


def state_changes(samples: Samples, names: list[str]) -> tuple[IntArray, dict[str, np.ndarray]]:
    """The samples at which any key or state changes, and the value of each from there."""
    used = [
        i for i, name in enumerate(names) if name.lower() in _STATES or KEY_STATE.fullmatch(name)
    ]
    starts, values = changed_rows(samples, used)
    return starts, {names[index]: column for index, column in zip(used, values.T, strict=True)}


def bigp3bci_events(signals: Mapping[str, np.ndarray], times_s: FloatArray) -> list[Event]:
    cells = {(int(m[2]), int(m[3])): m for name in signals if (m := KEY_STATE.fullmatch(name))}
    rows, columns = (max(axis) for axis in zip(*cells, strict=True))
    check_size(rows, columns)
    if len(cells) != rows * columns:
        raise SpellerError(
            f"It has signals for {len(cells)} keys of a {rows} × {columns} matrix. "
            "Use a copy of the file with all its signals."
        )
    keys = [cells[cell] for cell in sorted(cells)]
    labels = ["_" if key[1].lower() in SPACES else key[1] for key in keys]
    states = {name.lower(): whole_numbers(signal) for name, signal in signals.items()}
    starts = onsets(states["stimulusbegin"])
    lit = np.array([states[key.string.lower()][starts] > 0 for key in keys]).T
    marked = states.get("stimulustype", np.zeros(len(times_s)))[starts] > 0
    flashes = [
        Flash(float(times_s[start]), np.flatnonzero(row).tolist(), bool(is_target))
        for start, row, is_target in zip(starts, lit, marked, strict=True)
        if row.any()
    ]
    phase = states.get("phaseinsequence", np.zeros(1))
    layout = Layout(rows, columns, tuple(labels))
    starts_s = times_s[onsets(phase == FLASHING)].tolist()
    # Counted from 1. Where flashing stopped early, the marked flashes may fit several keys.
    cued = states.get("currenttarget", np.zeros(len(times_s), int)) - 1
    trials = []
    for part in split(flashes, starts_s):
        key = int(cued[np.searchsorted(times_s, part[0].time_s)])
        fits = 0 <= key < len(keys) and all((key in f.keys) == f.is_target for f in part)
        trials.append(ImportedTrial(layout, part, key if fits else None))
    return to_events(trials)
