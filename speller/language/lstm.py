"""The word LSTM of a model file, run with NumPy."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from speller.arrays import FloatArray
from speller.language.ngram import UNKNOWN, History


class WordLstm:
    """One layer, with the same word vectors E, (words, embedding), in and out.

        i, f, g, o = W [E[word]; h] + b
        c ← σ(f) · c + σ(i) · tanh(g),  h ← σ(o) · tanh(c)
        p(next word) = softmax(E (P h + q) + word biases)

    W is (4 · hidden, embedding + hidden), and P is (embedding, hidden).
    """

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._vectors = arrays["lstm_vectors"] * arrays["lstm_scales"]
        self._word_biases = arrays["lstm_word_biases"]
        self._gates = arrays["lstm_gates"].astype(np.float32)
        self._gate_biases = arrays["lstm_gate_biases"]
        self._projection = arrays["lstm_projection"].astype(np.float32)
        self._projection_bias = arrays["lstm_projection_bias"]
        self.size = len(self._vectors)  # it knows the commonest words; the others are UNKNOWN
        self._state = lru_cache(maxsize=1024)(self._read)

    def probabilities(self, history: History) -> FloatArray:
        """(size,)."""
        output = self._projection @ self._state(history)[0] + self._projection_bias
        logits = self._vectors @ output + self._word_biases
        weights = np.exp(logits - logits.max())
        return weights / weights.sum()

    def _read(self, history: History) -> tuple[FloatArray, FloatArray]:
        """h and c, each (hidden,)."""
        if not history:
            zeros = np.zeros_like(self._projection[0])
            return zeros, zeros
        hidden, cell = self._state(history[:-1])
        vector = self._vectors[history[-1] if history[-1] < self.size else UNKNOWN]
        gates = (self._gates @ np.concatenate([vector, hidden]) + self._gate_biases).reshape(4, -1)
        admit, forget, _, emit = 0.5 + 0.5 * np.tanh(0.5 * gates)  # σ, which cannot overflow
        cell = forget * cell + admit * np.tanh(gates[2])
        return emit * np.tanh(cell), cell
