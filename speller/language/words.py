"""The word model: which word is being typed, given the words before it."""

from collections import defaultdict
from functools import lru_cache

from speller.arrays import FloatArray
from speller.language.adaptive import CONTEXT_WORDS, AdaptiveNgram, Context, sentence_context
from speller.language.alphabet import COMMA, OTHER, SPACE, STOP, Alphabet
from speller.language.lexicon import Lexicon
from speller.language.segmentation import NEW_SENTENCE, Segmenter, Sentence
from speller.language.vocabulary import Vocabulary, may_follow_elision

# θ of the participant's own n-gram, after 0 to 3 words. A word that they used once is soon on
# offer, and three words that they used before nearly decide the fourth.
OWN_STRENGTHS = (1500.0, 20.0, 3.0, 0.5)
END_STRENGTH = 2.0  # the shipped model's view of a sentence's end counts as two of their own
MAX_END = 0.9  # any sentence may go on
TRANSFORMER_SHARE = 0.3  # it knows more, but of web pages and not of conversation
TRANSFORMER_CONTEXTS = 16  # whose predictions are kept: more words than the lattice spans
# No text of P300 users tells how they punctuate. These are guesses that keep each mark in reach.
MARKED_ENDS = 0.6  # the share of sentences that get their stop, where there is a key for it
COMMA_RATE = 0.02  # after a word
OTHER_RATE = 0.01  # of keys that are neither letters nor marks, between words
SPACE_AFTER_MARK = 0.9
JOINED_ELISIONS = 0.7  # "leau" rather than "l eau", on a board without an apostrophe
MIN_ELISION = 1e-3  # a less likely one is not worth a pass through the LSTM

Words = tuple[str, ...]  # spelled, from the last STOP if there is one
# Lexicons and their weights. None stands for the words that no lexicon has.
Mixture = dict[Lexicon | None, float]


