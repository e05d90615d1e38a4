"""Reads BCI2000 `.dat` files: the signal in microvolts, the states and the parameters.

MNE's reader drops the gains, the channel names and most states. The format is described in
BCI2000's Technical Reference, under File Format, State Definition and Parameter Definition.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from speller.hardware.errors import HardwareError
from speller.hardware.limits import check_signal
from speller.hardware.samples import LazySamples, Samples, changed_rows, from_file, read_bytes
from speller.hardware.stream import StreamInfo

SIGNATURES = (b"BCI2000V=", b"HeaderLen=")
MAX_HEADER_BYTES = 8 * 2**20
MAX_NESTING = 3

_FORMATS = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CLOSERS = {"{": "}", "[": "]", "(": ")", "<": ">"}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)")
_SCALES = {"": 1.0, "muv": 1.0, "uv": 1.0, "nv": 1e-3, "mv": 1e3, "v": 1e6, "hz": 1.0, "khz": 1e3}
_SCALES |= {"µv": 1.0, "μv": 1.0}


@dataclass(frozen=True, eq=False)
class DatFile:
    info: StreamInfo
    samples: Samples  # (samples, channels)
    changes: np.ndarray  # the first sample, and each at which a state changes
    _parameters: dict[str, str]
    _states: dict[str, tuple[int, int]]  # first bit, and length in bits
    _state_vectors: np.ndarray  # (changes, bytes)

    @property
    def state_names(self) -> list[str]:
        """In lower case."""
        return list(self._states)

    def parameter(self, name: str) -> Any:
        """A string; a list of them; or a matrix, as a list of rows. None if there is none."""
        return _parameter(self._parameters, name)

    def state(self, name: str) -> np.ndarray | None:
        """A state's value at each of `changes`. Bits count from the lowest of the first byte."""
        if name.lower() not in self._states:
            return None
        first, length = self._states[name.lower()]
        if not (0 < length <= 32 and 0 <= first <= 8 * self._state_vectors.shape[1] - length):
            raise _damaged(f"the state {name} lies outside the state vector")
        values = np.zeros(len(self.changes), np.int64)
        for place, byte in enumerate(range(first // 8, (first + length + 7) // 8)):
            values |= self._state_vectors[:, byte].astype(np.int64) << 8 * place
        return values >> first % 8 & (1 << length) - 1


def read_dat(path: Path) -> DatFile:
    """Every whole sample of the file, also if its end is torn."""
    with path.open("rb") as file:
        line = file.readline(1024).decode("latin-1").lower()
        fields = dict(re.findall(r"(\w+)=\s*(\S+)", line))
        try:
            header_bytes, channel_count = int(fields["headerlen"]), int(fields["sourcech"])
            state_bytes = int(fields.get("statevectorlen") or fields["statevectorlength"])
            sample_type = _FORMATS[fields.get("dataformat", "int16")]
        except (KeyError, ValueError) as error:
            raise _damaged("its first line is incomplete") from error
        size = path.stat().st_size
        if not len(line) <= header_bytes <= min(size, MAX_HEADER_BYTES):
            raise _damaged(f"it declares a header of {header_bytes} bytes")
        if not 0 <= state_bytes <= min(size, 2**20):
            raise _damaged(f"it declares a state vector of {state_bytes} bytes")
        states, parameters = _definitions(file.read(header_bytes - len(line)).decode("latin-1"))
        rate_hz = _number(_parameter(parameters, "SamplingRate"), "SamplingRate")
        check_signal("The recording", channel_count, rate_hz)
        row = np.dtype(
            [("signal", sample_type, (channel_count,)), ("states", "u1", (state_bytes,))]
        )
    if not (count := (size - header_bytes) // row.itemsize):
        raise HardwareError("This BCI2000 file has no samples. Give a recording of a speller run.")
    offsets = _per_channel(parameters, "SourceChOffset", channel_count)
    gains = _per_channel(parameters, "SourceChGain", channel_count)

    def rows(start: int, stop: int) -> np.ndarray:
        span = header_bytes + start * row.itemsize, header_bytes + stop * row.itemsize
        return np.frombuffer(b"".join(read_bytes(path, [span])), row)

    def microvolts(start: int, stop: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            counts = rows(start, stop)["signal"] - (0.0 if offsets is None else offsets)
            return (counts * (1.0 if gains is None else gains)).astype(np.float32)

    samples = from_file(count, channel_count, np.float32, microvolts)
    whole = LazySamples(
        (count, row.itemsize), np.dtype("u1"), lambda a, b: rows(a, b).view("u1").reshape(b - a, -1)
    )
    changes, vectors = changed_rows(whole, slice(row.itemsize - state_bytes, None))
    names = _parameter(parameters, "ChannelNames")
    names = [name if isinstance(name, str) else "" for name in names or ()]
    info = StreamInfo(
        path.name,
        rate_hz=rate_hz,
        labels=(*names, *[""] * channel_count)[:channel_count],
        units=() if gains is None else ("microvolts",) * channel_count,
    )
    return DatFile(info, samples, changes, parameters, states, vectors)


def _definitions(header: str) -> tuple[dict[str, tuple[int, int]], dict[str, str]]:
    """The states, and each parameter's type and text, by their names in lower case."""
    states, parameters = {}, {}
    for line in header.split("\n"):
        match line.split(maxsplit=5):
            case [_, kind, name, *rest] if name.endswith("="):
                parameters[name[:-1].lower()] = " ".join([kind.lower(), *rest])
            case [name, length, _, byte, bit] if re.fullmatch(r"[0-9]{3,18}", length + byte + bit):
                states[name.lower()] = (8 * int(byte) + int(bit), int(length))
    return states, parameters


def _parameter(parameters: dict[str, str], name: str) -> Any:
    if name.lower() not in parameters:
        return None
    tokens = takewhile(lambda token: not token.startswith("//"), parameters[name.lower()].split())
    try:
        return _value(next(tokens), tokens, 0)
    except (StopIteration, ValueError) as error:
        raise _damaged(f"the parameter {name} is incomplete") from error


def _value(kind: str, tokens: Iterator[str], depth: int) -> Any:
    # Entries are taken one by one, so a forged size runs out of tokens, not of memory.
    if kind.endswith("list"):
        return [_entry(tokens, depth) for _ in range(_size(tokens))]
    if kind.endswith("matrix"):
        rows, columns = _size(tokens), _size(tokens)
        return [
            [_entry(tokens, depth) for _ in range(columns)] for _ in range(rows * (columns > 0))
        ]
    return _entry(tokens, depth)


def _size(tokens: Iterator[str]) -> int:
    """A count, or the number of labels in brackets."""
    token = next(tokens)
    if token in _CLOSERS:
        return sum(1 for _ in takewhile(lambda label: label != _CLOSERS[token], tokens))
    return int(token)


def _entry(tokens: Iterator[str], depth: int) -> Any:
    token = next(tokens)
    if token != "{":
        return _unescape(token)
    if depth == MAX_NESTING:
        raise ValueError("nested too deeply")
    value = _value(next(tokens).lower(), tokens, depth + 1)
    if "}" not in islice(tokens, 4):
        raise ValueError("not closed")
    return value


def _unescape(token: str) -> str:
    if token in ("%", "%0", "%00"):
        return ""
    text = unquote(token.replace("%%", "%25"), encoding="latin-1")
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


def _per_channel(parameters: dict[str, str], name: str, count: int) -> np.ndarray | None:
    values = _parameter(parameters, name)
    if not isinstance(values, list) or len(values) < count or "auto" in values:
        return None
    return np.array([_number(value, name) for value in values[:count]])


def _number(text: object, name: str) -> float:
    """A number with or without a unit, such as 256Hz or 0.1muV."""
    match = _QUANTITY.fullmatch(text[:64]) if isinstance(text, str) else None
    if match is None or match[2].lower() not in _SCALES:
        raise _damaged(f"the parameter {name} is not a number")
    return float(match[1]) * _SCALES[match[2].lower()]


def _damaged(reason: str) -> HardwareError:
    return HardwareError(f"This BCI2000 file is damaged: {reason}. Use an undamaged copy.")
