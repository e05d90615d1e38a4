import shutil
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.recorder import Recorder
from speller.hardware.stream import StreamInfo
from speller.profiles.history import History, Message
from speller.profiles.own_words import OwnWords
from speller.profiles.profile import Profile

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


@pytest.fixture
def history(tmp_path):
    return History(tmp_path / "messages")


def texts(history):
    return [message.text for message in history.newest_first()]


def test_a_message_grows_in_place_and_can_be_withdrawn(history):
    first, second = Message("I", time=NOON), Message("No", "spoken", NOON)
    for message in (first, second, replace(first, text="I am\nwell ü")):
        history.keep(message)
    assert history.recent(5) == [second, replace(first, text="I am\nwell ü")]
    history.keep(replace(second, text=""))
    assert texts(history) == ["I am\nwell ü"]


def test_a_crash_at_any_byte_loses_only_the_last_change(history, tmp_path):
    history.keep(Message("one", time=NOON))
    (path,) = tmp_path.glob("messages/*.jsonl")
    whole = path.stat().st_size
    history.keep(Message("two", time=NOON))
    content = path.read_bytes()
    for size in range(whole, len(content) - 1, 7):
        path.write_bytes(content[:size])
        history.keep(Message("three", time=NOON))
        assert texts(history) == ["three", "one"]
    assert sys.platform == "win32" or path.stat().st_mode & 0o077 == 0


def test_the_latest_messages_of_a_year_read_only_the_latest_days(history, tmp_path):
    history.keep(Message("today", time=NOON))
    for days in range(1, 366):
        day = tmp_path / f"messages/{NOON - timedelta(days):%Y-%m-%d}.jsonl"
        day.write_text('{"version": 2}')
    assert [message.text for message in history.recent(1)] == ["today"]
    with pytest.raises(SpellerError, match="newer speller"):
        history.recent(2)


def test_removing_leaves_no_wording_on_the_disk(history, tmp_path):
    secret = Message("sec", time=NOON)
    for message in (secret, Message("stays", time=NOON), replace(secret, text="secret")):
        history.keep(message)
    history.remove({secret.id})
    assert texts(history) == ["stays"]
    assert not any(b"sec" in path.read_bytes() for path in tmp_path.glob("messages/*"))


def test_own_words_are_tidied_and_kept():
    words = OwnWords.from_lines("\ufeffI am  cold\r\n\r\nI am cold\nThank\u00a0you ", "Zoe\u0308\n")
    assert words == OwnWords(("I am cold", "Thank you"), ("Zoë",))
    Profile("ann").save_own_words(words)
    assert Profile("ann").own_words == words
    assert OwnWords.from_fields({"phrases": 3, "names": [1, "Sam"]}) == OwnWords((), ("Sam",))
    with pytest.raises(SpellerError, match="Shorten"):
        OwnWords.from_lines("a" * 81, "")


def test_a_released_profile_opens_with_its_text_dated(home):
    shutil.copytree(Path(__file__).parents[2] / "released/1a88d4c/home", home, dirs_exist_ok=True)
    profile = Profile("Ann Ünal")
    (message,) = profile.history.recent(5)
    assert (message.text, f"{message.time:%F %R}") == ("I NEED WATER", "2026-12-23 06:47")
    assert not (profile.folder / "messages").exists()
    profile.save_text("LATER")
    assert profile.history.recent(5) == [message]


def test_earlier_recordings_give_what_was_typed_but_not_what_was_copied():
    profile, info = Profile("ann"), StreamInfo("amplifier", rate_hz=100.0)
    profile.recordings.mkdir(parents=True)
    layout = {"rows": 1, "columns": 2, "keys": ["A", "Clear"], "actions": ["type", "clear"]}
    sessions = [("", "", ["ONE", "", "TWO"]), ("", "TWO", ["TWO MORE"]), ("CAB", "", ["CAB"])]
    for day, (copy, resumed, typed) in enumerate(sessions, 1):
        session = {"started": f"2026-03-0{day}T09:00:00+01:00", "source": "stream"}
        session |= {"settings": {"copy": copy}, "engine": {"language": {"text": resumed}}}
        with Recorder(profile.recordings / f"{day}.xdf", info) as recorder:
            recorder.event(Event(0.0, "session", session))
            recorder.event(Event(0.0, "layout", layout))
            for minute, text in enumerate(typed, 1):
                fields = {"key": int(not text), "text": text}
                recorder.event(Event(60.0 * minute, "selection", fields))
    (profile.recordings / "torn.xdf").write_bytes(b"XDF:\1")
    (profile.folder / "text.json").write_text('{"version": 1, "text": "CAB"}')
    found = [(f"{message.time:%d %H:%M}", message.text) for message in profile.history.recent(9)]
    assert found == [("02 09:01", "MORE"), ("01 09:03", "TWO"), ("01 09:01", "ONE")]


def test_another_amplifier_of_the_same_name_is_told_apart():
    profile, info = Profile("ann"), StreamInfo("EEG", source_id="17", labels=("Cz", "Pz"))
    assert profile.amplifier_changes(info) == []
    profile.save_amplifier(info)
    assert profile.amplifier_changes(info) == []
    assert "serial number" in profile.amplifier_changes(replace(info, source_id="18"))[0]
