"""Notices when the signal is lost, and when it can be trusted again."""

import math
import statistics
from collections import deque

STALL_S = 0.7
LONGEST_STALL_S = 3.0
SETTLE_S = 1.0


class OutageDetector:
    def __init__(self, start_s: float) -> None:
        self.cause = ""  # "stalled", "unusable", or "" while all is well
        self._heard_s = start_s
        self._fault_s = -math.inf
        self._spans_s: deque[float] = deque(maxlen=9)

    @property
    def flowing(self) -> bool:
        return bool(self._spans_s) and not self.cause

    def heard(self, now_s: float, span_s: float) -> None:
        """`span_s` of signal has just arrived."""
        self._heard_s = now_s
        self._spans_s.append(span_s)

    def update(self, now_s: float, *, usable: bool) -> None:
        # An amplifier that sends a second at a time has not stalled between its chunks.
        usual_s = statistics.median_low(self._spans_s) if self._spans_s else LONGEST_STALL_S
        if now_s - self._heard_s > min(max(STALL_S, 1.5 * usual_s), LONGEST_STALL_S):
            self.cause, self._fault_s = "stalled", now_s
        elif not usable:
            self.cause, self._fault_s = "unusable", now_s
        elif self._heard_s - self._fault_s >= SETTLE_S:
            self.cause = ""
