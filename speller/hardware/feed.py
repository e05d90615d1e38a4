"""Where live EEG comes from: an LSL stream, or a headset's driver."""

import queue
from typing import Protocol, TypeVar

import numpy as np

from speller.hardware.stream import Stamps, StreamInfo

T = TypeVar("T")


class Feed(Protocol):
    info: StreamInfo  # as it is stated
    silence: str  # what to tell the operator when nothing comes

    def probe(self) -> StreamInfo:
        """Listen for a moment, before `open`: the header that the samples bear out."""

    def open(self) -> None:
        """Every sample that is sent from now on can be pulled."""

    def pull(self, timeout_s: float = 0.0) -> tuple[Stamps, np.ndarray]:
        """Raw stamps and (samples, channels) of all that waits, after `timeout_s` for the first."""

    def clock_offset_s(self, timeout_s: float = 0.0) -> float | None:
        """What turns the raw stamps into our clock's; None while it is not measured."""

    def reconnect(self, silence_s: float) -> bool:
        """Try once. True if samples will come from a new source; HardwareError says why not."""

    def close(self) -> None: ...


def take_all(items: "queue.SimpleQueue[T]", timeout_s: float) -> list[T]:
    try:
        first = items.get(timeout=timeout_s) if timeout_s > 0 else items.get_nowait()
    except queue.Empty:
        return []
    return [first, *(items.get_nowait() for _ in range(items.qsize()))]
