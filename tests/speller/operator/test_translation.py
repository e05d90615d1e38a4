import ast
import re
from pathlib import Path

import pytest

from speller.hardware.quality import ADVICE
from speller.language import LANGUAGES
from speller.operator import translation
from speller.operator.channels import FAULTS
from speller.operator.placing import PANEL_PX
from speller.operator.qt import QtWidgets
from speller.processes import control
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings
from tests.speller.operator.updates import SMALL, opened, status, traces

OTHERS = sorted(set(LANGUAGES) - {"en"})


def test_the_catalogue_has_all_the_words_of_the_code_in_every_language_and_no_others():
    sources = Path(translation.__file__).parent.glob("*.py")
    used = {
        node.args[0].value
        for path in sources
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("tr", "tr_noop")
        and isinstance(node.args[0], ast.Constant)
    }
    assert used == set(translation.catalogue())
    for english, words in translation.catalogue().items():
        assert sorted(words) == OTHERS and all(words.values()), english
        marks = [sorted(re.findall(r"\{.*?\}|&", text)) for text in (english, *words.values())]
        assert marks == marks[:1] * len(marks), english
    assert set(FAULTS) == set(ADVICE) - {""}


def every_page(core):
    """Shows each in turn, and yields the width that it must fit."""
    Profile("7").create()
    core.tell(control.NoSession())
    yield SMALL[0]
    page = core.window.pages["Set up"]
    for button in (page.fold, page.participant.messages, page.participant.words):
        button.click()
        yield SMALL[0]
    core.tell(opened(participant="7", settings=Settings(fullscreen=False, private=True)))
    core.tell(status("check"), traces(3))
    yield SMALL[0]
    core.window.session.run.fold.click()
    for stage in ("instructions", "practice", "verdict", ""):
        trouble = {"help_called": True, "alerts": ("!",), "alert_names": ("sound",)}
        core.tell(status(stage=stage, practice=control.Practice("7"), asleep=not stage, **trouble))
        yield PANEL_PX
    yield SMALL[0]
    core.tell(control.Ended("", None, another=True))
    yield SMALL[0]


@pytest.mark.slow
def test_no_word_on_any_page_goes_round_the_catalogue(core, monkeypatch):
    marked = {english: {"de": f"‹{english}›"} for english in translation.catalogue()}
    monkeypatch.setattr(translation, "catalogue", lambda: marked)
    core.tell(control.NoSession())
    core.window.header.language.set_value("de")
    core.window.header.language.activated.emit(0)
    assert translation.preferred_language() == "de"
    for _ in every_page(core):
        core.wait(lambda: True)
        for widget in core.window.findChildren((QtWidgets.QLabel, QtWidgets.QAbstractButton)):
            rest = re.sub(r"(?s)‹.*›|^(Strg|Ctrl|Alt)\+.*|^Esc$", "", widget.text())
            assert not re.search("[A-Za-z]{3}", rest), widget.text()


@pytest.mark.slow
@pytest.mark.parametrize("code", LANGUAGES)
def test_no_page_is_wider_than_its_window(core, code):
    core.tell(control.NoSession())
    core.window.header.language.set_value(code)
    core.window.header.language.activated.emit(0)
    for width in every_page(core):
        core.window.resize(width, SMALL[1])
        for _ in range(3):
            core.wait(lambda: True)
        body = core.window.pages[core.window.step].findChild(QtWidgets.QScrollArea)
        assert body.widget().width() <= body.viewport().width(), core.window.step
        assert core.window.layout().minimumSize().width() <= width, core.window.step
