"""How long a stream's silences usually are, so that the wait for a burst is no outage."""

import statistics
from collections import deque

STALL_S = 0.7  # leaves time to pause within a second
LONGEST_STALL_S = 3.0
MEMORY_S = 10.0
RECURRING = 3  # a silence is usual once there were this many as long; fewer may be outages
BURST_S = 0.2


class Cadence:
    def __init__(self) -> None:
        self.heard_s: float | None = None
        self._first_s = 0.0
        self._spans_s: deque[float] = deque(maxlen=9)
        self._silences: deque[tuple[float, float]] = deque()  # when it ended, and its length

    def heard(self, now_s: float, span_s: float) -> None:
        """`span_s` of signal has just arrived."""
        if self.heard_s is None:
            self._first_s = now_s
        elif BURST_S <= now_s - self.heard_s < LONGEST_STALL_S:
            self._silences.append((now_s, now_s - self.heard_s))
        while self._silences and self._silences[0][0] < now_s - MEMORY_S:
            self._silences.popleft()
        self.heard_s = now_s
        self._spans_s.append(span_s)

    @property
    def usual_silence_s(self) -> float:
        if self.heard_s is None:
            return 0.0
        lengths_s = sorted((length_s for _, length_s in self._silences), reverse=True)
        # In the first seconds nothing has had time to recur.
        rank = 0 if self.heard_s - self._first_s < LONGEST_STALL_S else RECURRING - 1
        return max([statistics.median_low(self._spans_s), *lengths_s[rank : rank + 1]])

    @property
    def bursty(self) -> bool:
        """Whether most of the time is spent waiting, and not only some chunks are late."""
        if self.heard_s is None:
            return False
        waited_s = sum(length_s for _, length_s in self._silences)
        known_s = min(self.heard_s - self._first_s, MEMORY_S)
        return statistics.median_low(self._spans_s) >= BURST_S or waited_s > known_s / 2

    @property
    def stall_s(self) -> float:
        """A longer silence is an outage. One burst may be held back to come with the next."""
        if self.heard_s is None:
            return LONGEST_STALL_S
        return min(max(STALL_S, 2.3 * self.usual_silence_s), LONGEST_STALL_S)
