"""Turns another program's flashes into our events."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from speller.data.events import Event
from speller.errors import SpellerError
from speller.stimuli.layout import MAX_KEYS, Layout

LEAD_S = 0.005  # a trial opens this long before its first flash
PAUSE_S = 1.5  # where trials are not marked, a longer wait for a flash starts one


@dataclass(frozen=True)
class Flash:
    time_s: float
    keys: Sequence[int]
    is_target: bool = False


@dataclass(frozen=True)
class ImportedTrial:
    layout: Layout
    flashes: Sequence[Flash]
    target: int | None = None  # if None, it follows from the flashes that are marked as targets


def check_size(rows: int, columns: int) -> None:
    if min(rows, columns) < 1 or not 2 <= rows * columns <= MAX_KEYS:
        raise SpellerError(
            f"Its matrix has {rows} × {columns} keys, and the limit is 2 to {MAX_KEYS}. "
            "Give a recording of a smaller speller."
        )


def unlabelled(rows: int, columns: int) -> Layout:
    """A matrix whose keys are named by row and column, counted from 1."""
    check_size(rows, columns)
    keys = [f"({row + 1},{column + 1})" for row in range(rows) for column in range(columns)]
    return Layout(rows, columns, tuple(keys))


def rows_then_columns(layout: Layout) -> list[list[int]]:
    """The keys of each row, and then those of each column."""
    keys, width = list(range(len(layout.keys))), layout.columns
    rows = [keys[row * width : (row + 1) * width] for row in range(layout.rows)]
    return rows + [keys[column::width] for column in range(width)]


def split(
    flashes: Sequence[Flash], starts_s: Sequence[float], pause_s: float = PAUSE_S
) -> list[Sequence[Flash]]:
    """The flashes of each trial: by the moments at which trials start, or else by pauses."""
    times_s = np.array([flash.time_s for flash in flashes])
    if len(starts_s):
        cuts = np.searchsorted(times_s, np.sort(starts_s))
    else:
        cuts = np.flatnonzero(np.diff(times_s) > pause_s) + 1
    return [flashes[a:b] for a, b in pairwise([0, *cuts, len(flashes)]) if a < b]


def whole_numbers(values: np.ndarray) -> np.ndarray:
    """A channel's codes as they were written. MNE turns what it takes for EEG into volts."""
    values = np.clip(np.nan_to_num(values), -(2**31), 2**31)
    in_volts = np.abs(values).max(initial=0) < 0.5
    return np.rint(values * (1e6 if in_volts else 1)).astype(np.int64)


def onsets(values: np.ndarray) -> np.ndarray:
    """The samples at which a state or trigger takes a new value other than zero."""
    return np.flatnonzero((values != 0) & (values != np.concatenate([[0], values[:-1]])))


def to_events(trials: Iterable[ImportedTrial]) -> list[Event]:
    events: list[Event] = []
    layout, last_s = None, -np.inf
    marked = fitting = 0
    for trial in trials:
        start_s = max(trial.flashes[0].time_s - LEAD_S, last_s)
        if trial.layout != layout:
            layout = trial.layout
            events.append(Event(start_s, "layout", layout.to_fields()))
        candidates = _candidates(trial.flashes)
        marked += any(flash.is_target for flash in trial.flashes)
        fitting += bool(candidates)
        target = trial.target
        if target is None and len(candidates) == 1:
            (target,) = candidates
        events.append(Event(start_s, "trial", {} if target is None else {"target": target}))
        events += [Event(f.time_s, "flash", {"keys": list(f.keys)}) for f in trial.flashes]
        last_s = trial.flashes[-1].time_s
        events.append(Event(last_s, "trial_end"))
    if fitting < marked / 2:
        raise SpellerError(
            f"In {marked - fitting} of {marked} trials, no key is in exactly the flashes that are "
            "marked as targets, so the codes mean something else. Describe them with --events FILE."
        )
    return events


def _candidates(flashes: Sequence[Flash]) -> set[int]:
    """The keys that are in every flash that is marked as a target, and in no other."""
    lit = [set(flash.keys) for flash in flashes if flash.is_target]
    if not lit:
        return set()
    return set.intersection(*lit).difference(*(f.keys for f in flashes if not f.is_target))
