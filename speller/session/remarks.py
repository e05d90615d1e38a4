"""Shows, in a replay, those of the operator's actions that change no decision."""

from collections import deque
from collections.abc import Iterable

from speller.data.events import Event
from speller.processes.control import MAX_NOTE_LENGTH
from speller.profiles.settings import RANGES
from speller.session.presenter import Presenter

_KINDS = ("soa", "note", "pause", "resume")


class Remarks:
    """They come from the file and not over LSL, because notes are private."""

    def __init__(self, events: Iterable[Event], view: Presenter) -> None:
        self._waiting = deque(event for event in events if event.kind in _KINDS)
        self._view = view

    def show_until(self, time_s: float) -> None:
        view = self._view
        while self._waiting and self._waiting[0].time_s <= time_s:
            event = self._waiting.popleft()
            if event.kind == "soa":
                soa_ms, (low, high) = event.fields.get("soa_ms"), RANGES["soa_ms"]
                if isinstance(soa_ms, int | float) and low <= soa_ms <= high:
                    view.soa_ms = soa_ms
            elif event.kind == "note":
                view.note = f"Note: {event.fields.get('text', '')}"[:MAX_NOTE_LENGTH]
            else:
                view.prompt, view.cue = "paused" if event.kind == "pause" else "", None
