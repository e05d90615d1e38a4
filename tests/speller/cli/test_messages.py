import csv
import json
from datetime import UTC, datetime

import pytest

from speller.cli.main import main
from speller.language.learned import with_text
from speller.profiles.history import Message
from speller.profiles.profile import Profile
from tests.speller.cli.processes import refusal, result_of

COMMAND = ("messages", "--participant", "Ann")
TEXTS = ("Dear Zoë,\nI hid the key. I need water.", "I need water", "=1+1 \x1b[2J")


@pytest.fixture
def ann():
    profile = Profile("Ann")
    profile.create()
    for day, text in enumerate(TEXTS, 1):
        profile.history.keep(
            Message(text, time=datetime(2026, 3, day, 9, tzinfo=UTC), id=f"a{day}")
        )
    learned = with_text({}, "en", "DEAR ZOE,\nI # THE KEY. I NEED WATER. GOOD NIGHT")
    profile.save_learned("en", learned)
    profile.save_text("DEAR ZOE, I HID THE KEY. I NEED WATER. ")
    return profile


def test_they_are_listed_with_their_dates_and_cannot_steer_the_terminal(ann, capsys):
    assert main(COMMAND) == 0
    listed = capsys.readouterr().out
    assert "a2  2026-03-02 09:00  I need water\n" in listed and "\x1b" not in listed
    messages = result_of(*COMMAND)["messages"]
    assert tuple(message["text"] for message in messages) == TEXTS
    assert messages[0]["time"] == "2026-03-01T09:00:00+00:00"
    assert "Choose from: 'Ann'" in refusal("messages", "--participant", "ann")


def test_each_export_holds_the_text_as_text(ann, tmp_path):
    for name in ("a.txt", "a.CSV", "a.json"):
        assert main([*COMMAND, "--export", str(tmp_path / name)]) == 0
    assert "2026-03-01 09:00  Dear Zoë," in (tmp_path / "a.txt").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "a.json").read_text()) == result_of(*COMMAND)
    with (tmp_path / "a.CSV").open(encoding="utf-8-sig", newline="") as file:
        assert [row["text"] for row in csv.DictReader(file)] == [*TEXTS[:2], f"'{TEXTS[2]}"]
    assert ".csv" in refusal(*COMMAND, "--export", tmp_path / "session.xdf")


def test_deleting_forgets_the_words_that_no_other_message_has(ann, capsys):
    assert "nothing was deleted" in refusal(*COMMAND, "--delete", "a1", "a9")
    with ann.locked():
        assert "End that one first" in refusal(*COMMAND, "--delete", "a1")
    assert main([*COMMAND, "--delete", "A1"]) == 0
    assert "still hold" in capsys.readouterr().out
    assert ann.learned("en")["sentences"] == {"en": ["i need water", "good night"]}
    stored = b"".join(p.read_bytes() for p in ann.folder.rglob("*") if p.is_file()).lower()
    assert b"key" not in stored and len(ann.history.recent(9)) == 2
    assert main([*COMMAND, "--delete", "all"]) == 0
    assert not ann.history.recent(9) and ann.learned("en")["sentences"] == {"en": []}
