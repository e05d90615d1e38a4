"""How well and how fast the language prior predicts sentences that it has not seen.

python -m benchmarks.language SENTENCES.txt [--language CODE] [--measure NAME ...] [--every N]
"""

import argparse
import re
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from speller.language import LANGUAGES
from speller.language.alphabet import Alphabet
from speller.language.composer import Composer, LanguageSetup
from speller.language.copying import as_typed, next_key
from speller.language.keyboard import Keyboard
from speller.language.kneser_ney import KneserNey
from speller.stimuli.layout import Layout
from speller.stimuli.layout_files import load_layout
from speller.stimuli.textfile import read_text

CLASSIC = load_layout("classic")
RARE_ZIPF = 3.5  # by wordfreq: fewer than three in a million words
CHARACTER_ORDER = 9
# Model-chosen, from many languages.
NAMES = (
    "aisha bartholomew chukwuemeka dagny eilidh fyodor giuseppe hyunwoo ingeborg joaquim kwabena "
    "lakshmi mehmet nguyen oluwaseun przemek quentin rashida siobhan takumi ulrike venkat wojciech "
    "xiomara yevgenia zsofia anna david maria peter baclofen riluzole llandudno ouagadougou"
)


def typeable(line: str, layout: Layout) -> str:
    """The line's words in capitals, spelled with the layout's keys."""
    return as_typed(line, layout.keys).replace("ß", "ẞ").upper()


def start(setup: LanguageSetup, layout: Layout) -> Composer:
    composer = Composer(setup)
    composer.set_keys(layout.keys, layout.actions)
    return composer


def type_out(composer: Composer, phrase: str, layout: Layout) -> Iterator[float]:
    """Type without a mistake, and give the bits that each selection took."""
    trial = 0
    while (key := next_key(phrase, composer.text, layout, composer.labels)) is not None:
        yield -composer.log_prior()[key] / np.log(2)
        composer.select(trial, key, np.where(np.arange(len(layout.keys)) == key, 0.0, -np.inf))
        trial += 1


def cost(
    phrases: Sequence[str], setup: LanguageSetup, layout: Layout, *, learning: bool = False
) -> tuple[float, float]:
    """Bits and selections a character. Each phrase is a session of its own."""
    bits: list[float] = []
    for phrase in phrases:
        composer = start(setup, layout)
        bits += type_out(composer, phrase, layout)
        if learning:
            setup = replace(setup, learned=composer.learned())
    characters = sum(map(len, phrases))
    return sum(bits) / characters, len(bits) / characters


def trial_times_ms(text: str, setup: LanguageSetup, layout: Layout) -> np.ndarray:
    """(trials, 2): CPU time until the next prior after a selection, and with a revision too.

    The evidence is simulated: noisy, and judged again after every trial as a decoder would.
    """
    rng = np.random.default_rng(0)
    composer, times_s = start(setup, layout), list[tuple[float, float]]()
    recent: dict[int, np.ndarray] = {}
    while (key := next_key(text, composer.text, layout, composer.labels)) is not None:
        trial, evidence = len(times_s), rng.normal(0, 2, len(layout.keys))
        evidence[key] = max(evidence[key] + 8, evidence.max() + 4)
        recent[trial] = evidence
        recent.pop(trial - 30, None)
        judged = {number: old + rng.normal(0, 0.1, len(old)) for number, old in recent.items()}
        began_s = time.process_time()
        composer.select(trial, key, evidence)
        composer.log_prior()
        predicted_s = time.process_time()
        composer.trial_priors()
        composer.revise(judged)
        times_s.append((predicted_s - began_s, time.process_time() - began_s))
        if trial > 2 * len(text):
            break
    return 1000 * np.array(times_s)


def letters(lines: list[str], setup: LanguageSetup) -> None:
    import wordfreq

    phrases = _typeable(lines, CLASSIC)
    bits = [list(type_out(start(setup, CLASSIC), phrase, CLASSIC)) for phrase in phrases]
    print(f"{len(phrases)} sentences, one a session: {np.concatenate(bits).mean():.3f} bits")
    rare: list[float] = []
    for line, phrase, own in zip(filter(_has_words, lines), phrases, bits, strict=True):
        for word in wordfreq.tokenize(line, setup.code):
            place = f" {phrase} ".find(f" {(typed := typeable(word, CLASSIC))} ")
            if place >= 0 and wordfreq.zipf_frequency(word, setup.code) < RARE_ZIPF:
                rare += own[place : place + len(typed) + 1]
    _print_worst("Their rare words", rare)


def names(lines: list[str], setup: LanguageSetup) -> None:
    """Each name follows the first two words of a sentence, where it is not expected."""
    bits: list[float] = []
    for name, phrase in zip(NAMES.upper().split(), _typeable(lines, CLASSIC), strict=False):
        goal = " ".join([*phrase.split()[:2], name])
        bits += list(type_out(start(setup, CLASSIC), goal, CLASSIC))[-len(name) :]
    _print_worst("Names", bits)