class WordModel:
    """p(word) = Σₛ p(s) · p(word | s), over the sentences s that the `Segmenter` finds.

    p(word | s) is the participant's own n-gram, which backs off to the shipped model. Then
    p(symbol | prefix) = Σ p(words that begin prefix + symbol) / Σ p(words that begin prefix).
    """

    def __init__(self, alphabet: Alphabet, vocabulary: Vocabulary) -> None:
        self._alphabet = alphabet
        self._vocabulary = vocabulary
        self._own = AdaptiveNgram(alphabet, OWN_STRENGTHS)
        self._transformer: dict[Context, Lexicon] = {}
        self._marked = MARKED_ENDS if STOP in alphabet.marks else 0.0
        self._segmenter = Segmenter(vocabulary, self._marked)
        self._mixture = lru_cache(maxsize=64)(self._mix)
        self._unknown = lru_cache(maxsize=2048)(self._spell_unknown)

    def learn(self, words: list[str]) -> None:
        """Take all that the participant has typed."""
        if self._own.read(words):
            self._mixture.cache_clear()

    def interpolate(self, words: list[str], lexicon: Lexicon) -> None:
        """Mix in the transformer's prediction of the word after `words`."""
        recent = list(self._transformer.items())[1 - TRANSFORMER_CONTEXTS :]
        self._transformer = dict([*recent, (sentence_context(words), lexicon)])
        self._mixture.cache_clear()

    def predict(self, spelled: str) -> FloatArray:
        """(symbols,): the probability of each after a spelled text."""
        words, prefix = self.split(spelled)
        weights = self._following(words, prefix)
        weights /= weights.sum()
        place = self._alphabet.symbols.index
        if prefix:
            ending, stop, whole = weights[place(SPACE)], 0.0, (*words, prefix)
            if self._marked:
                stop = self._marked * self._end(sentence_context(whole), self._segmenter.end(whole))
            comma = COMMA_RATE * (COMMA in self._alphabet.marks)
            weights[place(STOP)] = ending * stop
            weights[place(COMMA)] = ending * comma
            weights[place(OTHER)] = ending * OTHER_RATE
            weights[place(SPACE)] = ending * (1 - stop - comma - OTHER_RATE)
        else:
            space = SPACE_AFTER_MARK if spelled.endswith((STOP, COMMA, OTHER)) else 0.0
            weights[place(OTHER)] = OTHER_RATE
            weights[place(SPACE)] = 0.0
            weights *= (1 - space) / weights.sum()
            weights[place(SPACE)] = space
        return weights

    def split(self, spelled: str) -> tuple[Words, str]:
        """The finished words that a prediction depends on, and the start of the next one."""
        words, prefix = self._alphabet.split(spelled[max(spelled.rfind(STOP), 0) :])
        return tuple(words), prefix

    def candidates(self, words: Words, prefix: str, count: int) -> dict[str, float]:
        """The likeliest words that begin with `prefix`, given that this one does."""
        return _likeliest(self._mixture(words), prefix, count, self._following(words, prefix).sum())

    def continuations(self, words: Words, count: int) -> dict[str, float]:
        """The likeliest next words, each with the probability that the sentence goes on so."""
        return _likeliest(self._mix(words, new_sentence=False), "", count, 1.0)

    def _following(self, words: Words, prefix: str) -> FloatArray:
        """(symbols,): the probability that the next word begins with `prefix` and then each."""
        mixture = self._mixture(words)
        total = mixture[None] * self._unknown(prefix)
        for lexicon, weight in mixture.items():
            if lexicon and (found := lexicon.following(prefix)):
                total[found[0]] += weight * found[1]
        for stem in self._vocabulary.elided:
            rest = prefix[len(stem) :]
            if prefix.startswith(stem) and may_follow_elision(rest):
                joined = JOINED_ELISIONS * _probability(mixture, stem)
                if joined > MIN_ELISION:
                    total[0] -= joined * (not rest)  # the space
                    total += joined * self._following((*words, stem), rest)
        return total

    def _spell_unknown(self, prefix: str) -> FloatArray:
        """Like `_following`, for words spelled letter by letter."""
        reached = 1.0
        if prefix:
            reached = self._unknown(prefix[:-1])[self._alphabet.symbols.index(prefix[-1])]
        return max(reached, 1e-100) * self._vocabulary.spelling.predict(SPACE + prefix)

    def _mix(self, words: Words, *, new_sentence: bool = True) -> Mixture:
        """Without `new_sentence`, the weights sum to the probability that this one goes on."""
        starts: defaultdict[Sentence, float] = defaultdict(float)
        for sentence, weight in self._segmenter.sentences(words).items():
            end = self._end(_context(words, sentence), self._vocabulary.after(sentence.history).end)
            if new_sentence:
                end = self._segmenter.unmarked_end(end)
                starts[NEW_SENTENCE] += weight * end
            starts[sentence] += weight * (1 - end)
        mixture: Mixture = defaultdict(float)
        if transformer := self._transformer.get(sentence_context(words)):
            mixture[transformer] = TRANSFORMER_SHARE * sum(starts.values())
        for sentence, weight in starts.items():
            left = weight * (1 - TRANSFORMER_SHARE if transformer else 1)
            context = _context(words, sentence)
            for start in range(len(context) + 1):
                if found := self._own.after(context[start:]):
                    mixture[found[0]] += left
                    left *= found[1]
            shipped = self._vocabulary.after(sentence.history)
            mixture[shipped.known] += left
            mixture[None] += left * shipped.unknown
        return mixture

    def _end(self, context: Context, rate: float) -> float:
        """The shipped model's `rate` of sentence ends, moved towards the participant's own."""
        for start in reversed(range(len(context))):
            ended, seen = self._own.endings(context[start:])
            rate = (ended + END_STRENGTH * rate) / (seen + END_STRENGTH)
        return min(rate, MAX_END)


def _context(words: Words, sentence: Sentence) -> Context:
    return (STOP, *words[len(words) - sentence.length :])[-CONTEXT_WORDS:]


def _likeliest(mixture: Mixture, prefix: str, count: int, total: float) -> dict[str, float]:
    found = {
        word
        for lexicon in filter(None, mixture)
        for word in lexicon.heaviest(prefix, count)
        if not word.isdigit()
    }
    ranked = sorted((-_probability(mixture, word) / total, word) for word in found)
    return {word: -probability for probability, word in ranked[:count]}


def _probability(mixture: Mixture, word: str) -> float:
    return sum(weight * lexicon.weight(word) for lexicon, weight in mixture.items() if lexicon)
