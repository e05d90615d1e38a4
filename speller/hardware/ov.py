"""Reads OpenViBE's `.ov` files: EBML nodes, each an identifier, a size and its content.

After a header, each top node is one buffer of one stream, whose content is EBML again. Times
are seconds in 32.32 fixed point.
"""

import logging
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from speller.hardware.errors import HardwareError
from speller.hardware.limits import check_signal
from speller.hardware.samples import Samples, from_file, read_bytes
from speller.hardware.stream import Stamps, StreamInfo

SIGNATURE = b"\x1a\x45\xdf\xa3"
DOCUMENT_TYPE = b"OpenViBE_Stream_File"
MAX_NODE_BYTES = 64 * 2**20
MAX_STREAMS = 256
LONGEST_NUMBER = 10  # bytes, of an identifier or a size

FILE_HEADER, COMPRESSION = 0xF59505AB3684C8D8, 0x40358769166380D1
BUFFER, STREAM_INDEX = 0x2E60AD1887A29BDF, 0x30A56D8AB9C12238
START_TIME, CONTENT = 0x093E6A0AC5A9467B, 0x8D4B0BE87051265C
STREAM_HEADER, STREAM_BUFFER = 0x002B395F108ADFAE, 0x00CF210102375310
SIGNAL, RATE = 0x007855DE3748D375, 0x00141C430C37006B
MATRIX, DIMENSION = 0x0072F5607ED2CBED, 0x0000E3C03A7D5141
DIMENSION_SIZE, LABEL = 0x001302F736D8438A, 0x00153E40190227E0
MATRIX_BUFFER, VALUES = 0x0012066308FBC165, 0x00B18C10427D098C
STIMULATIONS, STIMULATION = 0x006DEABE7FC05A20, 0x0016EAC629FBCAA1
CODE, DATE = 0x006FA5DB4BAC31E9, 0x00B866D814DA5374

Stimulations = dict[str, list[tuple[float, int]]]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Node:
    content: bytes
    start: int
    end: int

    def children(self, wanted: int) -> Iterator["_Node"]:
        at = self.start
        while at < self.end:
            identifier, at = _number(self.content, at)
            size, at = _number(self.content, at)
            if at + size > self.end:
                raise ValueError("a node is longer than the one that holds it")
            if identifier == wanted:
                yield _Node(self.content, at, at + size)
            at += size

    def find(self, *path: int) -> "_Node | None":
        child = next(self.children(path[0]), None)
        return child.find(*path[1:]) if child and path[1:] else child

    def whole(self, *path: int) -> int:
        node = self.find(*path)
        if node is None or node.end - node.start > 8:
            raise ValueError("a number is missing")
        return int.from_bytes(self.content[node.start : node.end], "big")

    @property
    def text(self) -> str:
        return self.content[self.start : self.end].decode(errors="replace").strip("\0 ")


