"""The seams of a live session. Real time and virtual time differ only behind them."""

from collections.abc import Callable
from typing import Any, Protocol

from hardware.clock.repair import Repair
from hardware.stream import Chunk
from speller.data.events import Event

Clock = Callable[[], float]


class Link(Protocol):
    """The way to the participant's screen or to the operator. Neither call ever blocks."""

    def send(self, message: Any) -> None: ...

    def receive(self) -> list[Any]: ...


class Amplifier(Protocol):
    """Where EEG comes from: hardware.acquisition.Acquisition, or its like in virtual time."""

    def drain(self) -> list[Chunk]: ...

    def take_repairs(self) -> list[Repair]: ...

    @property
    def outage(self) -> str | None:
        """Why nothing arrives, and the remedy."""


class Switch(Protocol):
    """One that the participant's window does not report: an LSL stream, or a simulated hand."""

    def pressed(self) -> bool:
        """Whether it was pressed since the last call."""

    @property
    def connected(self) -> bool: ...


class Journal(Protocol):
    """Where a session's events go."""

    def event(self, event: Event) -> None: ...

    @property
    def error(self) -> str | None:
        """Why nothing can be written now, and the remedy."""
