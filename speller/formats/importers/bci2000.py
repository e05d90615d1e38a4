"""Runs of BCI2000's P3Speller."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from speller.arrays import FloatArray
from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers.bigp3bci import KEY_STATE, SPACES
from speller.formats.importers.codes import Codes
from speller.formats.importers.imported import Imported, without_codes
from speller.formats.importers.markers import foreign_events
from speller.formats.importers.sources import CodeSource, channel_sources
from speller.formats.importers.trials import (
    Flash,
    ImportedTrial,
    check_size,
    onsets,
    rows_then_columns,
    split,
    to_events,
)
from speller.hardware.bci2000 import DatFile, read_dat
from speller.hardware.samples import regular_times_s
from speller.stimuli.layout import Layout

FLASHING = 2  # of PhaseInSequence
# Clocks, and states that repeat a code once its response was classified.
_BOOKKEEPING = re.compile(r".*time|.*res|selected.*|targ\d+|__.*")
_ACTIONS = {"<BS>": "backspace", "<DW>": "delete_word"}


def read_bci2000(path: Path, codes: Codes | None) -> Imported:
    file = read_dat(path)
    times_s = regular_times_s(len(file.samples), file.info.rate_hz)
    if codes is None:
        return Imported(file.info, times_s, file.samples, _events(file, times_s[file.changes]))
    events, source = _described(file, times_s, codes)
    return Imported(without_codes(file.info, source.channel), times_s, file.samples, events)


def _flash_starts(file: DatFile, stimulus: np.ndarray) -> np.ndarray:
    starts = onsets(stimulus)
    for begin in map(file.state, ("StimulusBegin", "Flashing")):
        # Where a code lasts until the next, only such a state parts two flashes of one code.
        if begin is not None:
            again = onsets(begin)
            starts = np.union1d(starts, again[stimulus[again] != 0])
    return starts


def _described(file: DatFile, times_s: FloatArray, codes: Codes) -> tuple[list[Event], CodeSource]:
    """The description gives the codes. The usual states still tell of targets and trials."""
    changes_s, sources = times_s[file.changes], []
    is_target, starts_s = file.state("StimulusType"), _trial_starts_s(file, changes_s)
    marked = codes.target is None and is_target is not None and is_target.any()
    codes = replace(codes, target="target") if marked else codes
    if codes.trial is None and starts_s:
        codes = replace(codes, trial="trial")
        sources.append(CodeSource("PhaseInSequence", [(time_s, "trial") for time_s in starts_s]))
    for name in file.state_names:
        values = file.state(name)
        if values is None or (
            _BOOKKEEPING.fullmatch(name) and name != (codes.channel or "").lower()
        ):
            continue
        starts = _flash_starts(file, values)
        markers = [(float(changes_s[i]), str(values[i])) for i in starts]
        if marked and is_target is not None:
            markers += [(float(changes_s[i]), "target") for i in starts[is_target[starts] > 0]]
        sources.append(CodeSource(name, markers))
    if codes.channel is None:
        with suppress(SpellerError):
            return foreign_events(sources, replace(codes, channel="StimulusCode"))
    info = file.info
    sources += channel_sources(
        file.samples, times_s.__getitem__, info.labels, info.rate_hz, codes.channel
    )
    return foreign_events(sources, codes)


def _trial_starts_s(file: DatFile, times_s: FloatArray) -> list[float]:
    phase = file.state("PhaseInSequence")
    return [] if phase is None else times_s[onsets(phase == FLASHING)].tolist()


def _events(file: DatFile, times_s: FloatArray) -> list[Event]:
    """`times_s` are those of the states' changes."""
    stimulus = file.state("StimulusCode")
    if stimulus is None:
        raise _no_speller("it has no state StimulusCode")
    starts, layouts = _flash_starts(file, stimulus), _layouts(file)
    listed = _listed_keys(file, starts, layouts[0].columns)
    is_target, menu = map(file.state, ("StimulusType", "SpellerMenu"))
    if menu is None and len(layouts) > 1:
        raise _no_speller("it has several menus, and no SpellerMenu state says which was shown")
    shown = np.zeros(len(starts), int) if menu is None else np.maximum(menu[starts] - 1, 0)
    groups = [rows_then_columns(layout) for layout in layouts]
    flashes, layout_at = [], {}
    for place, (start, number) in enumerate(zip(starts, shown, strict=True)):
        if number >= len(layouts) or (listed is None and stimulus[start] > len(groups[number])):
            raise _no_speller(
                f"its StimulusCode {stimulus[start]} is no row or column, and no states list "
                "each flash's keys"
            )
        keys = groups[number][stimulus[start] - 1] if listed is None else listed[place]
        if not all(0 <= key < len(layouts[number].keys) for key in keys):
            raise _no_speller("its states list keys that its matrix does not have")
        marked = is_target is not None and bool(is_target[start])
        flashes.append(Flash(float(times_s[start]), keys, marked))
        layout_at[flashes[-1].time_s] = layouts[number]
    parts = split(flashes, _trial_starts_s(file, times_s))
    return to_events(ImportedTrial(layout_at[part[0].time_s], part) for part in parts)


def _listed_keys(file: DatFile, starts: np.ndarray, columns: int) -> list[list[int]] | None:
    """The keys of each flash, where states give them, as in checkerboard runs.

    Either `Targ00` counts them and `Targ01` onward number them from 1, or each key has a state
    named `label_row_column`.
    """

    def at_starts(name: str) -> np.ndarray:
        values = file.state(name)
        if values is None:
            raise _no_speller(f"it lists more keys in a flash than it has states for ({name})")
        return values[starts]

    if "targ00" in file.state_names and (counts := at_starts("targ00")).any():
        lists = np.array([at_starts(f"targ{n:02}") - 1 for n in range(1, counts.max() + 1)]).T
        return [sorted(set(keys[:n].tolist())) for keys, n in zip(lists, counts, strict=True)]
    cells = [match for name in file.state_names if (match := KEY_STATE.fullmatch(name))]
    lit = np.array([at_starts(cell.string) > 0 for cell in cells]).T
    if len(cells) < 2 or not lit.any():
        return None
    keys = np.array([(int(cell[2]) - 1) * columns + int(cell[3]) - 1 for cell in cells])
    return [sorted(set(keys[row].tolist())) for row in lit]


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
    entries = Counter(target[1] for target in targets)
    for shown, entered, *_ in targets:
        is_command = len(entered) > 2 and entered.startswith("<") and entered.endswith(">")
        if entries[entered] > 2 and shown != entered:  # one stand-in for keys that enter no text
            entered = " " if shown.lower() in SPACES else ""
        keys.append((shown if is_command or not entered else entered).replace(" ", "_"))
        actions.append(_ACTIONS.get(entered.upper(), "type"))
    return Layout(rows, columns, tuple(keys), tuple(actions) if len(set(actions)) > 1 else None)


def _no_speller(reason: str) -> SpellerError:
    return SpellerError(
        f"This BCI2000 file is not a P3Speller run: {reason}. "
        "Give a speller run, or describe its codes with --events FILE."
    )
