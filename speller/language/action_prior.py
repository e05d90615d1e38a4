"""The prior of the keys that edit, speak and call, beside those that type."""

from collections.abc import Sequence
from math import prod

import numpy as np

from speller.arrays import FloatArray
from speller.language.draft import Draft, Piece
from speller.language.keyboard import Keyboard
from speller.stimuli.layout import BOARDS

FLOOR = 0.005  # of the whole prior, spread evenly over all the keys, so that each can be reached
# The rest are guesses at how people use these keys, as no recording has them. A wrong one costs
# flashes and not accuracy. Backspace follows the share of selections that are wrong.
RATES = {
    "backspace": 0.025,
    "delete_word": 0.004,
    "clear": 0.002,
    "speak": 0.005,
    "help": 0.005,
    "sleep": 0.003,
    "undo": 0.001,
    "repeat": 0.001,
    "send": 0.005,
    "capital": 0.003,
} | dict.fromkeys(BOARDS, 0.001)
NEED_TEXT = ("backspace", "delete_word", "clear", "speak", "send")
NOTICED = 0.7  # how often a mistake is deleted at once
DELETING_ON = 0.15  # a backspace after a backspace
CONFIRMING = 0.3  # the second selection is expected, but must still bring its own evidence
SPEAKING_AFTER = {" ": 0.03, ".": 0.25, "?": 0.25, "!": 0.25}  # people speak whole sentences
CLEARING_SPOKEN = 0.1  # what was said is often cleared next
RETYPING = 0.15  # what is left of a deleted key's probability, in its place
MIN_TYPING = 0.1  # however likely the other keys are, typing can go on
DOUBTED_PIECES = 3  # a mistake is noticed within about so many selections


def key_prior(
    keyboard: Keyboard,
    typing: FloatArray,
    draft: Draft,
    rejected: Sequence[Piece],
    pending: int | None,
) -> FloatArray:
    """(keys,), from `typing`, the prior of the keys that add to the text.

    p = (1 − FLOOR) · (rates + (1 − Σ rates) · typing) + FLOOR / keys
    """
    typing = typing.copy()
    for text in (piece.text for piece in rejected):
        typing[[key for key, typed in enumerate(keyboard.typed) if typed == text]] *= RETYPING
    acting = np.zeros(len(typing))
    for action, rate in _rates(draft, deleting=bool(rejected)).items():
        if keys := keyboard.doing(action):
            acting[keys] = rate / len(keys)
    if pending is not None:
        acting[pending] = CONFIRMING
    prior = acting + max(1 - acting.sum(), MIN_TYPING) * typing / typing.sum()
    return (1 - FLOOR) * prior / prior.sum() + FLOOR / len(prior)


def _rates(draft: Draft, deleting: bool) -> dict[str, float]:
    if not draft.pieces:
        return {action: rate for action, rate in RATES.items() if action not in NEED_TEXT}
    last = draft.pieces[-1]
    rates = dict(RATES)
    doubt = 1 - prod(piece.certainty for piece in draft.pieces[-DOUBTED_PIECES:])
    rates["backspace"] += min(NOTICED * doubt + DELETING_ON * deleting, NOTICED)
    rates["speak"] += SPEAKING_AFTER.get(
        last.text.strip()[-1:] if last.closing else last.text[-1], 0
    )
    rates["send"] = rates["speak"]
    rates["clear"] += CLEARING_SPOKEN * last.spoken_to
    return rates
