"""Listens to a stream for a moment before it is used, since what it says may be wrong."""

import time
from dataclasses import replace

import numpy as np

from speller.hardware import lsl
from speller.hardware.auxiliary import find_auxiliary
from speller.hardware.clock.rate import Point, envelope_period_s, is_far, rounded_hz, steady_rate_hz
from speller.hardware.feed import Feed
from speller.hardware.labels import has_unknown_channels
from speller.hardware.stream import StreamInfo

SILENT_S = 1.1  # longer than a burst. A stream that sends nothing yet is taken at its word
AGREE_S = 0.4  # enough to see that the stated rate is about right
CHANNELS_S = 2.0  # enough to tell EEG from other signals
DISAGREE_S = 4.0  # it takes longer to be sure that the rate is wrong
LONGEST_S = 8.0
GATHER_S = 0.01
FEWEST_ARRIVALS = 5  # one split burst can make any rate seem right


def probe(inlet: Feed | lsl.Inlet) -> StreamInfo:
    """The stream's header with the rate, and the auxiliary channels, that its samples show."""
    info = inlet.info
    unknown = has_unknown_channels(info.labels, info.types)
    rate_hz, parts = _listen(inlet, CHANNELS_S if unknown else AGREE_S)
    auxiliary = find_auxiliary(np.concatenate(parts), rate_hz) if unknown and parts else ()
    return replace(info, rate_hz=rate_hz, auxiliary=auxiliary)


def _listen(inlet: Feed | lsl.Inlet, least_s: float) -> tuple[float, list[np.ndarray]]:
    stated_hz, count = inlet.info.rate_hz, 0
    points: list[Point] = []
    parts: list[np.ndarray] = []
    while len(samples := inlet.pull(SILENT_S)[1]):
        count += len(samples)
        points.append((count, time.monotonic()))
        elapsed_s = points[-1][1] - points[0][1]
        if count - len(samples) <= LONGEST_S * stated_hz:
            parts.append(samples)
        if elapsed_s >= least_s and _agrees(points, stated_hz):
            break
        if elapsed_s >= DISAGREE_S and (rate_hz := steady_rate_hz(points)):
            return rounded_hz(rate_hz) if is_far(rate_hz, stated_hz) else stated_hz, parts
        if elapsed_s >= LONGEST_S:
            break
        time.sleep(GATHER_S)
    return stated_hz, parts


def _agrees(points: list[Point], stated_hz: float) -> bool:
    period_s = envelope_period_s(points) if len(points) >= FEWEST_ARRIVALS else None
    return period_s is not None and not is_far(1 / period_s, stated_hz)
