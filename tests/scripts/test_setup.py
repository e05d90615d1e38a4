import importlib
import os
import shutil
import sys
from pathlib import Path

import pytest

from speller.doctor.libraries import SYSTEM_LIBRARIES, WHEELS_ONLY

ROOT = Path(__file__).parents[2]
on_debian = pytest.mark.skipif(not shutil.which("dpkg-query"), reason="this is not Debian")


@pytest.fixture
def debian(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("debian")


@pytest.fixture
def bootstrap(debian, tmp_path, monkeypatch):
    module = importlib.import_module("bootstrap")
    (tmp_path / "pyproject.toml").write_text("one")
    (tmp_path / ".venv").mkdir()
    monkeypatch.setattr(module, "ROOT", tmp_path)
    monkeypatch.setattr(module, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(module, "STAMP", tmp_path / ".venv" / "installed.txt")
    return module


def installs(bootstrap, monkeypatch, *, tests, broken=()):
    """The installers that are asked for the project. None is really run: that takes a network."""
    commands = []
    monkeypatch.setattr(
        bootstrap, "_succeeds", lambda *words: commands.append(words) or words[2] not in broken
    )
    bootstrap._install_project(tests)
    return [(words[2], words[-1]) for words in commands if "--editable" in words]


def test_installs_only_when_something_changed(bootstrap, monkeypatch):
    assert installs(bootstrap, monkeypatch, tests=False) == [("uv", ".")]
    assert installs(bootstrap, monkeypatch, tests=False) == []
    assert installs(bootstrap, monkeypatch, tests=True) == [("uv", ".[test]")]
    assert installs(bootstrap, monkeypatch, tests=False) == []
    (bootstrap.ROOT / "pyproject.toml").write_text("two")
    assert installs(bootstrap, monkeypatch, tests=False) == [("uv", ".")]


def test_a_failed_install_is_tried_again_and_falls_back_on_pip(bootstrap, monkeypatch):
    with pytest.raises(SystemExit, match="Could not install"):
        installs(bootstrap, monkeypatch, tests=False, broken=("uv", "pip"))
    assert installs(bootstrap, monkeypatch, tests=False, broken=("uv",))[-1] == ("pip", ".")


def test_on_macos_nothing_is_compiled(bootstrap, monkeypatch):
    commands = []
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(bootstrap, "_succeeds", lambda *words: commands.append(words) or True)
    bootstrap._install_project(False)
    assert " ".join(WHEELS_ONLY) in " ".join(commands[-1])
    assert " ".join(WHEELS_ONLY) in (ROOT / "docs" / "install.md").read_text("utf-8")


def test_an_unsupported_python_gets_a_message(bootstrap, monkeypatch):
    assert bootstrap._find_python() == [sys.executable]
    monkeypatch.setattr(bootstrap, "VERSIONS", ("4.0",))
    with pytest.raises(SystemExit, match=r"needs Python 4\.0"):
        bootstrap._find_python()


@on_debian
def test_without_root_the_command_names_what_is_missing(debian, monkeypatch, tmp_path, capsys):
    for name in ("dpkg-query", "apt-get"):
        (tmp_path / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    debian.install(("dpkg", "awk", "libabsent9"))  # awk is only ever provided by another package
    assert capsys.readouterr().err.endswith("sudo apt-get install libabsent9\n")


def test_the_scripts_the_doctor_and_the_manual_agree_on_packages(debian):
    assert set(SYSTEM_LIBRARIES.values()) <= set(debian.RUNTIME)
    words = (ROOT / "docs" / "install.md").read_text("utf-8").replace("`", " ").split()
    assert set(debian.RUNTIME + debian.TESTS) <= set(words)
