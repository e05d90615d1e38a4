"""The commands that the window runs for an operator with no terminal. They are really run."""

from pathlib import Path

import psutil
import pytest

from speller.hardware.lsl import Outlet
from speller.hardware.stream import StreamInfo
from speller.operator import end_page
from speller.operator.commands import CommandDialog
from speller.processes import control
from speller.profiles.settings import Settings
from speller.simulation.demo import run_demo
from tests.speller.operator.updates import NASTY, opened, status

pytestmark = pytest.mark.slow


def command(core):
    return core.wait(lambda: core.window.findChild(CommandDialog))


def outcome(core):
    dialog = command(core)
    core.wait(lambda: dialog.state.text() != "Working…")
    return dialog.state.text(), dialog.output.toPlainText()


def test_a_replay_gets_a_report(core, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(end_page, "open_outside", lambda path: shown.append(path) or True)
    settings = Settings(copy="H", language="none", layout="classic")
    recording = run_demo(settings, None, None, tmp_path).recording
    core.tell(opened(source="recording"), status(), control.Ended("H", recording))
    core.press("Ctrl+O")
    core.choose_file(tmp_path / "-my page")
    assert outcome(core)[0] == "✓ Finished"
    assert shown == [tmp_path / "-my page.html"]
    assert "Confidence by trial" in Path(shown[0]).read_text(encoding="utf-8")
    assert "Open the report" in core.words()


def test_timing_warns_first_and_shows_why_it_failed(core):
    core.tell(control.NoSession())
    core.window.pages["Set up"].form.streams.set_value(f"--{NASTY}")
    core.press("Ctrl+M")
    core.press("Ctrl+T")
    assert "will flash" in core.words() and not core.window.findChild(CommandDialog)
    outlet = Outlet(StreamInfo(f"--{NASTY}", source_id="a", rate_hz=256, labels=("Cz",)))
    core.answer("--diode")
    state, output = outcome(core)
    outlet.close()
    assert state.startswith("✕") and "no channel '--diode'. Found: 'Cz'" in output


def test_closing_the_doctor_stops_it(core):
    def doctors():
        return [child for child in psutil.Process().children() if "doctor" in child.cmdline()]

    core.tell(control.NoSession())
    core.press("Ctrl+D")
    (doctor,) = core.wait(doctors)
    core.press("Esc")
    core.wait(lambda: not doctor.is_running())
    assert core.window.step == "Set up"
