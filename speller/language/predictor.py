"""The language models of one board, and what each expects after a text."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from string import ascii_lowercase

import numpy as np

from speller.arrays import FloatArray
from speller.language import corpus as corpora
from speller.language.alphabet import SPACE, STOP, Alphabet
from speller.language.transformer import Transformer
from speller.language.vocabulary import load_vocabulary
from speller.language.words import WordModel

MIN_LATIN_LETTERS = 20  # with fewer, the word lists do not describe what can be typed
MIN_LETTERS = 2  # for a corpus to tell keys apart
STATE_WORDS = 8  # most whole sentences of a conversation
STATE_CHARACTERS = 80
REREAD_STATES = 4  # ways to part a text without spaces into words
REREAD_CHARACTERS = 12  # enough to find the words in a text without spaces
CORPUS_PHRASES = 60_000  # characters from the end of a corpus that also feed the completions

# A state is the end of a spelled text: all that a prediction depends on.
States = dict[str, float]


class Predictor:
    """Holds an expert for each source: the language's words, and the characters of a corpus."""

    def __init__(self, alphabet: Alphabet, code: str, corpus: str, own: str, neural: bool) -> None:
        """`own` is what the participant typed in earlier sessions."""
        self.alphabet = alphabet
        self.experts: list[Callable[[str], FloatArray]] = []
        self.words: WordModel | None = None
        self._transformer: Transformer | None = None
        if code != "none" and len(set(alphabet.letters) & {*ascii_lowercase}) >= MIN_LATIN_LETTERS:
            vocabulary = load_vocabulary(code, alphabet)
            self.words = WordModel(alphabet, vocabulary)
            self.experts.append(self.words.predict)
            self._transformer = Transformer(vocabulary) if neural else None
        if corpus and sum(map(str.isalpha, alphabet.letters)) >= MIN_LETTERS:
            self.experts.append(corpora.train(alphabet, corpus).predict)
        earlier = f"\n{corpora.unwrap(corpus[-CORPUS_PHRASES:])}\n{own}\n"
        self._earlier_words = self._sentences(earlier) if self.words else []
        self._queried: list[str] | None = None
        self._learned: str | None = None
        self._asked: dict[str, FloatArray] = {}
        self._asked_before: dict[str, FloatArray] = {}
        self.key_shares = lru_cache(maxsize=32)(alphabet.key_shares)
        self.spellings = lru_cache(maxsize=32)(alphabet.spellings)
        self.learn("")

    def read(self, text: str) -> States:
        """The states after a text that is certain. There are several if words run together."""
        spelled = STOP + SPACE + self.alphabet.spell(text)
        if SPACE in self.alphabet.marks:
            return {_state(spelled): 1.0}
        states = {STOP + SPACE: 1.0}
        for symbol in spelled[2:][-REREAD_CHARACTERS:]:
            grown: States = {}
            for state, weight in states.items():
                weight *= self.predict(state)[:, self.alphabet.symbols.index(symbol)].mean() + 1e-6
                for following, share in self.follow(state, symbol).items():
                    grown[following] = grown.get(following, 0.0) + weight * share
            best = sorted(grown.items(), key=lambda item: -item[1])[:REREAD_STATES]
            states = {state: weight / sum(dict(best).values()) for state, weight in best}
        return states

    def follow(self, state: str, spelled: str) -> States:
        """Where typing leads. Without a space key, a new word may have begun unseen."""
        if SPACE in self.alphabet.marks or state.endswith(SPACE) or not spelled[:1].isalnum():
            return {_state(state + spelled): 1.0}
        symbol = self.alphabet.symbols.index(spelled[0])
        ahead = self.predict(state)[:, symbol].sum()
        apart = self._unseen_space(state)[:, symbol].sum()
        share = apart / ahead if ahead else 0.5
        return {_state(state + spelled): 1 - share, _state(state + SPACE + spelled): share}

    def predict(self, state: str) -> FloatArray:
        """(experts, symbols)."""
        probabilities = self._ask(state)
        if SPACE not in self.alphabet.marks and not state.endswith(SPACE):
            return probabilities + self._unseen_space(state)
        return probabilities

    def learn(self, text: str) -> None:
        """Take the finished words of all that has been typed for good in this session.

        A prediction stays as it was made for as long as it is asked for between any two calls.
        So a new word does not make the lattice work out all its earlier columns again.
        """
        self._asked_before, self._asked = self._asked, {}
        if self.words and text != self._learned:
            self._learned = text
            self.words.learn(self._earlier_words + self._sentences(text))

    def query_transformer(self, text: str) -> None:
        """Once a word. It is too slow to be asked about every state."""
        if self._transformer and self.words:
            state = max((states := self.read(text)), key=states.__getitem__)
            spelled = STOP + SPACE + self.alphabet.spell(text)
            words, _ = self.alphabet.split(spelled if SPACE in self.alphabet.marks else state)
            if words != self._queried:
                self._queried = words
                self.words.interpolate(words, self._transformer.next_word(words))
                self._asked_before, self._asked = {}, {}

    def _sentences(self, text: str) -> list[str]:
        words, _ = self.alphabet.split(self.alphabet.spell(text))
        return [word for last, word in pairwise(["", *words]) if not last == word == STOP]

    def _unseen_space(self, state: str) -> FloatArray:
        return self._ask(state)[:, :1] * self.predict(_state(state + SPACE))

    def _ask(self, state: str) -> FloatArray:
        if state not in self._asked:
            kept = self._asked_before.get(state)
            self._asked[state] = (
                np.array([e(state) for e in self.experts]) if kept is None else kept
            )
        return self._asked[state]


@lru_cache(maxsize=2048)
def _state(spelled: str) -> str:
    return SPACE.join(spelled[-STATE_CHARACTERS:].split(SPACE)[-STATE_WORDS - 1 :])
