"""How `demo`, `run`, `replay` and `decode` print what was spelled."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from speller.engine.result import result_fields

if TYPE_CHECKING:
    from speller.engine.engine import Engine


def print_result(engine: "Engine", recording: Path | None, *, as_json: bool) -> None:
    text, selections = engine.composer.final_text, engine.selections
    if as_json:
        print(json.dumps(result_fields(text, recording, selections, engine.composer.final_written)))
    else:
        print(printable(text))


def printable(text: str) -> str:
    """Labels come from files, and must not be able to steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
