"""Repairs the time stamps of another program's recording."""

import logging
from dataclasses import replace

import numpy as np

from speller.data.events import Event
from speller.formats.importers.imported import Imported
from speller.hardware.clock.recorded import align, true_rate_hz
from speller.hardware.clock.repair import Repair
from speller.hardware.limits import check_signal

log = logging.getLogger(__name__)


def repaired(imported: Imported, name: str) -> Imported:
    """With its stamps overwritten, and a `clock_repair` event and a warning for each repair."""
    info, events = imported.info, imported.events
    rate_hz = true_rate_hz(imported.times_s, info.rate_hz)
    check_signal(f"The stream {info.name!r}", info.channel_count, rate_hz)
    markers_s = np.array([event.time_s for event in events])
    aligned = align(imported.times_s, imported.samples, rate_hz, markers_s, overwrite=True)
    repairs = aligned.repairs
    if rate_hz != info.rate_hz:
        repairs = [Repair(aligned.eeg_s[0], "rate", 1 / rate_hz, info.rate_hz), *repairs]
    events = list(map(_moved, events, aligned.markers_s.tolist()))
    if repairs := [repair for repair in repairs if repair.fault != "gap"]:
        log.warning("%s: repaired the time stamps (%s).", name, ", ".join(map(str, repairs[:5])))
        events += [Event(float(r.time_s), "clock_repair", r.to_fields()) for r in repairs]
    return Imported(replace(info, rate_hz=rate_hz), aligned.eeg_s, imported.samples, events)


def _moved(event: Event, time_s: float) -> Event:
    if time_s == event.time_s:
        return event
    due = {"due": event.due_s + time_s - event.time_s} if "due" in event.fields else {}
    return Event(time_s, event.kind, {**event.fields, **due})
