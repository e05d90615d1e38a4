"""Runs each probe in a process of its own, since a broken driver can crash or hang its caller."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from speller.data.finding import Finding, Status

TIMEOUT_S = 60.0
KILL_WAIT_S = 3.0
FIRST = "Put the libraries right first, if they failed. Otherwise"


@dataclass(frozen=True)
class Probe:
    """A function of `probes`, and what to say if it gives no answer."""

    name: str
    status: Status
    remedy: str


LIBRARIES = Probe("libraries", "failed", "Install the speller again, in a new environment.")
SYSTEM = Probe("system", "failed", "Install the system's graphics and sound libraries again.")
SCREEN = Probe("screen", "failed", f"{FIRST} update the graphics driver.")
OPERATOR = Probe("operator", "failed", f"{FIRST} unset QT_QPA_PLATFORM and QT_PLUGIN_PATH.")
SOUND = Probe("sound", "warning", f"{FIRST} plug the sound device in again, or restart.")
VOICE = Probe("voice", "warning", f"{FIRST} install the system's voice again.")
STREAMS = Probe("streams", "failed", f"{FIRST} let Python through the firewall.")
HEADSETS = Probe("headsets", "warning", f"{FIRST} install BrainFlow again.")
STORAGE = Probe("storage", "failed", f"{FIRST} set SPELLER_HOME to a folder on a local disk.")
# The screen is timed alone, so that no other probe takes its frames.
ROUNDS = ((LIBRARIES, SYSTEM), (SCREEN,), (OPERATOR, SOUND, VOICE, STREAMS, HEADSETS, STORAGE))


def examine(*, screen: int = 0, network: str = "machine") -> Iterator[Finding]:
    arguments = {"screen": {"number": screen}, "streams": {"network": network}}
    for probes in ROUNDS:
        with ThreadPoolExecutor(len(probes)) as pool:
            for found in pool.map(lambda p: run_probe(p, arguments.get(p.name, {})), probes):
                yield from found


def run_probe(probe: Probe, arguments: object, timeout_s: float = TIMEOUT_S) -> list[Finding]:
    # Files and not pipes: a program that the probe started could hold a pipe open for ever.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        answer, log = Path(folder) / "answer.json", Path(folder) / "log.txt"
        command = [sys.executable, "-P", "-m", "speller.doctor.probes", probe.name]
        with log.open("wb") as output:
            process = subprocess.Popen(
                [*command, json.dumps(arguments), str(answer)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONUTF8": "1"},
            )
        problem = _wait(process, timeout_s)
        try:
            return [Finding(**fields) for fields in json.loads(answer.read_bytes())]
        except (OSError, ValueError):
            lines = log.read_text("utf-8", "replace").strip().splitlines()
    last = f" Its last words: {lines[-1][:300]}" if lines else ""
    return [Finding(probe.name, probe.status, f"The check {problem}.{last}", probe.remedy)]


def _wait(process: "subprocess.Popen[bytes]", timeout_s: float) -> str:
    """End the process by the time-out, and say what became of it."""
    try:
        return f"broke off with exit code {process.wait(timeout_s)}"
    except subprocess.TimeoutExpired:
        return f"gave no answer in {timeout_s:g} s"
    finally:
        process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):  # stuck inside a driver
            process.wait(KILL_WAIT_S)
