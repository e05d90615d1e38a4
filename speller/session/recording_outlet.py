"""Sends a recording out over LSL."""

import json
import math
from dataclasses import replace
from typing import Self

import numpy as np

from speller.arrays import FloatArray
from speller.data.events import ENGINE_KINDS, Event
from speller.data.recording import Recording
from speller.data.steps import shortest_gap_s
from speller.hardware import lsl
from speller.hardware.stream import StreamInfo

BATCH_S = 1.0
BATCH_EVENTS = 500


class RecordingOutlet:
    """Each batch is the events that are due, then their EEG. Gaps in the EEG take no time.

    With its own stamps, each batch's events end in a `watermark`, which says how many samples
    they cover. After `restamp` the stamps are on the local clock, and there are no watermarks.
    """

    def __init__(self, recording: Recording, name: str, events_name: str) -> None:
        signal = recording.signal
        single = recording.samples.dtype == np.float32
        info = StreamInfo(
            name,
            source_id=name,
            rate_hz=signal.rate_hz,
            channel_format="float32" if single else "double64",
            labels=signal.channels,
            types=("EEG",) * len(signal.channels),
        )
        self.eeg, self.markers = lsl.Outlet(info), lsl.Outlet(lsl.marker_info(events_name))
        self.batches = 0
        self.position_s = 0.0  # in the time of play
        self._samples, self._times_s = recording.samples, recording.times_s
        intervals_s = np.diff(self._times_s, prepend=self._times_s[0])
        intervals_s[np.abs(intervals_s) > shortest_gap_s(signal.rate_hz)] = 1 / signal.rate_hz
        self._play_s = np.cumsum(np.maximum(intervals_s, 0))
        self.length_s = float(self._play_s[-1])
        self._events = [event for event in recording.events if event.kind in ENGINE_KINDS]
        self._due_s = np.array([event.due_s for event in self._events])
        self._start_s: float | None = None
        self._sent = self._sent_events = 0

    @property
    def done(self) -> bool:
        return self._sent == len(self._times_s) and self._sent_events == len(self._events)

    def restamp(self, start_s: float) -> None:
        self._start_s = start_s

    def send(self, span_s: float) -> None:
        """Send the next `span_s` of the recording, or as much of it as makes a batch."""
        self.position_s = min(self.position_s + min(span_s, BATCH_S), self.length_s)
        end = int(np.searchsorted(self._play_s, self.position_s, "right"))
        until_s = math.inf if end == len(self._times_s) else self._times_s[end - 1]
        due = int(np.searchsorted(self._due_s, until_s, "right"))
        if due > self._sent_events + BATCH_EVENTS:
            due, end = self._sent_events + BATCH_EVENTS, self._sent
        for event in self._events[self._sent_events : due]:
            self._send_event(event)
        self._sent_events = max(self._sent_events, due)
        if end > self._sent:
            batch = slice(self._sent, end)
            own = self._start_s is None
            stamps_s = self._times_s[batch] if own else self._play_s[batch] + (self._start_s or 0)
            self.eeg.push(np.ascontiguousarray(self._samples[batch]), _literal(stamps_s))
            self._sent = end
        self.batches += 1
        if self._start_s is None:
            self.markers.push_marker(json.dumps({"event": "watermark", "samples": self._sent}))

    def _send_event(self, event: Event) -> None:
        if self._start_s is not None:
            fields = {name: value for name, value in event.fields.items() if name != "due"}
            play_s = np.interp(event.time_s, self._times_s, self._play_s)
            event = replace(event, time_s=self._start_s + play_s, fields=fields)
        self.markers.push_marker(event.to_json(), float(_literal(np.array(event.time_s))))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.eeg.close()
        self.markers.close()


def _literal(stamps_s: FloatArray) -> FloatArray:
    """To liblsl a stamp of 0 means "now", and -1 "one sample after the last"."""
    reserved = (stamps_s == 0) | (stamps_s == -1)
    return np.where(reserved, np.nextafter(stamps_s, 1) + np.finfo(float).tiny, stamps_s)