def running(lines: list[str], setup: LanguageSetup) -> None:
    phrases = _typeable(lines, CLASSIC)
    texts = [" ".join(phrases[first : first + 10]) for first in range(0, len(phrases), 10)]
    print(f"Ten a session, without stops: {cost(texts, setup, CLASSIC)[0]:.3f} bits")


def learning(lines: list[str], setup: LanguageSetup) -> None:
    bits, _ = cost(_typeable(lines, CLASSIC), setup, CLASSIC, learning=True)
    print(f"Learning from the earlier sentences: {bits:.3f} bits")


def completions(lines: list[str], setup: LanguageSetup) -> None:
    layout, counts = load_layout(setup.code), Counter[str]()
    phrases = _typeable(lines, layout)
    for phrase in phrases:
        composer, before = start(setup, layout), layout.keys
        for _ in type_out(composer, phrase, layout):
            changed = (new for new, old in zip(composer.labels, before, strict=True) if new != old)
            counts.update(selections=1, words=sum(len(label.split()) for label in changed))
            before = composer.labels
    print(
        f"With completions: {counts['selections'] / sum(map(len, phrases)):.3f} selections a "
        f"character, and {counts['words'] / counts['selections']:.1f} new words to read for each"
    )


def times(lines: list[str], setup: LanguageSetup) -> None:
    for name in ("classic", setup.code):
        layout = load_layout(name)
        times_ms = trial_times_ms(" ".join(_typeable(lines, layout))[:1000], setup, layout)
        for what, column in zip(("The next prior", "With revision"), times_ms.T, strict=True):
            p99_ms = np.percentile(column, 99)
            print(f"{what}, on {name}: mean {column.mean():.1f} ms, p99 {p99_ms:.1f} ms")


def compare_models(lines: list[str], code: str, training: list[Path]) -> None:
    """Each model by itself, without the lattice and its floors."""
    from speller.language.pretrained import load_pretrained
    from speller.language.vocabulary import Vocabulary
    from speller.language.words import WordModel

    alphabet = Alphabet.of(Keyboard.of(CLASSIC.keys, None), code)
    texts = [". " + phrase.lower() for phrase in _typeable(lines, CLASSIC)]

    def score(name: str, predict: Callable[[str], np.ndarray]) -> None:
        began_s, bits = time.process_time(), []
        for text in texts:
            for place in range(2, len(text)):
                by_symbol = dict(zip(alphabet.symbols, predict(text[:place]), strict=True))
                by_symbol[" "] += by_symbol["."]  # the board has no stop
                bits.append(-np.log2(by_symbol[text[place]] / (1 - by_symbol["#"])))
        each_ms = 1000 * (time.process_time() - began_s) / len(bits)
        print(f"{name}: {np.mean(bits):.3f} bits and {each_ms:.2f} ms a character")

    spelled = alphabet.spell("\n".join(path.read_text("utf-8") for path in training))
    spelled = re.sub(r"[ .]*\.[ .]*", ". ", re.sub(r"[ ,#]+", " ", spelled))
    score(
        f"Character {CHARACTER_ORDER}-gram", KneserNey(alphabet, spelled, CHARACTER_ORDER).predict
    )
    model = load_pretrained(code)
    for name, share in (("Word 4-gram", 0.0), ("LSTM", 1.0), ("Both", model.lstm_share)):
        model.lstm_share = share
        score(name, WordModel(alphabet, Vocabulary(model, alphabet)).predict)


def _has_words(line: str) -> bool:
    return bool(typeable(line, CLASSIC))


def _typeable(lines: list[str], layout: Layout) -> list[str]:
    return [phrase for line in lines if (phrase := typeable(line, layout))]


def _print_worst(what: str, bits: list[float]) -> None:
    if bits:
        worst = 2 ** -max(bits)
        print(f"{what}: {np.mean(bits):.2f} bits; the worst of {len(bits)} letters had {worst:.5f}")


MEASURES = {f.__name__: f for f in (letters, names, running, learning, completions, times)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sentences", help="a text file with one sentence a line")
    parser.add_argument("--language", choices=LANGUAGES, default="en")
    parser.add_argument("--measure", choices=MEASURES, nargs="*", default=list(MEASURES))
    parser.add_argument("--transformer", action="store_true")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth line")
    parser.add_argument(
        "--compare", type=Path, nargs="+", metavar="FILE", help="train a character n-gram on these"
    )
    args = parser.parse_args()
    setup = LanguageSetup(args.language, transformer=args.transformer)
    lines = read_text(args.sentences).splitlines()[:: args.every]
    if args.compare:
        compare_models(lines, args.language, args.compare)
        return
    began_s = time.process_time()
    start(setup, load_layout(args.language))
    print(f"Ready after {time.process_time() - began_s:.2f} s of CPU time. Bits are a character's.")
    for name in args.measure:
        MEASURES[name](lines, setup)


if __name__ == "__main__":
    main()
