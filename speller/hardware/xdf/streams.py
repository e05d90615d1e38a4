"""The samples of one stream of an XDF file."""

import logging
import struct
from array import array
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from speller.hardware.errors import HardwareError
from speller.hardware.limits import MAX_MARKER_BYTES
from speller.hardware.samples import BLOCK_VALUES, Samples, from_file, read_bytes
from speller.hardware.stream import NUMERIC_FORMATS, Stamps, StreamInfo
from speller.hardware.xdf.chunks import STAMPED, Tag, TornChunk, read_length

PIECE_BYTES = 2**21  # a larger chunk is read in pieces. It holds the widest sample
RUN_SAMPLES = 4096  # with stamps, or without, that are unpacked at once

log = logging.getLogger(__name__)


@dataclass(eq=False)
class XdfStream:
    info: StreamInfo
    path: Path
    # When it was measured, on the stream's clock, and what to add to get the recorder's clock.
    clock_offsets: list[tuple[float, float]] = field(default_factory=list)
    sample_count: int = 0
    _spans: "array[int]" = field(default_factory=lambda: array("q"))  # start, end, sample count

    def index(self, tag: int, head: bytes, start: int, end: int) -> None:
        """Note a chunk whose content begins with `head`, and lies from `start` to `end`."""
        info = self.info
        if tag == Tag.CLOCK_OFFSET and len(head) >= 16:
            self.clock_offsets.append(struct.unpack_from("<dd", head))
        elif tag == Tag.SAMPLES and info.channel_count:
            count, at = read_length(head, 0)
            numeric = NUMERIC_FORMATS.get(info.channel_format)
            smallest = 1 + info.channel_count * (int(numeric[-1]) if numeric else 2)
            if count * smallest > end - start - at:
                raise TornChunk
            if count and (numeric or info.channel_format == "string"):
                self._spans.extend((start + at, end, count))
                self.sample_count += count

    def numbers(self) -> tuple[Stamps, Samples]:
        """Raw stamps, and (samples, channels) in the stream's own type."""
        times_s, pieces = self._read_stamps()
        firsts = np.concatenate([[0], np.cumsum(pieces[:, 2])])
        kind = np.dtype(NUMERIC_FORMATS[self.info.channel_format])

        def read(start: int, stop: int) -> np.ndarray:
            first, last = np.searchsorted(firsts, [start, stop - 1], "right") - 1
            wanted = pieces[first : last + 1]
            contents = read_bytes(self.path, wanted[:, :2].tolist())
            parts = [self._unpack(c, n)[1] for c, n in zip(contents, wanted[:, 2], strict=True)]
            return np.concatenate(parts)[start - firsts[first] : stop - firsts[first]]

        return self._deduce(times_s), from_file(len(times_s), self.info.channel_count, kind, read)

    def strings(self) -> tuple[Stamps, list[str]]:
        """Raw stamps, and the first channel of a stream of strings."""
        times_s, rows = self.string_rows()
        return times_s, [row[0] for row in rows]

    def string_rows(self) -> tuple[Stamps, list[list[str]]]:
        """Raw stamps, and every channel of each sample of a stream of strings."""
        spans, markers, damaged = np.reshape(self._spans, (-1, 3)), [], 0
        contents = read_bytes(self.path, spans[:, :2].tolist())
        for content, count in zip(contents, spans[:, 2].tolist(), strict=True):
            try:
                markers += self._strings(content, count)
            except TornChunk:
                damaged += 1
        self._warn(damaged)
        stamps = np.array([stamp for stamp, _ in markers], float)
        return self._deduce(stamps), [row for _, row in markers]

    def _read_stamps(self) -> tuple[Stamps, np.ndarray]:
        """With NaN for one that is left out; and the start, end and count of each sound piece."""
        times_s, pieces = np.empty(self.sample_count), array("q")
        filled = damaged = 0
        with self.path.open("rb") as file:
            for span in np.reshape(self._spans, (-1, 3)):
                at, end, left = span.tolist()
                while left:
                    file.seek(at)
                    stamps, _, size = self._unpack(file.read(min(end - at, PIECE_BYTES)), left)
                    if not size or (len(stamps) < left and end - at <= PIECE_BYTES):
                        damaged += 1
                        break
                    times_s[filled : filled + len(stamps)] = stamps
                    pieces.extend((at, at + size, len(stamps)))
                    at, left, filled = at + size, left - len(stamps), filled + len(stamps)
        self._warn(damaged)
        return times_s[:filled], np.array(pieces, int).reshape(-1, 3)

    def _unpack(self, content: bytes, most: int) -> tuple[Stamps, np.ndarray, int]:
        """The stamps and values of the whole samples at the start, and how many bytes they are."""
        kind, channels = (
            np.dtype(NUMERIC_FORMATS[self.info.channel_format]),
            self.info.channel_count,
        )
        width = kind.itemsize * channels
        stamps, values, at = [np.empty(0)], [np.empty((0, channels), kind)], 0
        while most and at < len(content) and (size := content[at]) in (0, STAMPED):
            stride = 1 + size + width
            count = min(most, RUN_SAMPLES, (len(content) - at) // stride)
            sizes = content[at : at + count * stride : stride]
            if not (count := count - len(sizes.lstrip(sizes[:1]))):
                break
            stated = np.ndarray(count, "<f8", content, at + 1, (stride,)) if size else None
            stamps.append(np.full(count, np.nan) if stated is None else stated)
            strides = stride, kind.itemsize
            values.append(np.ndarray((count, channels), kind, content, at + 1 + size, strides))
            at, most = at + count * stride, most - count
        if len(values) == 2:
            return stamps[1], values[1], at
        return np.concatenate(stamps), np.concatenate(values), at

    def _strings(self, content: bytes, count: int) -> list[tuple[float, list[str]]]:
        markers, at, end = [], 0, len(content)
        for _ in range(count):
            stamp, row = np.nan, []
            if at + 3 > end or content[at] not in (0, STAMPED) or at + content[at] >= end:
                raise TornChunk
            if content[at]:
                (stamp,) = struct.unpack_from("<d", content, at + 1)
            at += 1 + content[at]
            for _ in range(self.info.channel_count):
                size, at = read_length(content, at)
                if at + size > end:
                    raise TornChunk
                if size > MAX_MARKER_BYTES:
                    raise HardwareError(
                        f"{self.path} has a marker of {size} bytes, and the limit is "
                        f"{MAX_MARKER_BYTES}. Save the recording without it."
                    )
                row.append(content[at : at + size].decode(errors="replace"))
                at += size
            markers.append((stamp, row))
        return markers

    def _deduce(self, stamps: Stamps) -> Stamps:
        """A sample without a stamp comes one nominal period after the one before it. In place."""
        stated = np.isfinite(stamps)
        if stated.all():
            return stamps
        period_s = 1 / self.info.rate_hz if self.info.rate_hz > 1e-6 else 0.0
        latest = int(np.argmax(stated))
        stamps[latest] = stamps[latest] if stated[latest] else 0.0
        for start in range(0, len(stamps), BLOCK_VALUES):
            index = np.arange(start, min(start + BLOCK_VALUES, len(stamps)))
            last = np.maximum.accumulate(np.where(stated[index], index, latest))
            stamps[index], latest = stamps[last] + (index - last) * period_s, last[-1]
        return stamps

    def _warn(self, damaged: int) -> None:
        if damaged:
            log.warning("%s: left out %d damaged chunks of %s.", self.path, damaged, self.info)
