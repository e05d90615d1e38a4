"""The sources of event codes in an XDF file, besides the channels of its EEG."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from speller.arrays import FloatArray
from speller.formats.importers.sources import CodeSource, channel_sources
from speller.hardware.clock.bursts import is_bursty, spread_bursts
from speller.hardware.clock.offsets import synchronise
from speller.hardware.clock.recorded import LARGEST_S, true_rate_hz
from speller.hardware.clock.smoothing import smooth
from speller.hardware.limits import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from speller.hardware.samples import Samples
from speller.hardware.xdf.streams import XdfStream

HELD_SHARE = 0.6  # of samples that repeat the one before: then only a change is an event
RESTING_SHARE = 0.3  # of samples with one value: a line that is sent between the codes too
MOST_COLUMNS = 32  # of a stream of markers
MOST_MARKERS = 2_000_000  # an irregular stream with more is a signal


def marker_sources(streams: Sequence[XdfStream], wanted: str | None) -> list[CodeSource]:
    """Each channel of each stream. An outlet that was started again counts as one."""
    parts = [s for stream in streams if stream.sample_count for s in _sources(stream, wanted)]
    sources: list[CodeSource] = []
    for part in sorted((p for p in parts if p.markers), key=lambda part: part.markers[0][0]):
        for index, earlier in enumerate(sources):
            same = (earlier.stream, earlier.name) == (part.stream, part.name)
            if same and earlier.markers[-1][0] < part.markers[0][0]:
                sources[index] = replace(earlier, markers=[*earlier.markers, *part.markers])
                break
        else:
            sources.append(part)
    return sorted(sources, key=lambda source: -len(source.markers))


def on_recorders_clock(raw_s: FloatArray, stream: XdfStream) -> FloatArray:
    """In place."""
    np.clip(raw_s, -LARGEST_S, LARGEST_S, out=raw_s)
    return synchronise(raw_s, stream.clock_offsets, overwrite=True)


def evenly(times_s: FloatArray, rate_hz: float) -> FloatArray:
    """A regular stream's stamps, which may be one for each chunk, spread in place."""
    rate_hz = (
        true_rate_hz(times_s, rate_hz)
        if rate_hz == 0 or MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ
        else 0.0
    )
    if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        if is_bursty(times_s, rate_hz):
            spread_bursts(times_s, rate_hz)
        smooth(times_s, rate_hz)
    return times_s


def _sources(stream: XdfStream, wanted: str | None) -> Iterator[CodeSource]:
    info = stream.info
    if info.channel_count > MAX_CHANNELS:
        return
    single = info.channel_count == 1
    names = [
        label or (info.name if single else f"{info.name}/{number}")
        for number, label in enumerate(info.labels, 1)
    ]
    if info.channel_format == "string":
        raw_s, rows = stream.string_rows()
        times_s = on_recorders_clock(raw_s, stream)
        for name, texts in zip(names[:MOST_COLUMNS], zip(*rows, strict=True), strict=False):
            repeats = sum(a == b for a, b in pairwise(texts))
            held = _keeps_rate(times_s, info.rate_hz) and repeats > HELD_SHARE * len(texts)
            moments_s = evenly(times_s.copy(), info.rate_hz) if held else times_s
            triples = zip(moments_s.tolist(), texts, (None, *texts), strict=False)
            markers = [(t, text) for t, text, before in triples if not held or text != before]
            yield CodeSource(name, [marker for marker in markers if marker[1].strip()], info.name)
        return
    raw_s, samples = stream.numbers()
    times_s = on_recorders_clock(raw_s, stream)
    if _is_sampled(times_s, samples, info.rate_hz):
        rate_hz = info.rate_hz or len(times_s) / max(np.ptp(times_s), 1.0)
        times_s = evenly(times_s, info.rate_hz) if info.rate_hz else times_s
        for source in channel_sources(samples, times_s.__getitem__, names, rate_hz, wanted):
            yield replace(source, stream=info.name, channel=None)
        return
    for name, values in zip(names[:MOST_COLUMNS], samples[:].T, strict=False):
        codes = [str(value).removesuffix(".0") for value in values.tolist()]
        yield CodeSource(name, list(zip(times_s.tolist(), codes, strict=True)), info.name)


def _is_sampled(times_s: FloatArray, samples: Samples, rate_hz: float) -> bool:
    """Whether it is a line that is read all the time, whatever rate the stream states."""
    if len(times_s) > MOST_MARKERS or _keeps_rate(times_s, rate_hz):
        return True
    first = samples[:10_000]
    if not _keeps_rate(times_s, 2 * MIN_RATE_HZ):
        return False
    held = (first[1:] == first[:-1]).mean(axis=0) > HELD_SHARE
    resting = (first == np.sort(first, axis=0)[len(first) // 4]).mean(axis=0) > RESTING_SHARE
    return bool((held & resting).all())


def _keeps_rate(times_s: FloatArray, rate_hz: float) -> bool:
    """Whether samples come at least half as often as a signal's at this rate."""
    if rate_hz < MIN_RATE_HZ or len(times_s) < 3:
        return False
    return bool(len(times_s) > 0.5 * rate_hz * np.ptp(times_s))
