"""The sound device, through PortAudio. Tones are stamped from its clock."""

import logging
import math
import statistics
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from speller.stimuli.errors import StimulusError
from speller.stimuli.sounds import TONES, Siren, Sound, Speech, Tones
from speller.stimuli.speech import find_voice
from speller.stimuli.waveforms import render_siren, render_speech, render_tones

LATENCY_S = 0.1  # what is handed over in advance: enough to bridge a busy moment
CLOCK_READINGS = 41
# Tones are exact to the sample, but a sound server's idea of its own delay wanders, the more so
# on a busy computer. So stamps follow it only by this much a tone, unless the device has slipped.
SLEW_S = 0.0005
SLIP_S = 0.02
STALL_S = 3.0
RETRY_S = 10.0  # between two searches for a missing device

_log = logging.getLogger(__name__)


@dataclass
class _Playing:
    samples: np.ndarray
    step: int  # samples from one tone to the next; 0 if these are not tones
    end: int
    start: int | None = None  # in the stream's count of samples
    start_s: float | None = None  # as the last tone was stamped
    position: int = 0
    reported: int = 0


class Loudspeaker:
    """A `Player`. Unless it is `required`, a fault only sets `problem`, until it is put right."""

    def __init__(
        self,
        clock: Callable[[], float],
        device: str = "",
        arrangement: str = "headphones",
        required: bool = True,
        *,
        voice: str = "",
        speech_rate: float = 1.0,
    ) -> None:
        self._voice = voice, speech_rate
        self._clock, self._device, self._required = clock, device, required
        self._channels = TONES if required and arrangement == "ring" else 2
        self._worker = ThreadPoolExecutor(1)  # a voice takes many frames to compute
        self._lock = threading.Lock()
        self._stream: Any = None
        self._rate_hz = 0
        self._preparing: Future[_Playing | None] | None = None
        self._playing: _Playing | None = None
        self._count = 0
        self._origins_s: deque[float] = deque(maxlen=CLOCK_READINGS)  # of the stream's sample 0
        self._filled_s = self._advanced_s = -math.inf
        self._device_problem = self._voice_problem = ""
        self._checked_s = clock()
        if required:
            self._open()
        self._checking = self._worker.submit(self._check)

    @property
    def problem(self) -> str:
        """Why speech or the siren would not be heard, and the remedy."""
        return self._device_problem or self._voice_problem

    @property
    def busy(self) -> bool:
        return self._preparing is not None or self._playing is not None

    def play(self, sound: Sound) -> None:
        self._preparing = self._worker.submit(self._prepare, sound)

    def stop(self) -> None:
        self._preparing = None
        with self._lock:
            if playing := self._playing:
                step = playing.step or 1
                playing.end = min(playing.end, math.ceil(playing.position / step) * step)

    def advance(self, time_s: float) -> list[float]:
        if self._preparing and self._preparing.done():
            prepared, self._preparing = self._preparing, None
            self._playing = prepared.result()
        if self._device_problem and time_s > self._checked_s + RETRY_S and self._checking.done():
            self._checked_s, self._checking = time_s, self._worker.submit(self._check)
        if self._playing and time_s > self._filled_s + STALL_S:
            self._lose_device()
        onsets_s = self._onsets(time_s)
        self._advanced_s = time_s
        return onsets_s

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)
        if self._stream is not None:
            self._stream.close(ignore_errors=True)

    def _onsets(self, time_s: float) -> list[float]:
        with self._lock:
            playing = self._playing
            if playing is None or playing.start is None:
                return []
            # Single readings jitter, as the callback waits for Python's lock.
            start_s = statistics.median(self._origins_s) + playing.start / self._rate_hz
            if playing.start_s is not None and abs(start_s - playing.start_s) < SLIP_S:
                start_s = min(max(start_s, playing.start_s - SLEW_S), playing.start_s + SLEW_S)
            heard = (time_s - start_s) * self._rate_hz
            onsets_s = []
            while playing.step and playing.reported < min(heard, playing.position):
                onset_s = start_s + playing.reported / self._rate_hz
                # The last Tick promised that nothing earlier would follow.
                onsets_s.append(max(onset_s, math.nextafter(self._advanced_s, math.inf)))
                playing.reported += playing.step
                playing.start_s = start_s
            if playing.position >= playing.end and heard >= playing.end:
                self._playing = None
            return onsets_s

    def _check(self) -> None:
        """Find faults before anything has to be heard. An idle stream would cost frames."""
        closed = self._stream is None
        if closed and self._try_open():
            stream, self._stream = self._stream, None
            stream.close(ignore_errors=True)
        try:
            find_voice()
        except StimulusError as error:
            self._voice_problem = self._warn(str(error))

    def _try_open(self) -> bool:
        try:
            self._open()
        except StimulusError as error:
            self._device_problem = self._warn(str(error))
        else:
            self._device_problem = ""
        return not self._device_problem

    def _prepare(self, sound: Sound) -> _Playing | None:
        if self._stream is None and not self._try_open():
            return None
        step = 0
        match sound:
            case Tones():
                samples = render_tones(sound, self._rate_hz, self._channels)
                step = len(samples) // len(sound.order)
            case Speech():
                try:
                    samples = render_speech(sound, self._rate_hz, self._channels, *self._voice)
                except StimulusError as error:
                    self._voice_problem = self._warn(str(error))
                    return None
                self._voice_problem = ""
            case Siren():
                samples = render_siren(sound, self._rate_hz, self._channels)
        return _Playing(samples, step, len(samples))

    def _fill(self, output: np.ndarray, count: int, times: Any, status: Any) -> None:
        """PortAudio's callback, in a thread of its own."""
        self._filled_s = self._clock()
        ahead_s = times.outputBufferDacTime - times.currentTime
        if not 0 < ahead_s < STALL_S:  # some drivers leave these times at zero
            ahead_s = LATENCY_S if self._stream is None else self._stream.latency
        output.fill(0)
        with self._lock:
            if status.output_underflow:
                self._origins_s.clear()
            self._origins_s.append(self._filled_s + ahead_s - self._count / self._rate_hz)
            if playing := self._playing:
                if playing.start is None:
                    playing.start = self._count
                part = playing.samples[playing.position : playing.end][:count]
                output[: len(part)] = part
                playing.position += len(part)
            self._count += count

    def _open(self) -> None:
        try:
            import sounddevice
        except OSError as error:
            raise StimulusError(
                "Nothing can be played: the PortAudio library is missing. "
                "Install it (on Debian: sudo apt-get install libportaudio2)."
            ) from error
        if self._device_problem:
            # PortAudio lists the devices only as it starts, and one may have been plugged in since.
            sounddevice._terminate()
            sounddevice._initialize()
        outputs = [d for d in sounddevice.query_devices() if d["max_output_channels"]]
        if not outputs:
            raise StimulusError(
                "This computer has no sound device. Connect speakers or headphones."
            )
        default = sounddevice.default.device[1]
        wanted = self._device.strip().lower()
        named = [
            d for d in outputs if (wanted in d["name"].lower() if wanted else d["index"] == default)
        ]
        # Windows lists a device once for each of its sound systems, so take the first that works.
        problem = "there is none"
        for device in sorted(named, key=lambda device: device["name"].lower() != wanted):
            for rate_hz in (48_000, round(device["default_samplerate"])):
                self._rate_hz, self._count = rate_hz, 0
                self._origins_s.clear()
                try:
                    stream = sounddevice.OutputStream(
                        rate_hz,
                        device=device["index"],
                        channels=self._channels,
                        dtype="float32",
                        latency=LATENCY_S,
                        callback=self._fill,
                    )
                    stream.start()
                except sounddevice.PortAudioError as error:
                    problem = str(error)
                else:
                    self._stream, self._filled_s = stream, self._clock()
                    return
        found = ", ".join(f"{d['name']!r} ({d['max_output_channels']} channels)" for d in outputs)
        name = f"the sound device {self._device!r}" if wanted else "the default sound device"
        raise StimulusError(
            f"Cannot play {self._channels} channels on {name}: {problem}. "
            f"Found: {found}. Connect one, or name another in the setting sound_device."
        )

    def _lose_device(self) -> None:
        message = "The sound device has stopped. Check that it is still connected."
        if self._required:
            raise StimulusError(message)
        self._device_problem = self._warn(message)
        self._worker.submit(self._stream.close, ignore_errors=True)
        self._stream = self._playing = None

    def _warn(self, message: str) -> str:
        if message not in (self._device_problem, self._voice_problem):
            _log.warning(message)
        return message
