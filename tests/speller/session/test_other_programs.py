"""Real keys, to real windows, on an X server that only these tests use."""

import os
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pyperclip
import pytest

from speller.processes import control
from speller.profiles.profile import Profile
from speller.session import focus
from speller.session.other_programs import OtherPrograms
from speller.stimuli.boards import ACCENTS
from speller.stimuli.messages import Close, Ready
from tests.speller.session.rig import Rig
from tests.speller.session.waiting import until as wait_until
from tests.speller.stimuli.test_frontend import front_end, until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not all(map(shutil.which, ("Xvfb", "openbox", "xdotool", "xclip"))),
        reason="it needs Xvfb, openbox, xdotool and xclip",
    ),
]


@pytest.fixture(scope="module", autouse=True)
def desktop():
    read, write = os.pipe()
    command = ["Xvfb", "-displayfd", str(write), "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    server = subprocess.Popen([*command, "-noreset"], pass_fds=[write], stderr=subprocess.DEVNULL)
    os.close(write)
    with os.fdopen(read) as pipe, pytest.MonkeyPatch.context() as patch:
        patch.setenv("DISPLAY", f":{int(pipe.readline())}")
        patch.setenv("QT_QPA_PLATFORM", "xcb")
        for name in ("WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
            patch.delenv(name, raising=False)
        manager = subprocess.Popen(["openbox"], stderr=subprocess.DEVNULL)
        wait_until(lambda: xdotool("get_num_desktops"))
        yield
    for process in (manager, server):
        process.terminate()
        process.wait()


def deliver(text):
    with closing(OtherPrograms()) as programs:
        return programs.deliver(text)


def xdotool(*arguments):
    return subprocess.run(["xdotool", *arguments], capture_output=True, text=True).stdout.strip()


@contextmanager
def editor(path, relation):
    program = Path(__file__).with_name("other_program.py")
    started = subprocess.Popen([sys.executable, program, path, relation])
    wait_until(lambda: xdotool("getwindowfocus", "getwindowname") == path.stem)
    process = psutil.Process(focus.focused_window()[1])
    try:
        yield lambda: path.read_text(encoding="utf-8")
    finally:
        process.kill()
        started.wait()
        wait_until(lambda: not xdotool("search", "--name", path.stem))


def test_only_what_is_sent_reaches_the_other_program(tmp_path):
    with editor(tmp_path / "letter.txt", "apart") as typed:
        rig = Rig(tmp_path, Profile("Ann"), layout="spread", other_programs=True, rate_hz=64.0)
        rig.act(control.Start())
        rig.choose("H", "X", "⌫", "I", "Speak")
        assert typed() == ""
        rig.choose("Send")
        wait_until(lambda: rig.wait(0.1) or rig.shown.notice == "Sent")
        rig.finish()
        assert rig.shown.written == ""
        text = "Zoë, ça va?\n5 € " + ACCENTS  # more letters than there are unused keys
        with closing(OtherPrograms()) as programs:
            assert programs.deliver(text).notice == "sent"
            wait_until(lambda: typed().endswith(text[-1]), 30)
        assert typed() == "Hi " + text


def test_the_keyboard_opens_above_it_and_never_takes_the_focus(tmp_path):
    with editor(tmp_path / "letter.txt", "apart") as typed, front_end(other_programs=True) as link:
        until(link, Ready)
        keyboard = xdotool("search", "--name", "^Speller$")
        assert int(xdotool("getwindowpid", keyboard)) in focus.own_processes()
        xdotool("mousemove", "--window", keyboard, "50", "50", "click", "1")
        assert deliver("Hi").notice == "sent"
        wait_until(lambda: typed() == "Hi")
        link.send(Close())


def test_our_own_windows_get_nothing_and_the_clipboard_does(tmp_path):
    assert deliver("to nobody").notice == "clipboard"
    with editor(tmp_path / "ours.txt", "child") as typed:
        delivery = deliver("for Sam")
        assert (delivery.notice, pyperclip.paste(), typed()) == ("clipboard", "for Sam", "")
        assert "Click where" in delivery.problem


def test_a_desktop_that_forbids_it_is_named_and_so_is_a_missing_clipboard(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
    delivery = deliver("Hi")
    assert "Wayland" in delivery.problem and pyperclip.paste() == "Hi"
    monkeypatch.setenv("PATH", str(tmp_path))
    assert deliver("Ho").notice == "not sent"
