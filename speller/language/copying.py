"""Copy spelling: which key brings the text nearer to its goal."""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from speller.errors import SpellerError
from speller.language.alphabet import Alphabet
from speller.language.keyboard import CLOSING_MARKS, Keyboard, completion, fold
from speller.stimuli.layout import Layout


def next_key(goal: str, text: str, layout: Layout, labels: Sequence[str]) -> int | None:
    """The key to attend next, or None when `goal` is written. `labels` are the composer's.

    A mistake is deleted if the layout has a backspace. Otherwise copying goes on by position.
    """
    keyboard = Keyboard.of(layout.keys, layout.actions)
    labels = labels or layout.keys
    goal, text = fold(tidied(goal, keyboard)), fold(text)
    backspaces = keyboard.doing("backspace")
    on_course = (goal + " ").startswith(text)
    if len(text) >= len(goal) and (on_course or not backspaces):
        return None
    for key in keyboard.doing("sleep"):
        if labels[key] != layout.keys[key]:  # it reads "wake"
            return key
    if backspaces and not on_course:
        return backspaces[0]

    additions = {key: fold(typed) for key, typed in enumerate(keyboard.typed) if typed}
    finishable = _finishable(goal, keyboard)
    for key in keyboard.doing("complete") if on_course else ():
        if labels[key]:
            added = fold(completion(text, labels[key]))
            if not goal.startswith(tuple(CLOSING_MARKS), len(text) + len(added)):
                additions[key] = added
    # A wrong word key can end in the middle of the goal's word: go on from the next one.
    for start in range(len(text), len(goal)):
        fitting = [
            key
            for key, added in additions.items()
            if (goal + " ").startswith(added, start) and start + len(added) in finishable
        ]
        if fitting:
            return max(fitting, key=lambda key: len(additions[key]))
    return None


def check_copy_text(goal: str, layout: Layout) -> None:
    """Raise SpellerError unless the keys of `layout` can type `goal`."""
    keyboard = Keyboard.of(layout.keys, layout.actions)
    plain = fold(tidied(goal, keyboard))
    if not plain:
        raise SpellerError("The text to copy is empty. Give some text, or spell freely.")
    if 0 in _finishable(plain, keyboard):
        return
    missing = sorted(set(plain) - set(fold("".join(keyboard.typed))))
    cause = f"no key for {', '.join(map(repr, missing))}" if missing else "no keys that make it up"
    raise SpellerError(
        f"The text {goal!r} cannot be copied: the layout has {cause}. "
        "Change the text, or choose another layout."
    )


def as_typed(text: str, keys: Sequence[str]) -> str:
    """The words of `text` in small letters, as these keys can type them: "Café's!" is "cafes"."""
    alphabet = Alphabet.of(Keyboard.of(keys, None), "none")
    kept = (symbol for symbol in alphabet.spell(text) if symbol in alphabet.letters + " .,")
    return " ".join("".join(kept).replace(".", " ").replace(",", " ").split())


def tidied(goal: str, keyboard: Keyboard) -> str:
    """With single spaces, and with its line breaks if there is a key for them."""
    goal = unicodedata.normalize("NFC", goal).replace("_", " ").replace("’", "'").strip()
    lines = goal.splitlines() if keyboard.doing("new_line") else [goal]
    return "\n".join(" ".join(line.split()) for line in lines)


@lru_cache(maxsize=4)
def _finishable(goal: str, keyboard: Keyboard) -> set[int]:
    """The positions from which the keys can type the rest of `goal`."""
    texts = {fold(typed) for typed in keyboard.typed if typed}
    padded = goal + " "
    positions = {len(goal), len(padded)}
    for start in reversed(range(len(goal))):
        if any(start + len(text) in positions and padded.startswith(text, start) for text in texts):
            positions.add(start)
    return positions
