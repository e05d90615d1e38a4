"""What a session spelled, in the shape that `--json` and the Python API promise."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from speller.engine.selection import Selection

FIELDS = ("key", "label", "probability", "flashes", "time", "revised_key")


def result_fields(
    text: str, recording: Path | None, selections: "Sequence[Selection]", written: str
) -> dict[str, Any]:
    rows = [
        {name: getattr(selection, name) for name in FIELDS} | {"reason": _reason(selection)}
        for selection in selections
    ]
    path = None if recording is None else str(recording)
    return {"text": text, "written": written, "recording": path, "selections": rows}


def _reason(selection: "Selection") -> str | None:
    """Why nothing was typed. With no signal, someone may have attended."""
    if selection.key is not None:
        return None
    return "idle" if selection.reason == "idle" else "unsure"
