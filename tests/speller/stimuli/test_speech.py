import shutil

import pytest

from speller.stimuli.errors import StimulusError
from speller.stimuli.speech import list_voices, synthesise

needs_voice = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="espeak-ng is not installed")


def duration_s(text, language="en"):
    samples, rate_hz = synthesise(text, language)
    assert 0.1 < abs(samples).max() <= 1
    return len(samples) / rate_hz


@needs_voice
def test_each_language_has_its_own_voice():
    assert len({duration_s("1234", code) for code in ("en", "fr", "nl", "de", "es")}) == 5


@needs_voice
def test_typed_capitals_are_spoken_as_words():
    assert duration_s("IT IS US") == duration_s("it is us")


@needs_voice
@pytest.mark.parametrize("text", ["--version", "-w out.wav", "hello > out.wav", "[[h@l'oU]]"])
def test_any_text_is_just_spoken(tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    assert duration_s(text) > 0.4
    assert not list(tmp_path.iterdir())


def test_no_voice_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(StimulusError, match="espeak-ng"):
        synthesise("Hello", "en")


@needs_voice
def test_the_voice_and_its_rate_can_be_chosen():
    usual, fast, other, missing = (
        synthesise("Good morning", "en", voice, rate)[0].tobytes()
        for voice, rate in (("", 1), ("", 2), ("en-us+f3", 1), ("--help", 1))
    )
    assert "en-us+f3" in list_voices("en") and "en-us" not in list_voices("fr")
    assert len(fast) < 0.7 * len(usual) and other != usual == missing
