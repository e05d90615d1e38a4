"""Notices when the signal is lost, and when it can be trusted again."""

import math

from speller.hardware.cadence import Cadence

SETTLE_S = 1.0


class OutageDetector:
    def __init__(self, start_s: float) -> None:
        self.cause = ""  # "stalled", "unusable", or "" while all is well
        self._heard_s = start_s
        self._fault_s = -math.inf
        self._cadence = Cadence()

    @property
    def flowing(self) -> bool:
        return self._cadence.heard_s is not None and not self.cause

    def heard(self, now_s: float, span_s: float) -> None:
        """`span_s` of signal has just arrived."""
        self._heard_s = now_s
        self._cadence.heard(now_s, span_s)

    def update(self, now_s: float, *, usable: bool) -> None:
        # An amplifier that sends in bursts has not stalled between them.
        if now_s - self._heard_s > self._cadence.stall_s:
            self.cause, self._fault_s = "stalled", now_s
        elif not usable:
            self.cause, self._fault_s = "unusable", now_s
        elif self._heard_s - self._fault_s >= SETTLE_S:
            self.cause = ""
