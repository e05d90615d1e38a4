"""What the operator is told about each channel, the same on the map, the list and the traces."""

from collections.abc import Sequence
from dataclasses import dataclass

from speller.hardware.quality import Quality
from speller.operator import theme

SHORT_NAME_LENGTH = 10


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
            return "switched off"
        return self.quality.verdict if self.quality else "waiting"

    @property
    def advice(self) -> str:
        return self.quality.advice if self.quality and self.enabled else ""


def display_names(names: Sequence[str]) -> list[str]:
    """Unnamed channels go by their number, as on the amplifier's sockets."""
    return [name or str(number) for number, name in enumerate(names, 1)]


def summary(channels: Sequence[Channel]) -> str:
    if all(channel.quality is None for channel in channels):
        return "Waiting for the signal"
    return f"{sum(channel.good for channel in channels)} of {len(channels)} channels good"
