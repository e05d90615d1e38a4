"""Where the present sentence began, and which of the model's words were typed since."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from speller.language.alphabet import OTHER, STOP
from speller.language.ngram import END, ORDER, UNKNOWN, History
from speller.language.vocabulary import Vocabulary

MAX_SENTENCES = 3  # each one costs a pass through the LSTM
MIN_SHARE = 0.1  # of the likeliest sentence's probability; following less gains under 0.01 bits


class Sentence(NamedTuple):
    history: History
    length: int  # in typed words


NEW_SENTENCE = Sentence((END,), 0)
_BEGUN_EARLIER = Sentence((END, UNKNOWN), 0)


class Segmenter:
    """Few people type all their stops, so a sentence may have ended after any word.

    This is the forward pass of a hidden-event language model, on a beam.
    """

    def __init__(self, vocabulary: Vocabulary, marked: float) -> None:
        """`marked` is the share of sentences that get their stop."""
        self._vocabulary = vocabulary
        self._ngram = vocabulary.model.ngram
        self._marked = marked
        self.sentences = lru_cache(maxsize=2048)(self._sentences)

    def unmarked_end(self, end: float) -> float:
        """p(ended | no stop was typed) = (1 − marked) · end / (1 − marked · end)."""
        return (1 - self._marked) * end / (1 - self._marked * end)

    def _sentences(self, words: tuple[str, ...]) -> dict[Sentence, float]:
        """The probability of each sentence that the last of these spelled words may be in."""
        if not words:
            return {_BEGUN_EARLIER: 1.0}
        if words[-1] == STOP:
            return {NEW_SENTENCE: 1.0}
        if words[-1] == OTHER:
            return self.sentences(words[:-1])
        starts: defaultdict[Sentence, float] = defaultdict(float)
        for sentence, weight in self.sentences(words[:-1]).items():
            end = self._probability(sentence.history, END)
            starts[NEW_SENTENCE] += weight * self.unmarked_end(end)
            # The n-gram's probability of the next word has 1 − end in it already.
            starts[sentence] += weight * (1 - self.unmarked_end(end)) / (1 - end)
        grown = {}
        for numbers in self._vocabulary.numbers(words[-1]):
            for (history, length), weight in starts.items():
                for number in numbers:
                    weight *= self._probability(history, number)
                    history += (number,)
                grown[Sentence(history, length + 1)] = weight
        best = sorted(grown.items(), key=lambda item: -item[1])[:MAX_SENTENCES]
        kept = {sentence: weight for sentence, weight in best if weight >= MIN_SHARE * best[0][1]}
        return {sentence: weight / sum(kept.values()) for sentence, weight in kept.items()}

    def end(self, words: tuple[str, ...]) -> float:
        """The n-gram's probability that a sentence ends after these words."""
        found = self.sentences(words).items()
        return sum(weight * self._probability(history, END) for (history, _), weight in found)

    def _probability(self, history: History, number: int) -> float:
        return self._ngram.probability(history[1 - ORDER :], number)
