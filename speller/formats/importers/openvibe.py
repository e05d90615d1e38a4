"""The stimulation codes of OpenViBE's P300 speller, which do not state the matrix's size."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers.codes import Codes, plain_code, read_flashes
from speller.formats.importers.sources import TOGETHER_S, Marker
from speller.formats.importers.trials import (
    Flash,
    ImportedTrial,
    rows_then_columns,
    split,
    to_events,
    unlabelled,
)
from speller.stimuli.layout import Layout

TRIAL_START, TRIAL_STOP, REST_START, REST_STOP = "32773", "32774", "32777", "32778"
FLASH_ON, TARGET = "32779", "33285"
LABEL_0 = 33024
STOCK_LAYOUT = Layout(6, 6, tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ1234567890"))

_NAMES = {"trialstart": TRIAL_START, "reststart": REST_START, "reststop": REST_STOP}
_NAMES |= {"trialstop": TRIAL_STOP, "visualstimulationstart": FLASH_ON, "target": TARGET}
# Until the size is known, a flash's one "key" is its label's number.
_LABELS = {str(LABEL_0 + label): [label] for label in range(1, 256)}

log = logging.getLogger(__name__)


def openvibe_events(markers: Sequence[Marker]) -> list[Event]:
    """No events if these are not an OpenViBE speller's markers."""
    ordered = sorted(((time_s, _code(text)) for time_s, text in markers), key=lambda m: m[0])
    flashing, cues = _take_cues(ordered)
    onset = FLASH_ON if any(code == FLASH_ON for _, code in flashing) else None
    flashes = read_flashes(flashing, Codes(STOCK_LAYOUT, _LABELS, onset=onset, target=TARGET))
    labels = sorted({flash.keys[0] for flash in flashes})
    # Other OpenViBE scenarios use labels too, but seconds apart.
    if len(labels) < 4 or np.median(np.diff([flash.time_s for flash in flashes])) > 1.0:
        return []
    starts_s = [time_s - TOGETHER_S for time_s, code in flashing if code == TRIAL_START]
    # With an endless number of trials, the stimulator marks only their ends.
    stops_s = [time_s + TOGETHER_S for time_s, code in flashing if code == TRIAL_STOP]
    parts = split(flashes, starts_s or stops_s)
    pairs, cues_s, since_s = [], np.array([time_s for time_s, _ in cues]), -np.inf
    for part in parts:
        first, last = np.searchsorted(cues_s, [since_s, part[0].time_s])
        marked = {flash.keys[0] for flash in part if flash.is_target}
        pairs.append(sorted(marked or {label for _, label in cues[first:last][-2:]}))
        since_s = part[-1].time_s
    rows = _row_count(labels, pairs, parts)
    layout = unlabelled(rows, len(labels) - rows)
    layout = STOCK_LAYOUT if (layout.rows, layout.columns) == (6, 6) else layout
    groups = dict(zip(labels, rows_then_columns(layout), strict=True))
    trials = []
    for part, pair in zip(parts, pairs, strict=True):
        lit = [set(groups.get(label, ())) for label in pair]
        target = min(lit[0] & lit[1], default=None) if len(lit) == 2 else None
        trials.append(
            ImportedTrial(layout, [replace(f, keys=groups[f.keys[0]]) for f in part], target)
        )
    return to_events(trials)


def _code(text: str) -> str:
    name = plain_code(text).removeprefix("ovtk_stimulationid_")
    label = re.fullmatch("label_([0-9a-f]{2})", name)
    return str(LABEL_0 + int(label[1], 16)) if label else _NAMES.get(name, name)


def _take_cues(markers: Sequence[Marker]) -> tuple[list[Marker], list[tuple[float, int]]]:
    """Set apart the labels that are sent during a rest, which announce the target."""
    rests = [(t, code == REST_START) for t, code in markers if code in (REST_START, REST_STOP)]
    rests = sorted(rests + [(t, False) for t, code in markers if code == TRIAL_START])
    moments_s = np.array([time_s - TOGETHER_S for time_s, _ in rests])
    states = np.searchsorted(moments_s, [time_s for time_s, _ in markers])
    flashing, cues = [], []
    for (time_s, code), state in zip(markers, states, strict=True):
        if code in _LABELS and state and rests[state - 1][1]:
            cues.append((time_s, _LABELS[code][0]))
        else:
            flashing.append((time_s, code))
    return flashing, cues


def _row_count(labels: list[int], pairs: list[list[int]], parts: list[Sequence[Flash]]) -> int:
    """How many of the labels are rows. Each target names one row and one column."""
    counts = [
        count
        for count in range(1, len(labels))
        if all(pair[0] < labels[count] <= pair[1] for pair in pairs if len(pair) == 2)
    ]
    holes = [count for count in counts if labels[count] > labels[count - 1] + 1]
    for candidates in (holes, counts):
        if len(candidates) == 1:
            return candidates[0]
    half = len(labels) // 2
    if len(labels) % 2 or half not in counts:
        raise SpellerError(
            f"Its {len(labels)} OpenViBE labels do not show which are rows and which are columns. "
            "Describe them with --events FILE."
        )
    # The stimulator alternates rows and columns in a square matrix.
    turns = [
        (a.keys[0] < labels[half]) != (b.keys[0] < labels[half])
        for part in parts
        for a, b in pairwise(part)
    ]
    if sum(turns) < 0.9 * len(turns):
        log.warning("Assuming a matrix of %d × %d. If that is wrong, use --events.", half, half)
    return half
