"""Clock faults, put into real recordings: how far off are the repaired stamps, and at what cost?

    python -m benchmarks.clocks FILE_OR_FOLDER...

A file fault is written to XDF and loaded. A live fault goes through the live repair, with
simulated arrival times.
"""

import argparse
import logging
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from speller.arrays import FloatArray
from speller.data.events import STREAM_NAME
from speller.data.recording import Recording
from speller.engine.offline import run_engine, setup_for
from speller.errors import SpellerError
from speller.formats.importers import find_recordings, load_recording
from speller.hardware.clock.live import LiveClock
from speller.hardware.clock.rate import Point, is_far, rounded_hz, steady_rate_hz
from speller.hardware.lsl import marker_info
from speller.hardware.probe import LONGEST_S
from speller.hardware.stream import StreamInfo
from speller.hardware.xdf import chunks

CHUNK_S = 0.125
BURST_S = 0.5
FAR_S = 200_000.0


@dataclass(frozen=True)
class Stamped:
    """A recording's stamps as a faulty system would have saved them."""

    eeg_s: FloatArray
    markers_s: FloatArray
    rate_hz: float
    offsets: list[tuple[float, float]] = field(default_factory=list)  # of the EEG's clock
    arrivals_s: FloatArray | None = None  # of each sample, if not in even chunks

    @property
    def middle_s(self) -> float:
        return float(self.markers_s[round(0.45 * len(self.markers_s))])

    @property
    def chunk(self) -> int:
        return round(CHUNK_S * self.rate_hz)


Fault = Callable[[Stamped, np.random.Generator], Stamped]


def jump(size_s: float, *, both: bool = False, measured: bool = False) -> Fault:
    def fault(s: Stamped, rng: np.random.Generator) -> Stamped:
        def moved(times_s: FloatArray) -> FloatArray:
            return times_s + size_s * (times_s >= s.middle_s)

        when_s = np.arange(s.eeg_s[0], s.eeg_s[-1], 5.0)
        offsets = list(zip(moved(when_s), when_s - moved(when_s), strict=True)) * measured
        return Stamped(
            moved(s.eeg_s), moved(s.markers_s) if both else s.markers_s, s.rate_hz, offsets
        )

    return fault


def foreign(*, measured: bool) -> Fault:
    def fault(s: Stamped, rng: np.random.Generator) -> Stamped:
        def moved(times_s: FloatArray) -> FloatArray:
            return times_s * (1 + 50e-6) + FAR_S

        when_s = np.arange(s.eeg_s[0], s.eeg_s[-1], 5.0)
        offsets = list(zip(moved(when_s), when_s - moved(when_s), strict=True)) * measured
        return replace(s, eeg_s=moved(s.eeg_s), offsets=offsets)

    return fault


def chunk_ends(times_s: FloatArray, size: int) -> np.ndarray:
    """The last sample of each sample's chunk. No chunk spans a gap."""
    gaps = np.flatnonzero(np.diff(times_s) > 0.1)
    ends = np.union1d([*range(size - 1, len(times_s), size), len(times_s) - 1], gaps)
    return ends[np.searchsorted(ends, np.arange(len(times_s)))]


def one_stamp(s: Stamped, rng: np.random.Generator) -> Stamped:
    return replace(s, eeg_s=s.eeg_s[chunk_ends(s.eeg_s, s.chunk)])


def jitter(s: Stamped, rng: np.random.Generator) -> Stamped:
    """Each chunk is off by its own error, so that neighbours overlap."""
    errors_s = rng.normal(0, 0.02, len(s.eeg_s))
    return replace(s, eeg_s=s.eeg_s + errors_s[chunk_ends(s.eeg_s, s.chunk)])


def swapped(s: Stamped, rng: np.random.Generator) -> Stamped:
    """Every 2 s, two stamps up to a second apart change places."""
    eeg_s, second = s.eeg_s.copy(), round(s.rate_hz)
    first = np.arange(second, len(eeg_s) - second, 2 * second)
    other = first + rng.integers(1, second, len(first))
    eeg_s[first], eeg_s[other] = eeg_s[other], eeg_s[first]
    return replace(s, eeg_s=eeg_s)


