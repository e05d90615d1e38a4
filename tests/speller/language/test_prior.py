import json
import os
import string
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.language import cost, typeable
from speller.errors import SpellerError
from speller.language import LANGUAGES
from speller.language.composer import Composer, LanguageSetup
from speller.stimuli.layout_files import load_layout
from tests.speller.language.typist import CLASSIC, FULL, Typist, board

BITS = {"en": 1.35, "fr": 1.7, "nl": 1.95, "de": 1.6, "es": 1.9}


def likeliest(typist):
    return typist.composer.labels[int(np.argmax(typist.composer.log_prior()))]


def test_none_is_uniform_whatever_was_typed():
    typist = Typist(code="none").write("TH")
    assert np.allclose(np.exp(typist.composer.log_prior()), 1 / len(FULL.keys))
    assert typist.composer.labels[-6:] == ("",) * 6


def test_an_unknown_language_lists_the_known_ones():
    with pytest.raises(SpellerError, match=r"'xx'.*en, fr, nl, de, es or none"):
        Composer(LanguageSetup("xx"))


@pytest.mark.parametrize(
    ("code", "begun", "word"),
    [
        ("en", "I DON", "DON'T"),
        ("fr", "L'HÔP", "HÔPITAL"),
        ("nl", "HET ZIEKENH", "ZIEKENHUIS"),
        ("de", "DIE STRA", "STRAẞE"),
        ("es", "EL NIÑ", "NIÑO"),
    ],
)
def test_each_language_completes_words_in_its_own_letters(code, begun, word):
    assert code in LANGUAGES
    typist = Typist(load_layout(code), code).write(begun)
    typist.press(word)
    assert typist.text.endswith(f"{word} ")
    assert typist.text.startswith(begun)
    assert len(typist.text) < len(begun) + len(word)


@pytest.mark.parametrize(
    ("code", "begun", "letter"), [("en", "I DON", "T"), ("fr", "UN HOPI", "T"), ("de", "GROS", "S")]
)
def test_words_are_spelled_without_the_keys_that_a_board_lacks(code, begun, letter):
    assert likeliest(Typist(CLASSIC, code).write(begun)) == letter


def test_the_preceding_word_counts():
    assert likeliest(Typist(CLASSIC).write("CONSISTS ")) == "O"
    assert likeliest(Typist(CLASSIC).write("ACCORDING ")) == "T"


def test_words_further_back_count():
    food, sleep = (Typist(CLASSIC).write(f"I AM {x} AND WANT TO ") for x in ("HUNGRY", "TIRED"))
    assert food.prior("E") > 1.5 * sleep.prior("E")


def test_french_elisions_need_no_apostrophe():
    texts = ("JAI BESOIN DAI", "J AI BESOIN D AI")
    joined, apart = (Typist(CLASSIC, "fr").write(text) for text in texts)
    assert likeliest(joined) == "D"
    assert joined.prior("D") == pytest.approx(apart.prior("D"), rel=0.05)


def test_a_word_without_its_apostrophe_may_be_either_word():
    assert Typist(CLASSIC).write("WERE ").prior("Y") > 0.1  # were you
    assert Typist(CLASSIC).write("WERE GO").prior("I") > 0.5  # we're going
    assert Typist(CLASSIC).write("WERE ").prior("G") > 3 * Typist().write("WERE ").prior("G")


def test_a_stop_is_expected_where_a_sentence_can_end():
    assert Typist(text="THANK YOU VERY MUCH").prior(".") > 10 * Typist(text="I AM THE").prior(".")


def test_a_sentence_may_start_without_a_stop():
    ended, unfinished = (Typist(CLASSIC).write(text) for text in ("I AM TIRED I", "I AM I"))
    assert ended.prior("_") > 1.5 * unfinished.prior("_")


