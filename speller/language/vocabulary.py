"""What is known of a language before the participant types, spelled for one board."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from speller.arrays import FloatArray
from speller.language.alphabet import ELISIONS, SPACE, Alphabet
from speller.language.kneser_ney import KneserNey
from speller.language.lexicon import Lexicon
from speller.language.ngram import END, UNKNOWN, History
from speller.language.pretrained import PretrainedModel, load_pretrained

SPELLING_ORDER = 5  # order 6 gains 0.001 bits a character, and is slower to load
NAME_SHARE = 0.01  # kept for unknown words in every context: people write more names than corpora
MIN_HOMOGRAPH_SHARE = 0.02  # of the commonest word with its spelling; rarer ones are not followed


@dataclass(frozen=True)
class NextWord:
    known: Lexicon  # if the sentence goes on; with `unknown`, the weights sum to 1
    unknown: float
    end: float  # the probability that the sentence ends instead


class Vocabulary:
    """Without a key for É or the apostrophe, several words are homographs: "were" and "we're"."""

    def __init__(self, model: PretrainedModel, alphabet: Alphabet) -> None:
        self.model = model
        self._alphabet = alphabet
        letters = set(alphabet.letters)
        self._numbers: dict[str, list[int]] = {}  # of the words with each spelling
        for number, spelled in enumerate(alphabet.spell(SPACE.join(model.words)).split(SPACE)):
            if spelled and letters.issuperset(spelled):
                self._numbers.setdefault(spelled, []).append(number)
        self._unweighted = Lexicon(alphabet, dict.fromkeys(self._numbers, 0.0))
        numbers = [self._numbers[word] for word in self._unweighted.words]
        self._commonest = np.array([own[0] for own in numbers])
        others = [(place, number) for place, own in enumerate(numbers) for number in own[1:]]
        self._other_places, self._others = np.array(others, np.intp).reshape(-1, 2).T
        self.words = self._spelled(model.ngram.unigrams)
        self.spelling = KneserNey(alphabet, SPACE.join(self._numbers), SPELLING_ORDER)
        # Without an apostrophe, "l'eau" may be typed as "l eau" or as "leau".
        joins = alphabet.elides and "'" not in letters
        self.elided = tuple(word[:-1] for word in ELISIONS) if joins else ()
        self.after = lru_cache(maxsize=256)(self._after)  # 240 kB each

    def written(self, word: str) -> str:
        """The commonest word behind a spelling."""
        return self.model.words[self._numbers[word][0]] if word in self._numbers else word

    def numbers(self, word: str) -> list[History]:
        """The model's words that a spelled one may stand for."""
        found: list[History] = [(number,) for number in self._homographs(word)]
        for stem in self.elided:
            if word.startswith(stem) and may_follow_elision(word[len(stem) :]):
                rests = self._homographs(word[len(stem) :])
                found += [(first, rest) for first in self._homographs(stem) for rest in rests]
        return found or [(UNKNOWN,)]

    def _homographs(self, word: str) -> list[int]:
        numbers, unigrams = self._numbers.get(word, []), self.model.ngram.unigrams
        return [n for n in numbers if unigrams[n] >= MIN_HOMOGRAPH_SHARE * unigrams[numbers[0]]]

    def _after(self, history: History) -> NextWord:
        probabilities = self.model.probabilities(history)
        known, unknown = self._spelled(probabilities), float(probabilities[UNKNOWN])
        scale = (1 - NAME_SHARE) / (float(known.weights.sum()) + unknown)
        known.weights *= scale
        return NextWord(known, NAME_SHARE + scale * unknown, float(probabilities[END]))

    def _spelled(self, probabilities: FloatArray) -> Lexicon:
        weights = probabilities.take(self._commonest)
        np.add.at(weights, self._other_places, probabilities.take(self._others))
        return self._unweighted.reweighted(weights)


def may_follow_elision(start: str) -> bool:
    """Whether a French word with this start, which may be empty, can come after "l'"."""
    return start[:1] in "aeiouyhàâéèêîôœ"


@lru_cache(maxsize=2)
def load_vocabulary(code: str, alphabet: Alphabet) -> Vocabulary:
    return Vocabulary(load_pretrained(code), alphabet)