def off_nominal(factor: float, then: Fault = lambda s, rng: s) -> Fault:
    return lambda s, rng: then(replace(s, rate_hz=s.rate_hz * factor), rng)


def counted(s: Stamped, rng: np.random.Generator) -> Stamped:
    """Stamps made by counting samples at a nominal rate that is 0.2% off."""
    return replace(s, eeg_s=s.eeg_s[0] + (s.eeg_s - s.eeg_s[0]) * 1.002)


def bursts(stamping: str, split: float = 0.3) -> Fault:
    """A dongle's half seconds, about 10 ms late. A share of them comes in two parts.

    `stamping` is "true", "one" for each part, "coarse" for one from a clock that ticks 64 times
    a second, or "LSL", which dates back from the push at the stated rate.
    """

    def fault(s: Stamped, rng: np.random.Generator) -> Stamped:
        ends = np.unique(chunk_ends(s.eeg_s, round(BURST_S / np.median(np.diff(s.eeg_s)))))
        arrivals_s, later = np.empty(len(s.eeg_s)), np.empty(len(s.eeg_s))
        for start, end in zip([0, *ends[:-1] + 1], ends + 1, strict=True):
            cut = rng.integers(start, end) if rng.random() < split else start
            arrivals_s[start:end] = s.eeg_s[end - 1] + rng.exponential(0.01)
            arrivals_s[cut:end] += rng.uniform(0.015, 0.15) * (cut > start)
            later[start:end] = [*range(cut - start)[::-1], *range(end - cut)[::-1]]
        arrivals_s = np.maximum.accumulate(arrivals_s)
        stamps_s = {"true": s.eeg_s, "one": arrivals_s, "coarse": np.round(64 * arrivals_s) / 64}
        stamps_s["LSL"] = arrivals_s - later / s.rate_hz
        return replace(s, eeg_s=stamps_s[stamping], arrivals_s=arrivals_s)

    return fault


BOTH: dict[str, Fault] = {
    "none": lambda s, rng: s,
    "foreign clock, no offsets": foreign(measured=False),
    "EEG jumps +200,000 s": jump(FAR_S),
    "EEG jumps -200,000 s": jump(-FAR_S),
    "EEG jumps +3 s": jump(3.0),
    "EEG jumps -3 s": jump(-3.0),
    "one stamp a chunk": one_stamp,
    "chunks overlap": jitter,
    "stamps swapped": swapped,
    "rate 2% off, one stamp a chunk": off_nominal(1.02, one_stamp),
    "split bursts, true stamps": bursts("true"),
    "split bursts, stamped by LSL": bursts("LSL"),
    "split bursts, one stamp each": bursts("one"),
    "split bursts, a coarse clock": bursts("coarse"),
    "rate stated twice too high": off_nominal(2.0),
    "rate stated half, split bursts": off_nominal(0.5, bursts("LSL")),
}
IN_FILES = BOTH | {
    "foreign clock with offsets": foreign(measured=True),
    "EEG jumps -200,000 s, with offsets": jump(-FAR_S, measured=True),
    "both jump +200,000 s": jump(FAR_S, both=True),
    "both jump -200,000 s": jump(-FAR_S, both=True),
}
LIVE = BOTH | {"stamps drift 0.2%": counted}


def stamps_of(recording: Recording) -> Stamped:
    markers_s = np.array([event.time_s for event in recording.events])
    return Stamped(recording.times_s, markers_s, recording.signal.rate_hz)


def through_file(recording: Recording, stamped: Stamped, path: Path) -> Recording:
    info = StreamInfo("amplifier", rate_hz=stamped.rate_hz, labels=recording.signal.channels)
    texts = [event.to_json() for event in recording.events]
    parts = [
        chunks.file_header(),
        chunks.stream_header(1, info),
        chunks.stream_header(2, marker_info(STREAM_NAME)),
        chunks.numbers(1, info, stamped.eeg_s, recording.samples[:]),
        chunks.strings(2, list(zip(stamped.markers_s, texts, strict=True))),
        *(chunks.clock_offset(1, *offset) for offset in stamped.offsets),
    ]
    path.write_bytes(b"".join(parts))
    return load_recording(path)


