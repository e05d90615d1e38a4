"""Fixtures for every test: one thread, a private home, real data and a virtual screen."""

import os
import shutil
import subprocess
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# Child processes inherit it, so this run's streams see each other and no others.
os.environ["SPELLER_LSL_SESSION"] = f"tests-{uuid.uuid4().hex}"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """The folder that holds participants, so that no test touches a real one."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("SPELLER_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SPELLER_DATA", ""))
    if not (folder / "akimpech").is_dir():
        pytest.skip("SPELLER_DATA does not name the folder of real recordings")
    return folder.resolve()


@pytest.fixture(scope="session")
def xvfb():
    yield from run_xvfb("1366x768")


@pytest.fixture(scope="session")
def small_xvfb():
    """Quicker, as every pixel of every frame is drawn in software."""
    yield from run_xvfb("640x400")


def run_xvfb(size):
    if shutil.which("Xvfb") is None:
        pytest.skip("Xvfb is not installed")
    read, write = os.pipe()
    command = ["Xvfb", "-displayfd", str(write), "-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    server = subprocess.Popen([*command, "-noreset"], pass_fds=[write], stderr=subprocess.DEVNULL)
    os.close(write)
    with os.fdopen(read) as pipe:
        display = f":{pipe.readline().strip()}"
    yield display
    server.terminate()
    server.wait()


@pytest.fixture
def screen(xvfb, monkeypatch):
    """A real X screen for this test and the processes that it starts."""
    monkeypatch.setenv("DISPLAY", xvfb)
    return xvfb
