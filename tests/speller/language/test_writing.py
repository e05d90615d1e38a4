import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.language.composer import Effect
from speller.language.cues import CopyCues
from speller.language.writing import Orthography
from speller.stimuli.boards import history_board, phrases_board, sleep_board, typing_boards
from speller.stimuli.layout_files import load_layout
from tests.speller.language.typist import Typist

SPREAD = load_layout("spread-en")


def turn_to(typist, layout):
    typist.layout = layout
    typist.composer.set_keys(layout.keys, layout.actions)


def copy(goal, code, prior, slip_at=None):
    """Follow the cues, but for one wrong capital key. Returns the composer, and the keys used."""
    boards = typing_boards(load_layout(f"spread-{code}"), code)
    typist, used = Typist(boards["letters"], prior), []
    cues = CopyCues(goal, boards, typist.composer.orthography)
    while (key := cues.next_key(typist.composer, typist.layout)) is not None:
        if len(used) == slip_at:
            typist.press("⇧")
        used.append(typist.layout.keys[key])
        assert len(used) < 5 * len(goal) + 10
        evidence = typist.evidence({})
        evidence[key] = 40
        for effect in typist.select(key, evidence):
            turn_to(typist, boards[effect.text])
    return typist.composer, used


@pytest.mark.parametrize(
    ("code", "typed", "written"),
    [
        ("en", "HELLO ,I'M HERE.IS IT  3.5 ? I THINK SO", "Hello, I'm here. Is it 3.5? I think so"),
        ("en", "ASK ANN LEE , \n SAM'S SAMPLE WILL DO", "Ask Ann Lee,\nSam's sample will do"),
        ("en", "SAM@MAIL.EXAMPLE, E.G. NOW", "sam@mail.example, e.g. now"),
        ("es", "¿ QUÉ TAL? ¡BIEN!", "¿Qué tal? ¡Bien!"),
        ("fr", "ÇA VA ? OUI , MERCI", "Ça va ? Oui, merci"),
        ("nl", "IJS. IK WIL IJS", "IJs. Ik wil ijs"),
        ("de", "HALLO,\nICH WEIẞ ES", "Hallo,\nich weiß es"),
    ],
)
def test_typed_capitals_are_written_as_a_reader_expects(code, typed, written):
    assert Orthography(code, ("Sam", "Ann Lee", "Will")).write(typed).text == written


@given(st.text(), st.sampled_from(["en", "fr", "nl", "de", "es"]))
def test_writing_changes_only_spaces_and_case(text, code):
    written = Orthography(code).write(text)
    kept = [p for c, p in zip(written.text, written.sources, strict=True) if c != " "]
    assert kept == [place for place, character in enumerate(text) if character != " "]


@pytest.mark.parametrize(
    ("code", "goal"),
    [
        ("en", "Dear Sam,\nI slept well."),
        ("en", "Tell McDonald at 10:30 (room 4B).\n\niPhones cost $5, e.g. at my.shop! Zoë"),
        ("fr", "Chère Élodie,\nÇa va ? J'ai vu Paris!"),
        ("de", "Liebe Oma,\nIch wär's, die Straße ist groß."),
        ("es", "¿Cómo estás, María? ¡Muy bien!"),
        ("nl", "'s Avonds zie ik IJsbrand en Daniëlle."),
    ],
)
@pytest.mark.parametrize("modelled", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_any_text_can_be_written_exactly(code, goal, modelled):
    composer, _ = copy(goal, code, code if modelled else "none")
    if code == "fr" and not modelled:
        goal = goal.replace(" ?", "?")  # only French keeps that space
    assert composer.final_written == goal


@pytest.mark.parametrize("goal", ["I AM SAM", "i am sam"])
def test_a_text_in_one_case_needs_no_capital_key(goal):
    composer, used = copy(goal, "en", "none")
    assert "".join(used) == "I_AM_SAM" and composer.final_written == "I am sam"


def test_a_wrong_capital_is_put_right():
    assert copy("Hi there", "en", "none", slip_at=4)[0].final_written == "Hi there"


def test_a_capital_before_a_completion_goes_to_the_start_of_its_word():
    typist = Typist(SPREAD, names=["Zebulon"]).write("GOOD MOR")
    typist.press("⇧")
    assert "⇧ A" in typist.composer.labels
    typist.press("MORNING")
    typist.write("ZE").press("ZEBULON")
    assert typist.composer.final_written == "Good Morning Zebulon"


def test_undo_again_and_recall():
    typist = Typist(SPREAD, "none").write("HI\nTHERE".replace("\n", "↵"))
    typist.press("⌫ word"), typist.press("⌫ word")
    assert typist.press("Speak") == [Effect("speak", "Hi")]
    typist.press("Undo")
    assert typist.text == "HI\nTHERE"
    turn_to(typist, phrases_board("en", ["Call Sam"]))
    assert typist.composer.acting[typist.key("Call Sam")]
    assert typist.press("Call Sam") == [Effect("say", "Call Sam")]
    assert typist.press("Again") == [Effect("repeat", "Call Sam")]
    turn_to(typist, history_board("en", ["See you, Jo."]))
    assert typist.press("See you, Jo.") == [Effect("board", "letters")]
    assert typist.composer.final_written == "Hi\nThere See you, Jo."


def test_the_sleep_board_alone_puts_a_composer_to_sleep_and_the_next_wakes_it():
    typist = Typist(SPREAD, "none")
    turn_to(typist, sleep_board("en"))
    assert typist.composer.asleep and typist.composer.acting.all()
    assert typist.press("Wake") == [Effect("confirm", "Wake")]
    assert typist.press("·") == []
    assert typist.press("Wake") == [Effect("confirm", "Wake")]
    turn_to(typist, SPREAD)
    assert not typist.composer.asleep
