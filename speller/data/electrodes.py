"""Where named electrodes sit on the head."""

import re
from functools import cache

import numpy as np

from speller.arrays import FloatArray

OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
# As in "EEG Cz-Ref", "EEG_Cz" and "Cz..", which EDF files are fond of.
_DECORATED = re.compile(r"(?:eeg[\s_:-]*)?([a-z0-9]+)\.*(?:\s*-\s*(?:ref|le|avg|[am][12]))?")


def canonical(name: str) -> str | None:
    """The 10-05 spelling of an electrode's name, or None if it has no known position."""
    match = _DECORATED.fullmatch(name.strip().lower())
    found = match and _electrodes().get(OLD_NAMES.get(match[1], match[1]))
    return found[0] if found else None


def position(name: str) -> FloatArray | None:
    """x (right), y (front) and z (up) in metres."""
    known = canonical(name)
    return None if known is None else _electrodes()[known.lower()][1]


@cache
def _electrodes() -> dict[str, tuple[str, FloatArray]]:
    from mne.channels import get_builtin_montages, make_standard_montage

    kind = "colin27_1005" if "colin27_1005" in get_builtin_montages() else "standard_1005"
    positions = make_standard_montage(kind).get_positions()["ch_pos"]
    return {name.lower(): (name, np.array(xyz)) for name, xyz in positions.items()}