@dataclass(eq=False)
class OvSignal:
    info: StreamInfo
    path: Path
    length: int  # samples in each buffer
    starts_s: "array[float]" = field(default_factory=lambda: array("d"))
    places: "array[int]" = field(default_factory=lambda: array("q"))  # of each buffer's values

    def numbers(self) -> tuple[Stamps, Samples]:
        length, channels, rate_hz = self.length, self.info.channel_count, self.info.rate_hz
        if (np.diff(self.starts_s) < (length - 0.5) / rate_hz).any():
            raise HardwareError(
                "Its signal is in epochs that overlap or are out of order. Record the signal as "
                "it comes from the acquisition client."
            )

        def read(start: int, stop: int) -> np.ndarray:
            first = start // length
            places = self.places[first : -(-stop // length)]
            spans = [(at, at + 8 * channels * length) for at in places]
            values = np.frombuffer(b"".join(read_bytes(self.path, spans)), "<f8")
            rows = values.reshape(-1, channels, length).transpose(0, 2, 1).reshape(-1, channels)
            return rows[start - first * length : stop - first * length].copy()

        times_s = np.add.outer(self.starts_s, np.arange(length) / rate_hz).ravel()
        return times_s, from_file(len(times_s), channels, np.float64, read)


def read_ov(path: Path) -> tuple[list[OvSignal], Stimulations]:
    """The signals that have samples, and each stream's stimulations: when, and their codes."""
    signals: dict[int, OvSignal] = {}
    stimulations: Stimulations = {}
    try:
        for identifier, place, node in _top_nodes(path):
            if identifier == FILE_HEADER and node.find(COMPRESSION) and node.whole(COMPRESSION):
                raise HardwareError("Its streams are compressed. Record it without compression.")
            if identifier == BUFFER and (content := node.find(CONTENT)):
                if (index := node.whole(STREAM_INDEX)) >= MAX_STREAMS:
                    raise HardwareError(f"It has over {MAX_STREAMS} streams. Record fewer.")
                if (header := content.find(STREAM_HEADER)) and header.find(SIGNAL):
                    signals.setdefault(index, _signal(path, index, header))
                elif found := content.find(STREAM_BUFFER, STIMULATIONS):
                    stimulations.setdefault(f"stimulations{index + 1}", []).extend(
                        (one.whole(DATE) / 2**32, one.whole(CODE))
                        for one in found.children(STIMULATION)
                    )
                elif index in signals and (
                    values := content.find(STREAM_BUFFER, MATRIX_BUFFER, VALUES)
                ):
                    signal = signals[index]
                    if values.end - values.start != 8 * signal.length * signal.info.channel_count:
                        raise ValueError("a buffer is not of the size that its header gives")
                    signal.starts_s.append(node.whole(START_TIME) / 2**32)
                    signal.places.append(place + values.start)
    except ValueError as error:
        raise HardwareError(f"This OpenViBE file is damaged: {error}. Use another copy.") from error
    return [signal for signal in signals.values() if signal.places], stimulations


def _top_nodes(path: Path) -> Iterator[tuple[int, int, _Node]]:
    """Each one's identifier, where its content is in the file, and that content."""
    at, size = 0, path.stat().st_size
    with path.open("rb") as file:
        while at < size:
            head = file.read(2 * LONGEST_NUMBER)
            try:
                identifier, start = _number(head, 0)
                length, start = _number(head, start)
            except ValueError:
                break
            if at + start + length > size:
                break
            if length > MAX_NODE_BYTES:
                raise HardwareError(
                    f"It has a buffer of {length} bytes, and the limit is {MAX_NODE_BYTES}. "
                    "Record with fewer samples in a block."
                )
            file.seek(at + start)
            yield identifier, at + start, _Node(file.read(length), 0, length)
            at += start + length
    if at < size:
        log.warning("%s: left out %d bytes that are torn or damaged.", path, size - at)


def _signal(path: Path, index: int, header: _Node) -> OvSignal:
    matrix = header.find(MATRIX)
    dimensions = list(matrix.children(DIMENSION)) if matrix else []
    if len(dimensions) != 2:
        raise ValueError("a signal is not channels by samples")
    count, length = (dimension.whole(DIMENSION_SIZE) for dimension in dimensions)
    rate_hz = float(header.whole(SIGNAL, RATE))
    check_signal("The recording", count, rate_hz)
    if not length:
        raise ValueError("a signal's buffers are empty")
    labels = (*(label.text for label in dimensions[0].children(LABEL)), *[""] * count)[:count]
    return OvSignal(StreamInfo(f"signal{index + 1}", rate_hz=rate_hz, labels=labels), path, length)


def _number(content: bytes, at: int) -> tuple[int, int]:
    """A number with as many bytes as its leading zero bits and one; and where it ends."""
    size = 17 - int.from_bytes(content[at : at + 2].ljust(2, b"\0"), "big").bit_length()
    if size > LONGEST_NUMBER or at + size > len(content):
        raise ValueError("a node's size is unreadable")
    return int.from_bytes(content[at : at + size], "big") & (1 << 7 * size) - 1, at + size
