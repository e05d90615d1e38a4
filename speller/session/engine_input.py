"""Hands live EEG and events to the engine so that decoding their recording gives the same."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from speller.arrays import FloatArray
from speller.data.events import Event
from speller.engine.engine import Engine, Selection
from speller.session.privacy import without_words

HOLD_S = 0.5  # the longest that EEG waits for the flashes that came before it


class EngineInput:
    """Offline, every event precedes its EEG. Here EEG is held back to make that so, and an event
    that is late all the same is recorded with the time at which the engine could act on it."""

    def __init__(
        self,
        engine: Engine,
        record: Callable[[Event], None],
        start_s: float,
        *,
        private: bool = False,
    ) -> None:
        self.engine = engine
        self._journal, self._private = record, private
        self.edge_s = start_s  # the earliest time that the engine has not seen
        self._held: deque[tuple[float, FloatArray, np.ndarray]] = deque()

    def record(self, event: Event) -> None:
        if kept := without_words(event) if self._private else event:
            self._journal(kept)

    def event(self, time_s: float, kind: str, /, **fields: Any) -> None:
        """Record an event that the engine acts on, and push it."""
        event = Event(time_s, kind, fields | ({"due": self.edge_s} if time_s < self.edge_s else {}))
        self.record(event)
        self.engine.push_event(event)

    def annotate(self, time_s: float, kind: str, /, **fields: Any) -> None:
        """Record an event that is only for the reader."""
        self.record(Event(time_s, kind, fields))

    def hold(self, times_s: FloatArray, samples: np.ndarray, now_s: float) -> None:
        self._held.append((now_s, times_s, samples))

    def release(self, until_s: float, now_s: float) -> list[Selection]:
        """Push the EEG up to `until_s`, and any that has waited too long."""
        selections = []
        while self._held:
            arrived_s, times_s, samples = self._held.popleft()
            overdue = now_s - arrived_s > HOLD_S
            count = len(times_s) if overdue else int(np.searchsorted(times_s, until_s, "right"))
            if count:
                selections += self.engine.push_eeg(times_s[:count], samples[:count])
                self.edge_s = max(self.edge_s, math.nextafter(times_s[count - 1], math.inf))
            if count < len(times_s):
                self._held.appendleft((arrived_s, times_s[count:], samples[count:]))
                break
        return selections
