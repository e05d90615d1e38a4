"""The word 4-gram of a model file."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from speller.arrays import FloatArray, IntArray

History = tuple[int, ...]  # the numbers of a sentence's words so far, after END
END, UNKNOWN = 0, 1  # the numbers of the end of a sentence, and of all words without their own
ORDER = 4
STEPS_PER_NAT = 12  # a probability is stored as one byte, exp(−byte / 12): 8% a step, to 6e-10

_PROBABILITIES = np.exp(-np.arange(256) / STEPS_PER_NAT).astype(np.float32)


class WordNgram:
    """p(w | h) = α(h, w) + (1 − Σᵥ α(h, v)) · p(w | h without its first word).

    The α are interpolated Kneser-Ney weights, made by scripts/language_models/ngram.py.
    """

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        unigrams = _PROBABILITIES[arrays["ngram_unigrams"]]
        self.unigrams: FloatArray = unigrams / unigrams.sum()  # (words,)
        self._orders = [
            (
                _keys(arrays[f"ngram_contexts_{length}"].astype(np.int64)),
                np.append(0, np.cumsum(arrays[f"ngram_sizes_{length}"], dtype=np.int64)),
                arrays[f"ngram_words_{length}"],
                arrays[f"ngram_costs_{length}"],
            )
            for length in range(1, ORDER)
        ]
        self._followers = lru_cache(maxsize=4096)(self._look_up)
        self.probability = lru_cache(maxsize=16384)(self._probability)

    def probabilities(self, history: History) -> FloatArray:
        """(words,)."""
        left, weighted = 1.0, []
        for length in range(min(len(history), ORDER - 1), 0, -1):
            words, alpha, passed_on = self._followers(history[-length:])
            weighted.append((words, left * alpha))
            left *= passed_on
        probabilities = left * self.unigrams
        for words, alpha in weighted:
            probabilities[words] += alpha
        return probabilities

    def _probability(self, context: History, word: int) -> float:
        """One element of `probabilities`, after at most ORDER − 1 words."""
        if not context:
            return float(self.unigrams[word])
        words, alpha, passed_on = self._followers(context)
        place = words.searchsorted(word)
        own = float(alpha[place]) if place < len(words) and words[place] == word else 0.0
        return own + passed_on * self.probability(context[1:], word)

    def _look_up(self, context: History) -> tuple[IntArray, FloatArray, float]:
        """The words seen after `context`, in order, their α, and what is left."""
        keys, starts, words, costs = self._orders[len(context) - 1]
        place = keys.searchsorted(key := _keys(context))
        found = place < len(keys) and keys[place] == key
        span = slice(starts[place], starts[place + 1]) if found else slice(0)
        alpha = _PROBABILITIES[costs[span]]
        return words[span].astype(np.intp), alpha, 1 - float(alpha.sum())


def _keys(words: IntArray | History) -> IntArray:
    """One integer for a context, or (contexts,) for an array of (length, contexts)."""
    return np.asarray(sum(word << 16 * place for place, word in enumerate(words[::-1])))
