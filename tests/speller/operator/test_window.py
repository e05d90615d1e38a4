from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from speller.data.signal import Signal
from speller.decoding.interface import Insight
from speller.operator import window as window_module
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets
from speller.operator.readings import NOTHING_TYPED
from speller.operator.widgets import tooltip
from speller.processes import control
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings
from speller.stimuli.layout import Layout
from tests.speller.operator.updates import LAYOUT, NASTY, SMALL, opened, status, traces

pytestmark = pytest.mark.slow


def test_each_shortcut_asks_the_core(core):
    core.tell(opened(), status())
    for keys, action in {
        "Ctrl+P": control.Pause(),
        "Ctrl+Z": control.Undo(),
        "Ctrl+Up": control.SetThreshold(0.995),
        "Ctrl+Down": control.SetThreshold(0.98),
        "Ctrl+Right": control.SetSoa(175),
        "Ctrl+Left": control.SetSoa(225),
    }.items():
        core.press(keys)
        assert core.heard() == action
    core.press("Ctrl+N")
    core.answer(NASTY)
    assert core.heard() == control.Note(NASTY)
    core.press("Ctrl+E")
    core.press("Esc")
    assert core.sent_nothing()
    core.press("Ctrl+E")
    core.press("Ctrl+Return")
    assert core.heard() == control.Stop()


def test_a_replay_plays_steps_and_changes_speed(core):
    core.tell(opened(source="recording", trial_count=30), status("paused"))
    assert "Trial 2 of 30" in core.words()
    core.press("Ctrl+Z")
    core.press("Ctrl+Up")
    assert core.sent_nothing()
    for keys, action in {
        "Ctrl+R": control.Start(),
        "Ctrl+T": control.StepTrial(),
        "Ctrl+Right": control.SetSpeed(2),
        "Ctrl+E": control.Stop(),
    }.items():
        core.press(keys)
        assert core.heard() == action


def test_nothing_flashes_before_the_warning_and_it_comes_once(core):
    core.tell(opened(), status("check"))
    core.press("Ctrl+R")
    assert "epilepsy" in core.words()
    core.press("Esc")
    assert core.sent_nothing() and not Profile("Ada").warned
    core.press("Ctrl+R")
    core.press("Ctrl+Return")
    assert core.heard() == control.Start()
    core.tell(opened(), status("check"))
    core.press("Ctrl+R")
    assert core.heard() == control.Start()


def test_tones_need_no_warning_and_do_not_use_it_up(core):
    core.tell(opened(settings=Settings(paradigm="auditory")), status("check"))
    core.press("Ctrl+R")
    assert core.heard() == control.Start()
    assert not Profile("Ada").warned


@pytest.mark.parametrize("step", ["Check", "Run"])
def test_help_and_a_lost_stream_show_on_every_page_and_in_the_title(core, step):
    core.tell(opened(), status())
    core.window.go(step)
    assert not core.window.banner.isVisible()
    core.tell(status("outage", alerts=("Check the cable.",)))
    assert "NO SIGNAL" in core.words() and "Check the cable." in core.words()
    assert "No signal" in core.window.windowTitle()
    core.window.showMinimized()
    core.tell(status(help_called=True))
    assert not core.window.isMinimized()
    assert "CALLS FOR HELP" in core.words() and "Help" in core.window.windowTitle()
    core.press("Ctrl+K")
    assert core.heard() == control.AcknowledgeHelp()
    core.tell(status())
    assert not core.window.banner.isVisible()


def test_a_core_that_falls_silent_is_an_alarm(core, monkeypatch):
    core.tell(opened(), status())
    monkeypatch.setattr(window_module, "SILENT_S", 0.01)
    core.wait(lambda: "NOT ANSWERING" in core.words())


@pytest.mark.parametrize(
    ("step", "name", "key"), [("Check", "space", "Space"), ("Run", "enter", "Return")]
)
def test_a_key_that_is_the_switch_is_passed_on_wherever_the_focus_is(core, step, name, key):
    core.tell(opened(settings=Settings(switch=f"key:{name}", fullscreen=False)), status())
    core.window.go(step)
    for widget in core.window.findChildren(QtWidgets.QWidget):
        if widget.isVisible() and widget.focusPolicy() != Qt.FocusPolicy.NoFocus:
            widget.setFocus()
            core.press(key)
            assert core.heard() == control.PressSwitch()
    assert core.sent_nothing()


def test_closing_the_window_on_a_participant_asks_first(core):
    core.tell(opened(), status())
    assert not core.window.close()
    assert core.sent_nothing()
    core.press("Ctrl+Return")
    assert core.heard() == control.Quit()


