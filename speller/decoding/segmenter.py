"""From EEG and flashes as they come to the segment of the open trial."""

from collections.abc import Sequence

import numpy as np

from speller.arrays import BoolArray, FloatArray
from speller.decoding.flash_gains import Exposure, FlashGains
from speller.decoding.front_end import RATE_HZ, FrontEnd
from speller.decoding.loose_channels import LooseChannelDetector
from speller.decoding.segment import ORDER, WIDE, Segment

BASELINE_SAMPLES = 256  # of the EEG before the first trial, for a first idea of the noise
LOST_SAMPLES = 32  # a channel that is unusable for longer is lost
# A trial's EEG is taken a flash at a time, which is several times cheaper than step by step.
BATCH_SAMPLES = (2, 5)  # the least with a new flash, and the most with none


class Segmenter:
    def __init__(self, channel_count: int, rate_hz: float) -> None:
        self.segment: Segment | None = None  # opened by the trial's first flash
        self.baseline: Segment | None = None  # the EEG before the first trial
        self._front_end = FrontEnd(channel_count, rate_hz)
        self._batch = [(samples - 0.5) * rate_hz / RATE_HZ for samples in BATCH_SAMPLES]
        self._waiting: list[tuple[FloatArray, FloatArray]] = []
        self._usable: BoolArray = np.zeros(channel_count, bool)
        self._recent: FloatArray = np.zeros((ORDER, channel_count))
        self._recent_usable: BoolArray = np.zeros((ORDER, channel_count), bool)
        self._unusable_for = np.full(channel_count, LOST_SAMPLES)
        self._loose = LooseChannelDetector(channel_count)
        self._gains = FlashGains(0, None, Exposure())
        self._flashes: list[tuple[float, Sequence[int]]] = []
        self._run_start = 0  # the segment's first sample after a gap

    @property
    def lost(self) -> BoolArray:
        """(channels,): unusable for a while now, or come loose."""
        return (self._unusable_for >= LOST_SAMPLES) | self._loose.loose

    @property
    def flash_count(self) -> int:
        return len(self._flashes) + (len(self.segment.places) if self.segment else 0)

    def start_trial(self, gains: FlashGains) -> None:
        self._gains = gains

    def end_trial(self) -> None:
        self.segment, self._flashes, self._run_start = None, [], 0

    def flash(self, onset_s: float, keys: Sequence[int]) -> None:
        self._flashes.append((onset_s, keys))

    def push(self, times_s: FloatArray, samples: FloatArray, usable: BoolArray) -> None:
        if self.segment is None or (usable != self._usable).any():
            self._filter()
        self._waiting.append((times_s, samples))
        self._usable = usable
        waiting = sum(len(times) for times, _ in self._waiting)
        if self.segment is None or waiting >= self._batch[not self._flashes]:
            self._filter()

    def gap(self) -> None:
        self._filter()
        self._front_end.restart()
        self._append(np.zeros((2 * WIDE, len(self._usable))), np.zeros_like(self._usable))
        self._run_start = self.segment.length if self.segment else 0

    def _filter(self) -> None:
        if not self._waiting:
            return
        waiting, self._waiting, usable = self._waiting, [], self._usable
        times_s, samples = (np.concatenate(parts) for parts in zip(*waiting, strict=True))
        times_s, samples = self._front_end.push(times_s, samples, usable)
        if not len(samples):
            return
        if self._flashes and self.segment is None:
            self._open()
        self._unusable_for = np.where(usable, 0, self._unusable_for + len(samples))
        self._loose.update(samples, usable)
        self._append(samples, usable & ~self._loose.loose)
        if self.segment is not None:
            for onset_s, keys in self._flashes:
                place = self.segment.length - 1 + (onset_s - times_s[-1]) * RATE_HZ
                # A flash that fell into a gap must not land on the EEG before it.
                place = place if place >= self._run_start - WIDE else -np.inf
                self.segment.add_flash(max(place, -3 * WIDE), onset_s, keys)
            self._flashes.clear()

    def _append(self, samples: FloatArray, usable: BoolArray) -> None:
        kept = -(ORDER + (0 if self.baseline else BASELINE_SAMPLES))
        self._recent = np.concatenate([self._recent, samples])[kept:]
        marks = usable[None].repeat(len(samples), axis=0)
        self._recent_usable = np.concatenate([self._recent_usable, marks])[kept:]
        if self.segment is not None:
            self.segment.extend(samples, usable)

    def _open(self) -> None:
        recent, usable = self._recent, self._recent_usable
        if self.baseline is None:
            self.baseline = Segment(recent[:ORDER], usable[:ORDER], FlashGains(0, None, Exposure()))
            self.baseline.extend(recent[ORDER:], usable[ORDER:])
            self.baseline.close()
        self.segment = Segment(recent[-ORDER:], usable[-ORDER:], self._gains)
