"""Flash timing in a live session at 32 channels × 512 Hz, with and without the operator's window.

python -m benchmarks.flashes [--seconds 120]
With no screen: xvfb-run -a -s "-screen 0 1366x768x24" python -m benchmarks.flashes
"""

import argparse

import numpy as np

from benchmarks.sitting import Sitting, scratch_home, sit
from speller.data.signal import Signal
from speller.formats.importers import load_recording
from speller.simulation.head import cap


def timing(sitting: Sitting) -> str:
    """A row of the table. An error is how far two flashes are from whole SOAs apart."""
    recording = load_recording(sitting.recording)
    [display] = [event.fields for event in recording.events if event.kind == "display"]
    frame_ms = 1000 / display["frame_rate_hz"]
    soa_ms = frame_ms * round(recording.events[0].fields["settings"]["soa_ms"] / frame_ms)
    intervals_s = [
        np.diff([flash.time_s for flash in trial.flashes if flash.time_s >= sitting.start_s])
        for trial in recording.trials()
    ]
    intervals_ms = 1000 * np.concatenate(intervals_s)
    steps = np.maximum(np.round(intervals_ms / soa_ms), 1)  # adaptive flashing may leave one dark
    errors_ms = np.abs(intervals_ms - steps * soa_ms)
    dropped = sum(
        event.fields["frames"]
        for event in recording.events
        if event.kind == "dropped" and event.time_s >= sitting.start_s
    )
    frames = steps.sum() * soa_ms / frame_ms
    median_ms, p99_ms, most_ms = np.percentile(errors_ms, [50, 99, 100])
    return (
        f"{'yes' if display['vsync'] else 'no'} | {len(errors_ms)} | {median_ms:.1f} | "
        f"{p99_ms:.1f} | {most_ms:.1f} | {100 * dropped / frames:.2f}%"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120.0, help="for each row")
    seconds = parser.parse_args().seconds
    print(
        "| Operator's window | Vsync | Flashes | Median error, ms | p99 | Most | Frames dropped |"
        "\n|---|---|---|---|---|---|---|"
    )
    with scratch_home():
        for operator in (False, True):
            sitting = sit(Signal(cap(32), 512.0), seconds, screen=True, operator=operator)
            print(f"| {'open' if operator else 'closed'} | {timing(sitting)} |", flush=True)


if __name__ == "__main__":
    main()