def test_the_run_page_says_how_it_is_going(core):
    posterior = np.full(len(LAYOUT.keys) + 1, 0.001)
    posterior[LAYOUT.keys.index("Q")] = 0.87
    insight = Insight(False, np.array([0.1, 0.3]), np.outer(np.arange(8), [0.1, 1]))
    history = (control.SelectionSummary("_", 0.995, 41, False),)
    now = status(posterior=tuple(posterior), insight=insight, history=history, accuracy=0.5)
    core.tell(opened(), replace(now, characters_per_minute=7.31, dropped_frames=12))
    core.window.resize(*SMALL)
    assert "Dropped frames" not in core.words()
    core.press("Ctrl+D")
    core.wait(lambda: "Dropped frames" in core.words())
    for words in ("Q (87%)", "7.3", "50%", "Ready", "12", "PO8, largest at 0.30 s (+7.0 µV)"):
        assert words in core.words()
    assert core.window.session.run.details.history.topLevelItem(0).text(0) == "✕ space"
    core.tell(status(measured_rate_hz=200.0))
    assert "Warming up" in core.words() and "200 Hz, not 256" in core.words()
    core.tell(status(history=history * 4))
    assert "Warming up" not in core.words()


def test_faults_are_named_and_a_channel_can_be_switched_off(core):
    eeg = traces(5)
    eeg.samples[:, 1] = 0
    eeg.samples[:, 3] = np.nan
    core.tell(opened(), status("check"), eeg)
    page = core.window.session.check
    assert "6 of 8 electrodes good" in core.words() and "Cz: No signal" in core.words()
    rows = [page.list.item(index) for index in range(4)]
    assert [row.text() for row in rows] == ["Fz ✓ good", "Cz ✕ flat", "P3 ✓ good", "Pz ✕ saturated"]
    rows[1].setCheckState(Qt.CheckState.Unchecked)
    assert core.heard() == control.SetChannel(1, False)
    core.tell(status("check", enabled=(True, False, *[True] * 6)))
    assert rows[1].text() == "Cz – switched off"
    assert core.sent_nothing()


@pytest.mark.parametrize(("count", "named"), [(8, 8), (32, 32), (64, 64), (64, 40), (64, 0)])
def test_every_page_fits_a_small_laptop_and_no_electrode_is_hidden(core, count, named):
    names = (*opened(count).signal.channels[:named], *[""] * (count - named))
    session = opened(
        signal=Signal(names, 256.0), settings=Settings(copy="HELLO " * 50, fullscreen=False)
    )

    def assert_fits():
        assert core.window.size() == QtCore.QSize(*SMALL)
        area = core.window.pages[core.window.step].findChild(QtWidgets.QScrollArea)
        core.wait(lambda: area.widget().size() == area.size())

    core.tell(session, status("check", count), traces(3, count))
    head_map = core.window.session.check.map
    core.wait(lambda: len(head_map.arrange()[2]) == count)
    assert_fits()
    spots = head_map.arrange()[2]
    for index, (spot, radius) in enumerate(spots):
        assert radius >= 8 and head_map.rect().contains(spot.toPoint())
        assert all(QtCore.QLineF(spot, other).length() > radius for other, _ in spots[:index])
    for update in (
        status(count=count, text="A" * 3000),
        control.Ended("", None),
        control.NoSession(),
    ):
        core.tell(update)
        core.window.resize(*SMALL)
        assert_fits()
    core.press("Ctrl+M")
    area = core.window.pages["Set up"].findChild(QtWidgets.QScrollArea)
    core.wait(area.verticalScrollBar().isVisible)
    assert area.widget().width() == area.viewport().width()


def test_it_takes_turns_with_a_keyboard_that_fills_the_only_screen(core):
    core.tell(opened(settings=Settings(fullscreen=True)), status("check"))
    core.window.showMinimized()
    for update, hidden in [
        (status("check", screen_open=True), False),
        (status(), True),
        (status(help_called=True), False),
        (status(), True),
        (status("outage"), False),
        (status(), True),
        (status("paused"), False),
        (status(), True),
        (control.Ended("", None), False),
    ]:
        core.tell(update)
        assert core.window.isMinimized() == hidden


def test_markup_stays_text(core):
    layout = Layout(1, 2, (NASTY, "&"))
    history = (control.SelectionSummary(NASTY, 1.0, 9, None),)
    now = status(layout=layout, labels=layout.keys, posterior=(0.9, 0.1, 0), history=history)
    core.tell(
        opened(participant=NASTY, signal=Signal((NASTY,) * 8, 256), settings=Settings(copy=NASTY)),
        replace(now, text=NASTY, alerts=(NASTY,), phase="paused"),
    )
    core.press("Ctrl+R")
    assert core.window.session.run.text.view.toPlainText() == NASTY
    shown = [w for w in core.window.findChildren(QtWidgets.QLabel) if NASTY in w.text()]
    assert len(shown) >= 5  # the header, the alert, the leader, the goal and the warning
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in shown)
    assert all(label.buddy() is None for label in shown)  # a buddy turns & into a shortcut
    assert QtGui.QTextDocumentFragment.fromHtml(tooltip(NASTY)).toPlainText() == NASTY


