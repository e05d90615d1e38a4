"""A user's own modules in the working folder must not stand in for ours."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import speller

ROOT = Path(speller.__file__).parent.parent
SCRIPT = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import hardware, stimuli


def use():
    import speller.cli.main, speller.session.live

    return hardware.MINE and stimuli.MINE and callable(speller.decode)


if __name__ == "__main__":
    assert use()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        assert child.submit(use).result()
"""

pytestmark = pytest.mark.slow


def run(folder, *arguments):
    for name in ("stimuli", "hardware"):
        (folder / f"{name}.py").write_text("MINE = True\n")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_command_works_beside_them(tmp_path):
    assert '"text"' in run(
        tmp_path, *["-m", "speller", "demo", "--fast", "--headless", "--json", "--text", "A"]
    )


def test_a_script_and_its_child_process_can_import_both_theirs_and_ours(tmp_path):
    (tmp_path / "experiment.py").write_text(SCRIPT)
    run(tmp_path, "experiment.py")
