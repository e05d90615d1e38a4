"""Drains one feed of EEG without pause, repairs its clock, and finds it again after an outage."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from typing import Self

import numpy as np

from speller.hardware import lsl
from speller.hardware.cadence import STALL_S, Cadence
from speller.hardware.clock.live import LiveClock
from speller.hardware.clock.repair import Repair
from speller.hardware.errors import HardwareError
from speller.hardware.feed import Feed, take_all
from speller.hardware.lsl_feed import LslFeed
from speller.hardware.stream import Chunk

POLL_S = 0.1
GATHER_S = 0.01  # lets the rest of a chunk arrive, and bounds the wake-ups of a fast stream
OFFSET_STEP_S = 0.001

log = logging.getLogger(__name__)


class Acquisition:
    """Connects at once, and raises HardwareError if it cannot. `start` begins the draining.

    `source` is a feed, the name of an LSL stream, or None for the only EEG-like one. With
    `trust_stamps`, as in a replay, stamps are passed on as they are. Otherwise it listens for a
    moment first, and `info` has the rate at which samples really come.
    """

    def __init__(
        self,
        source: Feed | str | None = None,
        *,
        timeout_s: float = 5.0,
        trust_stamps: bool = False,
    ) -> None:
        feed = LslFeed(source, timeout_s) if source is None or isinstance(source, str) else source
        self._feed: Feed = feed
        try:
            self.info = feed.info if trust_stamps else feed.probe()
        except BaseException:
            feed.close()
            raise
        self._clock = None if trust_stamps else LiveClock(self.info.rate_hz, feed.info.rate_hz)
        self._cadence = Cadence()
        self._stall_s = STALL_S - POLL_S
        self._offset_s = self._feed.clock_offset_s(timeout_s=2.0) or 0.0
        self._chunks: queue.SimpleQueue[Chunk] = queue.SimpleQueue()
        self._repairs: queue.SimpleQueue[Repair] = queue.SimpleQueue()
        self._on_chunk: Callable[[Chunk], object] = lambda chunk: None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="acquisition", daemon=True)
        self._heard_s = time.monotonic()
        self._obstacle = ""

    def start(self, on_chunk: Callable[[Chunk], object] | None = None) -> Self:
        """Subscribe. `on_chunk` gets each chunk in the draining thread, before `drain` does."""
        self._on_chunk = on_chunk or self._on_chunk
        self._feed.open()
        self._heard_s = time.monotonic()
        self._thread.start()
        return self

    def drain(self, timeout_s: float = 0.0) -> list[Chunk]:
        """All chunks since the last call, after waiting up to `timeout_s` for the first."""
        return take_all(self._chunks, timeout_s)

    def take_repairs(self) -> list[Repair]:
        """What was done to the stamps since the last call."""
        return take_all(self._repairs, 0.0)

    @property
    def silence_s(self) -> float:
        """The time since samples last arrived."""
        return time.monotonic() - self._heard_s

    @property
    def outage(self) -> str | None:
        """Why no EEG is coming, in words for the operator; None while it comes."""
        if self.silence_s < self._stall_s:
            return None
        return self._obstacle or self._feed.silence

    def close(self) -> None:
        """Stop. What had arrived is delivered, and can still be drained."""
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        self._feed.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _run(self) -> None:
        try:
            while not self._closing.is_set():
                if not self._pull(POLL_S) and self.silence_s > self._stall_s:
                    self._flush()
                    self._reconnect()
            self._pull(0.0)
            self._flush()
        except Exception as error:
            # The session must hear of it: a recording that stops silently is the worst outcome.
            log.exception("Acquisition failed.")
            self._obstacle = f"Reading the EEG failed ({error}). Stop the session and resume it."

    def _pull(self, timeout_s: float) -> bool:
        raw_s, samples = self._feed.pull(timeout_s)
        if not len(raw_s):
            return False
        arrival_s = lsl.local_clock()
        time.sleep(GATHER_S)
        more_s, more = self._feed.pull()
        if len(more_s):
            arrival_s = lsl.local_clock() - GATHER_S
            raw_s, samples = np.concatenate([raw_s, more_s]), np.concatenate([samples, more])
        self._heard_s, self._obstacle = time.monotonic(), ""
        self._cadence.heard(self._heard_s, len(raw_s) / self.info.rate_hz)
        # A little sooner than a session does, so that the reason is there when it asks.
        self._stall_s = self._cadence.stall_s - POLL_S
        if self._clock is None:
            self._deliver(Chunk(raw_s, raw_s, samples))
            return True
        offset_s = self._feed.clock_offset_s()
        if offset_s is not None and abs(offset_s - self._offset_s) > OFFSET_STEP_S:
            self._offset_s = offset_s
        self._deliver(self._clock.push(raw_s, samples, arrival_s, self._offset_s))
        return True

    def _flush(self) -> None:
        if self._clock:
            self._deliver(self._clock.flush())

    def _deliver(self, chunk: Chunk | None) -> None:
        for repair in self._clock.take_repairs() if self._clock else ():
            self._repairs.put(repair)
            if repair.message:
                log.warning("%s", repair.message)
        if chunk is not None:
            self._on_chunk(chunk)
            self._chunks.put(chunk)

    def _reconnect(self) -> None:
        try:
            if not self._feed.reconnect(self.silence_s):
                return
        except HardwareError as error:
            self._obstacle = str(error)
            return
        self._offset_s = self._feed.clock_offset_s() or 0.0
        if self._clock:
            self._clock.new_source()
