"""Writes a session's EEG and events to its XDF file as they come."""

import itertools
import threading
import time
from pathlib import Path
from typing import Self

import numpy as np

from speller.data.events import STREAM_NAME, Event
from speller.errors import SpellerError
from speller.hardware.lsl import marker_info
from speller.hardware.stream import Chunk, StreamInfo
from speller.hardware.xdf.writer import XdfWriter

FLUSH_S = 0.2
SYNC_S = 1.0
RAW_STAMPS = StreamInfo(
    "speller-raw-stamps", "Stamps", channel_format="double64", labels=("raw",), units=("seconds",)
)


class Recorder:
    """Any thread may call it. Once it exists it never raises: `error` says what is wrong.

    If `path` is taken, the file gets a number after its name. `self.path` is the real one.
    """

    def __init__(self, path: Path, info: StreamInfo) -> None:
        self.path, self._writer = _create(path)
        self._write_error: str | None = None
        self._sync_error: str | None = None
        self.lost_samples = 0
        self._rate_hz = info.rate_hz
        self._eeg = self._writer.add_stream(info)
        self._events = self._writer.add_stream(marker_info(STREAM_NAME))
        self._raw: int | None = None
        self._waiting: list[Chunk] = []
        self._waiting_samples = 0
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._flush()
        self._thread = threading.Thread(target=self._keep_flushing, name="recorder", daemon=True)
        self._thread.start()

    @property
    def error(self) -> str | None:
        """None again only once all that was recorded is known to be on the disk."""
        return self._write_error or self._sync_error

    def eeg(self, chunk: Chunk) -> None:
        """Record every channel as it arrived. It is in the file within FLUSH_S."""
        with self._lock:
            if len(chunk.times_s) and not self._closed.is_set():
                self._waiting.append(chunk)
                self._waiting_samples += len(chunk.times_s)
                if self._waiting_samples >= self._rate_hz:
                    self._flush()

    def event(self, event: Event) -> None:
        """Record an event at once, after the EEG that came before it."""
        with self._lock:
            if not self._closed.is_set():
                self._queue_eeg()
                self._writer.add_marker(self._events, float(event.time_s), event.to_json())
                self._flush()

    def close(self) -> None:
        with self._lock:
            if self._closed.is_set():
                return
            self._closed.set()
        self._thread.join()
        self._queue_eeg()
        self._writer.add_footers()
        self._flush()
        if not self._sync():
            self._sync()  # the last chance to write again what the disk dropped
        try:
            self._writer.close()
        except OSError as error:  # a network drive may tell of a failed write only now
            self._sync_error = self._unconfirmed(error)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _keep_flushing(self) -> None:
        synced_s = time.monotonic()
        while not self._closed.wait(FLUSH_S):
            with self._lock:
                self._flush()
            if time.monotonic() - synced_s >= SYNC_S:
                synced_s = time.monotonic()
                self._sync()

    def _queue_eeg(self) -> None:
        chunks, self._waiting, self._waiting_samples = self._waiting, [], 0
        if not chunks:
            return
        times_s = np.concatenate([chunk.times_s for chunk in chunks])
        raw_s = np.concatenate([chunk.raw_times_s for chunk in chunks])
        samples = np.concatenate([chunk.samples for chunk in chunks])
        if not self._writer.add_numbers(self._eeg, times_s, samples):
            self.lost_samples += len(times_s)
        elif (changed := raw_s != times_s).any():
            self._raw = self._raw or self._writer.add_stream(RAW_STAMPS)
            self._writer.add_numbers(self._raw, times_s[changed], raw_s[changed, None])

    def _flush(self) -> None:
        self._queue_eeg()
        try:
            self._writer.flush()
        except OSError as error:
            self._write_error = (
                f"The recording cannot be saved to {self.path}: {error.strerror}. "
                "Free some space on that disk, and saving goes on by itself."
            )
        else:
            self._write_error = None

    def _sync(self) -> bool:
        try:
            self._writer.sync()
        except OSError as error:
            self._sync_error = self._unconfirmed(error)
            return False
        if self._writer.unconfirmed_bytes:
            self._sync_error = (
                f"The disk failed for so long that part of {self.path} may be lost. "
                "Stop the session, and resume it with --output on another disk."
            )
        else:
            self._sync_error = None
        return True

    def _unconfirmed(self, error: OSError) -> str:
        return (
            f"The disk does not confirm that {self.path} is saved: {error.strerror}. "
            "Check that the disk is connected and has space. If this message stays, stop the "
            "session, and resume it with --output on another disk."
        )


def _create(path: Path) -> tuple[Path, XdfWriter]:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        candidate = path
        while True:
            try:
                return candidate, XdfWriter(candidate)
            except FileExistsError:
                candidate = next(numbered)
    except OSError as error:
        raise SpellerError(
            f"Cannot create a recording in {path.parent}: {error.strerror}. "
            "Choose another folder with --output."
        ) from error
