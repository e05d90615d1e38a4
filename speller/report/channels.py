"""Each channel's quality over a whole recording."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from speller.data.recording import Recording
from speller.hardware.quality import ADVICE, WINDOW_S, assess
from speller.report.session_log import channel_names, gap_starts

MAX_WINDOWS = 60
GOOD_SHARE = 0.8


@dataclass(frozen=True)
class ChannelRecord:
    name: str
    faults: tuple[str, ...]  # of windows spread over the recording; "" is good
    amplitude: float  # the median, in µV if the unit is known
    switched_off: bool  # by the operator, at any time

    @property
    def good_share(self) -> float:
        return self.faults.count("") / len(self.faults)

    @property
    def fault(self) -> str:
        """The commonest one, unless the channel was nearly always good."""
        if self.good_share >= GOOD_SHARE:
            return ""
        return Counter(filter(None, self.faults)).most_common(1)[0][0]

    @property
    def advice(self) -> str:
        return ADVICE[self.fault]


def read_channels(recording: Recording) -> list[ChannelRecord]:
    """Empty if there is not a second of unbroken signal."""
    rate_hz, microvolts = recording.signal.rate_hz, recording.microvolts
    edges = [0, *gap_starts(recording.times_s, rate_hz), len(recording.times_s)]
    size = min(round(WINDOW_S * rate_hz), int(np.diff(edges).max()))
    if size < max(2, rate_hz):
        return []
    starts = np.concatenate([np.arange(a, b - size + 1, size) for a, b in pairwise(edges)])
    picked = starts[np.linspace(0, len(starts) - 1, min(len(starts), MAX_WINDOWS)).astype(int)]
    windows = [
        assess(
            recording.samples[start : start + size].astype(float) * (microvolts or 1),
            rate_hz,
            microvolts is not None,
        )
        for start in picked
    ]
    off = [
        event.fields["index"]
        for event in recording.events
        if event.kind == "channel" and not event.fields["enabled"]
    ]
    return [
        ChannelRecord(
            name=name,
            faults=tuple(window[index].fault for window in windows),
            amplitude=float(np.median([window[index].amplitude for window in windows])),
            switched_off=index in off,
        )
        for index, name in enumerate(channel_names(recording))
    ]
