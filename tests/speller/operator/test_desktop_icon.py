import configparser
import plistlib
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from speller.cli.main import main
from speller.operator import desktop_icon


@pytest.mark.skipif(sys.platform != "linux", reason="it makes a desktop entry")
def test_the_entry_starts_this_python_with_the_same_participants(tmp_path, monkeypatch, capsys):
    (tmp_path / "Desktop").mkdir()
    for name in ("XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_DESKTOP_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SPELLER_HOME", str(home := tmp_path / 'my "100%" é'))
    assert main(["shortcut"]) == 0
    in_menu, on_desktop = map(Path, capsys.readouterr().out.splitlines())
    assert in_menu.parent.name == "applications" and on_desktop.parent == tmp_path / "Desktop"
    (entry := configparser.RawConfigParser()).read(on_desktop, encoding="utf-8")
    command = entry["Desktop Entry"]["Exec"].replace("\\\\", "\\").replace("%%", "%")
    assert shlex.split(command)[:3] == ["env", f"SPELLER_HOME={home}", sys.executable]
    assert Path(entry["Desktop Entry"]["Icon"]).is_file()


@pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell script")
def test_the_bundle_for_macos_starts_the_speller(tmp_path, monkeypatch):
    monkeypatch.setattr(desktop_icon, "ARGUMENTS", (*desktop_icon.ARGUMENTS, "--version"))
    (bundle,) = desktop_icon.macos_bundle(tmp_path)
    about = plistlib.loads((bundle / "Contents/Info.plist").read_bytes())
    started = subprocess.check_output([bundle / "Contents/MacOS" / about["CFBundleExecutable"]])
    assert started.startswith(b"speller ")
    assert (bundle / "Contents/Resources" / about["CFBundleIconFile"]).is_file()
