"""The symbols that the language models use: a board's own letters, and a few classes."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.language.keyboard import Keyboard, fold

SPACE, STOP, COMMA, OTHER = " ", ".", ",", "#"
# French "l'eau" is two words, as in the word lists.
ELISIONS = ("c'", "d'", "j'", "l'", "m'", "n'", "qu'", "s'", "t'")

# For each mark: the symbol that stands for it, and its share of that symbol's probability.
_MARKS = {
    " ": (SPACE, 1.0),
    "-": (SPACE, 0.01),
    ".": (STOP, 0.6),
    "?": (STOP, 0.3),
    "!": (STOP, 0.1),
    ",": (COMMA, 0.9),
    ":": (COMMA, 0.05),
    ";": (COMMA, 0.05),
}
_WITHOUT_KEY = {"ß": "ss", "œ": "oe", "æ": "ae", "'": "", "\n": STOP + SPACE}
_WORD = re.compile(r"[.,#]|[^ .,#]+")
_FRENCH_WORD = re.compile(rf"{'|'.join(ELISIONS)}|{_WORD.pattern}")


@dataclass(frozen=True)
class Alphabet:
    """Boards with the same keys in another order or case have the same alphabet."""

    letters: str  # with the digits and the apostrophe
    marks: str  # those of SPACE, STOP and COMMA that have a key
    elides: bool

    @classmethod
    def of(cls, keyboard: Keyboard, code: str) -> "Alphabet":
        singles = {text for text in map(fold, keyboard.typed) if len(text) == 1}
        letters = sorted(text for text in singles if text.isalnum() or text == "'")
        marks = sorted(singles & {SPACE, STOP, COMMA})
        return cls("".join(letters), "".join(marks), elides=code == "fr")

    @cached_property
    def symbols(self) -> str:
        """Sorted, so the space is the first."""
        return "".join(sorted(SPACE + STOP + COMMA + OTHER + self.letters))

    def spell(self, text: str) -> str:
        """`text` as it would be typed on the board: "Café's" may become "cafes"."""
        return fold(text).translate(self._table)

    def words(self, spelled: str) -> list[str]:
        """The words of a spelled text. STOP and OTHER count as words, and COMMA does not."""
        pattern = _FRENCH_WORD if self.elides else _WORD
        return [word for word in pattern.findall(spelled) if word != COMMA]

    def split(self, spelled: str) -> tuple[list[str], str]:
        """The finished words of a spelled text, and the start of the next one."""
        words = self.words(spelled)
        if words and spelled[-1] in self.letters and not (self.elides and words[-1] in ELISIONS):
            return words[:-1], words[-1]
        return words, ""

    def indices(self, spelled: np.ndarray) -> IntArray:
        """Each character's place in `symbols`, for an array of strings. Padding is SPACE."""
        return self._points.searchsorted(spelled.view(np.uint32))

    def spellings(self, keyboard: Keyboard) -> list[str]:
        """What each key types, spelled."""
        return [self.spell(typed) for typed in keyboard.typed]

    def key_shares(self, keyboard: Keyboard) -> FloatArray:
        """(symbols, keys): how the probability of each symbol is spread over the keys."""
        texts = [fold(typed) for typed in keyboard.typed]
        shares = np.zeros((len(self.symbols), len(texts)))
        others = []
        for key, text in enumerate(texts):
            if text in _MARKS or (len(text) == 1 and text in self.letters):
                symbol, share = _MARKS.get(text, (text, 1.0))
                shares[self.symbols.index(symbol), key] = share / texts.count(text)
            elif text:
                others.append(key)
        shares[self.symbols.index(OTHER), others] = 1 / max(len(others), 1)
        return shares

    @cached_property
    def _points(self) -> np.ndarray:
        return np.array([self.symbols]).view(np.uint32)

    @cached_property
    def _table(self) -> "_Spellings":
        return _Spellings(self.letters)


class _Spellings(dict[int, str]):
    """A table for `str.translate` that fills itself."""

    def __init__(self, letters: str) -> None:
        self._letters = letters

    def __missing__(self, point: int) -> str:
        self[point] = self._spelling(chr(point))
        return self[point]

    def _spelling(self, character: str) -> str:
        if character in self._letters:
            return character
        if character in _MARKS:
            return _MARKS[character][0]
        if character in _WITHOUT_KEY:
            plain = _WITHOUT_KEY[character]
        elif character.isspace():
            return SPACE
        else:
            plain = unicodedata.normalize("NFD", character)[0]
        return plain if set(plain) <= {*self._letters, STOP, SPACE} else OTHER