def test_the_text_is_copied_and_saved_as_typed(core, tmp_path):
    text = f"ÉTÉ {NASTY}"
    core.tell(opened(), status(text=text, certainty=(1.0, 0.4)))
    assert "unsure" in core.words()
    core.press("Ctrl+C")
    assert core.app.clipboard().text() == text
    core.press("Ctrl+S")
    core.choose_file(tmp_path / "words")
    assert (tmp_path / "words.txt").read_text(encoding="utf-8") == f"{text}\n"


class Browser(QtCore.QObject):
    url = None

    @QtCore.pyqtSlot(QtCore.QUrl)
    def open(self, url):
        self.url = url


def test_a_replay_ends_with_the_report_beside_its_recording(core, tmp_path):
    for exists in (False, True):
        core.tell(opened(source="recording"), status(), control.Ended("HI", tmp_path / "a.xdf"))
        assert ("Open the report" if exists else "Write a report…") in core.words()
        (tmp_path / "a.html").touch()


def test_by_ear_the_operator_reads_what_is_said(core):
    core.tell(opened(settings=Settings(paradigm="auditory")), status(said=f"Spell {NASTY}."))
    assert f"“Spell {NASTY}.”" in core.words() and "tones a second" in core.words()


def test_the_end_page_opens_the_report_once_it_is_written(core, tmp_path):
    browser = Browser()
    QtGui.QDesktopServices.setUrlHandler("file", browser.open)
    ended = control.Ended("HI", tmp_path / "a #1.xdf", another=True)
    core.tell(opened(), status(), ended)
    core.press("Ctrl+O")
    assert browser.url is None and "Writing the report" in core.words()
    core.tell(replace(ended, report=tmp_path / "a #1.html"))
    core.press("Ctrl+O")
    QtGui.QDesktopServices.unsetUrlHandler("file")
    assert Path(browser.url.toLocalFile()) == tmp_path / "a #1.html"
    core.press("Ctrl+N")
    core.tell(replace(ended, error="The report is late and broken."))
    assert core.window.step == "Set up"


@pytest.mark.parametrize("opener", ["Ctrl+N", "Ctrl+E", "Ctrl+S", "close"])
def test_ctrl_p_pauses_whatever_dialog_is_open(core, opener):
    core.tell(opened(), status())
    core.window.close() if opener == "close" else core.press(opener)
    dialog = core.dialog
    core.press("Ctrl+P")
    assert core.heard() == control.Pause() and core.sent_nothing() and dialog.isVisible()


def test_escape_stops_and_then_asks(core):
    core.tell(opened(), status())
    core.press("Esc")
    assert core.heard() == control.AskToEnd()
    for keys, action in (
        ("Esc", control.KeepSession()),
        (None, None),
        ("Ctrl+Return", control.Stop()),
    ):
        core.tell(status("paused", asks_to_end=True))
        assert "Flashing has stopped" in core.words()
        if keys:
            core.press(keys)
            assert core.heard() == action
        core.tell(status("paused"))
        assert core.sent_nothing() and "Flashing has stopped" not in core.words()


def test_the_simulation_warns_before_it_flashes(core):
    core.tell(opened(source="simulated"), status("check"))
    core.press("Ctrl+R")
    assert "epilepsy" in core.words() and core.sent_nothing()
    core.press("Ctrl+Return")
    assert core.heard() == control.Start()


def test_the_core_is_told_while_help_brings_the_window_over_the_keys(core):
    core.tell(opened(settings=Settings(fullscreen=True)), status())
    assert core.sent_nothing()
    core.tell(status(help_called=True))
    assert core.heard() == control.CoversKeys(True)
    core.tell(status())
    assert core.heard() == control.CoversKeys(False)


def test_attention_and_the_pace_are_shown_and_the_pace_can_be_fixed(core):
    core.tell(opened())
    for attention, reason in (("resting", "idle"), ("unsure", "unsure")):
        history = (control.SelectionSummary(None, 0.6, 40, None, reason),)
        core.tell(status(attention=attention, history=history, adaptive_pace=True, pause_ms=1700))
        for words in (attention.capitalize(), NOTHING_TYPED[reason], "1.7 s between keys"):
            assert words in core.words()
    core.press("Alt+Left")
    assert core.heard() == control.SetPause(2000)
    core.window.session.run.adaptive.click()
    assert core.heard() == control.SetAdaptivePace(False)


def test_what_could_not_be_saved_is_still_shown_when_the_session_has_ended(core):
    core.tell(opened(), status(), control.Ended("HI", None, unsaved="The recording is incomplete."))
    assert "The recording is incomplete." in core.words()
