"""EEG from an LSL stream, which is found again by its name after an outage."""

import time
from contextlib import closing
from dataclasses import replace

import numpy as np

from speller.hardware import lsl
from speller.hardware.errors import HardwareError
from speller.hardware.probe import probe
from speller.hardware.stream import Stamps, StreamInfo

RESUBSCRIBE_S = 5.0  # after a network fault, the sender may have dropped us without a word


class LslFeed:
    """Connects at once, and raises HardwareError if it cannot."""

    def __init__(self, name: str | None, timeout_s: float) -> None:
        self._inlet = lsl.Inlet(lsl.find_eeg(name, timeout_s))
        self._opened_s = time.monotonic()
        self._early: tuple[Stamps, np.ndarray] | None = None  # came during a search
        self.info = self._inlet.info
        self.silence = (
            f"No EEG is coming from {self.info.name!r}. Check the amplifier and its program."
        )

    def probe(self) -> StreamInfo:
        with closing(lsl.Inlet(self._inlet.source).open()) as inlet:
            return probe(inlet)

    def open(self) -> None:
        self._inlet.open()

    def pull(self, timeout_s: float = 0.0) -> tuple[Stamps, np.ndarray]:
        early, self._early = self._early, None
        return early or self._inlet.pull(timeout_s)

    def clock_offset_s(self, timeout_s: float = 0.0) -> float | None:
        return self._inlet.clock_offset_s(timeout_s)

    def reconnect(self, silence_s: float) -> bool:
        """Look for the stream by name, since it may return with another source_id."""
        old = self._inlet.source
        sources = [s for s in lsl.resolve_again(old) if s.info.is_signal]
        if same := [source for source in sources if source.uid == old.uid]:
            waited_s = min(silence_s, time.monotonic() - self._opened_s)
            if not self._inlet.lost and waited_s < RESUBSCRIBE_S:
                return False
            sources = same  # a namesake is somebody else's
        if len((waiting := self._inlet.pull())[0]):
            self._early = waiting
        if self._early or not sources:
            return False
        if len(sources) > 1:
            raise HardwareError(f"Several streams are named {old.info.name!r}. Stop the extras.")
        inlet = lsl.Inlet(sources[0], timeout_s=2.0)
        if replace(inlet.info, source_id=self.info.source_id) != self.info:
            raise HardwareError(
                f"The stream came back as {inlet.info}, with other channels or another rate "
                f"than {self.info}. Restore the amplifier's settings, or start a new session."
            )
        inlet.clock_offset_s(timeout_s=2.0)  # measured before samples begin to pile up
        inlet.open(timeout_s=2.0)
        self._inlet.close()
        self._inlet, self._opened_s = inlet, time.monotonic()
        return True

    def close(self) -> None:
        self._inlet.close()
