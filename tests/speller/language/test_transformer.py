import pytest

from benchmarks.language import cost
from speller.errors import SpellerError
from speller.language import transformer
from speller.language.composer import Composer, LanguageSetup
from tests.speller.language.typist import CLASSIC


def test_it_knows_only_english():
    with pytest.raises(SpellerError, match="only English"):
        Composer(LanguageSetup("fr", transformer=True))


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(transformer, "find_spec", lambda name: None)
    with pytest.raises(SpellerError, match=r"pip install .*\[transformer\]"):
        Composer(LanguageSetup("en", transformer=True))


@pytest.mark.slow
@pytest.mark.timeout(600)
def test_it_uses_words_further_back():
    pytest.importorskip("transformers", reason="the `transformer` extra is not installed")
    phrases = ["THE DOG WAS BARKING AT THE CAT", "SHE OPENED THE DOOR AND WALKED INTO THE ROOM"]
    plain, neural = (LanguageSetup("en", transformer=on) for on in (False, True))
    assert cost(phrases, neural, CLASSIC)[0] < cost(phrases, plain, CLASSIC)[0] - 0.05
