"""Shows, in a replay, what the operator and the pace did that changes no decision."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from speller.data.events import Event
from speller.processes.control import MAX_NOTE_LENGTH
from speller.profiles.settings import RANGES
from speller.session.state import SessionState

_KINDS = ("soa", "pace", "note", "pause", "resume")


class RecordedActions:
    """They come from the file and not over LSL, because notes are private."""

    def __init__(self, events: Iterable[Event]) -> None:
        self._waiting = deque(event for event in events if event.kind in _KINDS)

    def apply(self, state: SessionState, until_s: float) -> SessionState:
        while self._waiting and self._waiting[0].time_s <= until_s:
            state = replace(state, **_changes(self._waiting.popleft()))
        return state


def _changes(event: Event) -> dict[str, Any]:
    fields = event.fields
    if event.kind == "note":
        return {"alerts": (("note", f"Note: {fields.get('text', '')}"[:MAX_NOTE_LENGTH]),)}
    if event.kind in ("pause", "resume"):
        return {"notice": "paused" if event.kind == "pause" else "", "cue": None}
    changes: dict[str, Any] = {"adaptive_pace": fields.get("adaptive") is True}
    for name in ("soa_ms", "pause_ms"):
        value, (low, high) = fields.get(name), RANGES[name]
        if isinstance(value, int | float) and low <= value <= high:
            changes[name] = value
    return changes
