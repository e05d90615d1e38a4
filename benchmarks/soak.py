"""Long sessions: lost samples, memory and CPU at 64 channels × 2048 Hz, and time to decode.

python -m benchmarks.soak [--part memory|cpu|decode] [--hours 4] [--seconds 120] [--minutes 10]

Four hours make a file of 7.8 GB in the temporary folder (TMPDIR), which is deleted afterwards.
"""

import argparse
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.sitting import SENTENCE, memory_mb, scratch_home, sit
from speller.arrays import FloatArray
from speller.data.signal import Signal
from speller.engine.engine import Engine, Selection
from speller.engine.offline import run_engine, setup_for
from speller.formats.importers import load_recording
from speller.hardware import lsl
from speller.hardware.acquisition import Acquisition
from speller.hardware.amplifiers import select_eeg
from speller.hardware.clock.live import LiveClock
from speller.hardware.stream import Chunk, StreamInfo
from speller.hardware.xdf.reader import open_xdf
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings
from speller.session.checkpoint import Checkpoint
from speller.session.journal import start_recording
from speller.session.loop import SessionLoop
from speller.session.plan import choose_layout, engine_setup
from speller.session.ports import Connections
from speller.simulation.head import cap
from speller.simulation.participant import SyntheticParticipant
from speller.simulation.participant_link import SimulatedParticipantLink
from speller.simulation.virtual import VirtualDisplay

LARGE = Signal(cap(64), 2048.0)
USUAL = Signal(cap(16), 256.0)
SIMULATED_HZ = 256.0
BLOCK_S = 0.25
START_S = 1000.0


class FastAmplifier:
    """A real outlet, `Acquisition` and clock check, with one block on its way in virtual time.

    Simulating 2048 Hz would cost more than decoding it, so slower EEG is repeated and noise added.
    """

    outage = "The benchmark's amplifier is silent."

    def __init__(self, signal: Signal, clock: Callable[[], float]) -> None:
        rng, name = np.random.default_rng(0), f"benchmark-{uuid.uuid4().hex[:8]}"
        slow = Signal(signal.channels, SIMULATED_HZ)
        self.participant = SyntheticParticipant(rng, START_S, signal=slow)
        self.info = StreamInfo(name, source_id=name, rate_hz=signal.rate_hz, labels=signal.channels)
        self.on_chunk: Callable[[Chunk], object] = lambda chunk: None
        self.sent = self._received = 0
        self._clock, self._sent_s, self._sending = clock, START_S, True
        self._noise = rng.standard_normal((round(signal.rate_hz), len(signal.channels)), np.float32)
        self._checker = LiveClock(signal.rate_hz)
        self.take_repairs = self._checker.take_repairs
        self._outlet = lsl.Outlet(self.info, buffer_s=2)
        self._acquisition = Acquisition(name, timeout_s=60.0, trust_stamps=True).start()
        self._outlet.wait_for_consumers(60.0)

    def drain(self) -> list[Chunk]:
        if self._sending and self._clock() < self._sent_s + BLOCK_S:
            return []
        chunks = []
        while self._received < self.sent and (arrived := self._acquisition.drain(60.0)):
            for raw in arrived:
                self._received += len(raw.times_s)
                chunks.append(self._checker.push(raw.times_s, raw.samples, raw.times_s[-1]))
        if self._sending:
            self._send()
        else:
            chunks.append(self._checker.flush())
        settled = [chunk for chunk in chunks if chunk is not None]
        for chunk in settled:
            self.on_chunk(chunk)
        return settled

    def stop_sending(self) -> None:
        self._sending = False

    def close(self) -> None:
        self._acquisition.close()
        self._outlet.close()

    def _send(self) -> None:
        self._sent_s = self._clock()
        _, slow = self.participant.generate(self._sent_s)
        samples = np.repeat(slow.astype(np.float32), int(self.info.rate_hz / SIMULATED_HZ), axis=0)
        samples += self._noise[: len(samples)]
        self._outlet.push(
            samples, START_S + (self.sent + np.arange(len(samples))) / self.info.rate_hz
        )
        self.sent += len(samples)


class CountingEngine(Engine):
    samples = 0

    def push_eeg(self, times_s: FloatArray, samples: np.ndarray) -> list[Selection]:
        self.samples += len(times_s)
        return super().push_eeg(times_s, samples)


