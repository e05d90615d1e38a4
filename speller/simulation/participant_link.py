"""Seats a simulated participant in front of a display."""

from collections.abc import Sequence
from typing import Any, Protocol

from speller.profiles.settings import Settings
from speller.session.ports import Clock, Link
from speller.simulation.switch import SwitchUser
from stimuli.messages import Flashed, Posterior, Show, TrialEnded


class Viewer(Protocol):
    """The side of a simulated participant that faces the screen."""

    def attend(self, key: int | None, time_s: float) -> None: ...

    def stimulus(self, time_s: float, keys: Sequence[int]) -> None: ...


class SimulatedParticipantLink:
    """A link to the display that lets the participant see what passes through it, and no more."""

    connected = True  # as the session's switch

    def __init__(
        self,
        display: Link,
        participant: Viewer,
        switch: SwitchUser | None,
        settings: Settings,
        clock: Clock,
    ) -> None:
        self._display, self._participant, self._clock = display, participant, clock
        self._switch, self._action = switch, settings.switch_action
        self._cue: int | None = None
        self._leading = self._mistaken = False

    def send(self, message: Any) -> None:
        if isinstance(message, Show) and message.cue != self._cue:
            self._participant.attend(message.cue, self._clock())
            if message.cue is None:
                self._mistaken = message.chosen not in (None, self._cue)
            self._cue, self._leading = message.cue, False
        elif isinstance(message, Posterior) and self._cue is not None:
            self._leading = message.probabilities[self._cue] > 0.5
        self._display.send(message)

    def receive(self) -> list[Any]:
        reports = self._display.receive()
        for report in reports:
            if isinstance(report, Flashed):
                self._participant.stimulus(report.time_s, report.keys)
                self._mistaken = False
            elif isinstance(report, TrialEnded):
                self._leading = False
        return reports

    def pressed(self) -> bool:
        """Whether the switch closes now. The participant has no wish to pause."""
        if self._switch is None or self._action == "pause":
            return False
        wanted = self._leading if self._action == "accept" else self._mistaken
        if not self._switch.pressed(self._clock(), wanted=wanted):
            return False
        self._mistaken = False
        return True
