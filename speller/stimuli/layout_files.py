"""Layouts as TOML files. docs/layouts.md describes the format."""

import difflib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from speller.stimuli.errors import StimulusError
from speller.stimuli.layout import FILE_ACTIONS, FIRST_ACTIONS, MAX_KEYS, Layout
from speller.stimuli.textfile import read_toml

FORMAT_VERSION = 2
MAX_LABEL = 80
_FOLDER = Path(__file__).parent / "layouts"
_ENTRIES = ("version", "rows", "actions")


def built_in_layouts() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))


def load_layout(name_or_path: str | Path) -> Layout:
    """A built-in layout by its name, or the one in a TOML file."""
    name, names = str(name_or_path).strip().lower(), built_in_layouts()
    path = _FOLDER / f"{name}.toml" if name in names else Path(name_or_path)
    if not path.suffix and not os.path.isfile(path):  # noqa: PTH113 (Path raises on long names)
        raise StimulusError(
            f"There is no layout {str(name_or_path)!r}.{_nearest(name, names)} "
            f"Name a TOML file, or one of: {', '.join(names)}."
        )
    table = read_toml(path)
    try:
        return _parse({name.lower(): value for name, value in table.items()})
    except StimulusError as error:
        raise StimulusError(f"Layout {path}: {error}") from None


def _parse(table: dict[str, Any]) -> Layout:
    version = table.get("version", FORMAT_VERSION)
    if version not in (1, "1", FORMAT_VERSION, str(FORMAT_VERSION)):
        raise StimulusError(
            f"its version is {version!r:.20}, and this speller reads 1 and {FORMAT_VERSION}. "
            "Correct it, or upgrade the speller."
        )
    for name in table:
        if name not in _ENTRIES:
            raise StimulusError(
                f"{name!r:.40} is not an entry of a layout.{_nearest(name, _ENTRIES)} "
                f"Use only: {', '.join(_ENTRIES)}."
            )
    rows = _rows(table.get("rows"))
    keys = tuple(label for row in rows for label in row)
    by_label = _actions(table.get("actions", {}), keys)
    actions = tuple(by_label.get(label, "type") for label in keys)
    for index, label in enumerate(keys):
        if version in (1, "1") and actions[index] not in FIRST_ACTIONS:
            raise StimulusError(
                f"the action {actions[index]!r} is not in version 1. Write version = 2."
            )
        if actions[index] != "complete" and label in keys[:index]:
            raise StimulusError(
                f"the key {label!r} comes a second time in row {index // len(rows[0]) + 1}. "
                "Remove one of them."
            )
    return Layout(len(rows), len(rows[0]), keys, None if set(actions) == {"type"} else actions)


def _rows(entry: Any) -> list[list[str]]:
    if not isinstance(entry, list) or not entry:
        raise StimulusError('it needs a list of rows, such as rows = ["A B C", "D E F"].')
    rows = [_labels(row, number) for number, row in enumerate(entry, 1)]
    count, width = sum(map(len, rows)), len(rows[0])
    if not 2 <= count <= MAX_KEYS:
        raise StimulusError(f"it needs 2 to {MAX_KEYS} keys, and has {count}.")
    for number, row in enumerate(rows, 1):
        if len(row) > width or (len(row) < width and number < len(rows)):
            raise StimulusError(
                f"row {number}, which begins with {row[0]!r}, has {len(row)} keys, and the first "
                f"row has {width}. Make them equal: only the last row may be shorter."
            )
    return rows


def _labels(row: Any, number: int) -> list[str]:
    items = row.split() if isinstance(row, str) else row
    if not isinstance(items, list) or not items:
        raise StimulusError(f'row {number} has no keys. Write it as "A B C" or ["Yes", "No"].')
    labels = []
    for place, item in enumerate(items, 1):
        label = " ".join(str(item).split()) or "_"
        readable = type(item) in (str, int) and item != "" and label.isprintable()
        if not readable or len(label) > MAX_LABEL:
            raise StimulusError(
                f"key {place} of row {number} is {item!r:.40}. "
                f"Give it a label of 1 to {MAX_LABEL} visible characters, in quotes."
            )
        labels.append(label)
    return labels


def _actions(entry: Any, keys: tuple[str, ...]) -> dict[str, str]:
    if not isinstance(entry, dict):
        raise StimulusError('write [actions] on a line, and under it "Label" = "action".')
    actions = {}
    for written, value in entry.items():
        label = " ".join(written.split())
        if label not in keys:
            label = next((key for key in keys if key.lower() == label.lower()), label)
        if label not in keys:
            raise StimulusError(
                f"[actions] names the key {written!r:.40}, which is in no row."
                f"{_nearest(label, keys)} Add it to a row, or remove its action."
            )
        action = "_".join(str(value).lower().replace("-", " ").split())
        if action not in FILE_ACTIONS:
            raise StimulusError(
                f"the key {label!r} has the unknown action {value!r:.40}."
                f"{_nearest(action, FILE_ACTIONS)} Use one of: {', '.join(FILE_ACTIONS)}."
            )
        actions[label] = action
    return actions


def _nearest(word: str, valid: Iterable[str]) -> str:
    close = difflib.get_close_matches(word[:MAX_LABEL], list(valid), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
