import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.errors import SpellerError
from speller.language.adaptive import AdaptiveNgram
from speller.language.alphabet import Alphabet
from speller.language.learned import MAX_CHARACTERS, own_sentences, with_text
from tests.speller.language.typist import CLASSIC, Typist


def next_session(typist, **options):
    return Typist(learned=json.loads(json.dumps(typist.composer.learned())), **options)


def test_a_name_and_a_phrase_are_known_in_the_next_session():
    assert "ZBIGNIEW" not in Typist().write("Z").composer.labels
    later = next_session(Typist().write("ASK ZBIGNIEW ABOUT THE TULIPS"))
    assert "ZBIGNIEW" in later.write("Z").composer.labels
    assert "TULIPS" in later.write("BIGNIEW ABOUT THE ").composer.labels


def test_a_name_is_known_later_in_the_same_session():
    typist = Typist(CLASSIC).write("ZBIGNIEW IS HERE AND I WANT TO SEE ZBIG")
    assert typist.prior("N") > 0.8 > Typist(CLASSIC).write("I WANT TO SEE ZBIG").prior("N")


def test_cleared_text_is_learned_but_deleted_and_doubtful_words_are_not():
    typist = Typist().write("KEPT ZORB")
    for label in ("delete_word", "delete_word"):
        typist.press(label)
    typist.press("7", 20.0, **dict.fromkeys("345689", 20.0))
    typist.write("0 TOO")
    for label in ("clear", "clear"):
        typist.press(label)
    assert own_sentences(typist.write("NEW").composer.learned()) == {"en": ["kept # too", "new"]}


@pytest.mark.parametrize(
    ("more", "new"), [("", []), (" NOW", ["now"]), ("IPS NOW", ["tulips now"])]
)
def test_a_resumed_text_is_not_learned_twice(more, new):
    first = Typist().write("WATER THE TUL")
    resumed = next_session(first, text=first.text).write(more)
    assert own_sentences(resumed.composer.learned())["en"] == ["water the tul", *new]


@pytest.mark.parametrize("code", ["none", "fr"])
def test_a_session_in_another_language_keeps_the_words(code):
    other = next_session(Typist().write("HELLO"), code=code, layout=CLASSIC).write("OUI")
    assert own_sentences(other.composer.learned())["en"] == ["hello"]


def test_the_oldest_sentences_make_room():
    text = ". ".join(f"sentence {number}" for number in range(20_000))
    sentences = with_text({}, "en", text)["sentences"]["en"]
    assert len("".join(sentences)) <= MAX_CHARACTERS
    assert sentences[-1] == "sentence 19999"


@pytest.mark.parametrize(
    "learned", [[], {"sentences": 3}, {"version": "x", "sentences": {"en": [1, None], "fr": 2}}]
)
def test_damaged_words_do_not_stop_typing(learned):
    assert Typist(learned=learned).write("HI").text == "HI"


def test_words_from_a_newer_speller_are_not_overwritten():
    with pytest.raises(SpellerError, match="newer"):
        Typist(learned={"version": 2})


WORDS = st.lists(st.sampled_from(["a", "b", "ab", ".", "#"]), max_size=25)


@given(WORDS, WORDS, WORDS)
def test_the_own_ngram_forgets_exactly_what_was_deleted(start, deleted, retyped):
    edited, fresh = (AdaptiveNgram(Alphabet("ab", " ", False), (1, 1, 1, 1)) for _ in range(2))
    contexts = [(), ("a",), (".", "b"), ("a", "b", "a")]

    def view(book):
        found = [book.after(context) for context in contexts]
        weights = [f and (f[0].words, f[0].weights.tolist()) for f in found]
        return weights, [book.endings(context) for context in contexts]

    edited.read(start + deleted)
    view(edited)
    edited.read(start + retyped)
    fresh.read(start + retyped)
    assert view(edited) == view(fresh)


def test_the_own_ngram_keeps_what_its_formula_says():
    own = AdaptiveNgram(Alphabet("abc", " ", False), (1.0, 2.0, 1.0, 1.0))
    own.read(["a", "b", ".", "c", "a", "b", ".", "b", "a", "c", "."])
    lexicon, left = own.after(("a",))
    assert lexicon.words == ["b", "c"]
    assert lexicon.weights.tolist() == pytest.approx([1.3 / 5, 0.3 / 5])
    assert left == pytest.approx(1 - 1.6 / 5)
    assert own.endings(("b",)) == (2, 3)


def test_words_as_the_first_release_stored_them_are_offered():
    stored = {"version": 1, "sentences": {"en": ["ring # grzegorz", "grzegorz is late"]}}
    assert "GRZEGORZ" in Typist(learned=stored).write("RING GR").composer.labels


def test_a_word_is_learned_also_where_it_stood_before():
    typist = Typist(CLASSIC).write("SO QU")
    before = typist.prior("X")
    assert typist.write("XX IS HERE AND THERE SO QU").prior("X") > 100 * before
