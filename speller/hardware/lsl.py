"""The one door to liblsl. Nothing reaches it before it is configured."""

import functools
import platform
import sys
import threading
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from speller.hardware.errors import HardwareError
from speller.hardware.limits import MAX_MARKER_BYTES, check_signal
from speller.hardware.lsl_config import NETWORKS, configuration
from speller.hardware.stream import Stamps, StreamInfo, listing

RESOLVE_S = 0.5  # long enough to hear a second stream of the same name
CONNECT_S = 5.0
BUFFER_S = 60
PULLS_INT64 = sys.platform != "win32" and sys.maxsize > 2**32  # elsewhere pylsl refuses to
OWN_LIBLSL = (
    "On Linux, pylsl brings its library only for x86_64 with glibc 2.35 or later: install the "
    "newest liblsl (conda install -c conda-forge liblsl), and set PYLSL_LIB to its liblsl.so."
)

_lock = threading.Lock()
_network: str | None = None


def configure(network: str | None = None) -> None:
    """Say where streams are looked for. liblsl reads this once, so it holds for the process.

    None keeps an earlier choice, or else means "machine".
    """
    global _network
    with _lock:
        if network not in (None, *NETWORKS):
            raise HardwareError(f"There is no network {network!r}. Use machine or lab.")
        if _network is None:
            _load(network or "machine")
            _network = network or "machine"
        elif network not in (None, _network):
            raise HardwareError(
                f"LSL already runs with the network {_network!r}. "
                f"Start the program again with --network {network}."
            )


def _load(network: str) -> None:
    content = configuration(network)
    try:
        import pylsl

        pylsl.set_config_content(content)
    except (ImportError, RuntimeError, OSError, AttributeError) as error:
        raise HardwareError(
            f"LSL cannot be loaded and kept private ({error}). "
            + ("Install pylsl 1.18.6 or later, and unset PYLSL_LIB." if _bundled() else OWN_LIBLSL)
        ) from error


def _bundled() -> bool:
    """Whether pylsl's wheel for this computer holds liblsl."""
    if sys.platform != "linux":
        return True
    libc, version = platform.libc_ver()
    recent = libc == "glibc" and [int(part) for part in version.split(".")[:2]] >= [2, 35]
    return recent and platform.machine() == "x86_64"


@functools.cache
def _pylsl() -> ModuleType:
    configure()
    import pylsl

    return pylsl


def local_clock() -> float:
    """Seconds on LSL's clock, which all processes of this computer share."""
    return _pylsl().local_clock()


class Source:
    """A stream that answered. Its `info` has no labels yet."""

    def __init__(self, handle: Any) -> None:
        self.handle = handle
        self.info = StreamInfo.from_xml(handle.as_xml())
        self.uid: str = handle.uid()  # new whenever the outlet is made again
        self.host: str = handle.hostname()


