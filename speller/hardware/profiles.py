"""What is known of each amplifier beyond what its stream says."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from speller.hardware.errors import HardwareError
from speller.hardware.stream import StreamInfo


@dataclass(frozen=True)
class Amplifier:
    title: str
    maker: str = ""
    stream_names: str = ""  # a pattern for its own program's streams, which then need no option
    montage: tuple[str, ...] = ()  # assumed if exactly this many EEG channels have no names
    most_eeg: int | None = None  # unnamed channels after this many are not EEG
    # Where the EEG is among unnamed channels, by how many there are.
    eeg_channels: Mapping[int, range] = field(default_factory=dict)
    other_labels: str = ""  # a pattern for inputs that are not on the cap
    microvolts_per_count: float | None = None  # if a stream of integers states no unit
    microvolts_per_float: float | None = None  # if a stream of floats states no unit
    zero_is_overflow: bool = False


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


AMPLIFIERS = {
    "auto": Amplifier("Any amplifier"),
    "gmobilab": Amplifier(
        "g.tec g.MOBIlab+",
        "g.tec",
        montage=_names("Fz Cz P3 Pz P4 PO7 Oz PO8"),
        most_eeg=8,
        microvolts_per_count=0.019,
        microvolts_per_float=1000.0,
    ),
    "refa8": Amplifier(
        "TMSi Refa-8",
        "TMSi",
        montage=_names("Fz C3 Cz C4 P7 P3 Pz P4 P8 O1 Oz O2"),
        microvolts_per_count=0.0715,
        microvolts_per_float=1.0,
        zero_is_overflow=True,
    ),
    "unicorn": Amplifier(
        "g.tec Unicorn",
        "g.tec",
        r"unicorn|^un-\d{4}\.",
        montage=_names("Fz C3 Cz C4 Pz PO7 Oz PO8"),
        most_eeg=8,  # then motion, battery, counter and validity
        microvolts_per_float=1.0,
    ),
    "emotiv": Amplifier(
        "Emotiv EPOC",
        "Emotiv",
        "emotiv",
        montage=_names("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"),
        # EmotivPRO sends a time, a counter and a flag first, and one or two markers last.
        eeg_channels={18: range(3, 17), 19: range(3, 17), 36: range(3, 35), 37: range(3, 35)},
        microvolts_per_float=1.0,
    ),
    # Its electrodes go wherever the user puts them, so no montage is assumed.
    "openbci": Amplifier(
        "OpenBCI Cyton or Ganglion",
        "OpenBCI",
        "obci|openbci",
        # With the accelerometer last; or BrainFlow's rows, which begin with a counter.
        eeg_channels={7: range(4), 11: range(8), 19: range(16)}
        | {15: range(1, 5), 24: range(1, 9), 32: range(1, 17)},
        microvolts_per_float=1.0,
    ),
    "biosemi": Amplifier(
        "BioSemi ActiveTwo",
        "BioSemi",
        "biosemi",
        # The trigger line, the cap, and then none, 8 or all 24 of the further inputs.
        eeg_channels={1 + n + more: range(1, 1 + n) for n in (32, 64, 128) for more in (0, 8, 24)},
        other_labels=r"exg?\d",
        microvolts_per_count=1 / 32,
        microvolts_per_float=1.0,
    ),
}
# The sites of BioSemi's standard caps, in the order of its inputs A1 to A32 and B1 to B32.
BIOSEMI_CAPS = (
    _names("Fp1 Fp2 F4 Fz F3 T7 C3 Cz C4 T8 P4 Pz P3 O1 Oz O2"),
    _names(
        "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz "
        "O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 Fz Cz"
    ),
    _names(
        "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 "
        "CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz CPz "
        "Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz "
        "C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2"
    ),
)


def find_amplifier(name: str) -> Amplifier:
    """The profile of this name, however it is punctuated: "g.MOBIlab+", "Refa-8", "refa"."""
    plain = re.sub(r"[\W_]", "", name.lower()) or "auto"
    for key, amplifier in AMPLIFIERS.items():
        if plain in (key, key.rstrip("8"), f"{key}plus"):
            return amplifier
    raise HardwareError(f"There is no amplifier {name!r}. Use one of: {', '.join(AMPLIFIERS)}.")


def profile_of(info: StreamInfo, name: str = "auto") -> Amplifier:
    """The named profile or, for "auto", that of the device which the stream shows itself to be."""
    profile = find_amplifier(name)
    if profile is not AMPLIFIERS["auto"]:
        return profile
    said = f"{info.name} {info.manufacturer} {info.model}".lower()
    for known in AMPLIFIERS.values():
        if known.stream_names and re.search(known.stream_names, said):
            return known
    return AMPLIFIERS["unicorn"] if info.unicorn_like else profile
