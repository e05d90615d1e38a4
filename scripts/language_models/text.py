"""The training sentences of a language, and its vocabulary."""

import re
import zlib
from collections import Counter
from dataclasses import dataclass
from importlib.resources import files
from math import log
from pathlib import Path
from string import ascii_lowercase, digits

import numpy as np

from speller.arrays import FloatArray
from speller.language.alphabet import ELISIONS, OTHER, STOP, Alphabet

Sentence = tuple[str, ...]

ACCENTED = {"en": "", "fr": "àâæçèéêëîïôùûüÿœ", "nl": "èéêëïóöü", "de": "ßäöü", "es": "áéíñóúü"}
MAX_WORDS = 60_000  # a word's number fits in 16 bits
MAX_WORD_LETTERS = 30
MAX_SENTENCE_WORDS = 20
NUMBERS_SHARE = 0.003  # the word lists have no numbers
SPOKEN_SHARE = 0.4  # of the general text: the part that is most like conversation
HELD_OUT = (10, 40, 40)  # one sentence in so many, for each source
STOCK_NAMES = {"tom": "he", "tom's": "his", "mary": "she", "mary's": "her"}

# wordfreq writes every ß as ss. These stems have it back.
_SHARP_S = re.compile(
    r"(gr[oöuü]|f[uü](?!ssel)|sü|stra|spa|blo|st[oö]|gemä|mä|(?:\b|dr)au(?=sse[nr](?!ge|he))"
    r"|\bma(?=ssn|ssst)|(?:w|h|b|fl|schm|dr|\br|[nr]r)ei|(?:l|h|g|n|st|sp)ie)ss(?!chw|t[aä])"
)


@dataclass(frozen=True)
class Text:
    """There are three sources: conversation, the general text most like it, and the rest."""

    training: list[list[Sentence]]
    held_out: list[list[Sentence]]
    words: list[str]  # STOP, OTHER for an unknown word, and then the commonest first
    frequencies: FloatArray  # (words,), from the word list alone

    def numbered(self, sentences: list[Sentence]) -> list[list[int]]:
        """Each sentence between two STOPs."""
        numbers = {word: number for number, word in enumerate(self.words)}
        return [[0, *(numbers.get(word, 1) for word in sentence), 0] for sentence in sentences]


def read_text(data: Path, code: str) -> Text:
    everyday = files("speller.language").joinpath("everyday", f"{code}.txt").read_text("utf-8")
    conversation, general = sentences(everyday, code), list[Sentence]()
    for path in sorted(data.glob(f"text/train/{code}-*.txt")):
        found = sentences(path.read_text("utf-8"), code)
        (conversation if path.stem.endswith("-aac") else general).extend(found)
    if not general:
        raise SystemExit(f"There is no {code}-*.txt in {data / 'text/train'}.")

    tests = data / ("phrases.txt" if code == "en" else f"text/test/{code}.txt")
    lines = tests.read_text("utf-8").splitlines()
    banned = {_letters(s) for line in lines for s in (*sentences(line, code), (line,))}
    print(
        f"{code}: {sum(_letters(s) in banned for s in conversation + general)} test sentences out"
    )
    conversation = [s for s in conversation if _letters(s) not in banned]
    general = [s for s in dict.fromkeys(general) if _letters(s) not in banned]

    general = _most_alike_first([_without_stock_names(s) for s in general], conversation)
    cut = int(SPOKEN_SHARE * len(general))
    sources = list(zip((conversation, general[:cut], general[cut:]), HELD_OUT, strict=True))
    held_out = [[s for s in source if _hash(s) % every == 0] for source, every in sources]
    held = {sentence for source in held_out for sentence in source}
    training = [[s for s in source if s not in held] for source, _ in sources]
    return Text(training, held_out, *_vocabulary(code, training))


def sentences(text: str, code: str) -> list[Sentence]:
    """In small letters, without marks."""
    alphabet = Alphabet(ascii_lowercase + digits + "'" + ACCENTED[code], " ,.", code == "fr")
    text = re.sub(r"\b(Mr|Mrs|Ms|Dr|M)\.", r"\1", text)
    found = []
    for part in alphabet.spell(text).split(STOP):
        words = (w if w in ELISIONS else w.strip("'") for w in alphabet.words(part) if w != OTHER)
        if 0 < len(sentence := tuple(filter(None, words))) <= MAX_SENTENCE_WORDS:
            found.append(sentence)
    return found


def _without_stock_names(sentence: Sentence) -> Sentence:
    """Tom is in one of nine English Tatoeba sentences. He becomes "he", or an unknown word."""
    if sentence[0] in STOCK_NAMES and "and" not in sentence[1:2]:
        sentence = (STOCK_NAMES[sentence[0]], *sentence[1:])
    return tuple(OTHER if word in STOCK_NAMES else word for word in sentence)


def _letters(sentence: Sentence) -> str:
    """What is left when accents, marks and spaces may differ."""
    spelled = _PLAIN.spell("".join(sentence))
    return "".join(filter(str.isalnum, spelled))


_PLAIN = Alphabet(ascii_lowercase + digits, "", elides=False)


def _hash(sentence: Sentence) -> int:
    return zlib.crc32(" ".join(sentence).encode())


def _most_alike_first(general: list[Sentence], conversation: list[Sentence]) -> list[Sentence]:
    """By the difference in cross-entropy a word under two unigram models."""
    near, far = (Counter(w for s in text for w in (*s, STOP)) for text in (conversation, general))
    scale = far.total() / near.total()
    gain = {word: log(0.5 + 0.5 * (scale * near[word] + 5) / (far[word] + 5)) for word in far}
    return sorted(general, key=lambda s: -sum(gain[w] for w in (*s, STOP)) / (len(s) + 1))


def _vocabulary(code: str, training: list[list[Sentence]]) -> tuple[list[str], FloatArray]:
    import wordfreq

    letters = set(ascii_lowercase + "'" + ACCENTED[code])
    listed = {str(number): NUMBERS_SHARE / 4 / (number + 2) for number in range(101)}
    for word, frequency in wordfreq.get_frequency_dict(code, "large").items():
        if code == "fr" and word + "'" in ELISIONS:
            word += "'"
        elif code == "de" and "ss" in word:
            word = _SHARP_S.sub(r"\1ß", word)
        if letters.issuperset(word) and len(word) <= MAX_WORD_LETTERS:
            listed[word] = frequency
    weights = Counter(listed)
    for source in training:
        counts = Counter(word for sentence in source for word in sentence if word != OTHER)
        total = sum(counts.values()) + 100_000  # so that a small source does not rule
        for word, count in counts.items():
            if word in listed or (count > 1 and len(word) <= MAX_WORD_LETTERS):
                weights[word] += 0.5 * count / total  # type: ignore[assignment]
    words = sorted(weights, key=lambda word: (-weights[word], word))[:MAX_WORDS]
    frequencies = np.array([0, 0, *(listed.get(word, 1e-8) for word in words)])
    return [STOP, OTHER, *words], frequencies / frequencies.sum()
