"""Which words and phrases the completion keys show, and what that does to the prior."""

from collections.abc import Collection, Sequence

import numpy as np

from speller.arrays import FloatArray
from speller.language.alphabet import SPACE
from speller.language.draft import Draft, Piece
from speller.language.keyboard import Keyboard, fold
from speller.language.phrases import Phrase, joined, likely_phrases
from speller.language.predictor import Predictor

UPTAKE = 0.85  # how often a participant takes their word when it is offered
MAX_CUT = 0.9  # of a letter's probability: whoever overlooks a word must still be able to spell it
# Both in selections. A new word takes about 0.15 s to read, and a selection about 10 s.
READING_COST = 0.015
# A word that is not offered now will mostly be after one more letter. Long ones lose a little more.
LETTER_SAVING = 0.1


class Completions:
    """The phrases, of one word or more, that save the most selections after their reading.

    gain(offer) = Σₚ m(p) · UPTAKE · saving(the longest offered start of p) − reading, where m(p)
    is the probability that phrase p is meant and no longer candidate is. It is maximised greedily.
    What was passed over, or taken and deleted, is probably not meant: its m is cut by UPTAKE.
    """

    def __init__(
        self,
        predictor: Predictor,
        keyboard: Keyboard,
        draft: Draft,
        deleted: Sequence[Piece],
        shown: Sequence[str],
    ) -> None:
        """`shown` is `offered` as it was at the last selection."""
        self._keyboard = keyboard
        self._predictor = predictor
        self._keys = keyboard.doing("complete")
        context = draft.context(len(draft.pieces))
        finished, self._prefix = predictor.alphabet.split(predictor.alphabet.spell(context))
        passed = self._passed_over(draft, deleted, finished)
        self._before = likely_phrases(predictor, context, len(self._keys) + len(passed))
        self._after = {
            phrase: mass * (1 if passed.isdisjoint(map(joined, _starts(phrase))) else 1 - UPTAKE)
            for phrase, mass in self._before.items()
        }
        self._places = _assign_keys(self._choose(shown), shown, len(self._keys))
        by_place = {place: joined(phrase) for phrase, place in self._places.items()}
        # Spelled, one for each completion key; "" where nothing is worth reading.
        self.offered = tuple(by_place.get(place, "") for place in range(len(self._keys)))

    def labels(self) -> dict[int, str]:
        """What each completion key shows, in the board's own letters."""
        letters = {fold(typed): typed for typed in reversed(self._keyboard.typed)}
        labels = ("".join(letters[symbol] for symbol in text) for text in self.offered)
        return dict(zip(self._keys, labels, strict=True))

    def shift(self, prior: FloatArray, weight: float) -> FloatArray:
        """(keys,): move probability from letters to completions. `weight` is the word model's."""
        symbols = self._predictor.alphabet.symbols
        shares = self._predictor.key_shares(self._keyboard)
        cut, taken = np.zeros(len(prior)), np.zeros(len(prior))
        for phrase, mass in self._before.items():
            left = self._after[phrase]
            for start in reversed(_starts(phrase)):
                if start in self._places:
                    taken[self._keys[self._places[start]]] += UPTAKE * left
                    left *= 1 - UPTAKE
            cut += (mass - left) * shares[symbols.index((phrase[0] + SPACE)[len(self._prefix)])]
        shifted = prior - np.minimum(weight * cut, MAX_CUT * prior) + weight * taken
        return shifted / shifted.sum()

    def _passed_over(self, draft: Draft, deleted: Sequence[Piece], finished: list[str]) -> set[str]:
        start = max(len(draft.pieces) - len(self._prefix), 0)
        passed = {text for piece in draft.pieces[start:] for text in _offered(piece)}
        # Whoever takes "I" beside "I AM" does not mean "AM" next. Who spells may not be reading.
        if start and finished and len(draft.pieces[start - 1].text) > 1:
            begun = finished[-1] + SPACE * (not finished[-1].endswith("'"))
            longer = (text for text in _offered(draft.pieces[start - 1]) if text.startswith(begun))
            passed |= {text[len(begun) :] for text in longer}
        spell = self._predictor.alphabet.spell
        passed |= {(self._prefix + spell(piece.text)).strip() for piece in deleted}
        return {text for text in passed if text and text.startswith(self._prefix)}

    def _choose(self, shown: Collection[str]) -> list[Phrase]:
        phrases = list(self._after)
        masses = UPTAKE * np.array(list(self._after.values()))
        # (offered, meant): the selections that the one saves whoever means the other.
        starts = np.array([[meant[: len(p)] == p for meant in phrases] for p in phrases])
        savings = starts * np.array([[self._saving(phrase)] for phrase in phrases])
        costs = [READING_COST * len(phrase) * (joined(phrase) not in shown) for phrase in phrases]
        chosen, saved = [], np.zeros(len(phrases))
        for _ in self._keys if phrases else ():
            gains = np.maximum(savings - saved, 0) @ masses - costs
            best = int(np.argmax(gains))
            if gains[best] <= 0:
                break
            chosen.append(phrases[best])
            saved = np.maximum(saved, savings[best])
        return chosen

    def _saving(self, phrase: Phrase) -> float:
        """In selections. Each word after the first would have been a completion of its own."""
        letters = len(phrase[0].removesuffix("'")) - len(self._prefix)
        return (1 + LETTER_SAVING * (letters - 1) if letters > 0 else 0) + len(phrase) - 1


def _starts(phrase: Phrase) -> list[Phrase]:
    return [phrase[:size] for size in range(1, len(phrase) + 1)]


def _offered(piece: Piece) -> tuple[str, ...]:
    return piece.choice.offered if piece.choice else ()


def _assign_keys(phrases: list[Phrase], shown: Sequence[str], count: int) -> dict[Phrase, int]:
    """What is still on offer keeps its place. The others take the free places, the best first."""
    kept = {p: shown.index(joined(p)) for p in phrases if joined(p) in shown[:count]}
    free = (place for place in range(count) if place not in kept.values())
    return {phrase: kept[phrase] if phrase in kept else next(free) for phrase in phrases}
