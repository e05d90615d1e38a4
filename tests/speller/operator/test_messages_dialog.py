from datetime import UTC, datetime, timedelta

import pytest

from speller.operator import messages_dialog
from speller.processes import control
from speller.profiles.history import Message
from speller.profiles.own_words import OwnWords
from speller.profiles.profile import Profile
from tests.speller.operator.updates import NASTY

pytestmark = pytest.mark.slow


@pytest.fixture
def box(core):
    Profile("Ada").create()
    core.tell(control.NoSession())
    return core.window.pages["Set up"].participant


def test_messages_are_read_page_by_page_copied_exported_and_deleted(
    core, box, tmp_path, monkeypatch
):
    monkeypatch.setattr(messages_dialog, "PAGE", 30)
    history, start = Profile("Ada").history, datetime(2026, 3, 1, tzinfo=UTC)
    for day in range(40):
        history.keep(Message(f"{NASTY}\nday {day}", time=start + timedelta(day)))
    box.messages.click()
    dialog = core.dialog
    assert dialog.list.topLevelItemCount() == 30
    dialog.list.scrollToBottom()
    core.wait(lambda: dialog.list.topLevelItemCount() == 40)
    assert dialog.list.topLevelItem(39).text(0) == "1 Mar 2026  00:00"
    core.press("Ctrl+C")
    assert core.app.clipboard().text() == f"{NASTY}\nday 39"
    dialog.export.click()
    core.choose_file(tmp_path / "all")
    assert (tmp_path / "all.txt").read_text(encoding="utf-8").count(NASTY) == 40
    dialog.delete.click()
    assert "still hold them" in core.words() and len(history.recent(99)) == 40
    core.dialog.yes.click()
    assert history.recent(1)[0].text.endswith("38") and dialog.whole.toPlainText().endswith("38")
    dialog.delete_all.click()
    core.dialog.yes.click()
    assert not history.recent(1) and "There are no messages." in core.words()


def test_phrases_and_names_are_edited_and_too_long_a_one_loses_nothing(core, box):
    box.words.click()
    dialog = core.dialog
    dialog.phrases.setPlainText("a" * 81)
    dialog.names.setPlainText("Zoë\n\nSam ")
    dialog.save.click()
    assert "Remove or shorten" in core.words() and dialog.isVisible()
    dialog.phrases.setPlainText(NASTY)
    dialog.save.click()
    assert Profile("Ada").own_words == OwnWords((NASTY,), ("Zoë", "Sam"))
    box.words.click()
    assert core.dialog.names.toPlainText() == "Zoë\nSam"
