"""The phrases and names that a carer has entered for a participant."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from speller.errors import SpellerError

MAX_PHRASES = 24  # as many as one board shows in letters that can be read
MAX_PHRASE_LENGTH = 80
MAX_NAMES = 200
MAX_NAME_LENGTH = 40


@dataclass(frozen=True)
class OwnWords:
    phrases: tuple[str, ...] = ()  # for the board of phrases; none means the usual ones
    names: tuple[str, ...] = ()  # of people, pets and places, with their capitals and accents

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "OwnWords":
        """What is damaged is passed over, as none of it may keep anyone from spelling."""

        def texts(name: str, longest: int) -> tuple[str, ...]:
            values = fields.get(name)
            lines = [v for v in values if isinstance(v, str)] if isinstance(values, list) else []
            return tuple(line for line in _tidy(lines) if len(line) <= longest)

        return cls(
            texts("phrases", MAX_PHRASE_LENGTH)[:MAX_PHRASES],
            texts("names", MAX_NAME_LENGTH)[:MAX_NAMES],
        )

    @classmethod
    def from_lines(cls, phrases: str, names: str) -> "OwnWords":
        """As typed or pasted, one on each line. Raises SpellerError beyond the limits."""
        words = cls(_tidy(phrases.splitlines()), _tidy(names.splitlines()))
        _check(words.phrases, MAX_PHRASES, MAX_PHRASE_LENGTH)
        _check(words.names, MAX_NAMES, MAX_NAME_LENGTH)
        return words


def _tidy(lines: Iterable[str]) -> tuple[str, ...]:
    spaced = (" ".join(unicodedata.normalize("NFC", line).split()) for line in lines)
    printable = ("".join(filter(str.isprintable, line)).strip() for line in spaced)
    return tuple(dict.fromkeys(filter(None, printable)))


def _check(lines: tuple[str, ...], most: int, longest: int) -> None:
    if len(lines) > most:
        raise SpellerError(f"There are {len(lines)} lines, and room for {most}. Remove some.")
    for line in lines:
        if len(line) > longest:
            raise SpellerError(f"“{line[:30]}…” is longer than {longest} characters. Shorten it.")
