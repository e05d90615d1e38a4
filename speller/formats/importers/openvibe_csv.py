"""OpenViBE's CSV: `Time:512Hz,Epoch,<channels>,Event Id,Event Date,Event Duration`.

Version 1 wrote `Time (s);<channels>;Sampling Rate`, and its stimulations in a file of their own.
"""

import codecs
import csv
import math
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from speller.arrays import FloatArray
from speller.errors import SpellerError
from speller.formats.importers.sources import Marker
from speller.formats.importers.spool import SampleSpool
from speller.hardware.limits import MAX_CHANNELS, check_signal
from speller.hardware.samples import Samples, regular_times_s, where_step
from speller.hardware.stream import StreamInfo

MAX_BYTES = 2**30
MAX_LINE_CHARACTERS = 100 * MAX_CHANNELS
HEAD_BYTES = 4096  # the header begins within these, after any title
ROUNDING_S = 0.011  # of times that were written with two decimals
_HEADER = re.compile(r'(?im)^[ "]*time *(?::([0-9.]+) *hz|\(s\))[ "]*([,;\t|])')
_EVENTS = ("event id", "event date")
_NOT_CHANNELS = ("epoch", "end time", "sampling rate", "event duration", *_EVENTS)


def is_openvibe_csv(start: bytes) -> bool:
    return _HEADER.search(start.decode(_encoding(start), "replace").replace("\r", "\n")) is not None


def read_csv(path: Path) -> tuple[StreamInfo, FloatArray, Samples, list[Marker]]:
    if path.stat().st_size > MAX_BYTES:
        raise SpellerError(
            f"It is larger than the limit of {MAX_BYTES // 2**30} GiB for CSV. Save it as .ov."
        )
    rows = _rows(path)
    _, header = next(rows, (0, []))
    names = [name.lower().replace("_", " ") for name in header]
    # A column with no name is a channel only before the last that has one.
    named = max((index for index, name in enumerate(names) if name), default=0)
    named = names.index(_EVENTS[0]) if _EVENTS[0] in names else named  # the events come last
    channels = [i for i in range(1, named + 1) if names[i] not in _NOT_CHANNELS]
    if "identifier" in names or not channels:
        raise SpellerError("It has no signal. Write the signal and the stimulations to one file.")
    events = [names.index(name) for name in _EVENTS if name in names]
    stated = re.search("[0-9.]+", names[0])
    rate_hz = _number(stated[0], 1) if stated else 0.0
    check_signal("The recording", len(channels), rate_hz if stated else 256)
    stamps, values, markers = array("d"), SampleSpool(len(channels)), []
    for line, cells in rows:
        if not channels[-1] < len(cells) or any(cells[len(header) :]):
            if len(cells) < len(header) and next(rows, None) is None:
                break  # it was cut off in its last line
            raise SpellerError(
                f"Line {line} has {len(cells)} cells for {len(header)} columns. Correct it."
            )
        cells += [""] * (len(header) - len(cells))
        stamps.append(_number(cells[0], line))
        try:
            values.append([float(cells[index]) for index in channels])
        except ValueError:
            values.append([_number(cells[index] or "nan", line, True) for index in channels])
        if not rate_hz and "sampling rate" in names:
            rate_hz = _number(cells[names.index("sampling rate")], line)
        if events and cells[events[0]]:
            markers += _markers([cells[index] for index in events], stamps[-1], line)
    if len(stamps) < 2 or stamps[-1] <= stamps[0]:
        raise SpellerError("It has no samples in order of time. Give a recording of a speller run.")
    rate_hz = rate_hz or round((len(stamps) - 1) / (stamps[-1] - stamps[0]), 2)
    check_signal("The recording", len(channels), rate_hz)
    info = StreamInfo(path.name, rate_hz=rate_hz, labels=tuple(header[i] for i in channels))
    return info, _times_s(np.frombuffer(stamps), rate_hz), values.samples(), markers


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 4 * start.count(0) > len(start):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The header and then each row that is not empty, with its line's number."""
    with path.open("rb") as binary:
        encoding = _encoding(binary.read(HEAD_BYTES))
    delimiter = ""
    with path.open(encoding=encoding, errors="replace") as file:
        for line, text in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), 1):
            if len(text) == MAX_LINE_CHARACTERS:
                raise SpellerError(
                    f"Line {line} is longer than the limit of {MAX_LINE_CHARACTERS} characters. "
                    "Save fewer channels."
                )
            text = text.strip("\n\0\x1a\ufeff")
            if header := _HEADER.match(text):
                if delimiter:
                    continue  # it is repeated where two parts were joined
                delimiter = header[2]
            if delimiter and not (text.startswith("#") and delimiter not in text):
                quoted = csv.reader([text], delimiter=delimiter, skipinitialspace=True)
                cells = next(quoted) if '"' in text else text.split(delimiter)
                if any(cells := [cell.strip() for cell in cells]):
                    yield line, cells


def _number(text: str, line: int, missing: bool = False) -> float:
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
        missing &= text.lower() in ("na", "n/a", "#n/a", "-nan(ind)")
    if not (missing or abs(value) < 1e12):
        raise SpellerError(f"Line {line} has {text[:40]!r} where a number belongs. Correct it.")
    return value


def _markers(cells: list[str], row_s: float, line: int) -> list[Marker]:
    """Several events on one row are parted by colons."""
    codes = cells[0].split(":")
    dates = cells[1].split(":") if len(cells) > 1 else [str(row_s)] * len(codes)
    if len(codes) != len(dates):
        raise SpellerError(
            f"Line {line} has {len(codes)} event ids and {len(dates)} dates. Correct it."
        )
    return [(_number(date, line), code) for date, code in zip(dates, codes, strict=True)]


def _times_s(written_s: FloatArray, rate_hz: float) -> FloatArray:
    """Exact where the written ones are only rounded, with the gaps that they show."""
    slack_s = max(ROUNDING_S, 0.5 / rate_hz)
    if len(back := where_step(written_s, lambda steps_s: steps_s < 0)):
        raise SpellerError(
            f"Its times go back after {written_s[back[0]]:g} s. Write the signal as it comes from "
            "the amplifier: one run in order of time, and not epochs that overlap."
        )
    gaps = where_step(written_s, lambda steps_s: steps_s > 1 / rate_hz + slack_s) + 1
    parts = np.split(written_s, gaps)
    times_s = np.concatenate([part[0] + regular_times_s(len(part), rate_hz) for part in parts])
    if np.abs(times_s - written_s).max() > 2 * slack_s or (np.diff(times_s) <= 0).any():
        raise SpellerError(
            f"Its times do not follow its rate of {rate_hz:g} Hz. Correct the rate in its first "
            "cell, or write it again with more decimals."
        )
    return times_s
