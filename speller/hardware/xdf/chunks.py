"""The bytes of each kind of XDF chunk."""

import struct
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from speller.hardware.stream import NUMERIC_FORMATS, Stamps, StreamInfo

MAGIC = b"XDF:"
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
STAMPED = 8  # a sample starts with the size of its stamp: this, or 0 for none


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class TornChunk(Exception):
    """The bytes do not hold what their lengths promise."""


def read_length(content: bytes, at: int) -> tuple[int, int]:
    """A variable-length integer, and where it ends."""
    if at >= len(content) or (size := content[at]) not in (1, 4, 8) or at + size >= len(content):
        raise TornChunk
    return int.from_bytes(content[at + 1 : at + 1 + size], "little"), at + 1 + size


def stamped_sample(info: StreamInfo) -> np.dtype:
    values = ("values", NUMERIC_FORMATS[info.channel_format], (info.channel_count,))
    return np.dtype([("size", "u1"), ("stamp", "<f8"), values])


def file_header() -> bytes:
    xml = b'<?xml version="1.0"?><info><version>1.0</version></info>'
    return MAGIC + _chunk(Tag.FILE_HEADER, xml)


def stream_header(stream: int, info: StreamInfo) -> bytes:
    return _chunk(Tag.STREAM_HEADER, _id(stream), info.to_xml())


def numbers(stream: int, info: StreamInfo, times_s: Stamps, samples: np.ndarray) -> bytes:
    """Every sample has its own stamp, so that a reader gets them back bit for bit."""
    rows = np.empty(len(times_s), stamped_sample(info))
    rows["size"], rows["stamp"], rows["values"] = STAMPED, times_s, samples
    return _chunk(Tag.SAMPLES, _id(stream), _length(len(rows)), rows.tobytes())


def strings(stream: int, markers: Sequence[tuple[float, str]]) -> bytes:
    parts = []
    for time_s, text in markers:
        content = text.encode(errors="replace")
        parts += [struct.pack("<Bd", STAMPED, time_s), _length(len(content)), content]
    return _chunk(Tag.SAMPLES, _id(stream), _length(len(markers)), *parts)


def clock_offset(stream: int, time_s: float, offset_s: float) -> bytes:
    return _chunk(Tag.CLOCK_OFFSET, _id(stream), struct.pack("<dd", time_s, offset_s))


def boundary() -> bytes:
    return _chunk(Tag.BOUNDARY, BOUNDARY_MARK)


def stream_footer(stream: int, first_s: float, last_s: float, count: int) -> bytes:
    xml = (
        f'<?xml version="1.0"?><info><first_timestamp>{first_s}</first_timestamp>'
        f"<last_timestamp>{last_s}</last_timestamp><sample_count>{count}</sample_count></info>"
    )
    return _chunk(Tag.STREAM_FOOTER, _id(stream), xml.encode())


def _chunk(tag: Tag, *parts: bytes) -> bytes:
    return b"".join([_length(2 + sum(map(len, parts))), struct.pack("<H", tag), *parts])


def _id(stream: int) -> bytes:
    return struct.pack("<I", stream)


def _length(value: int) -> bytes:
    if value < 2**8:
        return struct.pack("<BB", 1, value)
    return struct.pack("<BI", 4, value) if value < 2**32 else struct.pack("<BQ", 8, value)
