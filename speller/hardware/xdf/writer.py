"""Appends to a new XDF file, so that a crash or a full disk leaves only whole chunks."""

import contextlib
import os
from collections import deque
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from speller.hardware.stream import Stamps, StreamInfo
from speller.hardware.xdf import chunks

BACKLOG_BYTES = 64 * 2**20  # of samples, kept in memory while the disk takes nothing
BOUNDARY_S = 5.0


@dataclass
class _Stream:
    info: StreamInfo
    first_s: float = 0.0
    last_s: float = 0.0
    count: int = 0
    boundary_s: float = -np.inf


class XdfWriter:
    """Queues chunks until `flush`. All stamps are on one clock. One thread at a time."""

    def __init__(self, path: Path) -> None:
        """Create the file for its owner alone. Raises FileExistsError if it is there."""
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | os.O_APPEND | getattr(os, "O_BINARY", 0)
        self._descriptor = os.open(path, flags, 0o600)
        self._path = path
        self._streams: list[_Stream] = []
        self._queue = deque([chunks.file_header()])
        self._queued_bytes = len(self._queue[0])
        self._whole_bytes = 0
        self._torn = False
        self._unsynced: list[bytes] = []  # written, and not yet known to be on the disk
        self._unsynced_from = 0  # where the first of them is in the file
        self._sync_failed = False
        self.unconfirmed_bytes = 0  # that a failed sync may have lost, and we no longer have

    def add_stream(self, info: StreamInfo) -> int:
        self._streams.append(_Stream(info))
        self._enqueue(chunks.stream_header(len(self._streams), info))
        return len(self._streams)

    def add_numbers(self, stream: int, times_s: Stamps, samples: np.ndarray) -> bool:
        """Queue (samples, channels). False if they are lost because the backlog is full."""
        if self._queued_bytes > BACKLOG_BYTES:
            return False
        self._enqueue(chunks.numbers(stream, self._streams[stream - 1].info, times_s, samples))
        self._count(stream, float(times_s[0]), float(times_s[-1]), len(times_s))
        return True

    def add_marker(self, stream: int, time_s: float, text: str) -> None:
        self._enqueue(chunks.strings(stream, [(time_s, text)]))
        self._count(stream, time_s, time_s, 1)

    def add_footers(self) -> None:
        for number, stream in enumerate(self._streams, 1):
            self._enqueue(chunks.stream_footer(number, stream.first_s, stream.last_s, stream.count))

    def flush(self) -> None:
        """Hand the queue to the system. After an OSError, what did not fit is still queued."""
        try:
            while self._queue:
                self._cut_torn_chunk()
                self._torn = True
                rest = memoryview(self._queue[0])
                while rest:
                    rest = rest[os.write(self._descriptor, rest) :]
                self._torn = False
                size = len(self._queue[0])
                self._unsynced.append(self._queue.popleft())
                self._whole_bytes += size
                self._queued_bytes -= size
        except OSError:
            with contextlib.suppress(OSError):
                self._cut_torn_chunk()
            raise

    def sync(self) -> None:
        """Make what was flushed outlast a power cut. Another thread may write meanwhile.

        When fsync fails, the system may drop the data and report success the next time. So all
        since the last success is kept, and written again before another success is believed.
        """
        written = self._unsynced[:]
        try:
            if self._sync_failed:
                with self._path.open("r+b") as file:
                    file.seek(self._unsynced_from)
                    file.writelines(written)
            os.fsync(self._descriptor)
        except OSError:
            self._sync_failed = True
            kept_bytes = np.cumsum([len(chunk) for chunk in reversed(written)])
            self.unconfirmed_bytes += self._forget(int((kept_bytes > BACKLOG_BYTES).sum()))
            raise
        self._sync_failed = False
        self._forget(len(written))

    def close(self) -> None:
        os.close(self._descriptor)

    def _forget(self, count: int) -> int:
        """Let go of the oldest unsynced chunks, and return their size."""
        size = sum(map(len, self._unsynced[:count]))
        del self._unsynced[:count]
        self._unsynced_from += size
        return size

    def _cut_torn_chunk(self) -> None:
        if self._torn:
            os.ftruncate(self._descriptor, self._whole_bytes)
            self._torn = False

    def _enqueue(self, chunk: bytes) -> None:
        self._queue.append(chunk)
        self._queued_bytes += len(chunk)

    def _count(self, number: int, first_s: float, last_s: float, count: int) -> None:
        stream = self._streams[number - 1]
        if not stream.count:
            stream.first_s = first_s
        stream.last_s, stream.count = last_s, stream.count + count
        if last_s >= stream.boundary_s + BOUNDARY_S:
            # Other readers expect clock offsets, and find their way past damage by boundaries.
            stream.boundary_s = last_s
            self._enqueue(chunks.clock_offset(number, last_s, 0.0) + chunks.boundary())
