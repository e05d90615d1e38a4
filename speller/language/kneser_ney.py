"""A character n-gram with interpolated Kneser-Ney smoothing (Kindermans' thesis, §3.1.4)."""

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.language.alphabet import Alphabet


class KneserNey:
    """p(c | h) = max(n(hc) − D, 0) / n(h) + D · |{c: n(hc) > 0}| / n(h) · p(c | shorter h).

    Below the highest order, n counts the different symbols that an n-gram was seen after.
    Each n-gram is one integer, with a digit for each symbol, so a context is a sorted slice.
    """

    def __init__(self, alphabet: Alphabet, spelled: str, order: int) -> None:
        self._symbols = alphabet.symbols
        base = len(alphabet.symbols)
        digits = alphabet.indices(np.array([" " * order + spelled])).astype(np.int64)
        grams = np.zeros(len(digits) - order + 1, np.int64)
        for place in range(order):
            grams = grams * base + digits[place : place + len(grams)]
        self._orders: list[tuple[IntArray, IntArray, float]] = []  # the unigrams first
        for size in range(order, 0, -1):
            grams, counts = np.unique(grams % base**size, return_counts=True)
            once, twice = int(np.sum(counts == 1)), int(np.sum(counts == 2))
            discount = (once + 1) / (once + 2 * twice + 2)  # Ney's n₁ / (n₁ + 2 n₂), never 0 or 1
            self._orders.insert(0, (grams, counts, discount))

    def predict(self, context: str) -> FloatArray:
        """(symbols,): the probability of each after the spelled `context`."""
        base = len(self._symbols)
        probabilities = np.full(base, 1 / base)
        first = 0  # the lowest n-gram that has this context
        for size, (grams, counts, discount) in enumerate(self._orders[: len(context) + 1]):
            if size:
                first += self._symbols.index(context[-size]) * base**size
            start, stop = grams.searchsorted((first, first + base))
            if start == stop:
                break
            seen = counts[start:stop]
            probabilities *= discount * len(seen)
            probabilities[grams[start:stop] - first] += seen - discount
            probabilities /= seen.sum()
        return probabilities
