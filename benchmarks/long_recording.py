"""How much memory and time do `decode` and `report` take on a long recording?

    python -m benchmarks.long_recording [--minutes 240] [--shape ours|labrecorder]

A simulated minute and a half of 64 channels at 2048 Hz is repeated to that length, in a
temporary file: four hours take 7.8 GB of disk. `labrecorder` has clock offsets, stamps only on
each chunk's first sample, and its codes in a trigger channel. It needs Linux or macOS.
"""

import argparse
import json
import os
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from speller.data.events import STREAM_NAME, Event
from speller.data.recording import Recording
from speller.data.signal import Signal
from speller.hardware.amplifiers import select_eeg
from speller.hardware.lsl import marker_info
from speller.hardware.stream import StreamInfo
from speller.hardware.xdf import chunks
from speller.simulation.head import cap
from speller.simulation.recordings import simulate_recording

RATE_HZ, CHANNELS, CHUNK = 2048, 64, 256
DESCRIPTION = "row_codes = [1, 2, 3, 4, 5, 6]\ncolumn_codes = [7, 8, 9, 10, 11, 12]\n"


def content(minutes: float, shape: str) -> Iterator[bytes]:
    signal = Signal(cap(CHANNELS), 256.0)
    run = simulate_recording(np.random.default_rng(0), "LONG", signal=signal, sequences=8)
    samples = resample_poly(run.samples[:], RATE_HZ // 256, 1).astype(np.float32)
    samples = samples[: len(samples) // CHUNK * CHUNK]
    info, length_s = (
        StreamInfo("amplifier", rate_hz=RATE_HZ, labels=signal.channels),
        len(samples) / RATE_HZ,
    )
    if shape == "labrecorder":
        info = StreamInfo("amplifier", rate_hz=RATE_HZ, labels=(*info.labels, "Trig1"))
        samples = np.column_stack([samples, _trigger(run, len(samples))])
    yield chunks.file_header() + chunks.stream_header(1, info)
    if shape == "ours":
        session = Event(0, "session", {"version": 1} | select_eeg(info).to_fields())
        yield chunks.stream_header(2, marker_info(STREAM_NAME))
        yield chunks.strings(2, [(run.times_s[0], session.to_json())])
    for shift_s in np.arange(0, 60 * minutes, length_s):
        times_s = run.times_s[0] + shift_s + np.arange(len(samples)) / RATE_HZ
        for event in run.events if shape == "ours" else ():
            yield chunks.strings(2, [(event.time_s + shift_s, event.to_json())])
        for at in range(0, len(samples), CHUNK):
            part = slice(at, at + CHUNK)
            if shape == "ours":
                yield chunks.numbers(1, info, times_s[part], samples[part])
                continue
            yield _stamped_once(times_s[at], samples[part])
            if at % (5 * RATE_HZ) == 0:
                yield chunks.clock_offset(1, times_s[at], 0.25)


def _trigger(run: Recording, count: int) -> np.ndarray:
    line = np.zeros(count, np.float32)
    for flash in (event for event in run.events if event.kind == "flash"):
        first, second = sorted(flash.fields["keys"])[:2]
        code = 1 + first // 6 if second == first + 1 else 7 + first
        line[round((flash.time_s - run.times_s[0]) * RATE_HZ) :][:20] = code
    return line


def _stamped_once(time_s: float, samples: np.ndarray) -> bytes:
    rows = np.pad(np.ascontiguousarray(samples).view(np.uint8), ((0, 0), (1, 0))).tobytes()
    body = struct.pack("<HIBIBd", chunks.Tag.SAMPLES, 1, 4, len(samples), 8, time_s) + rows[1:]
    return struct.pack("<BI", 4, len(body)) + body


def measure(*arguments: str | Path) -> tuple[str, str]:
    """What the command printed, and its peak resident memory and CPU time."""
    command = [sys.executable, "-m", "speller", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=output).pid, 0)
        if status:
            raise SystemExit(f"speller {arguments[0]} failed.")
        output.seek(0)
        peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return output.read(), f"{peak_mb:.0f} MB, {usage.ru_utime + usage.ru_stime:.0f} s of CPU"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=240)
    parser.add_argument("--shape", choices=("ours", "labrecorder"), default="ours")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path, description = Path(folder, "long.xdf"), Path(folder, "codes.toml")
        with path.open("wb") as file:
            file.writelines(content(args.minutes, args.shape))
        description.write_text(DESCRIPTION)
        options = ["--events", str(description)] * (args.shape == "labrecorder")
        print(f"{args.minutes:g} minutes, {path.stat().st_size / 1e9:.1f} GB", flush=True)
        printed, cost = measure("decode", path, "--json", *options)
        keys = [selection["key"] for selection in json.loads(printed)["selections"]]
        right = np.mean(np.array(keys) == np.resize([11, 14, 13, 6], len(keys)))
        print(f"decode: {cost}; {right:.0%} of {len(keys)} keys right", flush=True)
        print(
            f"report: {measure('report', path, '--output', path.with_suffix('.html'), *options)[1]}"
        )


if __name__ == "__main__":
    main()
