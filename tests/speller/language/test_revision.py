import numpy as np
import pytest

from speller.language import lattice
from tests.speller.language.typist import CLASSIC, Typist


def thank_with_a_wrong_a(layout):
    typist = Typist(layout).write("TH")
    typist.press("E", 12.0, A=10.0)
    assert typist.text == "THE"
    return typist


def test_later_letters_put_an_unsure_one_right():
    typist = thank_with_a_wrong_a(CLASSIC)
    assert typist.composer.certainty[1] > 0.99 > typist.composer.certainty[2]
    typist.write("NK YOU")
    assert typist.text == "THANK YOU"
    assert typist.composer.revised_key(2) == typist.key("A")
    assert typist.composer.certainty[2] > 0.99


def test_a_confident_slip_does_not_spoil_the_letters_after_it():
    typist = Typist(CLASSIC).write("DO YOU ")
    typist.press("D", 15.0, K=7.5)
    for letter, strength in (("N", 12.0), ("O", 5.0), ("W", 5.0)):
        typist.press(letter, strength)
    assert typist.text == "DO YOU KNOW"


def test_the_next_prior_allows_for_a_wrong_letter():
    unsure, sure = thank_with_a_wrong_a(CLASSIC).write("N"), Typist(CLASSIC).write("THEN")
    assert unsure.prior("K") > 10 * sure.prior("K")


def test_a_trials_prior_has_its_neighbours_but_not_its_own_evidence():
    def log_odds_of_a(own, after):
        typist = Typist(CLASSIC).write("TH")
        typist.press("E", 10.0, A=own)
        prior = typist.write(after).composer.trial_priors()[2]
        return prior[typist.key("A")] - prior[typist.key("E")]

    assert log_odds_of_a(6.0, "") == pytest.approx(log_odds_of_a(10.0, ""), abs=0.01)
    assert log_odds_of_a(10.0, "NK") > log_odds_of_a(10.0, "") + 4


@pytest.mark.parametrize("code", ["none", "en"])
def test_the_decoder_can_revise_a_letter_of_long_ago(code):
    typist = Typist(CLASSIC, code).write("J" + "OW ARE YOU " * 6)
    typist.composer.revise({0: typist.evidence({"H": 30.0}), 999: typist.evidence({})})
    labels = [CLASSIC.keys[typist.composer.revised_key(trial)] for trial in range(typist.trial + 1)]
    assert typist.text == "".join(labels).replace("_", " ") == "H" + "OW ARE YOU " * 6
    assert typist.composer.revised_key(999) is None


@pytest.mark.parametrize("code", ["none", "en"])
@pytest.mark.parametrize("keys", [["speak"], ["X", "backspace"], ["sleep"]])
def test_spoken_and_corrected_text_is_fixed(code, keys):
    typist = Typist(code=code).write("CAT")
    for key in keys:
        typist.press(key)
    typist.composer.select(99, typist.key("help"), typist.evidence({"help": 30.0}))
    typist.composer.revise({0: typist.evidence({"H": 50.0})})
    assert typist.text == "CAT"
    assert typist.composer.revised_key(0) == typist.key("C")


def test_a_completion_a_correction_and_the_switch_each_fix_their_letter():
    completed = Typist().write("HOSP")
    completed.press("HOSPITAL")
    corrected = Typist().write("X")
    corrected.press("backspace")
    corrected.press("H")
    switched = Typist()
    switched.composer.select(0, switched.key("H"), switched.evidence({"Q": 1.0}), accepted=True)
    for typist, trial in ((completed, 0), (corrected, 2), (switched, 0)):
        typist.composer.select(99, typist.key("A"), typist.evidence({"A": 30.0}))
        typist.composer.revise({trial: typist.evidence({"W": 50.0})})
        assert typist.text[0] == "H"


def test_a_letter_is_not_put_right_under_a_backspace_that_is_on_its_way():
    typist = Typist().write("CAX")
    typist.composer.revise({2: typist.evidence({"T": 50.0})})  # after a trial that chose nothing
    assert typist.text == "CAX"
    typist.press("backspace")
    assert typist.text == "CA"


def test_revision_never_turns_a_letter_into_an_action():
    typist = Typist().write("CA")
    typist.composer.select(2, typist.key("T"), typist.evidence({"T": 30.0}))
    typist.composer.revise({2: typist.evidence({"clear": 50.0, "T": 20.0})})
    assert typist.text == "CAT"


@pytest.mark.parametrize("code", ["none", "en"])
def test_a_backspace_tells_the_decoder_and_retyping_takes_it_back(code):
    typist = Typist(code=code).write("CAT")
    key = typist.key("T")
    before = typist.composer.trial_priors()[2][key]
    typist.press("backspace")
    assert before - 12 < typist.composer.trial_priors()[2][key] < before - 4
    typist.press("T")
    assert typist.composer.trial_priors()[2][key] > before


def test_an_unsure_backspace_says_less():
    def told(strength):
        typist = Typist().write("CAT")
        typist.press("backspace", strength)
        return typist.composer.trial_priors()[2][typist.key("T")]

    assert told(4.0) > told(30.0) + 2


def test_a_letter_that_was_only_in_the_way_is_not_blamed():
    typist = Typist(code="none").write("CXT")
    typist.press("backspace")
    typist.press("backspace")
    priors = typist.composer.trial_priors()
    assert np.ptp(priors[2]) == 0
    assert np.argmin(priors[1]) == typist.key("X")


def test_a_deleted_letter_is_less_likely_and_its_trial_gets_a_new_opinion():
    typist = Typist().write("CA")
    before = typist.prior("R")
    typist.press("R", 10.0, T=7.0)
    typist.press("backspace")
    assert typist.prior("R") < before / 3
    assert typist.composer.revised_key(2) == typist.key("T")


def test_backspace_is_as_likely_as_the_last_letter_is_unsure():
    sure, unsure = Typist().write("CA"), Typist().write("CA")
    sure.press("R")
    unsure.press("R", 10.0, T=10.0)
    assert Typist().prior("backspace") < 0.001 < sure.prior("backspace") < 0.05
    assert unsure.prior("backspace") > 4 * sure.prior("backspace")


def test_a_key_that_waits_for_its_second_selection_is_expected():
    typist = Typist(text="CAT")
    typist.press("clear")
    assert 0.25 < typist.prior("clear") < 0.35


def test_one_backspace_makes_another_likelier():
    deleting = Typist(text="CATS")
    deleting.press("backspace")
    assert deleting.prior("backspace") > Typist(text="CAT").prior("backspace") + 0.1


def test_the_experts_weights_outlast_the_window():
    typist = Typist(CLASSIC).write("XQZJVK ")
    choice = typist.composer._choices[6]
    flat_weight = choice.expert_weights[-1]
    typist.write("THANK YOU A")  # the space is now the oldest selection in the window
    assert choice.expert_weights[-1] == pytest.approx(flat_weight, abs=0.02)
    assert flat_weight > 0.3


def test_a_narrow_beam_keeps_the_likeliest_text(monkeypatch):
    monkeypatch.setattr(lattice, "BEAM", 1)
    assert Typist(CLASSIC).write("THANK YO").prior("U") > 0.9


def test_a_sure_letter_is_doubted_but_not_replaced_by_a_guess():
    typist = Typist(CLASSIC, "none").write("A")
    typist.composer.revise({0: typist.evidence({"X": 5.0, "Y": 4.9, "Z": 4.8})})
    assert typist.text == "A"
    assert typist.composer.certainty[0] < 0.1
    typist.composer.revise({0: typist.evidence({"X": 10.0})})
    assert typist.text == "X"