class Inlet:
    """A connection to one stream, with every wait limited."""

    def __init__(self, source: Source, timeout_s: float = CONNECT_S) -> None:
        self.source = source
        self.lost = False  # the connection broke, and only a new inlet mends it
        try:
            # liblsl's own recovery would take a successor with another rate, labels or host.
            self._inlet = _pylsl().StreamInlet(
                source.handle, max_buflen=BUFFER_S, recover=False, as_numpy=True
            )
            self.info = StreamInfo.from_xml(self._inlet.info(timeout_s).as_xml())
        except RuntimeError as error:
            raise self._silent() from error
        self._as_doubles = self.info.channel_format == "int64" and not PULLS_INT64
        if self._as_doubles:  # liblsl converts to the type that is asked for
            formats, double = _pylsl().lib, _pylsl().cf_double64
            self._inlet.do_pull_chunk = formats.fmt2pull_chunk[double]
            self._inlet.value_type, self._inlet.np_dtype = formats.fmt2type[double], np.float64
        self._most = max(64, 2**18 // max(1, self.info.channel_count))

    def open(self, timeout_s: float = CONNECT_S) -> "Inlet":
        """Subscribe: every sample that is sent from now on can be pulled."""
        try:
            self._inlet.open_stream(timeout_s)
        except RuntimeError as error:
            raise self._silent() from error
        return self

    def pull(self, timeout_s: float = 0.0) -> tuple[Stamps, np.ndarray]:
        """Raw stamps and (samples, channels) of all that waits, after `timeout_s` for the first.

        A lost stream gives nothing, like a silent one.
        """
        parts: list[tuple[np.ndarray, Stamps]] = []
        try:
            while not parts or len(parts[-1][1]) == self._most:
                parts.append(self._inlet.pull_chunk(timeout_s, self._most, min_samples=1))
                timeout_s = 0.0
        except RuntimeError:
            self.lost = True
            time.sleep(timeout_s)
        if not parts:
            return np.empty(0), np.empty((0, self.info.channel_count))
        samples, stamps = zip(*parts, strict=True)
        values = np.concatenate(samples)
        return np.concatenate(stamps), values.astype(np.int64) if self._as_doubles else values

    def pull_markers(self, timeout_s: float = 0.0) -> list[tuple[float, str]]:
        """Raw stamps, and the first channel as text. Oversized markers are left out."""
        stamps, samples = self.pull(timeout_s)
        return [
            (stamp, value.decode(errors="replace") if isinstance(value, bytes) else f"{value:g}")
            for stamp, value in zip(stamps.tolist(), samples[:, 0].tolist(), strict=True)
            if not isinstance(value, bytes) or len(value) <= MAX_MARKER_BYTES
        ]

    def clock_offset_s(self, timeout_s: float = 0.0) -> float | None:
        """What turns the sender's clock into ours; None while it is not measured."""
        if _network == "machine":
            return 0.0
        try:
            return self._inlet.time_correction(timeout_s)
        except RuntimeError:
            return None

    def close(self) -> None:
        self._inlet.close_stream()

    def _silent(self) -> HardwareError:
        return HardwareError(
            f"The stream {self.source.info} is announced but does not answer. "
            "Restart the program that sends it, and check the firewall (TCP 16572 to 16604)."
        )


class Outlet:
    """Sends a stream. liblsl serves it on every interface to whoever knows the port."""

    def __init__(self, info: StreamInfo, buffer_s: int = 360) -> None:
        self.info = info
        header = _pylsl().StreamInfo(
            info.name,
            info.type,
            info.channel_count,
            info.rate_hz,
            info.channel_format,
            info.source_id,
        )
        if any(info.labels + info.units + info.types):
            channels = header.desc().append_child("channels")
            for described in zip(info.labels, info.units, info.types, strict=True):
                channel = channels.append_child("channel")
                for tag, text in zip(("label", "unit", "type"), described, strict=True):
                    channel.append_child_value(tag, text)
        try:
            self._outlet = _pylsl().StreamOutlet(header, max_buffered=buffer_s)
        except RuntimeError as error:
            raise HardwareError(
                f"Cannot send the stream {info}. Close other programs that use LSL's ports."
            ) from error

    def push(self, samples: np.ndarray, times_s: Stamps) -> None:
        """Send (samples, channels), each with its stamp. liblsl reads a stamp of 0 as "now"."""
        self._outlet.push_chunk(samples, np.asarray(times_s).tolist())

    def push_marker(self, text: str, time_s: float | None = None) -> None:
        self._outlet.push_sample([text], local_clock() if time_s is None else time_s)

    def wait_for_consumers(self, timeout_s: float) -> bool:
        return self._outlet.wait_for_consumers(timeout_s)

    def close(self) -> None:
        """Take the stream off the network. Samples that are still on their way are lost."""
        vars(self).pop("_outlet", None)


def marker_info(name: str) -> StreamInfo:
    """The header of a stream of strings."""
    return StreamInfo(name, "Markers", source_id=name, channel_format="string")


def resolve(wait_s: float = RESOLVE_S) -> list[Source]:
    sources = []
    for handle in _pylsl().resolve_streams(wait_s):
        try:
            sources.append(Source(handle))
        except HardwareError:
            continue  # somebody else's broken stream must not hide ours
    return sorted(sources, key=lambda source: source.info.name)


def resolve_again(old: Source) -> list[Source]:
    """The streams of that name now. A namesake on another computer is somebody else's."""
    return [s for s in resolve(0.25) if (s.info.name, s.host) == (old.info.name, old.host)]


def list_streams(wait_s: float = 1.0) -> list[StreamInfo]:
    """Every stream in reach, with its labels if it answers."""
    streams = []
    for source in resolve(wait_s):
        try:
            streams.append(Inlet(source, timeout_s=1.0).info)
        except HardwareError:
            streams.append(source.info)
    return streams


def find_eeg(name: str | None = None, timeout_s: float = CONNECT_S) -> Source:
    """The EEG stream of this name, or the only EEG-like one."""
    matches, sources = _search(name, timeout_s, lambda info: info.eeg_like)
    signals = [source for source in matches if source.info.is_signal]
    if len(signals) == 1:
        info = signals[0].info
        check_signal(f"The stream {info.name!r}", info.channel_count, info.rate_hz)
        return signals[0]
    if signals:
        same = len({source.info.name for source in signals}) == 1
        raise HardwareError(
            f"Several EEG streams were found: {listing(source.info for source in signals)}. "
            + ("Stop or rename all but one." if same else "Choose one with --stream NAME.")
        )
    others = [source.info for source in sources if source.info.eeg_like]
    remedy = f"Use --stream {others[0].name!r}" if others else "Start the amplifier's LSL program"
    if matches:
        raise HardwareError(
            f"The stream {matches[0].info} is not EEG, which is numbers at a regular rate. "
            f"{remedy}."
        )
    if _network == "machine":
        remedy += ", or use --network lab if the amplifier is on another computer"
    raise HardwareError(
        f"No EEG stream{f' named {name!r}' if name else ''} after {timeout_s:g} s. "
        f"Found: {listing(source.info for source in sources)}. {remedy}."
    )


def open_markers(name: str, timeout_s: float = CONNECT_S) -> Inlet:
    """Subscribe to the marker stream of this name."""
    matches, sources = _search(name, timeout_s, lambda info: False)
    if len(matches) != 1:
        raise HardwareError(
            f"{len(matches) or 'No'} marker streams are named {name!r}. Found: "
            f"{listing(source.info for source in sources)}. Start exactly one of that name."
        )
    return Inlet(matches[0]).open()


def _search(
    name: str | None, timeout_s: float, unnamed: Callable[[StreamInfo], bool]
) -> tuple[list[Source], list[Source]]:
    """The streams of this name, in any case if none has it exactly; and all that answered."""
    deadline_s = time.monotonic() + timeout_s
    while True:
        sources = resolve()
        if name:
            matches = [s for s in sources if s.info.name == name]
            matches = matches or [s for s in sources if s.info.name.lower() == name.strip().lower()]
        else:
            matches = [s for s in sources if unnamed(s.info)]
        if matches or time.monotonic() >= deadline_s:
            return matches, sources
