"""The files that BIDS keeps beside a recording, and the runs in a BIDS folder."""

import csv
import json
import logging
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from speller.errors import SpellerError
from speller.stimuli.textfile import read_text

MAX_TABLE_BYTES = 50_000_000
MAX_COLUMNS = 256
ABSENT = ("", "n/a", "na", "nan", "#n/a")
NOT_RAW = ("derivatives", "sourcedata", "code", "stimuli")

Row = dict[str, str]

log = logging.getLogger(__name__)


def is_bids_root(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file()


def sidecar(path: Path, ending: str) -> Path | None:
    """The recording's own `events.tsv`, say, or the nearest that it inherits."""
    name, _, suffix = path.name.split(".")[0].rpartition("_")
    if suffix.lower() not in ("eeg", "ieeg", "meg"):
        return None
    entities = set(name.split("_"))
    for folder in list(path.absolute().parents)[:4]:
        found = [
            other
            for other in folder.glob(f"*{ending}")
            if set(other.name.split("_")[:-1]) <= entities and other.name.split("_")[-1] == ending
        ]
        if found:
            return max(found, key=lambda other: len(other.name))
        if not re.fullmatch(r"i?eeg|meg|(sub|ses)-\w+", folder.name):
            break
    return None


def read_events(path: Path) -> Iterator[tuple[float, Row]]:
    """Each row's onset, and its other cells that are not empty."""
    for line, row in read_table(path, "onset"):
        if "onset" not in row:  # BIDS allows it
            log.warning("Line %d of %s has no onset, and is left out.", line, path)
            continue
        if not math.isfinite(onset_s := number(row.pop("onset"))):
            raise SpellerError(
                f"Line {line} of {path} has no time in an `onset` column. Correct the table."
            )
        yield onset_s, row


def unused_channels(path: Path) -> set[str]:
    """Those that `channels.tsv` gives as bad, or as something other than EEG."""
    table = sidecar(path, "channels.tsv")
    rows = [row for _, row in read_table(table, "name")] if table else []
    return {
        row.get("name", "")
        for row in rows
        if row.get("type", "eeg").lower() != "eeg" or row.get("status", "").lower() == "bad"
    }


def device(path: Path) -> tuple[str, str]:
    """The amplifier's manufacturer and model, where they are stated."""
    file = sidecar(path, "eeg.json")
    try:
        fields = json.loads(read_text(file)) if file else {}
        maker, model = (str(fields.get(n, "")) for n in ("Manufacturer", "ManufacturersModelName"))
    except (ValueError, AttributeError, RecursionError):
        return "", ""  # nothing that is decoded depends on it
    return "" if maker in ABSENT else maker, "" if model in ABSENT else model


def read_table(path: Path, needed: str) -> Iterator[tuple[int, Row]]:
    """Each row with its line's number, also as a spreadsheet or an editor saves the table."""
    lines = read_text(path, MAX_TABLE_BYTES).split("\n")
    header = re.compile(rf'(?i)(?:^|[\t;,])[ "]*{needed}[ "]*(?:[\t;,]|$)')
    first = next((at for at, line in enumerate(lines[:50]) if header.search(line)), None)
    if first is None:
        raise SpellerError(f"{path} has no column `{needed}`. Correct the table's first line.")
    delimiter = max("\t;,", key=lines[first].count)
    columns = [name.lower() for name in _cells(lines[first], delimiter)]
    if len(columns) > MAX_COLUMNS:
        raise SpellerError(f"{path} has over {MAX_COLUMNS} columns. Remove those without codes.")
    for line, text in enumerate(lines[first + 1 :], first + 2):
        cells = _cells(text, delimiter)
        if (text.startswith("#") and len(cells) == 1) or [
            cell.lower() for cell in cells
        ] == columns:
            continue
        if any(cells[len(columns) :]):
            raise SpellerError(f"Line {line} of {path} has more cells than columns. Correct it.")
        pairs = zip(columns, cells, strict=False)
        if row := {name: cell for name, cell in pairs if cell.lower() not in ABSENT}:
            yield line, row


def number(value: object) -> float:
    try:
        return float(str(value).replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def one_session(folder: Path, paths: Sequence[Path]) -> list[Path]:
    """The recordings in the order of their runs, if they differ in nothing else."""
    sessions = {re.sub(r"_run-\d+", "", path.name.split(".")[0]) for path in paths}
    if len(paths) > 1 and (
        len(sessions) > 1 or len({p.name.split(".")[0] for p in paths}) < len(paths)
    ):
        names = ", ".join(str(path.relative_to(folder)) for path in paths[:8])
        raise SpellerError(
            f"{folder} holds {len(paths)} recordings that are not runs of one session: {names}"
            f"{', ...' * (len(paths) > 8)}. Name one of them, or one subject's or session's "
            "folder. `speller evaluate` scores them all."
        )
    return sorted(paths, key=lambda path: [int(n) for n in re.findall(r"_run-(\d+)", path.name)])


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]
