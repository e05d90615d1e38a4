import pytest

from speller.processes import control
from speller.profiles.history import Message
from speller.profiles.own_words import OwnWords
from speller.profiles.profile import Profile
from speller.session.boards import SLEEP_AFTER_S
from speller.stimuli.messages import Say
from tests.speller.session.rig import Rig

pytestmark = pytest.mark.slow

TALK = {"layout": "spread", "paradigm": "adaptive", "rate_hz": 64.0}


def said(rig):
    return [message.text for message in rig.display.sent if isinstance(message, Say)]


def kept(profile):
    return [(message.kind, message.text) for message in profile.history.recent(99)][::-1]


def fields(events, kind, name):
    return [event.fields[name] for event in events if event.kind == kind]


def test_a_conversation_an_hour_of_sleep_and_a_call_for_help(tmp_path):
    profile = Profile("Ann")
    rig = Rig(tmp_path, profile, language="en", **TALK)
    rig.act(control.Start())
    rig.choose(*"HI_⇧JO,↵OK.")
    assert rig.shown.written == "Hi Jo,\nOk."
    rig.choose("Speak", "Yes/No", "No", "Sleep")
    assert said(rig) == ["Hi Jo,\nOk.", "No"]

    selected, flashed = len(rig.engine.selections), len(rig.onsets_s)
    rig.rest(3600)
    assert rig.status.board == "sleep"
    assert {selection.key for selection in rig.engine.selections[selected:]} == {None}
    assert 0.2 < (len(rig.onsets_s) - flashed) / 3600 < 1

    rig.choose("Wake")
    assert rig.status.asleep
    rig.choose("Wake", "Help")
    assert rig.status.help_called and rig.status.board == "yes-no" and not rig.status.asleep
    assert kept(profile) == [("spoken", "Hi Jo,\nOk."), ("spoken", "No"), ("help", "Help")]
    events = rig.finish(decode=False)  # the tests below do, on shorter sessions
    assert fields(events, "layout", "board") == ["letters", "yes-no", "sleep", "yes-no"]


def test_it_falls_asleep_by_itself_and_the_carer_wakes_it(tmp_path):
    rig = Rig(tmp_path, **TALK)
    rig.act(control.Start())
    rig.choose("A", "123")
    rig.rest(SLEEP_AFTER_S - 10)
    assert not rig.status.asleep
    rig.rest(60)
    assert rig.status.asleep and rig.shown.layout.is_sleep_board
    rig.until_flashing()
    rig.act(control.Wake())
    rig.choose("7", "ABC", "ÀÉÑ", "É", "B")
    events = rig.finish()
    assert rig.engine.composer.text == "A7ÉB"
    assert fields(events, "sleep", "cause") + fields(events, "wake", "cause") == ["idle", "carer"]


def test_every_message_is_kept_as_it_grows_and_can_be_recalled(tmp_path):
    profile = Profile("Ann")
    profile.save_own_words(OwnWords(phrases=("Call Jo",)))
    profile.history.keep(Message("See you, Jo."))
    rig = Rig(tmp_path, profile, **TALK)
    rig.act(control.Start())
    rig.choose("A", "B", "Clear", "Clear", "Phrases", "Call Jo", "ABC", "C", "⇧", "D")
    assert [text for _, text in kept(profile)] == ["See you, Jo.", "Ab", "Call Jo", "CD"]
    rig.choose("History", "See you, Jo.", "Speak")
    assert kept(profile)[-1] == ("spoken", "CD See you, Jo.")
    rig.finish()
    again = Rig(tmp_path, profile, resume=True, **TALK)
    again.wait(0.2)
    assert again.shown.written == "CD See you, Jo. "
    again.finish()
    assert len(kept(profile)) == 4


def test_a_private_session_leaves_no_words_and_still_decodes(tmp_path):
    profile = Profile("Ann")
    profile.save_own_words(OwnWords(phrases=("Call Quentin",), names=("Xavier",)))
    profile.history.keep(Message("An earlier secret"))
    before = {path: path.read_bytes() for path in profile.folder.rglob("*.json*")}
    rig = Rig(tmp_path, profile, private=True, language="en", **TALK)
    rig.act(control.Start())
    rig.choose(*"ZQJX", "Speak", "Phrases", "Call Quentin", "ABC", "History")
    assert "recall" not in rig.shown.layout.actions
    events = rig.finish()
    assert said(rig) == ["Zqjx", "Call Quentin"]
    stored = "".join(event.to_json() for event in events).lower()
    assert not any(word in stored for word in ('"zqjx', "quentin", "xavier", "secret", '"label"'))
    after = {path: path.read_bytes() for path in profile.folder.rglob("*.json*")}
    assert {path.name for path in after if after[path] != before.get(path)} <= {"state.json"}


def test_a_first_session_practises_one_word_and_drops_it(tmp_path):
    profile = Profile("Ann")
    rig = Rig(tmp_path, profile, **TALK)
    rig.act(control.Instruct())
    assert rig.status.stage == "instructions" and said(rig) == [rig.shown.instructions]
    rig.act(control.Practise())
    rig.until(lambda: rig.status.stage == "verdict")
    assert (rig.status.phase, rig.status.text) == ("paused", "WATER")
    assert rig.status.practice == control.Practice("WATER", right=5)
    rig.participant.attend(None, rig.clock())
    rig.participant.attend = lambda key, time_s: None
    rig.act(control.Practise())
    rig.until(lambda: rig.status.stage == "verdict", limit_s=500)
    assert rig.status.practice == control.Practice("WATER", missed=10)
    del rig.participant.attend
    rig.act(control.SpellFreely())
    rig.choose("B")
    rig.finish()
    assert (profile.text, kept(profile), rig.status.stage) == ("B", [("written", "B")], "")


def test_by_ear_sleep_is_a_menu_of_wake_and_help(tmp_path):
    board = tmp_path / "board.toml"
    board.write_text('rows = ["A B Sleep"]\n[actions]\nSleep = "sleep"', encoding="utf-8")
    rig = Rig(tmp_path, layout=str(board), paradigm="auditory", rate_hz=64.0)
    rig.act(control.Start())
    rig.choose("A", "B", "A", "Sleep", "Wake")
    assert rig.shown.layout.keys == ("Wake", "Help")
    rig.choose("Wake", "B")
    rig.finish()
    assert rig.engine.composer.text == "ABAB"
