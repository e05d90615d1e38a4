"""A real LSL outlet with a simulated participant's EEG, which can be made to misbehave."""

import math
import threading
import uuid
from collections.abc import Sequence
from typing import Self

import numpy as np

from speller.arrays import FloatArray
from speller.hardware.lsl import Outlet, local_clock
from speller.simulation.devices import GENERIC, Device
from speller.simulation.faults import Damage, stuck
from speller.simulation.participant import Participant


class SimulatedAmplifier:
    """Sends from a thread of its own, within a `with` block.

    The participant's EEG must start at about `hardware.lsl.local_clock()`.
    """

    def __init__(
        self, participant: Participant, model: Device = GENERIC, *, name: str | None = None
    ) -> None:
        self.name = name or model.stream
        self.damage: Damage | None = None  # set it at any time; it gets what was measured, in µV
        self._participant = participant
        self._model = model
        self._rng = np.random.default_rng(0)
        self._outlet: Outlet | None = None
        self._stalled_until_s = -math.inf
        self._clock_offset_s = 0.0
        self._count = 0
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._keep_sending, name="amplifier", daemon=True)

    def __enter__(self) -> Self:
        self.restart()
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopped.set()
        self._thread.join()
        self.unplug()

    def stall(self, duration_s: float = math.inf) -> None:
        """Send nothing although the stream is still there, as in a Bluetooth dropout."""
        self._stalled_until_s = local_clock() + duration_s

    def resume(self) -> None:
        """End a stall. The EEG in between is lost."""
        self.stall(0.0)

    def unplug(self) -> None:
        """Take the stream away."""
        with self._lock:
            if self._outlet:
                self._outlet.close()
            self._outlet = None

    def restart(self) -> None:
        """Come back under the same name with a new `source_id`, as OpenViBE does."""
        self.unplug()
        self.resume()
        with self._lock:
            info = self._model.info(self._participant.signal, self.name, uuid.uuid4().hex)
            self._outlet = Outlet(info)
            if self._model.own_clock:
                self._clock_offset_s = 1.0 - local_clock()

    def jump_clock(self, by_s: float) -> None:
        with self._lock:
            self._clock_offset_s += by_s

    def overflow(self, channels: Sequence[int]) -> None:
        """Drive channels out of range, until `damage` is set to None."""
        self.damage = stuck(channels, self._model.overflow_uv)

    def _keep_sending(self) -> None:
        while not self._stopped.wait(self._model.chunk_s):
            times_s, eeg_uv = self._participant.generate(local_clock() - self._model.latency_s)
            with self._lock:
                kept = times_s > self._stalled_until_s
                if self._outlet and kept.any():
                    self._send(self._outlet, times_s[kept], eeg_uv[kept])

    def _send(self, outlet: Outlet, times_s: FloatArray, eeg_uv: FloatArray) -> None:
        model = self._model
        eeg_uv = model.measure(times_s, eeg_uv)
        if damage := self.damage:
            eeg_uv = damage(times_s, eeg_uv)
        stamps_s = times_s + self._rng.normal(0, model.stamp_jitter_s, len(times_s))
        if model.one_stamp_per_chunk:
            stamps_s[:] = stamps_s[-1]
        outlet.push(model.encode(eeg_uv, self._count), stamps_s + self._clock_offset_s)
        self._count += len(times_s)
