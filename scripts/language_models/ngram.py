"""Counts the word n-grams that speller/language/ngram.py reads, and fits their smoothing.

Modified Kneser-Ney, with the counts c of the sources s merged by weights λ:

    α(h, w) = Σₛ λₛ (cₛ(h, w) − D[cₛ(h, w)]) / (Σₛ λₛ cₛ(h) + θ)

Each order has its own λ, θ and three discounts D: for counts of 1, of 2, and of more.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

from speller.arrays import FloatArray, IntArray
from speller.language.ngram import ORDER, STEPS_PER_NAT

from .text import Sentence, Text

Gram = tuple[int, ...]
SHRINKAGE = 3e-4  # of the parameters towards 0, as few sentences of conversation are held out


@dataclass(frozen=True)
class _Table:
    """The n-grams of one order, sorted."""

    grams: list[Gram]
    counts: IntArray  # (grams, sources), 0 if pruned
    context_of: IntArray  # (grams,)
    contexts: list[Gram]
    totals: IntArray  # (contexts, sources), before pruning
    kept: IntArray  # (contexts, sources), after it
    kinds: IntArray  # (contexts, sources, 3): the words kept with a count of 1, of 2, and of more


def fit(text: Text) -> FloatArray:
    """The parameters under which the held-out conversation and spoken text are likeliest."""
    unigrams, tables = _count(text, text.training)
    held_out = [_grams(text, sentences) for sentences in text.held_out[:2]]
    grams = [gram for source in held_out for gram in source]
    weights = np.concatenate([np.full(len(source), 0.5 / len(source)) for source in held_out])
    unigrams = unigrams[[gram[-1] for gram in grams]]
    seen = []
    for size, table in enumerate(tables, 2):
        rows = _places(table.grams, [gram[-size:] if len(gram) >= size else () for gram in grams])
        heads = _places(table.contexts, [g[-size:-1] if len(g) >= size else () for g in grams])
        by_context = (_rows(array, heads) for array in (table.totals, table.kept, table.kinds))
        seen.append((_rows(table.counts, rows), *by_context))

    def loss(parameters: FloatArray) -> float:
        shares, *orders = np.split(parameters, ORDER)
        probabilities = unigrams @ softmax(shares[:5])
        for own, (counts, totals, kept, kinds) in zip(orders, seen, strict=True):
            weight, strength, discounts = _smoothing(own)
            taken = (kept - kinds @ discounts[1:]) @ weight / (totals @ weight + strength)
            probabilities = _alpha(own, counts, totals) + (1 - taken) * probabilities
        return float(SHRINKAGE * parameters @ parameters - weights @ np.log(probabilities))

    return np.asarray(minimize(loss, np.zeros(6 * ORDER), method="L-BFGS-B", tol=1e-6).x)


def arrays(
    text: Text, sources: list[list[Sentence]], parameters: FloatArray
) -> dict[str, np.ndarray]:
    """The arrays of a model file that begin with `ngram_`."""
    unigrams, tables = _count(text, sources)
    shares, *orders = np.split(parameters, ORDER)
    found = {"ngram_unigrams": _quantized(unigrams @ softmax(shares[:5]))}
    for length, (own, table) in enumerate(zip(orders, tables, strict=True), 1):
        alpha = _alpha(own, table.counts, table.totals[table.context_of])
        used, sizes = np.unique(table.context_of[alpha > 0], return_counts=True)
        found |= {
            f"ngram_contexts_{length}": np.array(table.contexts, np.uint16)[used].T.copy(),
            f"ngram_sizes_{length}": sizes.astype(np.uint16),
            f"ngram_words_{length}": np.array([g[-1] for g in table.grams], np.uint16)[alpha > 0],
            f"ngram_costs_{length}": _quantized(alpha[alpha > 0]),
        }
    return found


def _smoothing(parameters: FloatArray) -> tuple[FloatArray, float, FloatArray]:
    """λ (sources,), θ, and D for counts of 0 to 3, from six unbounded numbers."""
    discounts = np.append(0, expit(parameters[3:] + 0.5) * (1, 2, 3))
    return np.exp([parameters[0], 0, parameters[1]]), np.exp(parameters[2]), discounts


def _alpha(parameters: FloatArray, counts: IntArray, totals: IntArray) -> FloatArray:
    weight, strength, discounts = _smoothing(parameters)
    return (counts - discounts[np.minimum(counts, 3)]) @ weight / (totals @ weight + strength)


def _quantized(probabilities: FloatArray) -> np.ndarray:
    """Rounded down, so that a context's words never take more than all of its probability."""
    return np.ceil(-STEPS_PER_NAT * np.log(probabilities)).clip(max=255).astype(np.uint8)


def _grams(text: Text, sentences: list[Sentence]) -> list[Gram]:
    """Each word with those before it. Near a sentence's start there are fewer than ORDER."""
    return [
        tuple(sentence[max(stop - ORDER, 0) : stop])
        for sentence in text.numbered(sentences)
        for stop in range(2, len(sentence) + 1)
    ]


def _count(text: Text, sources: list[list[Sentence]]) -> tuple[FloatArray, list[_Table]]:
    """(words, 5): the unigrams of each source, of the word list and of unknown words alone."""
    unigrams = np.zeros((len(text.words), 5))
    unigrams[:, 3], unigrams[1, 4] = text.frequencies, 1
    orders: list[list[Counter[Gram]]] = [[] for _ in range(ORDER - 1)]
    for source, sentences in enumerate(sources):
        grams, counts = _grams(text, sentences), Counter[Gram]()
        for size in range(ORDER, 1, -1):
            counts = Counter([g[1:] for g in counts] + [g for g in grams if len(g) == size])
            orders[size - 2].append(counts)
        unigrams[:, source] = np.bincount([g[1] for g in counts], minlength=len(text.words))
    return unigrams / unigrams.sum(axis=0), [_table(counters) for counters in orders]


def _table(counters: list[Counter[Gram]]) -> _Table:
    grams = sorted(set().union(*counters))
    counts = np.array([[counter.get(gram, 0) for gram in grams] for counter in counters]).T
    contexts = list(dict.fromkeys(gram[:-1] for gram in grams))
    context_of = _places(contexts, [gram[:-1] for gram in grams])
    starts = np.searchsorted(context_of, np.arange(len(contexts)))
    totals = np.add.reduceat(counts, starts)
    # What was seen once says little, takes most of the room, and would spell out the sentences.
    once = counts.sum(axis=1) == 1
    if len(grams[0]) == ORDER:
        counts[once] = 0
    elif len(grams[0]) == ORDER - 1:
        counts[once, -1] = 0
    kinds = (np.minimum(counts, 3)[..., None] == (1, 2, 3)).astype(int)
    kept, kinds = np.add.reduceat(counts, starts), np.add.reduceat(kinds, starts)
    return _Table(grams, counts, context_of, contexts, totals, kept, kinds)


def _places(listed: list[Gram], wanted: list[Gram]) -> IntArray:
    places = {gram: place for place, gram in enumerate(listed)}
    return np.array([places.get(gram, -1) for gram in wanted])


def _rows(array: IntArray, places: IntArray) -> IntArray:
    """Zeros where a place is −1."""
    return (array[places].T * (places >= 0)).T
