"""`speller run` with the real window, and a participant who watches its published events."""

import shutil
import subprocess
import sys
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace

import numpy as np
import pytest
import pyxdf

from speller.cli import operator, windows
from speller.cli.main import build_parser, main
from speller.cli.run import settings_for
from speller.data.events import STREAM_NAME, parse_event
from speller.formats.importers import load_recording
from speller.hardware import lsl
from speller.hardware.stream import StreamInfo
from speller.processes import control
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings
from speller.simulation.amplifier import SimulatedAmplifier
from speller.simulation.devices import GENERIC
from tests.speller.cli.processes import Speller, decisions_in, refusal, result_of
from tests.speller.session.rig import BOARD, Script, decoded, keen_participant

PLAIN_OUTLET = "tests.speller.cli.plain_outlet"


@pytest.fixture
def sitting(screen, tmp_path):
    with ExitStack() as stack:
        yield Sitting(stack, tmp_path)


class Sitting:
    def __init__(self, stack, folder):
        self._stack, self._config = stack, folder / "settings.toml"
        self._participant = keen_participant(lsl.local_clock())
        late = replace(GENERIC, latency_s=0.15)  # the events take a detour to the participant
        self.amplifier = stack.enter_context(SimulatedAmplifier(self._participant, late))

    def run(self, *arguments, settings=""):
        self._config.write_text(
            f"layout = '{BOARD}'\nparadigm = 'row-column'\npause_ms = 300\nsoa_ms = 133\n{settings}"
        )
        common = ("--headless", "--publish-events", "--json", "--config", self._config)
        self.speller = self._stack.enter_context(
            Speller("run", "--participant", "../x", "--language", "none", *common, *arguments)
        )
        self.speller.until(lambda: "Recording" in self.speller.stderr)
        self._markers = self._stack.enter_context(closing(lsl.open_markers(STREAM_NAME, 60)))
        self.events = []
        return self.speller

    def watch(self, condition):
        def seen():
            for event in (parse_event(*marker) for marker in self._markers.pull_markers()):
                self.events.append(event)
                if event.kind == "trial":
                    self._participant.attend(event.fields.get("target", 0), event.time_s)
                elif event.kind == "flash":
                    self._participant.stimulus(event.time_s, event.fields["keys"])
            return condition()

        self.speller.until(seen)

    def watch_for(self, kind):
        start = len(self.events)
        self.watch(lambda: any(event.kind == kind for event in self.events[start:]))


@pytest.mark.slow
def test_no_letter_is_lost_to_a_killed_display_a_restarted_amplifier_or_a_killed_core(sitting):
    profile, speller = Profile("../x"), sitting.run("--copy", "CAB")
    assert "open already" in refusal("run", "--participant", "../x", "--headless")
    sitting.watch_for("flash")
    speller.children()[0].kill()
    sitting.watch_for("selection")
    sitting.amplifier.unplug()
    sitting.watch(lambda: "No EEG is coming" in speller.stderr)
    sitting.amplifier.restart()
    sitting.watch_for("selection")
    sitting.watch_for("flash")
    speller.children()
    speller.process.kill()
    speller.wait()
    assert "epilepsy" in speller.stderr
    assert not any("text" in event.fields or event.kind == "session" for event in sitting.events)

    [crashed] = profile.recordings.glob("*.xdf")
    text = profile.text_to_resume("CAB")
    assert len(text) == 2 and decoded(crashed)[0] == text
    recording = load_recording(crashed)
    assert {"display_lost", "outage", "outage_end"} <= {event.kind for event in recording.events}

    speller = sitting.run("--resume")
    sitting.watch(lambda: speller.stdout)
    result = speller.result()
    assert (result["text"][:2], len(result["text"]), len(result["selections"])) == (text, 3, 1)
    assert result["recording"] != str(crashed)
    assert load_recording(result["recording"]).events[0].fields["engine"]["memory"]
    assert decoded(result["recording"]) == decisions_in(result)


@pytest.mark.skipif(not shutil.which("xdotool"), reason="xdotool is not installed")
@pytest.mark.slow
def test_free_spelling_with_a_marker_switch_ends_with_escape(sitting):
    with closing(lsl.Outlet(lsl.marker_info("Foot pedal"))) as pedal:
        speller = sitting.run(settings='switch = "lsl:Foot pedal"\nswitch_action = "undo"')
        sitting.watch_for("selection")
        pedal.push_marker("press")
        sitting.watch_for("undo")
        subprocess.run(
            ["xdotool", "mousemove", "300", "300", "key", "Escape", "Escape"], check=True
        )
        result = speller.result()
    assert (result["text"], len(result["selections"])) == ("", 1)
    assert "speller report" in speller.stderr  # how to make the one that Ctrl-C skipped


