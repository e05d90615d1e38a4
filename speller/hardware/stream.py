"""What a stream says about itself, and what it carries: the same in LSL and in XDF."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from speller.hardware.errors import HardwareError

Stamps = NDArray[np.float64]

NUMERIC_FORMATS = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "<i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}
EEG_TYPES = ("eeg", "exg", "signal")  # OpenViBE calls its stream "signal"
MAX_DECLARED_CHANNELS = 65_536


@dataclass(frozen=True)
class StreamInfo:
    """A stream's header. There is a label for each channel; what is not stated is ""."""

    name: str
    type: str = "EEG"
    source_id: str = ""
    rate_hz: float = 0.0  # nominal; 0 is irregular
    channel_format: str = "float32"  # one of NUMERIC_FORMATS, or "string"
    labels: tuple[str, ...] = ("",)
    units: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    manufacturer: str = ""
    model: str = ""
    # Never stated: the channels whose samples were seen to be unlike EEG.
    auxiliary: tuple[int, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        count = len(self.labels)
        for name in ("labels", "units", "types"):
            object.__setattr__(self, name, (*getattr(self, name), *[""] * count)[:count])

    @property
    def channel_count(self) -> int:
        return len(self.labels)

    @property
    def is_signal(self) -> bool:
        """Whether it carries numbers at a regular rate."""
        return self.channel_format in NUMERIC_FORMATS and self.rate_hz > 0

    @property
    def eeg_like(self) -> bool:
        kinds = {kind.lower() for kind in self.types}
        stated = self.type.lower() in (*EEG_TYPES, "") or "eeg" in kinds
        return self.is_signal and (stated or self.unicorn_like)

    @property
    def unicorn_like(self) -> bool:
        """The Unicorn's own program says only this of its stream, and the user names it."""
        return self.type.lower() == "data" and self.channel_count == 17

    def __str__(self) -> str:
        rate = f"{self.rate_hz:g} Hz" if self.rate_hz else "irregular"
        channels = f"{self.channel_count} channel{'s' * (self.channel_count != 1)}"
        return f"{self.name[:80]!r} (type {self.type[:40]!r}, {channels}, {rate})"

    def to_xml(self) -> bytes:
        root = ElementTree.Element("info")
        _add(root, name=self.name, type=self.type, channel_count=str(self.channel_count))
        _add(root, nominal_srate=repr(float(self.rate_hz)), channel_format=self.channel_format)
        _add(root, source_id=self.source_id, created_at="0")
        description = ElementTree.SubElement(root, "desc")
        # Without this, pyxdf fits one line through short gaps, and moves the EEG by their length.
        _add(ElementTree.SubElement(description, "synchronization"), can_drop_samples="true")
        if self.manufacturer or self.model:
            device = ElementTree.SubElement(description, "acquisition")
            _add(device, manufacturer=self.manufacturer, model=self.model)
        if any(self.labels + self.units + self.types):
            channels = ElementTree.SubElement(description, "channels")
            for label, unit, kind in zip(self.labels, self.units, self.types, strict=True):
                _add(ElementTree.SubElement(channels, "channel"), label=label, unit=unit, type=kind)
        return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)

    @classmethod
    def from_xml(cls, xml: str) -> "StreamInfo":
        try:
            if "<!ENTITY" in xml:
                raise ValueError("it declares XML entities")
            root = ElementTree.fromstring("".join(c for c in xml if c.isprintable()).strip())
            count = int(_text(root, "channel_count"))
            rate_hz = float(_text(root, "nominal_srate").replace(",", ".") or 0)
            if not (0 <= count <= MAX_DECLARED_CHANNELS and 0 <= rate_hz < math.inf):
                raise ValueError(f"it declares {count} channels at {rate_hz} Hz")
        except (ElementTree.ParseError, ValueError) as error:
            raise HardwareError(f"A stream's header is damaged ({error}).") from error
        channels = root.findall("desc/channels/channel")
        labels = [_text(channel, "label") or _text(channel, "name") for channel in channels]
        return cls(
            name=_text(root, "name"),
            type=_text(root, "type"),
            source_id=_text(root, "source_id"),
            rate_hz=rate_hz,
            channel_format=_text(root, "channel_format").lower(),
            labels=(*labels, *[""] * count)[:count],
            units=tuple(_text(channel, "unit") for channel in channels),
            types=tuple(_text(channel, "type") for channel in channels),
            manufacturer=_text(root, "desc/acquisition/manufacturer")
            or _text(root, "desc/manufacturer"),
            model=_text(root, "desc/acquisition/model"),
        )


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive samples of every channel, with the values that the amplifier sent."""

    times_s: Stamps  # (samples,), repaired
    raw_times_s: Stamps  # (samples,), as they arrived
    samples: np.ndarray  # (samples, channels)


def listing(streams: Iterable[StreamInfo]) -> str:
    """The first few streams, for a message."""
    names = [str(stream) for stream in streams]
    return ", ".join(names[:8]) + ", ..." * (len(names) > 8) or "none"


def _add(parent: ElementTree.Element, **children: str) -> None:
    for tag, text in children.items():
        ElementTree.SubElement(parent, tag).text = text


def _text(parent: ElementTree.Element, tag: str) -> str:
    return (parent.findtext(tag) or "").strip()
