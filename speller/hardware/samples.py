"""Samples that stay in their file, so that a recording of any length fits in memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from speller.hardware.errors import HardwareError

IN_MEMORY_BYTES = 64 * 2**20  # up to this, an array is quicker and does all that numpy can
BLOCK_VALUES = 2**20


@dataclass(frozen=True, eq=False)
class LazySamples:
    """(samples, channels), of which `[a:b]` and `[a:b, columns]` read only those rows."""

    shape: tuple[int, int]
    dtype: np.dtype
    read: Callable[[int, int], np.ndarray]  # the rows from a start to before a later stop

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> np.ndarray:
        rows, columns = index if isinstance(index, tuple) else (index, slice(None))
        if not isinstance(rows, slice) or rows.step not in (None, 1):
            return np.asarray(self)[index]
        start, stop, _ = rows.indices(len(self))
        template = np.empty((0, self.shape[1]), self.dtype)[:, columns]
        result = np.empty((max(0, stop - start), *template.shape[1:]), self.dtype)
        size = _block_length(self)
        for at in range(start, stop, size):
            result[at - start :][:size] = self.read(at, min(at + size, stop))[:, columns]
        return result

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self[:].astype(dtype or self.dtype, copy=False)


Samples = np.ndarray | LazySamples


def from_file(
    count: int, channel_count: int, dtype: Any, read: Callable[[int, int], np.ndarray]
) -> Samples:
    """An array if that is small, and else samples that call `read(start, stop)` on demand."""
    lazy = LazySamples((count, channel_count), np.dtype(dtype), read)
    if count * channel_count * lazy.dtype.itemsize > IN_MEMORY_BYTES:
        return lazy
    return read(0, count) if count else lazy[:]


def converted(samples: Samples, convert: Callable[[np.ndarray], np.ndarray]) -> Samples:
    """`convert` works row by row. For lazy samples, it is applied as they are read."""
    if isinstance(samples, np.ndarray):
        return convert(samples)
    template, read = convert(samples[:0]), samples.read
    shape = len(samples), template.shape[1]
    return LazySamples(shape, template.dtype, lambda start, stop: convert(read(start, stop)))


def joined(parts: list[Samples]) -> Samples:
    """One part after the other."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *map(len, parts)]).tolist()

    def read(start: int, stop: int) -> np.ndarray:
        pairs = zip(parts, starts, strict=False)
        return np.concatenate([p[max(0, start - at) : max(0, stop - at)] for p, at in pairs])

    return from_file(starts[-1], parts[0].shape[1], parts[0].dtype, read)


def blocks(samples: Samples) -> Iterator[tuple[int, np.ndarray]]:
    """All rows, a few megabytes at a time, each block with the number of its first row."""
    size = _block_length(samples)
    for start in range(0, len(samples), size):
        yield start, samples[start : start + size]


def changed_rows(samples: Samples, columns: slice | list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The first row and each in which one of `columns` changes: its number, and those values."""
    starts, rows = [np.arange(min(1, len(samples)))], [samples[:1, columns]]
    last = rows[0]
    for start, block in blocks(samples):
        block = block[:, columns]
        changed = (block != np.concatenate([last, block[:-1]])).any(axis=1)
        starts.append(start + np.flatnonzero(changed))
        rows.append(block[changed])
        last = block[-1:]
    return np.concatenate(starts), np.concatenate(rows)


def where_step(values: np.ndarray, test: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`np.flatnonzero(test(np.diff(values)))`, with no temporary as long as `values`."""
    found = [
        start + np.flatnonzero(test(np.diff(values[start : start + BLOCK_VALUES + 1])))
        for start in range(0, len(values), BLOCK_VALUES)
    ]
    return np.concatenate([np.empty(0, int), *found])


def read_bytes(path: Path, spans: Iterable[Sequence[int]]) -> Iterator[bytes]:
    """Each span, from a start to an end, of a file that was seen to have them."""
    try:
        with path.open("rb") as file:
            for start, end in spans:
                file.seek(start)
                if len(content := file.read(end - start)) < end - start:
                    raise OSError(0, "it has become shorter")
                yield content
    except OSError as error:
        raise HardwareError(
            f"Cannot read {path} any more: {error.strerror}. Leave it in place while it is read."
        ) from error


def regular_times_s(count: int, rate_hz: float) -> np.ndarray:
    times_s = np.arange(count, dtype=float)
    times_s /= rate_hz
    return times_s


def _block_length(samples: Samples) -> int:
    return max(1, BLOCK_VALUES // max(1, int(np.prod(samples.shape[1:]))))
