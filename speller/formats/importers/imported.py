"""What every importer returns."""

from dataclasses import dataclass

import numpy as np

from hardware.stream import StreamInfo
from speller.arrays import FloatArray
from speller.data.events import Event


@dataclass(frozen=True, eq=False)
class Imported:
    """Every channel of a file's signal, with repaired stamps, and its flashes as our events."""

    info: StreamInfo
    times_s: FloatArray  # (samples,)
    samples: np.ndarray  # (samples, channels)
    events: list[Event]
