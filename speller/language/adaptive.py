"""A cache language model: word n-grams of what the participant has typed."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from speller.language.alphabet import OTHER, STOP, Alphabet
from speller.language.lexicon import Lexicon

Context = tuple[str, ...]  # the words before; it starts with STOP at the start of a sentence

CONTEXT_WORDS = 3  # in one person's text, longer contexts seldom recur without these
DISCOUNT = 0.7  # the usual Kneser-Ney discount for words
MAX_WORD = 30  # characters: anything longer is words run together


class AdaptiveNgram:
    """A Pitman-Yor model: a context with n words, t of them different, keeps (n − D·t) / (n + θ).

    As in Kneser-Ney, a shorter context counts a word only if the longer one had not seen it.
    """

    def __init__(self, alphabet: Alphabet, strengths: Sequence[float]) -> None:
        """`strengths` is θ for contexts of 0, 1, ... words: the larger, the more is passed on."""
        self._alphabet = alphabet
        self._strengths = strengths
        self._words: list[str] = []
        self._next: defaultdict[Context, dict[str, int]] = defaultdict(dict)
        self._seen: Counter[Context] = Counter()
        self._ended: Counter[Context] = Counter()
        self._lexicons: dict[Context, tuple[Lexicon, float]] = {}

    def read(self, words: list[str]) -> bool:
        """Make `words` the whole text, at the cost of what differs. Returns whether any does."""
        same = min(len(words), len(self._words))
        if words[:same] != self._words[:same]:
            same = next(index for index in range(same) if words[index] != self._words[index])
        elif len(words) == len(self._words):
            return False
        for index in reversed(range(same, len(self._words))):
            self._count(index, -1)
        self._words = words
        for index in range(same, len(words)):
            self._count(index, +1)
        return True

    def after(self, context: Context) -> tuple[Lexicon, float] | None:
        """The probabilities of the words seen after `context`, and what is left for others."""
        if context not in self._lexicons:
            counts = self._next.get(context)
            if not counts:
                return None
            total = sum(counts.values()) + self._strengths[len(context)]
            weights = {word: (count - DISCOUNT) / total for word, count in counts.items()}
            self._lexicons[context] = Lexicon(self._alphabet, weights), 1 - sum(weights.values())
        return self._lexicons[context]

    def endings(self, context: Context) -> tuple[int, int]:
        """How often `context` ended a sentence, and how often it was seen."""
        return self._ended[context], self._seen[context]

    def _count(self, index: int, change: int) -> None:
        word = self._words[index]
        if word == OTHER or len(word) > MAX_WORD:
            return
        context = sentence_context(self._words[max(index - CONTEXT_WORDS, 0) : index])
        contexts = [context[start:] for start in range(len(context) + 1)]
        for context in contexts:
            self._seen[context] += change
            if word == STOP:
                self._ended[context] += change
        for context in contexts if word != STOP else ():
            counts = self._next[context]
            before = counts.pop(word, 0)
            if before + change:
                counts[word] = before + change
            self._lexicons.pop(context, None)
            if before and before + change:
                break


def sentence_context(words: Sequence[str]) -> Context:
    """The last few words, from no earlier than the start of their sentence."""
    context = tuple(words[-CONTEXT_WORDS:])
    while STOP in context[1:]:
        context = context[1:]
    return context
