"""XDF files: our own, and LabRecorder's with any markers that we know."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from hardware.clock.offsets import synchronise
from hardware.clock.recorded import LARGEST_S, align, true_rate_hz
from hardware.clock.repair import Repair
from hardware.limits import MIN_RATE_HZ, check_signal
from hardware.stream import NUMERIC_FORMATS, StreamInfo, listing
from hardware.xdf.reader import XdfStream, open_xdf
from speller.arrays import FloatArray
from speller.data.events import STREAM_NAME, Event
from speller.errors import SpellerError
from speller.formats.importers.codes import Codes, Marker
from speller.formats.importers.imported import Imported
from speller.formats.importers.markers import foreign_events, own_events

log = logging.getLogger(__name__)


def read_xdf(path: Path, stream: str | None, codes: Codes | None) -> Imported:
    with open_xdf(path) as streams:
        parts = _choose_eeg(streams, stream)
        info = parts[0].info
        events = _events([s for s in streams if s not in parts], codes)
        what = f"The stream {info.name!r}"
        check_signal(what, info.channel_count, info.rate_hz or MIN_RATE_HZ)
        times_s, samples = _join(parts)
    if not len(times_s):
        raise SpellerError("Its EEG is damaged throughout. Use an undamaged copy of the file.")
    if _is_intact_session(times_s, events):
        return Imported(info, times_s, samples, events)
    rate_hz = true_rate_hz(times_s, info.rate_hz)
    check_signal(what, info.channel_count, rate_hz)
    aligned = align(times_s, samples, rate_hz, np.array([event.time_s for event in events]))
    repairs = aligned.repairs
    if rate_hz != info.rate_hz:
        repairs = [Repair(aligned.eeg_s[0], "rate", 1 / rate_hz), *repairs]
    events = [
        _moved(e, time_s) for e, time_s in zip(events, aligned.markers_s.tolist(), strict=True)
    ]
    if repairs := [repair for repair in repairs if repair.fault != "gap"]:
        log.warning("%s: repaired the time stamps (%s).", path, ", ".join(map(str, repairs[:5])))
        events += [Event(float(r.time_s), "clock_repair", r.to_fields()) for r in repairs]
    return Imported(replace(info, rate_hz=rate_hz), aligned.eeg_s, samples, events)


def _choose_eeg(streams: Sequence[XdfStream], name: str | None) -> list[XdfStream]:
    """The EEG stream; several, if its outlet was started again while the recording ran."""
    numeric = [s for s in streams if s.info.channel_format in NUMERIC_FORMATS and s.sample_count]
    # Some programs state no rate for their EEG. Then the stamps show it.
    signals = [s for s in numeric if s.info.is_signal or s.info.type.lower() == "eeg"]
    if name:
        choices = [[s for s in signals if s.info.name.lower() == name.lower()]]
    else:
        choices = [
            [s for s in signals if s.info.eeg_like and s.info.type.lower() == "eeg"],
            [s for s in signals if s.info.eeg_like],
            [s for s in signals if not s.info.is_signal],
        ]
    chosen = next((choice for choice in choices if choice), [])
    if not chosen:
        found = listing(s.info for s in streams if s.sample_count)
        raise SpellerError(
            f"It has no EEG stream{f' named {name!r}' if name else ''} with samples. "
            f"Streams with samples: {found}. Give a recording of a speller run"
            + (", or name its EEG with --stream." if signals else ".")
        )
    if len({replace(s.info, source_id="") for s in chosen}) > 1:
        raise _ambiguous([s.info for s in chosen])
    return chosen


def _ambiguous(infos: Sequence[StreamInfo]) -> SpellerError:
    same = len({info.name for info in infos}) == 1
    return SpellerError(
        f"It has several EEG streams: {listing(infos)}. "
        + ("Save it with only one of them." if same else "Choose one with --stream NAME.")
    )


def _join(streams: Sequence[XdfStream]) -> tuple[FloatArray, np.ndarray]:
    parts = []
    for stream in streams:
        raw_s, samples = stream.numbers()
        parts.append(
            (synchronise(np.clip(raw_s, -LARGEST_S, LARGEST_S), stream.clock_offsets), samples)
        )
    if len(parts) == 1:
        return parts[0]
    parts.sort(key=lambda part: part[0][:1].tolist())
    times_s = np.concatenate([times_s for times_s, _ in parts])
    discontinuities = np.cumsum([len(times_s) for times_s, _ in parts])
    discontinuities = discontinuities[(discontinuities > 0) & (discontinuities < len(times_s))]
    if (times_s[discontinuities] <= times_s[discontinuities - 1]).any():
        raise _ambiguous([stream.info for stream in streams])
    return times_s, np.concatenate([samples for _, samples in parts])


def _events(streams: Sequence[XdfStream], codes: Codes | None) -> list[Event]:
    """Our own events in the order of recording, under any stream's name; or another program's."""
    streams = [s for s in streams if not s.info.is_signal or "marker" in s.info.type.lower()]
    if codes is not None and codes.channel:
        streams = [s for s in streams if s.info.name.lower() == codes.channel.lower()]
    named = [s for s in streams if s.info.name.lower() == STREAM_NAME and s.sample_count]
    # An outlet that was started again is in the file twice.
    by_name: dict[str, list[list[Marker]]] = {}
    for stream in (codes is None and named) or streams:
        if markers := _markers(stream):
            by_name.setdefault(stream.info.name, []).append(markers)
    joined = [
        list(chain(*sorted(parts, key=lambda part: part[0][0]))) for parts in by_name.values()
    ]
    for markers in joined if codes is None else ():
        events = own_events(markers)
        if any(event.kind in ("flash", "session") for event in events):
            return events
    return foreign_events(joined, codes)


def _markers(stream: XdfStream) -> list[Marker]:
    raw_s, texts = stream.strings()
    times_s = synchronise(np.clip(raw_s, -LARGEST_S, LARGEST_S), stream.clock_offsets)
    return list(zip(times_s.tolist(), texts, strict=True))


def _is_intact_session(times_s: FloatArray, events: Sequence[Event]) -> bool:
    """Whether we wrote it, so that its stamps are the very ones that the engine had."""
    if not any(event.kind == "session" for event in events) or (np.diff(times_s) <= 0).any():
        return False
    # Flashing stops within a second of an outage. Flashes deep in a gap mean a changed file.
    flashes_s = np.array([event.time_s for event in events if event.kind == "flash"])
    after = np.searchsorted(times_s, flashes_s)
    inside = (after > 0) & (after < len(times_s))
    return not (flashes_s[inside] - times_s[after[inside] - 1] > 3.0).any()


def _moved(event: Event, time_s: float) -> Event:
    if time_s == event.time_s:
        return event
    due = {"due": event.due_s + time_s - event.time_s} if "due" in event.fields else {}
    return Event(time_s, event.kind, {**event.fields, **due})
