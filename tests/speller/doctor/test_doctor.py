import json
import os
import subprocess
import sys

import pytest

from speller.doctor import libraries, probes
from speller.doctor.examine import HEADSETS, SCREEN, SOUND, STREAMS, VOICE, run_probe
from speller.hardware import lsl
from speller.hardware.stream import StreamInfo

pytestmark = pytest.mark.slow


def doctor(*flags, **environment):
    command = [sys.executable, "-m", "speller", "doctor", *flags]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_a_working_computer_passes(screen):
    done = doctor("--json")
    result = json.loads(done.stdout)
    status = {check["name"]: check["status"] for check in result["checks"]}
    assert (done.returncode, result["ok"]) == (0, True), result
    assert [status[name] for name in ("libraries", "screen", "operator", "voice")] == ["ok"] * 4
    assert status["headsets"] == "ok"
    assert status["vsync"] == "warning"  # Xvfb has none
    assert all(check["remedy"] for check in result["checks"] if check["status"] != "ok")


def test_it_works_with_no_screen_and_a_broken_numpy(tmp_path):
    (tmp_path / "numpy.py").write_text("raise ImportError('wrong processor')")
    done = doctor(PYTHONPATH=str(tmp_path), DISPLAY="")
    assert done.returncode == 1
    assert "numpy does not load (wrong processor)" in done.stdout
    assert "pip install --force-reinstall" in done.stdout
    assert "DISPLAY is not set" in done.stdout
    assert "Traceback" not in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("driver", "timeout_s", "detail"),
    [
        (
            "import os; print('no card', flush=True); os._exit(7)",
            60,
            "code 7. Its last words: no card",
        ),
        ("import time; time.sleep(600)", 1, "no answer in 1 s"),
    ],
)
def test_a_driver_that_dies_or_hangs_is_a_finding(tmp_path, monkeypatch, driver, timeout_s, detail):
    (tmp_path / "sounddevice.py").write_text(driver)
    monkeypatch.syspath_prepend(tmp_path)
    (finding,) = run_probe(SOUND, {}, timeout_s)
    assert finding.status == "warning"
    assert detail in finding.detail


def test_a_missing_voice_names_its_package(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (finding,) = run_probe(VOICE, {})
    assert finding.status == "warning"
    assert "apt-get install espeak-ng" in finding.remedy


def test_a_screen_that_is_not_there(screen):
    finding, _ = run_probe(SCREEN, {"number": 3})
    assert (finding.status, finding.remedy) == ("failed", "Connect it, or choose another.")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_a_missing_system_library_names_its_package(monkeypatch):
    monkeypatch.setitem(libraries.SYSTEM_LIBRARIES, "libabsent.so.9", "libabsent9")
    (finding,) = libraries.system()
    assert finding.status == "failed"
    assert finding.remedy.endswith("libabsent9")


def test_an_amplifier_that_sends_nothing(monkeypatch):
    monkeypatch.setattr(probes, "LISTEN_S", 1.0)
    outlet = lsl.Outlet(StreamInfo("mute", source_id="mute", rate_hz=256, labels=("Cz",)))
    (finding,) = probes.streams("machine")
    outlet.close()
    assert finding.status == "warning"
    assert "'mute'" in finding.detail


def test_a_brainflow_that_does_not_load(tmp_path, monkeypatch):
    (tmp_path / "brainflow.py").write_text("raise OSError('wrong ELF class')")
    monkeypatch.syspath_prepend(tmp_path)
    (finding,) = run_probe(HEADSETS, {})
    assert finding.status == "warning" and "wrong ELF class" in finding.detail


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere pylsl always brings liblsl")
@pytest.mark.parametrize(
    ("machine", "glibc", "remedy"),
    [
        ("aarch64", "2.36", "conda-forge liblsl"),
        ("x86_64", "2.31", "conda-forge liblsl"),
        ("x86_64", "2.35", "unset PYLSL_LIB"),
    ],
)
def test_the_advice_on_liblsl_fits_the_computer(machine, glibc, remedy, tmp_path, monkeypatch):
    (tmp_path / "pylsl.py").write_text(
        f"import platform; platform.machine = lambda: {machine!r}\n"
        f"platform.libc_ver = lambda: ('glibc', {glibc!r})\n"
        "raise RuntimeError('no library')"
    )
    monkeypatch.syspath_prepend(tmp_path)
    (finding,) = run_probe(STREAMS, {"network": "machine"})
    assert finding.status == "failed" and remedy in finding.remedy


def test_a_command_for_windows_redirects_nothing(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    typed = libraries._typed(["C:\\My Files\\python.exe", "-m", "pip", "numpy>=2"])
    assert typed == '"C:\\My Files\\python.exe" -m pip "numpy>=2"'
