"""Collects rows that were parsed from text, in a private temporary file once they are many."""

import tempfile
import weakref
from array import array

import numpy as np

from speller.errors import SpellerError
from speller.hardware.samples import BLOCK_VALUES, IN_MEMORY_BYTES, Samples, from_file


class SampleSpool:
    def __init__(self, channel_count: int) -> None:
        self._channel_count = channel_count
        self._values = array("f")
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)  # lazy samples keep it alive

    def append(self, row: list[float]) -> None:
        self._values.fromlist(row)
        if len(self._values) >= BLOCK_VALUES:
            self._flush()

    def samples(self) -> Samples:
        self._flush()
        count = self._file.tell() // (4 * self._channel_count)
        return from_file(count, self._channel_count, np.float32, self._read)

    def _flush(self) -> None:
        try:
            self._file.write(self._values.tobytes())
            self._file.flush()
        except OSError as error:
            raise SpellerError(
                f"Its samples cannot be kept in {tempfile.gettempdir()}: {error.strerror}. "
                "Free some space there."
            ) from error
        del self._values[:]

    def _read(self, start: int, stop: int) -> np.ndarray:
        rows = np.empty((stop - start, self._channel_count), np.float32)
        self._file.seek(4 * self._channel_count * start)
        self._file.readinto(rows.data)
        return rows
