"""How a participant's last session stood, apart from its text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class SavedState:
    asleep: bool = False
    excluded: tuple[str, ...] = ()  # the channels that were switched off: see `channel_ids`
    pace_level: float | None = None  # `Pace.level`; it holds for every next session

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "SavedState":
        """What is damaged is passed over, as none of it may keep anyone from spelling."""
        excluded, level = fields.get("excluded"), fields.get("pace_level")
        return cls(
            asleep=fields.get("asleep") is True,
            excluded=tuple(map(str, excluded)) if isinstance(excluded, list) else (),
            pace_level=level if isinstance(level, int | float) and 0 <= level <= 1 else None,
        )


def channel_ids(names: Sequence[str]) -> list[str]:
    """What each channel is known by in another session: its name, or its place, as "3 of 8"."""
    folded = [name.casefold() for name in names]
    return [
        name if name and folded.count(name) == 1 else f"{index + 1} of {len(names)}"
        for index, name in enumerate(folded)
    ]