def arrivals(recording: Recording, stamped: Stamped, rng: np.random.Generator) -> list[Point]:
    """Chunks arrive about 5 ms after their last sample, and one in 50 up to 0.3 s late."""
    if stamped.arrivals_s is not None:
        ends = np.flatnonzero(np.diff(stamped.arrivals_s, append=np.inf))
        return list(zip((ends + 1).tolist(), stamped.arrivals_s[ends].tolist(), strict=True))
    ends = np.unique(chunk_ends(recording.times_s, stamped.chunk))
    delays_s = [rng.exponential(0.005) + (rng.random() < 0.02) * rng.uniform(0, 0.3) for _ in ends]
    arrivals_s = np.maximum.accumulate(recording.times_s[ends] + delays_s)
    return list(zip((ends + 1).tolist(), arrivals_s.tolist(), strict=True))


def through_live(recording: Recording, stamped: Stamped, rng: np.random.Generator) -> Recording:
    """The rate is measured on the first seconds, as before a session."""
    points, rate_hz = arrivals(recording, stamped, rng), stamped.rate_hz
    measured_hz = steady_rate_hz([point for point in points if point[1] < points[0][1] + LONGEST_S])
    if measured_hz and is_far(measured_hz, rate_hz):
        rate_hz = rounded_hz(measured_hz)
    clock, done, start, previous_s = LiveClock(rate_hz, stamped.rate_hz), [], 0, -np.inf
    for end, arrival_s in points:
        if arrival_s - previous_s > 1.0:
            done.append(clock.flush())
        done.append(clock.push(stamped.eeg_s[start:end], recording.samples[start:end], arrival_s))
        start, previous_s = end, arrival_s
    times_s = [chunk.times_s for chunk in (*done, clock.flush()) if chunk]
    return replace(recording, times_s=np.concatenate(times_s))


def errors_s(true: Recording, repaired: Recording) -> FloatArray:
    """How far each flash has moved along the samples."""

    def places(recording: Recording) -> FloatArray:
        flashes_s = [event.time_s for event in recording.events if event.kind == "flash"]
        return np.interp(flashes_s, recording.times_s, np.arange(len(recording.times_s)))

    return np.abs(places(repaired) - places(true)) / true.signal.rate_hz


def revised_accuracy(recording: Recording) -> float:
    selections = run_engine([recording], setup_for([recording])).selections
    trials = recording.trials()
    return sum(s.revised_key == trials[s.trial].target for s in selections) / len(trials)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--stamps-only", action="store_true", help="do not decode")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    recordings = [load_recording(file) for path in args.paths for file in find_recordings(path)]
    print("| Fault | Where | Refused | Error, median (ms) | 99th percentile | Revised accuracy |")
    print("|---|---|---|---|---|---|")
    for where, faults in (("file", IN_FILES), ("live", LIVE)):
        for name, fault in faults.items():
            print(f"| {name} | {where} | {_row(recordings, fault, where, args.stamps_only)} |")


def _row(recordings: list[Recording], fault: Fault, where: str, stamps_only: bool) -> str:
    rng, errors, accuracies = np.random.default_rng(0), [], []
    for recording in recordings:
        stamped = fault(stamps_of(recording), rng)
        try:
            with tempfile.TemporaryDirectory() as folder:
                if where == "file":
                    repaired = through_file(recording, stamped, Path(folder, "faulty.xdf"))
                else:
                    repaired = through_live(recording, stamped, rng)
        except SpellerError:
            continue
        errors.append(errors_s(recording, repaired))
        accuracies.append(np.nan if stamps_only else revised_accuracy(repaired))
    refused = f"{len(recordings) - len(errors)} of {len(recordings)}"
    if not errors:
        return f"{refused} | | |"
    median_ms, worst_ms = 1000 * np.percentile(np.concatenate(errors), [50, 99])
    return f"{refused} | {median_ms:.1f} | {worst_ms:.1f} | {np.mean(accuracies):.3f}"


if __name__ == "__main__":
    main()
