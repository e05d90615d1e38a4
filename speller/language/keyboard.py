"""What each key of a layout does to the text."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from speller.arrays import BoolArray, FloatArray

CLOSING_MARKS = ".,?!"  # they stand before the space that a completion has put after its word
# These reach other people, or a backspace cannot put them right.
ACTING = ("help", "speak", "clear", "sleep", "wake", "say", "repeat", "send", "recall", "undo")


def fold(text: str) -> str:
    """The form in which texts are compared."""
    return unicodedata.normalize("NFC", text).lower().replace("’", "'")


def completion(text: str, word: str) -> str:
    """What a completion key that shows `word`, or a phrase, adds to `text`."""
    longest = min(len(word) - 1, len(word.split(" ")[0]), len(text))
    begun = next(
        size
        for size in range(longest, -1, -1)
        if size == 0
        or (fold(text[-size:]) == fold(word[:size]) and not text[-size - 1 : -size].isalnum())
    )
    return word[begun:] + ("" if fold(word).endswith("'") else " ")


@dataclass(frozen=True)
class Keyboard:
    keys: tuple[str, ...]
    actions: tuple[str, ...]

    @classmethod
    def of(cls, keys: Sequence[str], actions: Sequence[str] | None) -> "Keyboard":
        return cls(tuple(keys), tuple(actions or ["type"] * len(keys)))

    @cached_property
    def typed(self) -> tuple[str, ...]:
        """What each key types: "" if it does something else.

        A phrase brings its own space, and so does a word on a board that has no letters.
        """
        texts = [
            key.replace("_", " ") if action == "type" else "\n" * (action == "new_line")
            for key, action in zip(self.keys, self.actions, strict=True)
        ]
        has_letters = any(len(text) == 1 and text.isalpha() for text in texts)
        return tuple(
            text.rstrip() + " "
            if " " in text.strip() or (not has_letters and sum(map(str.isalpha, text)) > 1)
            else text
            for text in texts
        )

    @cached_property
    def types(self) -> FloatArray:
        """(keys,): 1 for a key that types something, else 0."""
        return np.array([bool(typed) for typed in self.typed], float)

    @cached_property
    def acting(self) -> BoolArray:
        """(keys,): True for ACTING keys, and for those that type a whole answer, such as "No"."""
        answers = [sum(map(str.isalpha, typed)) > 1 for typed in self.typed]
        return np.array(answers, bool) | np.isin(self.actions, ACTING)

    @cached_property
    def secondary(self) -> bool:
        """Whether it is a board beside the letters, of which the language says nothing."""
        return "to_letters" in self.actions or "wake" in self.actions

    @cached_property
    def has_small_letters(self) -> bool:
        """Then a capital on a key is meant as one."""
        letters = [text for text in self.typed if len(text) == 1]
        return any(text.islower() and text.upper() in letters for text in letters)

    def doing(self, action: str) -> list[int]:
        """The keys that have this action."""
        return [key for key, own in enumerate(self.actions) if own == action]
