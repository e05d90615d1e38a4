"""A keyboard."""

from dataclasses import dataclass
from typing import Any

# What a key does. "type" types its label, where "_" is the space.
ACTIONS = ("type", "backspace", "delete_word", "clear", "complete", "speak", "help", "sleep")
WAKEFUL = ("sleep", "help")  # the actions that work while the speller is asleep
MAX_KEYS = 256

Group = tuple[int, ...]  # the keys of one flash


@dataclass(frozen=True)
class Layout:
    """Keys row by row. The last row may be short."""

    rows: int
    columns: int
    keys: tuple[str, ...]
    actions: tuple[str, ...] | None = None  # one of ACTIONS for each key; None: all type

    def to_fields(self) -> dict[str, Any]:
        """The fields of a `layout` event."""
        fields = {"rows": self.rows, "columns": self.columns, "keys": list(self.keys)}
        return fields if self.actions is None else fields | {"actions": list(self.actions)}

    def action(self, key: int) -> str:
        return "type" if self.actions is None else self.actions[key]
