"""The description of an EEG signal."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Signal:
    """The EEG channels that a decoder gets. An unnamed channel is ""; units are unknown."""

    channels: tuple[str, ...]
    rate_hz: float
