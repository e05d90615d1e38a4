"""The real program on a real X screen, worked from the keyboard as an operator would."""

import contextlib
import json
import shutil
import subprocess
import sys
import threading
import time

import psutil
import pytest

from speller.data.events import STREAM_NAME
from speller.formats.importers import load_recording
from speller.hardware import lsl
from speller.profiles.profile import Profile
from speller.simulation.amplifier import SimulatedAmplifier
from tests.speller.operator.updates import NASTY
from tests.speller.session.rig import keen_participant

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("xdotool"), reason="xdotool is not installed"),
    pytest.mark.timeout(400),
]
PATIENCE_S = 120
GOAL = "BADGE" * 10


def xdotool(*arguments):
    return subprocess.run(["xdotool", *arguments], capture_output=True, text=True).stdout.split()


def visible(title):
    return xdotool("search", "--onlyvisible", "--name", title)


class Program:
    def __init__(self, folder, arguments):
        self.out, self.log = folder / "stdout", folder / "stderr"
        with self.out.open("w") as out, self.log.open("w") as log:
            command = [sys.executable, "-m", "speller", *map(str, arguments)]
            self.process = psutil.Popen(command, stdout=out, stderr=log)

    def wait(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert self.process.poll() is None, self.log.read_text()
            assert time.monotonic() < deadline_s, self.log.read_text()
            time.sleep(0.1)
        return result

    def window(self, title):
        return self.wait(lambda: visible(title))[0]

    def press(self, title, *keys, text=""):
        """Wait for a window with this title, and type into it."""
        xdotool("windowfocus", "--sync", self.window(title))
        time.sleep(0.3)  # Qt takes the focus a moment after X gives it
        xdotool("type", text)
        xdotool("key", *keys)

    def answer(self, *keys, text=""):
        self.press("Speller asks", *keys, text=text)
        self.wait(lambda: not visible("Speller asks"))

    def follow_guide(self):
        """Presses on through the check, the warning and the instructions. True once it flashes."""
        for window in visible("Speller asks") or visible("Not started"):
            xdotool("windowfocus", window, "sleep", "0.3", "key", "ctrl+Return", "sleep", "0.3")
        return visible("Running")

    def start(self):
        self.window("^Speller$")  # the participant's, which takes the focus as it opens
        self.press("Not started - Check", "ctrl+r")

    def operator(self):
        return psutil.Process(int(xdotool("getwindowpid", self.window("Speller operator"))[0]))


@pytest.fixture
def launch(screen, tmp_path):
    programs = []

    def launch(*arguments):
        programs.append(Program(tmp_path, arguments))
        return programs[-1]

    yield launch
    for program in programs:
        if program.process.poll() is None:
            for process in (*program.process.children(recursive=True), program.process):
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            program.process.wait()
        assert "Traceback" not in program.log.read_text()


@pytest.fixture
def participant():
    return keen_participant(lsl.local_clock())


def quick_settings(folder, copy, threshold=0.99):
    (folder / "board.toml").write_text('rows = ["A B C", "D E F", "G H I"]')
    path = folder / "quick.toml"
    path.write_text(
        f'version = 1\ncopy = "{copy}"\nlayout = "board.toml"\nlanguage = "none"\n'
        f"fullscreen = false\npause_ms = 300\nsoa_ms = 133\nmax_sequences = 40\n"
        f"threshold = {threshold}"
    )
    return path


def events(recording, kind):
    return [event for event in recording.events if event.kind == kind]


def have_gone(processes):
    def running(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    deadline_s = time.monotonic() + PATIENCE_S
    while any(map(running, processes)) and time.monotonic() < deadline_s:
        time.sleep(0.1)
    return not any(map(running, processes))


def test_from_an_empty_window_to_a_finished_report(launch, participant, tmp_path, home):
    program, profile = launch(), Profile(NASTY)
    with SimulatedAmplifier(participant) as amplifier:
        program.press("Set up", "ctrl+n")
        program.answer("Return", text=NASTY)
        program.press("Set up", "ctrl+Return")
        program.window("^Speller$")
        program.wait(program.follow_guide)
        program.press("Running - Run", "ctrl+Down", "ctrl+Left", "ctrl+n")
        program.answer("Return", text="gel on <Cz>")
        amplifier.stall()
        program.window("No signal")
        amplifier.resume()
        program.press("Running", "ctrl+p")
        program.press("Paused", "ctrl+r")
        program.press("Running", "ctrl+e")
        program.answer("ctrl+Return")
        program.press("^Report", "ctrl+n")

    # The simulated participant sees the flashes, so the next session in this window spells.
    program.press("Set up", "alt+s", "ctrl+l")
    # Live flashes meet other noise in every run, and this board has no backspace. A threshold of
    # 0.99 may be wrong once in 100 runs, and a first letter needs over 10 sequences once in 25.
    sure = quick_settings(tmp_path, "H", 0.9999)
    program.press("Load settings", "Return", text=str(sure))
    program.wait(lambda: not visible("Load settings"))
    program.press("Set up", "ctrl+Return")
    program.start()
    program.answer("ctrl+Return")  # the simulation's warning
    program.window("^Report")
    program.wait(lambda: len(list(home.rglob("*.html"))) == 2)
    family = program.process.children(recursive=True)
    program.press("^Report", "ctrl+q")
    assert program.process.wait(PATIENCE_S) == 0
    assert have_gone(family)
    assert program.out.read_text() == ""

    (path,) = profile.recordings.glob("*.xdf")
    recording = load_recording(path)
    assert [event.fields["value"] for event in events(recording, "threshold")] == [0.98]
    [slower] = [event.fields["soa_ms"] for event in events(recording, "soa")]
    assert slower == profile.settings.soa_ms > events(recording, "pace")[0].fields["soa_ms"]
    assert not events(recording, "pace")[-1].fields["adaptive"] and profile.settings.pace == "fixed"
    assert all(events(recording, kind) for kind in ("outage", "pause", "resume", "practice"))
    assert "gel on &lt;Cz&gt;" in path.with_suffix(".html").read_text(encoding="utf-8")
    assert profile.warned and profile.settings.stream
    (simulated,) = set(home.rglob("*.xdf")) - {path}
    assert events(load_recording(simulated), "end")[0].fields["text"] == "H"


@contextlib.contextmanager
def watching(participant):
    """Let the participant see the cues and flashes that the session publishes."""
    inlet, seen, done = lsl.open_markers(STREAM_NAME, PATIENCE_S), [], threading.Event()

    def watch():
        while not done.is_set():
            for time_s, marker in inlet.pull_markers(0.02):
                seen.append(event := json.loads(marker))
                if event["event"] == "trial":
                    participant.attend(event["target"], time_s - 1)
                elif event["event"] == "flash":
                    participant.stimulus(time_s, event["keys"])

    (thread := threading.Thread(target=watch)).start()
    try:
        yield lambda kind: sum(event["event"] == kind for event in seen)
    finally:
        done.set()
        thread.join()
        inlet.close()


def test_spelling_goes_on_while_the_window_hangs_is_killed_and_comes_back(
    launch, participant, tmp_path
):
    Profile("Ada").warned = True
    settings = quick_settings(tmp_path, GOAL)
    with SimulatedAmplifier(participant):
        program = launch(
            "run", "--participant", "Ada", "--config", settings, "--publish-events", "--json"
        )
        with watching(participant) as count:
            program.start()
            program.window("Running")
            first = program.operator()
            assert first.nice() > program.process.nice() or program.process.nice() == 19
            first.suspend()
            typed = count("selection")
            program.wait(lambda: count("selection") > typed)
            first.kill()
            killed_s = lsl.local_clock()
            # A killed process's window outlives it for a moment, and must not get the keys.
            others = ("search", "--name", "Running", "getwindowpid")
            program.wait(lambda: xdotool(*others) not in ([], [str(first.pid)]))
            program.press("Running - Run", "ctrl+Down")
            typed = count("selection")
            program.wait(lambda: count("selection") > typed)
            program.press("Running", "ctrl+e")
            program.answer("ctrl+Return")
            program.press("^Report", "ctrl+q")
            assert program.process.wait(PATIENCE_S) == 0

    result = json.loads(program.out.read_text())
    assert len(result["text"]) >= 2 and GOAL.startswith(result["text"])
    recording = load_recording(result["recording"])
    (lowered,) = events(recording, "threshold")  # by the second window
    assert any(killed_s < flash.time_s < lowered.time_s for flash in events(recording, "flash"))
    assert not events(recording, "pause")


def test_the_window_survives_opencv_and_leaves_with_the_core(launch, monkeypatch):
    ask = "import cv2, os; print(os.environ.get('QT_QPA_PLATFORM_PLUGIN_PATH', ''))"
    plugins = subprocess.check_output([sys.executable, "-c", ask], text=True).strip()
    monkeypatch.setenv("QT_QPA_PLATFORM_PLUGIN_PATH", plugins)
    monkeypatch.setenv("QT_SCALE_FACTOR", "2")
    program = launch()
    geometry = xdotool("getwindowgeometry", program.window("Set up"))
    width, height = map(int, geometry[-1].split("x"))
    assert width <= 1366 and height <= 768
    family = program.process.children(recursive=True)
    assert any("speller.operator.discovery" in process.cmdline() for process in family)
    program.process.kill()
    assert have_gone(family)
