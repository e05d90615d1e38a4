"""What each simulated amplifier sends. The quirks are as reported: no real device was tried."""

from dataclasses import dataclass

import numpy as np

from speller.arrays import FloatArray
from speller.data.signal import Signal
from speller.hardware.stream import StreamInfo
from speller.simulation import faults
from speller.simulation.head import cap
from speller.simulation.participant import DEFAULT_SIGNAL

SAWTOOTH = "Saw"


@dataclass(frozen=True)
class Device:
    """`signal` is what the device usually measures: give it to the participant who wears it."""

    stream: str = "speller-simulated"
    type: str = "EEG"
    signal: Signal = DEFAULT_SIGNAL
    labelled: bool = True
    unit: str = "microvolts"  # as stated
    microvolts: float = 1.0  # in one unit as sent
    electronics: tuple[faults.Damage, ...] = ()  # what happens to the EEG, in µV
    overflow_uv: float = np.nan  # what a channel reads while it is out of range
    extras: tuple[str, ...] = ()  # channels after the EEG
    chunk_s: float = 1 / 64
    one_stamp_per_chunk: bool = False
    own_clock: bool = False  # stamps count from the device's start
    stamp_jitter_s: float = 0.0  # above the sampling interval, it puts stamps out of order
    rate_error: float = 0.0  # the true rate over the stated one, less 1
    latency_s: float = 0.02  # until a sample is sent; a stimulus can be reported that much later

    def info(self, signal: Signal, name: str, source_id: str) -> StreamInfo:
        labels = (*signal.channels, *self.extras)
        return StreamInfo(
            name=name,
            type=self.type,
            source_id=source_id,
            rate_hz=signal.rate_hz / (1 + self.rate_error),
            labels=labels if self.labelled else ("",) * len(labels),
            units=(self.unit,) * len(labels),
        )

    def measure(self, times_s: FloatArray, eeg_uv: FloatArray) -> FloatArray:
        for stage in self.electronics:
            eeg_uv = stage(times_s, eeg_uv)
        return eeg_uv

    def encode(self, eeg_uv: FloatArray, first_sample: int) -> np.ndarray:
        """(samples, every channel) as sent. Extra channels are idle, except for the sawtooth."""
        sawtooth = (first_sample + np.arange(len(eeg_uv))) % 64
        extras = [sawtooth * (name == SAWTOOTH) for name in self.extras]
        return np.column_stack([eeg_uv / self.microvolts, *extras]).astype(np.float32)


GENERIC = Device()
# Through OpenViBE 2.2, which stamps with its own clock.
GMOBILAB = Device(
    stream="openvibeSignal",
    type="signal",
    labelled=False,
    unit="unknown",
    microvolts=1000.0,
    electronics=(faults.counted(1000 / 2**16, 16), faults.scaled(1000 / 2**16)),
    overflow_uv=500.0,
    chunk_s=1 / 32,
    own_clock=True,
)
# Through OpenViBE 4.0, which gives a whole chunk one stamp.
REFA8 = Device(
    stream="openvibeSignal",
    type="signal",
    signal=Signal(cap(32), 512.0),
    unit="unknown",
    electronics=(
        faults.offset(30_000.0),
        faults.average_reference,
        faults.counted(0.0715, 22),
        faults.scaled(0.0715),
    ),
    overflow_uv=0.0,
    extras=("BIP1", "BIP2", "AUX1", "AUX2", "Digi", SAWTOOTH),
    chunk_s=1 / 16,
    one_stamp_per_chunk=True,
)
DEVICES = {"auto": GENERIC, "gmobilab": GMOBILAB, "refa8": REFA8}  # by amplifier profile
