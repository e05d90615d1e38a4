"""What the operator is told about each channel, the same on the map, the list and the traces."""

from collections.abc import Sequence
from dataclasses import dataclass

from speller.hardware.quality import Quality
from speller.operator import theme
from speller.operator.translation import tr, tr_noop

SHORT_NAME_LENGTH = 10
FAULTS = {  # by `Quality.fault`: its name, and the remedy
    "flat": (tr_noop("flat"), tr_noop("No signal. Check that the electrode's lead is plugged in.")),
    "saturated": (
        tr_noop("saturated"),
        tr_noop("No contact. Press the electrode on, and add gel."),
    ),
    "mains hum": (
        tr_noop("mains hum"),
        tr_noop("Poor contact. Add gel, and move power cables away."),
    ),
    "noisy": (
        tr_noop("noisy"),
        tr_noop("Loose electrode or tense muscles. Add gel, and ask them to relax."),
    ),
    "bridged": (
        tr_noop("bridged"),
        tr_noop("Same signal as another electrode. Wipe off the gel between them."),
    ),
}


@dataclass(frozen=True)
class Channel:
    name: str
    quality: Quality | None = None  # None until there is enough EEG to judge
    enabled: bool = True

    @property
    def good(self) -> bool:
        return self.enabled and self.quality is not None and self.quality.good

    @property
    def bad(self) -> bool:
        return self.enabled and self.quality is not None and not self.quality.good

    @property
    def short_name(self) -> str:
        too_long = len(self.name) > SHORT_NAME_LENGTH
        return f"{self.name[: SHORT_NAME_LENGTH - 1]}…" if too_long else self.name

    @property
    def sign(self) -> str:
        return "✓" if self.good else "✕" if self.bad else "–"

    @property
    def colour(self) -> str:
        return theme.GREEN if self.good else theme.RED if self.bad else theme.MUTED

    @property
    def verdict(self) -> str:
        if not self.enabled:
            return tr("switched off")
        if self.quality is None:
            return tr("waiting")
        return tr(FAULTS[self.quality.fault][0]) if self.bad else tr("good")

    @property
    def advice(self) -> str:
        return tr(FAULTS[self.quality.fault][1]) if self.quality and self.bad else ""


def display_names(names: Sequence[str]) -> list[str]:
    """Unnamed channels go by their number, as on the amplifier's sockets."""
    return [name or str(number) for number, name in enumerate(names, 1)]


def summary(channels: Sequence[Channel]) -> str:
    if all(channel.quality is None for channel in channels):
        return tr("Waiting for the signal")
    good = sum(channel.good for channel in channels)
    return tr("{good} of {count} electrodes good", good=good, count=len(channels))


def all_good(channels: Sequence[Channel]) -> bool:
    """Of those that are switched on."""
    return any(channel.good for channel in channels) and not any(c.bad for c in channels)
