"""What a session or a replay leaves behind."""

from dataclasses import dataclass
from pathlib import Path

from speller.data.events import Event
from speller.engine.engine import Engine, Selection


@dataclass(frozen=True)
class Outcome:
    engine: Engine
    ending: str  # "copied", "limit", "escape", "stop", "quit", "interrupt", "error" or "replayed"
    duration_s: float
    recording: Path | None
    events: tuple[Event, ...] = ()  # of a session in virtual time that was not recorded
    error: str = ""  # the cause and the remedy, if it could not go on
    unsaved: str = ""  # what the disk had still not taken at the end

    @property
    def text(self) -> str:
        return self.engine.composer.text

    @property
    def written(self) -> str:
        return self.engine.composer.final_written

    @property
    def selections(self) -> list[Selection]:
        return self.engine.selections
