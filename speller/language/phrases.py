"""The words and phrases that the end of a text may grow into."""

from speller.language.alphabet import COMMA, OTHER, SPACE, STOP
from speller.language.predictor import Predictor

Phrase = tuple[str, ...]  # spelled words; the first is the one being typed

EXTENSIONS = 4  # phrases that are tried with a word more: each costs a pass through the LSTM
BRANCHES = 3  # next words for each
MIN_PROBABILITY = 0.06  # a less likely phrase has no extension that would be worth reading
MAX_CHARACTERS = 22  # two lines on a key, in letters that can still be read


def likely_phrases(predictor: Predictor, text: str, count: int) -> dict[Phrase, float]:
    """`count` words and a few phrases, by best-first search.

    Each has the probability that it is meant and that no longer one among them is.
    """
    model = predictor.words
    if model is None or SPACE not in predictor.alphabet.marks:
        return {}
    (state,) = predictor.read(text)
    if state.endswith((STOP, COMMA, OTHER)):
        return {}
    words, prefix = model.split(state)
    candidates = model.candidates(words, prefix, count + 1)  # one may be the prefix itself
    masses: dict[Phrase, float] = {(word,): mass for word, mass in candidates.items()}
    waiting = dict(masses)
    for _ in range(EXTENSIONS):
        phrase = max(waiting, key=waiting.__getitem__, default=())
        if (probability := waiting.pop(phrase, 0.0)) < MIN_PROBABILITY:
            break
        for word, share in model.continuations(words + phrase, BRANCHES).items():
            if len(joined(longer := (*phrase, word))) <= MAX_CHARACTERS:
                masses[longer] = waiting[longer] = probability * share
                masses[phrase] -= probability * share
    return masses


def joined(phrase: Phrase) -> str:
    """No space follows an elision, such as French "l'"."""
    return SPACE.join(phrase).replace("' ", "'")
