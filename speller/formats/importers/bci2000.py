"""Runs of BCI2000's P3Speller."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hardware.bci2000 import DatFile, read_dat
from speller.arrays import FloatArray
from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers.codes import Codes, described_events
from speller.formats.importers.imported import Imported
from speller.formats.importers.trials import (
    Flash,
    ImportedTrial,
    check_size,
    onsets,
    rows_then_columns,
    split,
    to_events,
)
from stimuli.layout import Layout

FLASHING = 2  # of PhaseInSequence
_ACTIONS = {"<BS>": "backspace", "<DW>": "delete_word"}


def read_bci2000(path: Path, codes: Codes | None) -> Imported:
    file = read_dat(path)
    times_s = np.arange(len(file.samples)) / file.info.rate_hz
    name = (codes and codes.channel) or "StimulusCode"
    stimulus = file.state(name)
    if stimulus is None:
        raise _no_speller(f"it has no state {name}")
    starts = onsets(stimulus)
    for begin in map(file.state, ("StimulusBegin", "Flashing")):
        # Where a code lasts until the next, only such a state parts two flashes of one code.
        if begin is not None:
            again = onsets(begin)
            starts = np.union1d(starts, again[stimulus[again] != 0])
    if codes is not None:
        events = _described(file, times_s, starts, stimulus, codes)
    else:
        events = _events(file, times_s, starts, stimulus)
    return Imported(file.info, times_s, file.samples, events)


def _described(
    file: DatFile, times_s: FloatArray, starts: np.ndarray, stimulus: np.ndarray, codes: Codes
) -> list[Event]:
    """The description gives the codes. The usual states still tell of targets and trials."""
    markers = [(float(times_s[i]), str(stimulus[i])) for i in starts]
    is_target = file.state("StimulusType")
    if codes.target is None and is_target is not None and is_target[starts].any():
        codes = replace(codes, target="target")
        markers += [(float(times_s[i]), "target") for i in starts[is_target[starts] > 0]]
    if codes.trial is None and (starts_s := _trial_starts_s(file, times_s)):
        codes = replace(codes, trial="trial")
        markers += [(time_s, "trial") for time_s in starts_s]
    return described_events(markers, codes)


def _trial_starts_s(file: DatFile, times_s: FloatArray) -> list[float]:
    phase = file.state("PhaseInSequence")
    return [] if phase is None else times_s[onsets(phase == FLASHING)].tolist()


def _events(
    file: DatFile, times_s: FloatArray, starts: np.ndarray, stimulus: np.ndarray
) -> list[Event]:
    layouts = _layouts(file)
    is_target, menu = map(file.state, ("StimulusType", "SpellerMenu"))
    if menu is None and len(layouts) > 1:
        raise _no_speller("it has several menus, and no SpellerMenu state says which was shown")
    shown = np.zeros(len(starts), int) if menu is None else np.maximum(menu[starts] - 1, 0)
    groups = [rows_then_columns(layout) for layout in layouts]
    flashes, layout_at = [], {}
    for start, number in zip(starts, shown, strict=True):
        if number >= len(layouts) or stimulus[start] > len(groups[number]):
            raise _no_speller(f"its StimulusCode {stimulus[start]} is no row or column")
        marked = is_target is not None and bool(is_target[start])
        flashes.append(Flash(float(times_s[start]), groups[number][stimulus[start] - 1], marked))
        layout_at[flashes[-1].time_s] = layouts[number]
    parts = split(flashes, _trial_starts_s(file, times_s))
    return to_events(ImportedTrial(layout_at[part[0].time_s], part) for part in parts)


def _layouts(file: DatFile) -> list[Layout]:
    """One for each menu. With several, TargetDefinitions is a column of matrices."""
    definitions = file.parameter("TargetDefinitions")
    sizes = [file.parameter(name) for name in ("NumMatrixRows", "NumMatrixColumns")]
    if definitions is None or None in sizes:
        raise _no_speller("it defines no speller matrix")
    try:
        nested = isinstance(definitions[0][0], list)
        menus = [row[0] for row in definitions] if nested else [definitions]
        rows, columns = ([size] if isinstance(size, str) else size for size in sizes)
        # A menu beyond the end of a list has the first one's size.
        rows, columns = ([*size, *size[:1] * len(menus)] for size in (rows, columns))
        return [_layout(int(rows[i]), int(columns[i]), menu) for i, menu in enumerate(menus)]
    except (IndexError, TypeError, ValueError, AttributeError) as error:
        raise _no_speller("TargetDefinitions does not fit the matrix's size") from error


def _layout(rows: int, columns: int, targets: Any) -> Layout:
    check_size(rows, columns)
    if len(targets) != rows * columns or isinstance(targets, str):
        raise ValueError("another number of targets")
    keys, actions = [], []
    for shown, entered, *_ in targets:
        is_command = len(entered) > 2 and entered.startswith("<") and entered.endswith(">")
        keys.append((shown if is_command or not entered else entered).replace(" ", "_"))
        actions.append(_ACTIONS.get(entered.upper(), "type"))
    return Layout(rows, columns, tuple(keys), tuple(actions) if len(set(actions)) > 1 else None)


def _no_speller(reason: str) -> SpellerError:
    return SpellerError(
        f"This BCI2000 file is not a row-column P3Speller run: {reason}. "
        "Give a speller run, or describe its codes with --events FILE."
    )
