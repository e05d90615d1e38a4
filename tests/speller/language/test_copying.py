import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.errors import SpellerError
from speller.language.copying import as_typed, check_copy_text, next_key
from speller.stimuli.layout_files import load_layout
from tests.speller.language.typist import CLASSIC, FULL, Typist, board


def cue(goal, text, layout=FULL, words=()):
    labels = layout.keys
    if layout is FULL:
        labels = (*labels[:-6], *words, *[""] * (6 - len(words)))
    key = next_key(goal, text, layout, labels)
    return None if key is None else labels[key]


@pytest.mark.parametrize(
    ("goal", "text", "words", "label"),
    [
        ("hi you", "", (), "H"),
        ("hi you", "HI", (), "_"),
        ("hi_you", "HI ", (), "Y"),
        ("hi you", "HX Y", (), "backspace"),
        ("hi", "HIX", (), "backspace"),
        ("hi", "HI", (), None),
        ("hi", "HI ", (), None),
        ("hi you", "HI Y", ("YOUR", "YOU"), "YOU"),
        ("your turn", "Y", ("YOU",), "O"),
        ("you.", "Y", ("YOU",), "O"),
        ("you .", "Y", ("YOU",), "O"),
    ],
)
def test_the_next_key(goal, text, words, label):
    assert cue(goal, text, words=words) == label


def test_without_a_backspace_it_goes_on_by_position():
    assert [cue("abc", text, CLASSIC) for text in ("X", "XY", "XYZ")] == ["B", "C", None]


def test_word_keys_are_copied_whole():
    layout = board("Yes", "No", "No thanks")
    check_copy_text("yes no thanks no", layout)
    assert cue("yes no thanks no", "Yes ", layout) == "No thanks"
    with pytest.raises(SpellerError, match="no keys that make it up"):
        check_copy_text("yes thanks", layout)


@pytest.mark.parametrize(("goal", "message"), [("né à 0", "'0', 'à', 'é'"), (" ", "empty")])
def test_a_text_that_cannot_be_copied_is_refused(goal, message):
    with pytest.raises(SpellerError, match=message):
        check_copy_text(goal, CLASSIC)


@pytest.mark.parametrize(
    ("code", "goal"),
    [
        ("en", "I don't know, Zoltan. Room 42?"),
        ("fr", "J'ai mal au cœur, qu'est-ce que c'est ?"),
        ("de", "Ich weiß, die Füße sind kalt."),
    ],
)
def test_a_typist_who_makes_mistakes_gets_there(code, goal):
    rng, typist = np.random.default_rng(0), Typist(load_layout(code), code)
    check_copy_text(goal, typist.layout)
    mistakes = 0
    while (key := typist.cue(goal)) is not None:
        mistakes += typist.attend(key, rng, threshold=0.6)[0] != key
        assert typist.trial < 4 * len(goal)
    assert mistakes
    assert typist.text.lower().strip() == goal.lower()


@pytest.mark.slow
@given(st.text("AEIT'.? ", min_size=1, max_size=14).filter(str.strip))
def test_any_text_is_reached(goal):
    typist = Typist()
    while (key := typist.cue(goal)) is not None:
        typist.select(key, 40.0 * (np.arange(len(FULL.keys)) == key))
        assert typist.trial < len(goal)
    assert typist.text.split() == goal.split()


@pytest.mark.parametrize(
    ("text", "typed"),
    [
        ("¿Qué tal, Begoña?", "que tal begona"),
        ("Peux-tu voir l’œuf ?", "peux tu voir loeuf"),
        ("Die Füße: 10!", "die fusse 1"),
        ("cafe\u0301\r\n「日本」 ok", "cafe ok"),
    ],
)
def test_a_text_is_spelled_with_the_keys_of_a_board(text, typed):
    assert as_typed(text, CLASSIC.keys) == typed
