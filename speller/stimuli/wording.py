"""What the front end says, in each language. English stands in for any other."""

import functools
import tomllib
from pathlib import Path

from speller.stimuli.layout import Layout
from speller.stimuli.messages import Show


class Wording:
    def __init__(self, language: str) -> None:
        self.language = language if language in _table() else "en"
        self._words: dict[str, str] = _table()[self.language]

    def phrase(self, name: str, *parts: str) -> str:
        return self._words[name].format(*parts)

    def how_to_wake(self, show: Show) -> str:
        labels = show.labels or show.layout.keys
        keys = (key for key in range(len(labels)) if show.layout.action(key) in ("sleep", "wake"))
        return self.phrase("asleep", next((labels[key] for key in keys), ""))

    def key_name(self, layout: Layout, key: int, label: str) -> str:
        """A key as it is spoken. Voices skip punctuation and symbols, so those get names."""
        action = layout.action(key)
        if action in ("backspace", "delete_word", "capital", "new_line"):
            return self._words[action]
        if not label:
            return self._words["empty"]
        if len(label) == 1:
            return self._words.get(label, label)
        return label.replace("_", " ").capitalize()  # a word in capitals would be spelled out


@functools.cache
def _table() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
