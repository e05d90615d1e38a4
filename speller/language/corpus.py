"""The text that `--corpus` names."""

import logging
import re
from pathlib import Path

from speller.errors import SpellerError
from speller.language.alphabet import COMMA, OTHER, SPACE, STOP, Alphabet
from speller.language.kneser_ney import KneserNey
from speller.stimuli.textfile import read_text

MAX_CHARACTERS = 500_000  # every recording holds a copy, so that it can be repeated
ORDER = 6  # about a word and a letter; longer contexts seldom recur in a text of this size

logger = logging.getLogger(__name__)


def read_corpus(path: str | Path) -> str:
    """`LanguageSetup.corpus` from a text file in any common encoding."""
    text = "\n".join(" ".join(line.split()) for line in read_text(path).splitlines()).strip()
    if len(text) > MAX_CHARACTERS:
        logger.warning(
            "The corpus %s has %d characters. Only the last %d are used.",
            *(path, len(text), MAX_CHARACTERS),
        )
        text = re.sub(r"^\S{1,30}\s", "", text[-MAX_CHARACTERS:])
    if not any(map(str.isalpha, text)):
        raise SpellerError(f"The corpus {path} has no words. Choose a file of plain text.")
    return text


def unwrap(corpus: str) -> str:
    """A line end is the end of a sentence, unless a long line goes on in the next."""
    return re.sub(r"(?<=[^\n]{60})\n(?!\n)", " ", corpus)


def train(alphabet: Alphabet, corpus: str) -> KneserNey:
    """A character model of `corpus` as it would be typed on the board."""
    spelled = alphabet.spell(f"\n{unwrap(corpus)}\n").replace(OTHER, SPACE)
    for mark in (STOP, COMMA):
        if mark not in alphabet.marks:
            spelled = spelled.replace(mark, SPACE)
    spelled = re.sub(r"[ .]*\.[ .]*", STOP + SPACE, re.sub(" +", SPACE, spelled))
    return KneserNey(alphabet, spelled, ORDER)
