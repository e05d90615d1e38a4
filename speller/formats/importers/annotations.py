"""The events of a file that MNE reads: its own annotations or, in BIDS, the table beside it."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from speller.errors import SpellerError
from stimuli.textfile import read_text

EVENT_EXTRA = "speller_event"  # of an annotation that `speller export` wrote: our event, as JSON
GAP_EXTRA = "gap_s"
CODE_COLUMNS = ("value", "trial_type")
ABSENT = ("", "n/a")


@dataclass(frozen=True)
class Annotation:
    onset_s: float  # from the first sample
    codes: tuple[str, ...]
    event: str = ""
    gap_s: float = 0.0


def read_annotations(path: Path, raw: Any) -> list[Annotation]:
    name, _, suffix = path.stem.rpartition("_")
    table = path.with_name(f"{name}_events.tsv")
    if suffix == "eeg" and table.is_file():
        return _read_table(table)
    found = raw.annotations
    return [
        Annotation(
            float(onset_s - raw.first_time),
            (str(description),),
            str(extra.get(EVENT_EXTRA) or ""),
            _number(extra.get(GAP_EXTRA)),
        )
        for onset_s, description, extra in zip(
            found.onset, found.description, found.extras, strict=True
        )
    ]


def _read_table(path: Path) -> list[Annotation]:
    header, *lines = read_text(path).split("\n")
    columns = [name.strip().lower() for name in header.split("\t")]
    rows = []
    for number, line in enumerate(lines, 2):
        cells = zip(columns, map(str.strip, line.split("\t")), strict=False)
        row = {name: cell for name, cell in cells if cell.lower() not in ABSENT}
        if not row:
            continue
        if not math.isfinite(onset_s := _number(row.get("onset"))):
            raise SpellerError(
                f"Line {number} of {path} has no time in an `onset` column. Correct the table."
            )
        codes = tuple(dict.fromkeys(row[name] for name in CODE_COLUMNS if name in row))
        event = row.get(EVENT_EXTRA, "")
        if event.startswith('"'):  # as spreadsheets save a cell that has quotes in it
            event = event[1:-1].replace('""', '"')
        rows.append(Annotation(onset_s, codes, event, _number(row.get(GAP_EXTRA))))
    return rows


def _number(value: Any) -> float:
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return math.nan
