"""Which channels of a stream are EEG, and their names, unit and overflow."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from speller.hardware.errors import HardwareError
from speller.hardware.labels import electrodes, is_eeg, montage_warning, site
from speller.hardware.limits import check_signal
from speller.hardware.profiles import AMPLIFIERS, BIOSEMI_CAPS, Amplifier, profile_of
from speller.hardware.stream import StreamInfo

__all__ = ["AMPLIFIERS", "EegChannels", "select_eeg"]

FULL_CAP_SHARE = 0.85  # with fewer of its inputs in use, it is not that cap

log = logging.getLogger(__name__)

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_MICROVOLTS |= {"volt": 1e6, "millivolt": 1e3, "microvolt": 1.0, "nanovolt": 1e-3}
_BIOSEMI_INPUT = re.compile(r"(?:[12]-)?([A-H])([1-9]|[12][0-9]|3[0-2])")
# The end of a 32-bit converter's range: in counts, and at the Refa's 0.0715 µV a count.
_OVERFLOWS = ((2.0**31 - 256, 2.0**31), (1.49e8, 1.55e8))


@dataclass(frozen=True)
class EegChannels:
    """The part of a stream that a decoder gets."""

    indices: tuple[int, ...]
    names: tuple[str, ...]  # "" where unknown
    microvolts: float | None = None  # in one unit of what `convert` returns; None if unknown
    zero_is_overflow: bool = False

    def convert(self, samples: np.ndarray) -> NDArray[np.floating]:
        """(samples, EEG channels) as floats, with NaN for overflow.

        Nothing is scaled: rounding would hide the even steps that give a counter away.
        """
        if self.indices != tuple(range(samples.shape[1])):
            samples = samples.take(self.indices, axis=1)
        eeg = samples.astype(np.result_type(samples.dtype, np.float32))
        if eeg.dtype == np.float64:
            eeg[np.abs(eeg) < 1e-45] = 0  # as in float32: squares of less would vanish
        smallest = _OVERFLOWS[-1][0]
        if eeg.size and not (-smallest < eeg.min() and eeg.max() < smallest):
            size = np.abs(eeg)
            for low, high in _OVERFLOWS:
                eeg[(low <= size) & (size <= high)] = np.nan
        if self.zero_is_overflow:
            eeg[eeg == 0] = np.nan
        return eeg

    def to_fields(self) -> dict[str, Any]:
        """The `eeg` field of a `session` event."""
        return {"eeg": vars(self) | {"indices": list(self.indices), "names": list(self.names)}}

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any], channel_count: int) -> "EegChannels":
        """Raises ValueError if the field does not fit a stream of this many channels."""
        match fields.get("eeg"):
            case {
                "indices": [_, *_] as indices,
                "names": list(names),
                "microvolts": None | float() | int() as microvolts,
                "zero_is_overflow": bool(zero),
            } if (
                len(names) == len(indices) <= channel_count
                and all(type(i) is int and 0 <= i < channel_count for i in indices)
                and all(isinstance(name, str) for name in names)
                and (microvolts is None or 0 < microvolts < 1e12)
            ):
                return cls(tuple(indices), tuple(names), microvolts, zero)
        raise ValueError("its list of EEG channels does not fit the EEG stream")


def select_eeg(info: StreamInfo, amplifier: str = "auto", names: Sequence[str] = ()) -> EegChannels:
    """Pick a stream's EEG. `names` are for its EEG channels, or else for all its channels."""
    profile = profile_of(info, amplifier)
    check_signal(f"The stream {info.name!r}", info.channel_count, info.rate_hz)
    chosen = _by_labels(info, profile)
    if names:
        chosen = _renamed(info, list(chosen), names)
    elif inputs := _biosemi_inputs(info.labels):
        chosen = _on_biosemi_cap({i: n for i, n in inputs.items() if i not in info.auxiliary})
    elif len(chosen) == len(profile.montage) and not any(chosen.values()):
        chosen = dict(zip(chosen, profile.montage, strict=True))
    elif other := [i for i, name in chosen.items() if i in info.auxiliary and not site(name)]:
        log.warning(
            "Left out channels %s of %r, whose samples are not like EEG. To keep them, give "
            "them their electrodes' names.",
            ", ".join(str(index + 1) for index in other),
            info.name,
        )
        chosen = {index: name for index, name in chosen.items() if index not in other}
    if not chosen:
        raise HardwareError(
            f"No channel of the stream {info} is EEG, going by labels and types. "
            "Choose the amplifier's stream, or give the channels their electrodes' names."
        )
    if warning := montage_warning(list(chosen.values())):
        log.warning("%s", warning)
    units = {_microvolts(info.units[i], info.channel_format, profile) for i in chosen}
    return EegChannels(
        indices=tuple(chosen),
        names=tuple(chosen.values()),
        microvolts=units.pop() if len(units) == 1 else None,
        zero_is_overflow=profile.zero_is_overflow,
    )


def _by_labels(info: StreamInfo, profile: Amplifier) -> dict[int, str]:
    """The name of each channel that neither its label nor the profile rules out."""
    labels = electrodes(info.labels)
    indices = [i for i, label in enumerate(info.labels) if is_eeg(label, info.types[i])]
    places = [i for i in indices if i in profile.eeg_channels.get(info.channel_count, indices)]
    indices = [i for i in indices if labels[i] or i in places[: profile.most_eeg]]
    if profile.other_labels and any(labels[i] for i in indices):
        other = re.compile(profile.other_labels, re.IGNORECASE)
        indices = [i for i in indices if not other.fullmatch(info.labels[i])] or indices
    return {index: labels[index] for index in indices}


def _renamed(info: StreamInfo, indices: list[int], names: Sequence[str]) -> dict[int, str]:
    like_eeg = [index for index in indices if index not in info.auxiliary]
    for candidates in (range(info.channel_count), indices, like_eeg):
        if len(candidates) == len(names):
            named = zip(candidates, names, electrodes(names), strict=True)
            return {index: name for index, given, name in named if is_eeg(given)}
    raise HardwareError(
        f"{len(names)} channel names were given, but the stream {info.name!r} has "
        f"{len(indices)} EEG channels. Give one name for each, in the stream's order."
    )


def _biosemi_inputs(labels: Sequence[str]) -> dict[int, int]:
    """Each channel's input, from 0, if the labels are BioSemi's A1, A2...: its C3 is no site."""
    matches = {i: m for i, label in enumerate(labels) if (m := _BIOSEMI_INPUT.fullmatch(label))}
    inputs = {i: 32 * (ord(m[1]) - ord("A")) + int(m[2]) - 1 for i, m in matches.items()}
    return inputs if set(range(8)) <= set(inputs.values()) else {}


def _on_biosemi_cap(inputs: Mapping[int, int]) -> dict[int, str]:
    for cap in BIOSEMI_CAPS:
        if len(inputs) >= FULL_CAP_SHARE * len(cap) and max(inputs.values()) < len(cap):
            return {index: cap[number] for index, number in inputs.items()}
    return dict.fromkeys(inputs, "")


def _microvolts(unit: str, channel_format: str, profile: Amplifier) -> float | None:
    plain = unit.lower().replace("µ", "u").replace("μ", "u").removesuffix("s")
    if plain in _MICROVOLTS:
        return _MICROVOLTS[plain]
    counts = channel_format.startswith("int") or plain == "count"
    return profile.microvolts_per_count if counts else profile.microvolts_per_float
