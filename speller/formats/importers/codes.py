"""Markers whose codes stand for groups of keys, and the TOML file that describes them."""

import difflib
import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers.trials import (
    PAUSE_S,
    Flash,
    ImportedTrial,
    check_size,
    rows_then_columns,
    split,
    to_events,
    unlabelled,
)
from stimuli.layout import Layout
from stimuli.textfile import read_toml

Marker = tuple[float, str]

VERSION = 1
TOGETHER_S = 0.03  # codes this close in time belong to one flash, in either order
SETTINGS = (
    *("version", "keys", "columns", "row_codes", "column_codes", "key_codes", "groups"),
    *("trial_code", "onset_code", "target_code", "target_offset", "pause_s", "channel"),
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Codes:
    """What each code means. Codes are written as `plain_code` returns them."""

    layout: Layout
    groups: Mapping[str, Sequence[int]]
    target_groups: Mapping[str, Sequence[int]] = field(default_factory=dict)
    trial: str | None = None
    onset: str | None = None  # if there is one, a group's code only announces its flash
    target: str | None = None
    pause_s: float = PAUSE_S
    channel: str | None = None  # the channel, state or stream that has the codes


def plain_code(code: object) -> str:
    """One spelling for 7, "7.0" and BrainVision's "Stimulus/S  7"; no case or spaces in words."""
    text = "".join(unicodedata.normalize("NFKC", str(code)).lower().split())
    number = re.fullmatch(r"(?:(?:stimulus/)?s)?0*([0-9]+)(?:\.0*)?", text[:64])
    return number[1] if number else text.removeprefix("stimulus/").removeprefix("comment/")


def read_flashes(markers: Sequence[Marker], codes: Codes) -> list[Flash]:
    """The flashes among markers that are in order of time."""
    flashes: list[Flash] = []
    announced: Flash | None = None
    onset_s = target_s = -float("inf")
    for time_s, code in markers:
        if code in codes.groups or code in codes.target_groups:
            keys = codes.groups.get(code) or codes.target_groups[code]
            is_target = code in codes.target_groups or abs(time_s - target_s) <= TOGETHER_S
            announced, target_s = Flash(time_s, keys, is_target), -float("inf")
            if codes.onset is None or abs(time_s - onset_s) <= TOGETHER_S:
                flashes.append(announced)
                announced, onset_s = None, -float("inf")
        elif code == codes.onset:
            if announced and time_s - announced.time_s < codes.pause_s:
                flashes.append(replace(announced, time_s=time_s))
            else:
                onset_s = time_s
            announced = None
        elif code == codes.target:
            if announced:
                announced = replace(announced, is_target=True)
            elif flashes and abs(time_s - flashes[-1].time_s) <= TOGETHER_S:
                flashes[-1] = replace(flashes[-1], is_target=True)
            else:
                target_s = time_s
    return flashes


def described_events(markers: Sequence[Marker], codes: Codes) -> list[Event]:
    plain = sorted(((time_s, plain_code(text)) for time_s, text in markers), key=lambda m: m[0])
    flashes = read_flashes(plain, codes)
    if not flashes:
        raise SpellerError(
            f"None of its markers is a flash, going by --events. {codes_found(markers)} "
            "Correct the description's codes, or name the `channel` that has them."
        )
    for unseen in filter(None, {codes.trial, codes.target} - {code for _, code in plain}):
        log.warning("No marker has the code %r of --events. %s", unseen, codes_found(markers))
    starts_s = [time_s - TOGETHER_S for time_s, code in plain if code == codes.trial]
    return to_events(
        ImportedTrial(codes.layout, part) for part in split(flashes, starts_s, codes.pause_s)
    )


def codes_found(markers: Sequence[Marker]) -> str:
    texts = [repr(text[:24]) for text in dict.fromkeys(text for _, text in markers)]
    return f"Markers found: {', '.join(texts[:16]) or 'none'}{', ...' * (len(texts) > 16)}."


def load_codes(path: Path | str) -> Codes:
    table = {name.lower().replace("-", "_"): value for name, value in read_toml(path).items()}
    try:
        return _parse(table)
    except (ValueError, SpellerError) as error:
        raise SpellerError(f"The event description {path} cannot be used. {error}") from error


def _parse(table: dict[str, Any]) -> Codes:
    for name in sorted(table.keys() - set(SETTINGS)):
        nearest = difflib.get_close_matches(name[:40], SETTINGS, n=1, cutoff=0)[0]
        raise ValueError(f"There is no setting {name[:40]!r}. Did you mean {nearest!r}?")
    if _number(table, "version", VERSION) != VERSION:
        raise ValueError("It is for a newer speller. Upgrade this one.")
    rows, columns, singles = (_list(table, f"{name}_codes") for name in ("row", "column", "key"))
    if bool(rows) != bool(columns):
        raise ValueError("Give both `row_codes` and `column_codes`.")
    layout = _layout(table, len(rows), len(columns), len(singles))
    count = len(layout.keys)
    if singles and len(singles) != count:
        raise ValueError(f"`key_codes` has {len(singles)} codes for {count} keys. Give one each.")
    pairs = list(zip(rows + columns, rows_then_columns(layout), strict=False))
    pairs += [(code, [key]) for key, code in enumerate(singles)]
    if not isinstance(table.setdefault("groups", {}), dict):
        raise ValueError("`groups` must be a table of codes and their keys.")
    for code, keys in table["groups"].items():
        if not isinstance(keys, list) or not all(type(k) is int and 0 <= k < count for k in keys):
            raise ValueError(f"The group {code!r} must list keys by number, 0 to {count - 1}.")
        pairs.append((code, sorted(set(keys))))
    groups = {plain_code(code): keys for code, keys in pairs}
    if not groups or len(groups) < len(pairs) or not all(groups.values()):
        raise ValueError("Give each row and column, key or group a code of its own, and a key.")
    offset = int(_number(table, "target_offset", 0))
    numbered = {
        int(code): keys for code, keys in groups.items() if re.fullmatch("[0-9]{1,18}", code)
    }
    trial, onset, target = (
        plain_code(table[name]) if name in table else None
        for name in ("trial_code", "onset_code", "target_code")
    )
    return Codes(
        layout,
        groups,
        {str(code + offset): keys for code, keys in numbered.items() if offset},
        trial,
        onset,
        target,
        _number(table, "pause_s", PAUSE_S),
        str(table["channel"]) if "channel" in table else None,
    )


def _layout(table: dict[str, Any], rows: int, columns: int, singles: int) -> Layout:
    keys = table.get("keys")
    keys = list("".join(keys.split())) if isinstance(keys, str) else _list(table, "keys")
    count = len(keys) or rows * columns or singles
    if not count:
        raise ValueError(
            "Give `row_codes` and `column_codes`, `key_codes`, or `keys` and `groups`."
        )
    columns = columns or max(1, int(_number(table, "columns", count)))
    needed = -(-count // columns)
    if rows and rows != needed:
        raise ValueError(f"`keys` has {count} labels for {rows} × {columns} keys. Give one each.")
    check_size(needed, columns)
    keys = keys or unlabelled(needed, columns).keys[:count]
    return Layout(needed, columns, tuple(str(key).replace(" ", "_") for key in keys))


def _list(table: dict[str, Any], name: str) -> list[Any]:
    values = table.get(name, [])
    if not isinstance(values, list) or not all(isinstance(v, str | int | float) for v in values):
        raise ValueError(f"`{name}` must be a list, such as [1, 2, 3].")
    return values


def _number(table: dict[str, Any], name: str, default: float) -> float:
    value = table.get(name, default)
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,9}(\.[0-9]*)?\s*", value):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e9:
        raise ValueError(f"`{name}` must be a number from 0 up.")
    return value
