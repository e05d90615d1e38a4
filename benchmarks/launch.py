"""Seconds from launching a command to a ready participant's screen, and to the first flash.

python -m benchmarks.launch [--repeats 5]
With no screen: xvfb-run -a -s "-screen 0 1366x768x24" python -m benchmarks.launch
"""

import argparse
import subprocess
import sys
import time
import uuid
from pathlib import Path

import numpy as np

from benchmarks.sitting import scratch_home
from speller.formats.importers import load_recording
from speller.hardware import lsl
from speller.simulation.amplifier import SimulatedAmplifier
from speller.simulation.participant import SyntheticParticipant


def launch(folder: Path, *arguments: str) -> list[float]:
    """The session's own recording says when the screen was given its text, and when it flashed."""
    command = [sys.executable, "-m", "speller", *arguments, "--output", str(folder)]
    launched_s = lsl.local_clock()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        while not any(b'"event":"flash"' in path.read_bytes() for path in folder.glob("*.xdf")):
            if process.poll() is not None:
                raise SystemExit(process.communicate()[1].decode())
            time.sleep(0.25)
        process.kill()
        process.communicate()  # returns once its windows are gone too
    events = load_recording(next(folder.glob("*.xdf"))).events
    kinds = ("display", "flash")
    return [next(e.time_s for e in events if e.kind == kind) - launched_s for kind in kinds]


def help_s() -> float:
    started_s = time.monotonic()
    subprocess.run([sys.executable, "-m", "speller", "--help"], check=True, capture_output=True)
    return time.monotonic() - started_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    stream = f"benchmark-{uuid.uuid4().hex[:8]}"
    commands = {
        "`speller demo`, both windows": ("demo",),
        "`speller run --headless`": ("run", "--participant", "A", "--stream", stream, "--headless"),
    }
    participant = SyntheticParticipant(np.random.default_rng(0), lsl.local_clock())
    print("| Command | Ready, median s | Slowest | First flash, median s |\n|---|---|---|---|")
    with scratch_home() as home, SimulatedAmplifier(participant, name=stream):
        for name, arguments in commands.items():
            ready_s, flash_s = np.transpose(
                [launch(home / uuid.uuid4().hex, *arguments) for _ in range(repeats)]
            )
            print(
                f"| {name} | {np.median(ready_s):.1f} | {ready_s.max():.1f} | "
                f"{np.median(flash_s):.1f} |",
                flush=True,
            )
    print(f"`speller --help`: {np.median([help_s() for _ in range(repeats)]):.2f} s")


if __name__ == "__main__":
    main()
