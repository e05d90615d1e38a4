"""The headsets that BrainFlow connects to directly. Listing them does not need BrainFlow."""

import difflib
import importlib.util
import re
import sys
from dataclasses import dataclass
from typing import Literal

from speller.hardware.errors import HardwareError

# The field of BrainFlowInputParams that the `port` setting fills.
PortKind = Literal["", "serial_port", "mac_address", "serial_number", "ip_address"]

PLAYBACK = "playback:"  # as a port, before a file that BrainFlow recorded from that headset
NO_BRAINFLOW = (
    "Connecting to a headset directly needs BrainFlow (the extra `headsets`), which is not "
    f'installed. Run: "{sys.executable}" -m pip install brainflow pyserial'
)
_CYTON_DONGLE = (0x0403, 0x6015)  # USB vendor and product: FTDI FT231X
_BLED112_DONGLE = (0x2458, 0x0001)


@dataclass(frozen=True)
class Headset:
    board: str  # its name in BrainFlow's BoardIds
    maker: str
    model: str
    port_kind: PortKind = ""
    dongle: tuple[int, int] | None = None  # by which its serial port is found
    fixed_sites: bool = False  # otherwise BrainFlow's channel names are only a suggestion
    systems: tuple[str, ...] = ("linux", "win32", "darwin")

    @property
    def title(self) -> str:
        return f"{self.maker} {self.model}"

    @property
    def port_hint(self) -> str:
        """What to give as its port, in words for the operator; "" if it has none."""
        found = " Leave it empty to find the dongle." if self.dongle else ""
        return {
            "": "",
            "serial_port": f"Its serial port, such as COM3 or /dev/ttyUSB0.{found}",
            "mac_address": "Its Bluetooth address. Leave it empty to take the first one found.",
            "serial_number": "Its serial number. Leave it empty to take the first one found.",
            "ip_address": "Its IP address, such as 192.168.4.1.",
        }[self.port_kind]


def _family(
    maker: str,
    models: dict[str, str],
    port_kind: PortKind = "",
    dongle: tuple[int, int] | None = None,
    *,
    fixed_sites: bool = False,
    systems: tuple[str, ...] = Headset.systems,
) -> dict[str, Headset]:
    """`models` has the title of each of BrainFlow's boards, whose name gives ours."""
    return {
        board.replace("_BOARD", "").replace("_", "-").lower(): Headset(
            board, maker, model, port_kind, dongle, fixed_sites, systems
        )
        for board, model in models.items()
    }


_NOT_MACOS = ("linux", "win32")
_MUSES = {"MUSE_2": "Muse 2", "MUSE_S": "Muse S", "MUSE_2016": "Muse 2016"}
HEADSETS = {
    **_family(
        "g.tec", {"UNICORN_BOARD": "Unicorn"}, "serial_number", fixed_sites=True, systems=_NOT_MACOS
    ),
    **_family(
        "OpenBCI",
        {"CYTON_BOARD": "Cyton", "CYTON_DAISY_BOARD": "Cyton with Daisy"},
        "serial_port",
        _CYTON_DONGLE,
    ),
    **_family("OpenBCI", {"GANGLION_BOARD": "Ganglion"}, "serial_port", _BLED112_DONGLE),
    **_family("OpenBCI", {"GANGLION_NATIVE_BOARD": "Ganglion, without its dongle"}, "mac_address"),
    **_family(
        "OpenBCI",
        {
            "CYTON_WIFI_BOARD": "Cyton, over Wi-Fi",
            "CYTON_DAISY_WIFI_BOARD": "Cyton with Daisy, over Wi-Fi",
            "GANGLION_WIFI_BOARD": "Ganglion, over Wi-Fi",
        },
        "ip_address",
    ),
    **_family("OpenBCI", {"GALEA_BOARD": "Galea"}, "ip_address", fixed_sites=True),
    **_family(
        "Neurosity",
        {"CROWN_BOARD": "Crown", "NOTION_1_BOARD": "Notion 1", "NOTION_2_BOARD": "Notion 2"},
        "serial_number",
        fixed_sites=True,
    ),
    **_family(
        "Mentalab",
        {
            "EXPLORE_4_CHAN_BOARD": "Explore, 4 channels",
            "EXPLORE_8_CHAN_BOARD": "Explore, 8 channels",
            "EXPLORE_PLUS_8_CHAN_BOARD": "Explore+, 8 channels",
            "EXPLORE_PLUS_32_CHAN_BOARD": "Explore+, 32 channels",
        },
        "mac_address",
    ),
    **_family(
        "NeuroPawn",
        {"NEUROPAWN_KNIGHT_BOARD": "Knight", "NEUROPAWN_KNIGHT_BOARD_IMU": "Knight IMU"},
        "serial_port",
    ),
    **_family(
        "NeuroIDSS",
        {"FREEEEG32_BOARD": "FreeEEG32", "FREEEEG128_BOARD": "FreeEEG128"},
        "serial_port",
    ),
    **_family("PiEEG", {"IRONBCI_32_BOARD": "IronBCI 32"}, "serial_port"),
    **_family("PiEEG", {"PIEEG_BOARD": "Raspberry Pi shield"}, systems=("linux",)),
    **_family(
        "NeuroMD",
        {"BRAINBIT_BOARD": "BrainBit"},
        "serial_number",
        fixed_sites=True,
        systems=("win32", "darwin"),
    ),
    **_family(
        "NeuroMD",
        {"BRAINBIT_BLED_BOARD": "BrainBit, with a BLED112 dongle"},
        "serial_port",
        _BLED112_DONGLE,
        fixed_sites=True,
    ),
    **_family("BrainAlive", {"BRAINALIVE_BOARD": "headset"}, "mac_address", fixed_sites=True),
    **_family("Eno", {"ENOPHONE_BOARD": "Enophone"}, "mac_address", fixed_sites=True),
    **_family(
        "Interaxon",
        {f"{board}_BOARD": model for board, model in _MUSES.items()}
        | {"MUSE_S_ATHENA_BOARD": "Muse S Athena"},
        "mac_address",
        fixed_sites=True,
    ),
    **_family(
        "Interaxon",
        {f"{board}_BLED_BOARD": f"{m}, with a BLED112 dongle" for board, m in _MUSES.items()},
        "serial_port",
        _BLED112_DONGLE,
        fixed_sites=True,
    ),
    **_family(
        "ANT Neuro",
        {
            f"ANT_NEURO_EE_{number}_BOARD": f"eego EE-{number}"
            for number in (*range(211, 216), *range(221, 226), 411, 430, 511)
        },
        systems=_NOT_MACOS,
    ),
    **_family("BrainFlow", {"SYNTHETIC_BOARD": "test signal"}, fixed_sites=True),
}


def headset_name(written: str) -> str:
    """The key of HEADSETS, however it is punctuated: "Cyton Daisy", "CYTON_DAISY_BOARD"."""
    for name, headset in HEADSETS.items():
        if _plain(written) in map(_plain, (name, headset.board, headset.title)):
            return name
    alike = difflib.get_close_matches(written.lower()[:80], HEADSETS, n=1)
    raise HardwareError(
        f"There is no headset {written[:80]!r}. "
        + (f"Did you mean {alike[0]}?" if alike else f"Use one of: {', '.join(HEADSETS)}.")
    )


def has_brainflow() -> bool:
    return importlib.util.find_spec("brainflow") is not None


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower().replace("+", "plus"))
