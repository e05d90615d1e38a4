"""The timing of auditory stimuli, measured in a recording of a virtual sound device.

    python -m benchmarks.tones [--sound ring]

It starts a private PulseAudio server, so it needs pulseaudio, pulseaudio-utils and
libasound2-plugins, and plays nothing aloud.
"""

import argparse
import contextlib
import multiprocessing
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from speller.stimuli.loudspeaker import Loudspeaker
from speller.stimuli.sounds import TONES, Sound, Speech, Tones
from speller.stimuli.waveforms import PITCHES_HZ

RATE_HZ = 48_000
# ALSA's order of six channels.
_SPEAKERS = ("front-left", "front-right", "rear-left", "rear-right", "front-center", "lfe")


@dataclass(frozen=True)
class Heard:
    samples: np.ndarray  # (samples, channels)
    start_s: float  # when sample 0 was played, judged by when the samples arrived
    stamps_s: list[float]


def record(sounds: Sequence[Sound], arrangement: str, stop_after: int | None = None) -> Heard:
    """Play the sounds in a process of their own, as PortAudio looks for devices only once."""
    channels = TONES if arrangement == "ring" else 2
    with virtual_device(channels) as (environment, monitor):
        blocks: list[tuple[float, bytes]] = []

        def listen() -> None:
            while block := monitor.read(4 * channels * 240):
                blocks.append((time.perf_counter(), block))

        listener = threading.Thread(target=listen)
        listener.start()
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            stamps_s = pool.submit(_play, sounds, arrangement, stop_after, environment).result()
    listener.join()
    samples = np.frombuffer(b"".join(block for _, block in blocks), "<f4").reshape(-1, channels)
    ends_s = np.cumsum([len(block) for _, block in blocks]) / (4 * channels * RATE_HZ)
    return Heard(samples, float(np.median([time_s for time_s, _ in blocks] - ends_s)), stamps_s)


def find_tones(samples: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The first sample of each sound that follows silence, and the tone nearest its pitch."""
    sounding = np.flatnonzero(samples.any(axis=1))
    starts = sounding[np.diff(sounding, prepend=-RATE_HZ) > 0.1 * RATE_HZ]
    spectra = (abs(np.fft.rfft(samples[s : s + 1920], RATE_HZ, axis=0)) for s in starts)
    peaks_hz = [spectrum.sum(axis=1).argmax() for spectrum in spectra]
    return starts, [int(abs(np.array(PITCHES_HZ) - peak).argmin()) for peak in peaks_hz]


@contextlib.contextmanager
def virtual_device(channels: int) -> Iterator[tuple[dict[str, str], IO[bytes]]]:
    """The environment in which it is the default device, and all that it plays, as float32."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        socket, speakers = Path(folder, "socket"), ",".join(_SPEAKERS[:channels])
        Path(folder, "alsa.conf").write_text("pcm.default { type pulse }\n")
        environment = {
            "HOME": folder,
            "XDG_RUNTIME_DIR": folder,
            "XDG_CONFIG_HOME": folder,
            "PULSE_SERVER": f"unix:{socket}",
            "ALSA_CONFIG_PATH": f"{folder}/alsa.conf",
        }

        def launch(*command: str) -> IO[bytes]:
            process = subprocess.Popen(
                command,
                env=os.environ | environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(time.sleep, 0.1)  # lets a reader reach the end before the pipe closes
            stack.callback(process.terminate)
            assert process.stdout
            return process.stdout

        sink = f"rate={RATE_HZ} channels={channels} channel_map={speakers} format=float32le"
        launch(
            *("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"),
            f"--load=module-null-sink sink_name=virtual norewinds=1 {sink}",
            f"--load=module-native-protocol-unix socket={socket} auth-anonymous=1",
        )
        deadline_s = time.monotonic() + 60
        while not socket.exists():
            if time.monotonic() > deadline_s:
                raise TimeoutError("PulseAudio did not start.")
            time.sleep(0.05)
        monitor = launch(
            *("parec", "--device=virtual.monitor", "--format=float32le", "--latency-msec=10"),
            *(f"--rate={RATE_HZ}", f"--channels={channels}", f"--channel-map={speakers}"),
        )
        monitor.read(4 * channels)
        yield environment, monitor


def _play(
    sounds: Sequence[Sound], arrangement: str, stop_after: int | None, environment: dict[str, str]
) -> list[float]:
    os.environ.update(environment)
    stamps_s: list[float] = []
    with contextlib.closing(Loudspeaker(time.perf_counter, "", arrangement)) as speaker:
        time.sleep(1)
        for sound in sounds:
            speaker.play(sound)
            while speaker.busy:
                time.sleep(1 / 60)
                stamps_s += speaker.advance(time.perf_counter())
                if stop_after is not None and len(stamps_s) >= stop_after:
                    speaker.stop()
        time.sleep(0.5)
    return stamps_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sound", choices=("headphones", "ring"), default="headphones")
    args = parser.parse_args()
    rng = np.random.default_rng(0)
    menus = [Tones(tuple(rng.integers(TONES, size=90).tolist()), 0.175, 0.04) for _ in range(3)]
    pause = Speech("", "en")
    heard = record([sound for menu in menus for sound in (menu, pause)], args.sound)
    starts, tones = find_tones(heard.samples)
    played = [tone for menu in menus for tone in menu.order]
    print(f"Tones played {len(played)}, stamped {len(heard.stamps_s)}, recorded {len(starts)}")
    if tones != played:
        raise SystemExit("The recording does not hold the tones that were played.")
    gaps = np.diff(starts.reshape(len(menus), -1))
    exact = np.count_nonzero(gaps == round(0.175 * RATE_HZ))
    print(f"Gaps exact to the sample: {exact} of {gaps.size} ({gaps.min()} to {gaps.max()})")
    errors_ms = 1000 * (heard.start_s + starts / RATE_HZ - heard.stamps_s)
    print(
        f"Recording minus stamp: mean {errors_ms.mean():.2f} ms, SD {errors_ms.std():.2f} ms, "
        f"from {errors_ms.min():.2f} to {errors_ms.max():.2f} ms"
    )


if __name__ == "__main__":
    main()
