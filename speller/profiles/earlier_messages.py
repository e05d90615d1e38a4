"""The messages in a profile of release 1a88d4c, which kept a last text and recordings."""

import hashlib
import logging
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from difflib import SequenceMatcher
from pathlib import Path

from speller.data.events import STREAM_NAME, Event, parse_event
from speller.errors import USER_ERRORS
from speller.profiles.history import Message

LIKE_THE_COPY = 0.5  # a copy with mistakes shares more of its letters; another text far fewer

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Session:
    messages: list[Message]
    last: Message  # the whole text, as the session left it
    source: str
    copied: bool


def earlier_messages(recordings: Path, text: str, saved: datetime, copy: str) -> list[Message]:
    """The oldest first. `text` was `saved` by the last session, whose text to copy was `copy`."""
    sessions = [s for path in sorted(recordings.glob("*.xdf")) if (s := _read_session(path))]
    own = [s for s in sessions if s.source == "stream" and not s.copied]
    messages = [message for session in own for message in session.messages]
    text = text.strip()
    recorded = [session for session in sessions if session.last.text == text]
    likeness = SequenceMatcher(None, text.casefold(), copy.casefold()[: len(text)]).ratio()
    if text and likeness < LIKE_THE_COPY and not any(s.source == "stream" for s in recorded):
        # A file's date does not outlast being copied, and a recording's does.
        messages.append(recorded[-1].last if recorded else Message(text, time=saved))
    messages.sort(key=lambda message: message.time)
    return [replace(m, id=_digest(f"{index} {m.time}")) for index, m in enumerate(messages)]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def _read_session(path: Path) -> _Session | None:
    from speller.hardware.xdf.reader import open_xdf

    try:
        with open_xdf(path) as streams:
            markers = [s.strings() for s in streams if s.info.name == STREAM_NAME]
        events = [
            event
            for times_s, texts in markers
            for time_s, text in zip(times_s, texts, strict=True)
            if not text.startswith('{"event":"flash"') and (event := parse_event(time_s, text))
        ]
        return _session(events)
    except (*USER_ERRORS, LookupError, ValueError, TypeError, AttributeError, OverflowError):
        logger.warning("Passing over %s, in which no messages can be read.", path)
        return None


def _session(events: list[Event]) -> _Session | None:
    first = events[0]
    settings = first.fields["settings"]
    if settings.get("private"):
        return None
    started = datetime.fromisoformat(first.fields["started"])
    resumed = first.fields.get("engine", {}).get("language", {}).get("text", "")
    messages: list[Message] = []
    actions: list[str] = []
    text, begun = resumed, None

    def close() -> None:
        if begun and (new := text.removeprefix(resumed).strip()):
            messages.append(Message(new, time=begun))

    for event in events:
        time = started + timedelta(seconds=round(event.time_s - first.time_s))
        if event.kind == "layout":
            actions = event.fields.get("actions") or []
        elif event.kind == "help":
            messages.append(Message("Help", "help", time))
        elif event.kind in ("selection", "end") and "text" in event.fields:
            key = event.fields.get("key")
            if key is not None and actions and actions[key] == "clear" and not event.fields["text"]:
                close()
                resumed, begun = "", None
            elif event.fields["text"] != text:
                begun = begun or time
            text = event.fields["text"]
    close()
    last = Message(text.strip(), time=begun or started)
    return _Session(messages, last, first.fields["source"], bool(settings.get("copy")))
