import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.language.composer import Effect
from tests.speller.language.typist import FULL, Typist, board


def test_backspace_undoes_a_whole_completion_and_the_word_makes_way():
    typist = Typist().write("THE HOSP")
    before = typist.prior("HOSPITAL")
    typist.press("HOSPITAL")
    assert typist.text == "THE HOSPITAL "
    typist.press("backspace")
    assert typist.text == "THE HOSP"
    labels = typist.composer.labels
    assert "HOSPITAL" not in labels or typist.prior("HOSPITAL") < before


def test_a_word_on_offer_takes_probability_from_its_next_letter():
    typist = Typist().write("THANK ")
    phrases = [label for label in typist.composer.labels if label.split()[:1] == ["YOU"]]
    assert sum(map(typist.prior, phrases)) > 0.5 > typist.prior("Y")


def test_a_mark_goes_before_a_completions_space():
    typist = Typist().write("THANK ")
    typist.press("YOU")
    assert typist.prior(".") > 0.05
    typist.write("..")
    assert typist.text == "THANK YOU.. "
    assert len(typist.composer.certainty) == len(typist.text)
    typist.press("backspace")
    typist.press("backspace")
    assert typist.text == "THANK YOU "


def test_phrase_keys_bring_their_space_and_odd_labels_do_not():
    phrases = Typist(board("Yes", "I am thirsty"))
    odd = Typist(board("A", "F1", "Esc"))
    for typist in (phrases, odd):
        for label in typist.layout.keys:
            typist.press(label)
    assert (phrases.text, odd.text) == ("Yes I am thirsty ", "AF1Esc")


@pytest.mark.parametrize("code", ["none", "en"])
@pytest.mark.parametrize(("action", "left"), [("delete_word", "GOOD "), ("clear", "")])
def test_destructive_keys_need_two_selections_in_a_row(code, action, left):
    typist = Typist(code=code).write("GOOD NIGHT")
    assert typist.press(action) == [Effect("confirm", action)]
    typist.write(" ")
    assert typist.press(action) == [Effect("confirm", action)]
    typist.trial += 5  # trials that chose nothing
    assert typist.press(action) == [Effect("confirm", action)]
    assert typist.text == "GOOD NIGHT "
    assert typist.press(action) == [Effect("clear")] * (action == "clear")
    assert typist.text == left
    typist.composer.undo()
    assert typist.text == "GOOD NIGHT "


def test_asleep_nothing_is_typed_and_waking_takes_two_selections():
    typist = Typist().write("HI")
    assert typist.press("sleep") == [Effect("sleep")]
    for label in ("A", "backspace", "speak", "clear", "clear", ""):
        assert typist.press(label) == []
    assert typist.cue("hi there") == typist.key("Wake")
    assert typist.press("Wake") == [Effect("confirm", "Wake")]
    typist.press("A")
    typist.press("Wake")
    assert typist.composer.asleep
    assert typist.press("Wake") == [Effect("wake")]
    assert (typist.text, typist.composer.asleep) == ("HI", False)


def test_speak_says_what_is_new_or_repeats_itself():
    typist = Typist()
    assert typist.press("speak") == []
    assert typist.write("HELLO").press("speak") == [Effect("speak", "Hello")]
    assert typist.write(" I AM").press("speak") == [Effect("speak", "I am")]
    assert typist.write(" ").press("speak") == [Effect("speak", "I am")]
    typist.write("TIR").press("speak")
    assert typist.write("ED").press("speak") == [Effect("speak", "tired")]


def test_help_takes_one_selection_and_two_while_asleep():
    typist = Typist()
    assert typist.press("help") == [Effect("help")]
    typist.press("sleep")
    assert typist.press("help") == [Effect("confirm", "help")]
    assert typist.press("help") == [Effect("help")]
    assert typist.composer.asleep


def test_undo_takes_back_letters_and_backspaces():
    typist = Typist().write("CAT")
    typist.press("backspace")
    for expected in ("CAT", "CA", "C", "", ""):
        typist.composer.undo()
        assert typist.text == expected


def test_a_resumed_text_is_context_and_can_be_edited():
    typist = Typist(text="HELLO. THANK Y")
    assert "YOU" in typist.composer.labels
    typist.press("backspace")
    assert typist.press("speak") == [Effect("speak", "Thank")]
    assert typist.composer.certainty == (1.0,) * len("HELLO. THANK ")


EDITING = st.sampled_from(range(len(FULL.keys) - 12, len(FULL.keys)))
KEYS = st.one_of(st.integers(0, len(FULL.keys) - 1), EDITING, st.sampled_from([26, 27]), st.none())
STRENGTHS = st.sampled_from([0.0, 3.0, 1e6, np.inf, np.nan])


@given(st.sampled_from(["none", "en"]), st.lists(st.tuples(KEYS, STRENGTHS), max_size=30))
def test_any_selections_leave_a_sound_state(code, selections):
    typist = Typist(code=code)
    composer = typist.composer
    for key, strength in selections:
        if key is None:
            composer.undo()
        else:
            typist.select(key, np.where(np.arange(len(FULL.keys)) == key, strength, 0.0))
        for log_prior in (composer.log_prior(), *composer.trial_priors().values()):
            assert np.isfinite(log_prior).all()
            assert np.exp(log_prior).sum() == pytest.approx(1)
        assert len(composer.certainty) == len(composer.text)
        assert all(0 <= certainty <= 1 for certainty in composer.certainty)
    assert all(composer.revised_key(trial) is not None for trial in range(typist.trial + 1))
