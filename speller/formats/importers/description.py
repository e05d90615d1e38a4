"""The TOML file that describes another program's event codes."""

import difflib
import re
from pathlib import Path
from typing import Any

from speller.errors import SpellerError
from speller.formats.importers.codes import Codes, plain_code
from speller.formats.importers.trials import PAUSE_S, check_size, rows_then_columns, unlabelled
from speller.stimuli.layout import Layout
from speller.stimuli.textfile import read_toml

VERSION = 1
SETTINGS = (
    *("version", "keys", "columns", "row_codes", "column_codes", "key_codes", "groups"),
    *("trial_code", "onset_code", "target_code", "target_offset", "pause_s", "channel"),
)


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
        plain_code(str(table.get(name, ""))) or None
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
        regular=not table["groups"],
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
