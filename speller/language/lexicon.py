"""Weighted words that can be asked about by prefix."""

from bisect import bisect_left
from collections.abc import Mapping
from copy import copy

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.language.alphabet import Alphabet

_LAST_CHARACTER = chr(0x10FFFF)


class Lexicon:
    """The words are sorted, so all that share a prefix are one slice."""

    def __init__(self, alphabet: Alphabet, weights: Mapping[str, float]) -> None:
        self.words = sorted(weights)
        self.weights: FloatArray = np.array([weights[word] for word in self.words], float)
        self._symbols = alphabet.symbols
        self._branches: dict[str, tuple[slice, IntArray, IntArray]] = {}  # shared with copies

    def reweighted(self, weights: FloatArray) -> "Lexicon":
        """The same words with other weights."""
        lexicon = copy(self)
        lexicon.weights = weights
        return lexicon

    def place(self, word: str) -> int | None:
        """Its index in `words`."""
        index = bisect_left(self.words, word)
        return index if self.words[index : index + 1] == [word] else None

    def weight(self, word: str) -> float:
        return 0.0 if (place := self.place(word)) is None else float(self.weights[place])

    def following(self, prefix: str) -> tuple[IntArray, FloatArray] | None:
        """The symbols that words go on with, and the weight of each. None if no word begins so.

        The word `prefix` itself goes on with the space.
        """
        if prefix not in self._branches:
            start, stop = self._range(prefix)
            if start == stop:
                return None
            self._branches[prefix] = self._branch(prefix, start, stop)
        span, symbols, starts = self._branches[prefix]
        return symbols, np.add.reduceat(self.weights[span], starts)

    def heaviest(self, prefix: str, count: int) -> list[str]:
        """The words with the most weight that start with `prefix`, in alphabetical order."""
        start, stop = self._range(prefix)
        if stop - start <= count:
            return self.words[start:stop]
        weights = self.weights[start:stop]
        # A cut-off, as the order of ties in a partition differs from one computer to another.
        heavy = np.flatnonzero(weights >= np.partition(weights, -count)[-count])
        heavy = heavy[np.argsort(-weights[heavy], kind="stable")[:count]]
        return [self.words[start + index] for index in sorted(heavy)]

    def _range(self, prefix: str) -> tuple[int, int]:
        start = bisect_left(self.words, prefix)
        return start, bisect_left(self.words, prefix + _LAST_CHARACTER, start)

    def _branch(self, prefix: str, start: int, stop: int) -> tuple[slice, IntArray, IntArray]:
        """The words with `prefix`, their next symbols, and where among them each symbol begins."""
        symbols, starts, index = [], [], start
        while index < stop:
            symbol = self.words[index][len(prefix) :][:1]
            symbols.append(self._symbols.index(symbol or " "))
            starts.append(index - start)
            index = self._range(prefix + symbol)[1] if symbol else index + 1
        return slice(start, stop), np.array(symbols), np.array(starts)
