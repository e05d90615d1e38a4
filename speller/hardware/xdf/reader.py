"""Reads XDF files, whole or torn. No allocation exceeds what the file's own bytes can fill.

The file is read and not mapped, because mapped pages count as the process's memory.
"""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from speller.hardware.errors import HardwareError
from speller.hardware.stream import StreamInfo
from speller.hardware.xdf.chunks import BOUNDARY_MARK, MAGIC, Tag, TornChunk, read_length
from speller.hardware.xdf.streams import XdfStream

MAX_STREAMS = 256
MAX_HEADER_BYTES = 4 * 2**20
HEAD_BYTES = 32  # a chunk's length, tag and stream, and its sample count or clock offset
SEARCH_BYTES = 2**20

log = logging.getLogger(__name__)


@contextmanager
def open_xdf(path: Path) -> Iterator[list[XdfStream]]:
    """The streams of a file. Their samples are read only on request."""
    try:
        with path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise HardwareError(f"{path} is not an XDF file. Give a recording of a session.")
            streams = _scan(path, file)
    except OSError as error:
        raise HardwareError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    yield streams


def _scan(path: Path, file: BinaryIO) -> list[XdfStream]:
    streams: dict[int, XdfStream] = {}
    at, size, skipped = len(MAGIC), path.stat().st_size, 0
    while at < size:
        file.seek(at)
        head = file.read(HEAD_BYTES)
        try:
            length, start = read_length(head, 0)
            end = at + start + length
            if length < 2 or end > size:
                raise TornChunk
            (tag,) = struct.unpack_from("<H", head, start)
            if length >= 6 and tag in (Tag.STREAM_HEADER, Tag.SAMPLES, Tag.CLOCK_OFFSET):
                (number,) = struct.unpack_from("<I", head, start + 2)
                body = at + start + 6
                if number in streams:
                    streams[number].index(tag, head[start + 6 : start + length], body, end)
                elif tag == Tag.STREAM_HEADER:
                    streams[number] = XdfStream(_header(path, file, body, end, len(streams)), path)
        except TornChunk:
            end = _after_boundary(file, at, size)
            skipped += end - at
        at = end
    if skipped:
        log.warning("%s: left out %d bytes that are torn or damaged.", path, skipped)
    return list(streams.values())


def _after_boundary(file: BinaryIO, at: int, size: int) -> int:
    step = 256  # growing, so that much damage between many boundaries is not slow
    while at < size:
        file.seek(at)
        if (mark := file.read(step + len(BOUNDARY_MARK)).find(BOUNDARY_MARK)) >= 0:
            return at + mark + len(BOUNDARY_MARK)
        at, step = at + step, min(2 * step, SEARCH_BYTES)
    return size


def _header(path: Path, file: BinaryIO, at: int, end: int, earlier: int) -> StreamInfo:
    if earlier >= MAX_STREAMS or end - at > MAX_HEADER_BYTES:
        raise HardwareError(
            f"{path} has over {MAX_STREAMS} streams, or a stream header of over "
            f"{MAX_HEADER_BYTES} bytes. Save the recording with only its EEG and markers."
        )
    file.seek(at)
    try:
        return StreamInfo.from_xml(file.read(end - at).decode("utf-8-sig", errors="replace"))
    except HardwareError as error:
        log.warning("%s: %s That stream is left out.", path, error)
        return StreamInfo("damaged", type="damaged", labels=())
