"""A keyboard."""

from dataclasses import dataclass
from typing import Any

# What a key does. "type" types its label, where "_" is the space.
FIRST_ACTIONS = ("type", "backspace", "delete_word", "clear", "complete", "speak", "help", "sleep")
FILE_ACTIONS = (  # those of layout files of version 2
    *FIRST_ACTIONS,
    *("capital", "new_line", "undo", "repeat", "say", "send"),
    *("to_numbers", "to_accents", "to_phrases", "to_yes_no", "to_history"),
)
ACTIONS = (*FILE_ACTIONS, "to_letters", "recall", "wake", "none")  # with those of built-in boards
BOARDS = {  # by the action that leads to each
    action: action.removeprefix("to_").replace("_", "-")
    for action in ACTIONS
    if action.startswith("to_")
}
WAKEFUL = ("sleep", "wake", "help")  # the actions that work while the speller is asleep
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

    def key_for(self, action: str) -> int | None:
        """The first key that has this action."""
        return next((key for key in range(len(self.keys)) if self.action(key) == action), None)

    @property
    def is_sleep_board(self) -> bool:
        return "wake" in (self.actions or ())