@pytest.mark.slow
def test_another_programs_outlet_is_recorded_whole_through_its_death_and_return(screen, tmp_path):
    profile = Profile("ann")
    profile.create()
    (profile.folder / "words-en.json").write_bytes(b"\0" * 100)
    (tmp_path / "quick.toml").write_text("pause_ms = 300")
    with ExitStack() as stack:

        def start_amplifier():
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", PLAIN_OUTLET]))
            stack.callback(process.kill)
            return process

        def recorded():
            return b"".join(path.read_bytes() for path in tmp_path.glob("*.xdf"))

        amplifier = start_amplifier()
        lsl.find_eeg("BioSemi", 60)
        run = ("run", "--participant", "ann", "--stream", "biosemi", "--headless", "--json")
        files = ("--output", tmp_path, "--config", tmp_path / "quick.toml")
        speller = stack.enter_context(Speller(*run, *files))
        speller.until(lambda: b'"flash"' in recorded())
        amplifier.kill()
        speller.until(lambda: "No EEG is coming" in speller.stderr)
        before = len(recorded())
        start_amplifier()
        speller.until(lambda: b'"flash"' in recorded()[before:].partition(b'"outage_end"')[2])
        speller.process.terminate()
        result = speller.result()
    assert "words-en.json.unread-1" in speller.stderr and profile.settings.stream == "biosemi"
    assert result_of("decode", result["recording"]) == result
    streams, _ = pyxdf.load_xdf(result["recording"])
    counter = streams[0]["time_series"][:, -1]
    assert (np.diff(counter) != 1).sum() == 1  # where the second process took over


@pytest.mark.slow
def test_streams_that_cannot_be_used_get_one_message_each(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    run = ("run", "--headless", "--participant")
    infos = [StreamInfo(name, rate_hz=256.0) for name in "AB"] + [lsl.marker_info("notes")]
    with ExitStack() as stack:
        for info in infos:
            stack.enter_context(closing(lsl.Outlet(info)))
        cases = {
            "Several EEG streams": Speller(*run, "one"),
            "is not EEG": Speller(*run, "two", "--stream", "notes"),
            "No EEG stream named 'C'": Speller(*run, "ann", "--stream", "C"),
        }
        for speller in cases.values():
            stack.enter_context(speller)
        for message, speller in cases.items():
            assert speller.wait() == 2
            [line] = speller.stderr.splitlines()
            assert message in line
    assert not Profile("ann").folder.exists()


def test_a_mistyped_name_does_not_resume_as_somebody_new():
    Profile("Ann").create()
    assert "named 'Ann'" in refusal("run", "--participant", "ann", "--resume")


def next_settings(last, text, *options):
    profile = Profile("ann")
    profile.save_settings(last)
    profile.save_copied(last.copy, text)
    args = build_parser("run").parse_args(["run", "--participant", "ann", *options])
    return settings_for(args, profile)


def test_resuming_a_finished_copy_spells_on_freely():
    last = Settings(copy="Hello")
    assert next_settings(last, "HEL", "--resume").copy == "Hello"
    assert next_settings(last, "HELLO ", "--resume").copy == ""
    assert next_settings(last, "HELLO", "--resume", "--copy", "HELLO").copy == "HELLO"


def test_a_remembered_transformer_does_not_bar_another_language():
    last = Settings(transformer=True)
    assert next_settings(last, "").transformer
    assert not next_settings(last, "", "--language", "fr").transformer


@pytest.mark.skipif(sys.platform != "linux", reason="only X11 can be without a screen")
def test_the_window_needs_a_screen(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "no screen" in refusal()


@pytest.mark.slow
def test_a_bug_in_a_session_is_told_to_the_operator_and_the_window_stays_open(screen, monkeypatch):
    def fail(request, window):
        raise ZeroDivisionError("a bug")

    class Window(Script):
        @property
        def gone(self):
            return bool(self.sent[-1].error)

    window = Window()
    window.waiting.append(control.Open("ann", "stream", Settings()))
    monkeypatch.setattr(windows, "OperatorWindow", lambda: nullcontext(window))
    monkeypatch.setattr(operator, "_serve", fail)
    assert main([]) == 0
    assert "a bug" in window.sent[-1].error and window.sent[-1].participant == "ann"


def test_guessing_is_asked_for_each_time():
    assert next_settings(Settings(), "", "--forced").forced
    assert not next_settings(Settings(forced=True), "").forced
    assert next_settings(Settings(forced=True), "", "--resume").forced