def fast_session(
    signal: Signal, duration_s: float
) -> tuple[Path, int, CountingEngine, list[float]]:
    """The recording, the samples sent, the engine, and the memory at the end of each minute."""
    settings = Settings(copy=SENTENCE * int(1 + duration_s / 60))
    profile = Profile(uuid.uuid4().hex)
    profile.create()
    setup, display = engine_setup(settings, profile), VirtualDisplay(settings, START_S)
    engine = CountingEngine(signal, setup)
    memory: list[float] = []
    with ExitStack() as stack:
        amplifier = stack.enter_context(closing(FastAmplifier(signal, display.clock)))
        info, channels = amplifier.info, select_eeg(amplifier.info)
        recorder = stack.enter_context(
            start_recording(
                profile.recordings, info, channels, settings, setup, START_S, "simulated"
            )
        )
        amplifier.on_chunk = recorder.eeg
        link = SimulatedParticipantLink(
            display, amplifier.participant, None, settings, display.clock
        )
        checkpoint = Checkpoint(profile, settings, engine)
        connections = Connections(
            display.clock, amplifier, channels, recorder, link, None, None, checkpoint
        )
        layout, rng = choose_layout(settings), np.random.default_rng(0)
        loop = SessionLoop(engine, signal, settings, layout, connections, rng)
        loop.start()
        while (elapsed_s := display.clock() - START_S) < duration_s + 0.3:
            if elapsed_s >= duration_s:  # time for the last samples to reach the engine
                amplifier.stop_sending()
            if elapsed_s >= 60 * (len(memory) + 1):
                memory.append(memory_mb())
            loop.step()
            display.advance()
        loop.finish()
    return recorder.path, amplifier.sent, engine, memory


def measure_memory(hours: float) -> None:
    started_s = time.monotonic()
    path, sent, engine, memory = fast_session(LARGE, 3600 * hours)
    wall_s = time.monotonic() - started_s
    with open_xdf(path) as streams:
        recorded = streams[0].sample_count
    eighths = ", ".join(f"{part.max():.0f}" for part in np.array_split(memory, min(8, len(memory))))
    print(
        f"{hours:g} h at 64 channels × 2048 Hz, in {wall_s:.0f} s: "
        f"{len(engine.selections)} selections, a file of {path.stat().st_size / 1e9:.1f} GB\n"
        f"  samples: {sent:,} sent, {sent - recorded} missing from the file, "
        f"{sent - engine.samples} not decoded\n"
        f"  most memory in each eighth of the session, MB: {eighths}",
        flush=True,
    )
    path.unlink()


def measure_cpu(seconds: float) -> None:
    sitting = sit(LARGE, seconds, screen=False, operator=False)
    print(
        f"{seconds:g} s at 64 channels × 2048 Hz, in real time: the core takes "
        f"{100 * sitting.cpu_share:.0f}% of one CPU core and {sitting.memory_mb:.0f} MB",
        flush=True,
    )


def measure_decoding(minutes: float) -> None:
    costs_s = []
    for length in (minutes, 10 * minutes):
        path, *_ = fast_session(USUAL, 60 * length)
        started_s = time.process_time()
        recording = load_recording(path)
        engine = run_engine([recording], setup_for([recording]))
        costs_s.append(time.process_time() - started_s)
        print(
            f"{length:g} min at 16 channels × 256 Hz, {len(engine.selections)} selections: "
            f"read and decoded in {costs_s[-1]:.1f} s of CPU",
            flush=True,
        )
    print(f"  ten times the length takes {costs_s[1] / costs_s[0]:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=("memory", "cpu", "decode"), help="default: all")
    parser.add_argument("--hours", type=float, default=4.0, help="for memory; 0.02 or more")
    parser.add_argument("--seconds", type=float, default=120.0, help="for cpu")
    parser.add_argument("--minutes", type=float, default=10.0, help="for decode: the usual length")
    args = parser.parse_args()
    with scratch_home(), threadpool_limits(1):
        if args.part in (None, "cpu"):
            measure_cpu(args.seconds)
        if args.part in (None, "memory"):
            measure_memory(args.hours)
        if args.part in (None, "decode"):
            measure_decoding(args.minutes)


if __name__ == "__main__":
    main()