@pytest.mark.parametrize(
    "keys",
    [
        [*string.ascii_lowercase, " "],
        [*string.ascii_uppercase],
        [*string.ascii_letters, "_"],
        [*string.ascii_uppercase, "_", "PgUp", "F1", "", "€", "<b>", "Ж", "good night"],
    ],
)
def test_it_applies_to_any_board_of_letters(keys):
    typist = Typist(board(*keys))
    places = {key.lower().replace("_", " "): index for index, key in enumerate(keys)}
    for character in "thank you very muc":
        if character in places:
            typist.select(places[character], 30.0 * (np.arange(len(keys)) == places[character]))
    prior = np.exp(typist.composer.log_prior())
    assert prior.sum() == pytest.approx(1)
    assert sum(p for p, key in zip(prior, keys, strict=True) if key.lower() == "h") > 0.85


def test_keys_may_move_between_trials():
    typist = Typist(CLASSIC)
    for shift, character in enumerate("THANK_YO"):
        typist.layout = board(*np.roll(CLASSIC.keys, shift).tolist())
        typist.composer.set_keys(typist.layout.keys, None)
        typist.press(character)
    assert (typist.text, likeliest(typist)) == ("THANK YO", "U")


def test_yes_and_no_stay_equally_likely():
    typist = Typist(board("Yes", "No"))
    for _ in range(5):
        typist.press("Yes")
    assert typist.prior("Yes") == typist.prior("No") == pytest.approx(0.5)


def test_every_key_stays_reachable():
    typist = Typist()
    for character in "THANK YOU VERY MUCH":
        assert typist.composer.log_prior().min() > np.log(5e-5)
        typist.press(character)


def test_random_letters_flatten_the_prior_and_words_sharpen_it_again():
    typist = Typist(CLASSIC).write("XQZJVKWQ")
    assert np.exp(typist.composer.log_prior()).min() > 0.7 / 36
    assert typist.write(" THANK YO").prior("U") > 0.9


@pytest.mark.slow
def test_language_saves_evidence_on_words_and_keeps_random_letters_accurate():
    def run(code, text):
        rng, typist = np.random.default_rng(1), Typist(CLASSIC, code)
        wanted = [typist.key(character) for character in text]
        keys, rounds = np.array([typist.attend(key, rng) for key in wanted]).T
        return np.mean(keys == wanted), rounds.mean()

    words = "MY BROTHER IS PAINTING THE GARDEN FENCE AND I WOULD LIKE TO WATCH HIM"
    accuracy, rounds = run("en", words)
    assert accuracy >= 0.95
    assert rounds < 0.75 * run("none", words)[1]
    letters = "".join(np.random.default_rng(0).choice([*string.ascii_uppercase], 100))
    assert run("en", letters)[0] >= 0.95


@pytest.mark.slow
@pytest.mark.parametrize(("code", "bits"), BITS.items())
def test_unseen_sentences_take_few_bits(data, code, bits):
    path = data / ("phrases.txt" if code == "en" else f"text/test/{code}.txt")
    phrases = [typeable(line, CLASSIC) for line in path.read_text("utf-8").splitlines()[::15]]
    assert cost(phrases, LanguageSetup(code), CLASSIC)[0] < bits


def test_a_name_stays_within_reach():
    typist = Typist(CLASSIC).write("THANK ")
    for letter in "WOJCIECH":
        assert typist.prior(letter) > 5e-4
        typist.press(letter)
    assert likeliest(Typist(CLASSIC).write("THE UNSNORKELIN")) == "G"


SESSION = """
import json, numpy as np
from tests.speller.language.typist import Typist
typist, rng, seen = Typist(), np.random.default_rng(3), []
while (key := typist.cue("the zorb is ready. where is the zorb")) is not None:
    typist.attend(key, rng, threshold=0.7)
    seen.append([typist.composer.labels, typist.composer.log_prior().tolist()])
print(json.dumps([seen, typist.composer.learned()]))
"""


@pytest.mark.slow
def test_another_process_repeats_a_session_to_the_last_bit(pytestconfig):
    first, second = (
        subprocess.run(
            [sys.executable, "-c", SESSION],
            env=os.environ | {"PYTHONHASHSEED": seed},
            cwd=pytestconfig.rootpath,
            capture_output=True,
            check=True,
        ).stdout
        for seed in "12"
    )
    assert first == second
    assert len(json.loads(first)[0]) > 10
