"""Joins the n-gram and the LSTM, with the weights that suit the held-out sentences."""

import numpy as np

from speller.arrays import FloatArray
from speller.language.pretrained import PretrainedModel

from . import ngram
from .text import Text

SENTENCES = 250  # of each held-out source: enough to choose two numbers
STYLES = (0.0, 0.5, 1.0)  # how far the LSTM is told "conversation", and not "spoken text"
SHARES = np.linspace(0, 1, 21)


def build(
    text: Text, lstm: dict[str, np.ndarray], *, recount: bool = True
) -> dict[str, np.ndarray]:
    """All the arrays of a model file. With `recount`, its n-gram has the held-out text too."""
    parameters = ngram.fit(text)
    words = np.frombuffer("\n".join(text.words).encode(), np.uint8)
    arrays = {"words": words} | lstm | ngram.arrays(text, text.training, parameters)
    conversation, spoken, _ = lstm["lstm_gate_biases"]
    biases = [{"lstm_gate_biases": style * conversation + (1 - style) * spoken} for style in STYLES]
    bits = np.array([_bits(text, arrays | bias) for bias in biases])
    style, share = np.unravel_index(bits.argmin(), bits.shape)
    print(
        f"Held-out bits a word: n-gram {bits[style, 0]:.2f}, LSTM {bits[style, -1]:.2f}, "
        f"mixture {bits.min():.2f} (style {STYLES[style]}, LSTM's share {SHARES[share]:.2f})"
    )
    if recount:
        sources = [a + b for a, b in zip(text.training, text.held_out, strict=True)]
        arrays |= ngram.arrays(text, sources, parameters)
    return arrays | biases[style] | {"lstm_share": SHARES[share]}


def _bits(text: Text, arrays: dict[str, np.ndarray]) -> FloatArray:
    """(SHARES,): bits a word, with conversation and spoken text counting alike."""
    model = PretrainedModel(arrays | {"lstm_share": np.array(1.0)})
    bits = []
    for source in text.held_out[:2]:
        pairs = [
            (model.ngram.probabilities(history)[word], model.probabilities(history)[word])
            for sentence in text.numbered(source[:: -(-len(source) // SENTENCES)])
            for history, word in ((tuple(sentence[:i]), w) for i, w in enumerate(sentence) if i)
        ]
        bits.append(-np.log2(np.array(pairs) @ [1 - SHARES, SHARES]).mean(axis=0))
    return np.mean(bits, axis=0)
