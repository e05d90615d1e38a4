"""Divides what is written into messages, and keeps each as it grows."""

import re
from collections.abc import Callable
from dataclasses import replace

from speller.language.composer import Composer, Effect
from speller.profiles.history import Message


class MessageLog:
    """A message ends when it is spoken, sent or cleared. A resumed text was kept before."""

    def __init__(self, composer: Composer, keep: Callable[[Message], None]) -> None:
        self._composer, self._keep = composer, keep
        self._before = composer.pieces  # as the last message left it
        self._open: Message | None = None
        self._messages: dict[str, Message] = {}

    @property
    def newest_first(self) -> list[Message]:
        """Those of this session."""
        return [message for message in reversed(self._messages.values()) if message.text]

    @property
    def unfinished(self) -> str:
        """What is new since the last message, from the start of its word."""
        text, same = self._composer.text, self._composer.length_kept(self._before)
        if not any(map(str.isalnum, text[same:])):
            return ""
        begun = re.split(r"[^\w']", text[:same])[-1] if text[same].isalnum() else ""
        return self._composer.written.since(same - len(begun)).lstrip(".,?! \n")

    def update(self, effects: tuple[Effect, ...] = ()) -> None:
        """After each selection and each undo."""
        kinds = {effect.kind for effect in effects}
        if not kinds & {"clear", "send"}:
            # After a deletion the voice goes back further than what is new.
            spoken = next((effect.text for effect in effects if effect.kind == "speak"), "")
            new = self.unfinished
            self._write(new and (spoken or new), "spoken" if spoken else "written")
        if kinds & {"clear", "send", "speak"}:
            self._before, self._open = self._composer.pieces, None
        for effect in effects:
            if effect.kind == "say":
                self._put(Message(effect.text, "spoken"))

    def help_called(self, label: str) -> None:
        self._keep(Message(label, "help"))

    def _write(self, text: str, kind: str) -> None:
        if self._open is None and not text:
            return
        message = replace(self._open, text=text, kind=kind) if self._open else Message(text, kind)
        if message != self._open:
            self._put(message)
        self._open = message if text else None

    def _put(self, message: Message) -> None:
        self._messages[message.id] = message
        self._keep(message)
