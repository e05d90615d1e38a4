import pytest

from speller.language.keyboard import completion
from speller.language.phrases import MAX_CHARACTERS, joined, likely_phrases
from speller.stimuli.layout_files import load_layout
from tests.speller.language.typist import FULL, Typist

HABIT = {"version": 1, "sentences": {"en": ["ask zbigniew about tulips"] * 3}}


def offered(typist):
    pairs = zip(typist.composer.labels, typist.layout.actions, strict=True)
    return [label for label, action in pairs if action == "complete"]


@pytest.mark.parametrize(
    ("text", "label", "added"),
    [
        ("SO TH", "THANK YOU", "ANK YOU "),
        ("SO THANK", "THANK YOU", " YOU "),
        ("I TOLD YOU ", "YOU KNOW", "YOU KNOW "),
        ("NO NO", "NO NO NO", " NO NO "),
        ("J", "J'AI MAL", "'AI MAL "),
        ("Q", "QU'", "U'"),
    ],
)
def test_what_a_completion_adds(text, label, added):
    assert completion(text, label) == added


@pytest.mark.parametrize(
    ("code", "begun", "phrase"),
    [
        ("en", "THANK YOU V", "VERY MUCH"),
        ("fr", "MERCI, S'IL ", "VOUS PLAÎT"),
        ("de", "ES T", "TUT MIR LEID"),
        ("nl", "HET SPI", "SPIJT ME"),
        ("es", "AYÚDAME P", "POR FAVOR"),
    ],
)
def test_one_key_types_a_phrase_and_one_backspace_takes_it_back(code, begun, phrase):
    typist = Typist(load_layout(code), code, text=begun)
    goal = begun[: begun.rindex(" ") + 1] + phrase
    assert typist.cue(goal) == typist.key(phrase)
    before = typist.prior(phrase)
    typist.press(phrase)
    assert typist.text == goal + " "
    typist.press(typist.layout.keys[typist.layout.actions.index("backspace")])
    assert typist.text == begun
    assert phrase not in offered(typist) or typist.prior(phrase) < before


def test_the_participants_own_phrase_is_offered_whole():
    assert "ZBIGNIEW ABOUT TULIPS" in offered(Typist(learned=HABIT, text="ASK "))


def test_whoever_takes_the_word_beside_its_phrase_does_not_mean_the_rest():
    def prior_of_you(typist):
        return sum(typist.prior(label) for label in offered(typist) if label.split()[:1] == ["YOU"])

    passed = Typist().write("HOW AR")
    assert "ARE YOU" in offered(passed)
    passed.press("ARE")
    assert prior_of_you(passed) < 0.5 * prior_of_you(Typist(text="HOW ARE "))


def test_what_stays_on_offer_stays_on_its_key():
    typist, stayed = Typist(), 0
    for character in "I THINK THAT WE SHOULD CONSIDER THE INTERNATIONAL COMMUNITY":
        before = offered(typist)
        after = offered(typist.write(character))
        for label in set(before) & set(after) - {""}:
            assert before.index(label) == after.index(label)
            stayed += after.index(label) > 0
    assert stayed >= 3


def test_a_revision_that_changes_no_text_moves_no_word():
    typist = Typist().write("I WANT TO S")
    before = offered(typist)
    typist.composer.revise({typist.trial: typist.evidence({"S": 25.0})})
    assert offered(typist) == before


def test_nothing_is_offered_that_saves_no_selection():
    typist = Typist()
    for character in "YOU SEE THE CAT":
        labels = filter(None, offered(typist.write(character)))
        assert all(len(completion(typist.text, label)) > 1 for label in labels)


def test_keys_stay_empty_when_no_word_is_worth_reading():
    assert offered(Typist(text="I AM IN THE HOSPI")).count("") >= 3


def test_a_word_that_was_passed_over_is_less_likely():
    passed = Typist().write("GO TO THE HOS")
    assert "HOSPITAL" in offered(Typist(text="GO TO THE HO"))
    assert passed.prior("T") > 2 * Typist(text="GO TO THE HOS").prior("T")


@pytest.mark.parametrize("text", ["", "I", "THANK ", "HOW AR", "XQ"])
def test_candidates_are_exclusive_and_fit_a_key(text):
    masses = likely_phrases(Typist().composer._predictor, text, 6)
    assert all(mass > 0 for mass in masses.values())
    assert sum(masses.values()) <= 1
    assert all(len(joined(phrase)) <= MAX_CHARACTERS for phrase in masses)


def test_offers_move_probability_and_make_none():
    """A word's key and its first letter share what the letter alone has on a board without."""
    plain = type(FULL)(1, len(FULL.keys) - 6, FULL.keys[:-6], FULL.actions[:-6])
    full, bare = Typist(text="THANK YOU "), Typist(plain, text="THANK YOU ")
    assert any(" " in label for label in offered(full))
    for letter in {label[0] for label in offered(full) if label}:
        labels = [letter, *(label for label in offered(full) if label.startswith(letter))]
        assert sum(map(full.prior, labels)) == pytest.approx(bare.prior(letter), rel=0.05)
        assert full.prior(letter) < 0.8 * bare.prior(letter)
