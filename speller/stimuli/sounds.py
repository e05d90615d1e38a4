"""What can be played, and a silent player for virtual time."""

from dataclasses import dataclass
from typing import Protocol

TONES = 6


@dataclass(frozen=True)
class Tones:
    order: tuple[int, ...]  # from 0, the lowest and leftmost, to 5
    soa_s: float
    tone_s: float


@dataclass(frozen=True)
class Speech:
    text: str
    language: str


@dataclass(frozen=True)
class Siren:
    duration_s: float = 4.0


Sound = Tones | Speech | Siren


class Player(Protocol):
    """Plays one sound at a time."""

    @property
    def busy(self) -> bool:
        """False once the sound is over and `advance` has returned all its onsets."""

    def play(self, sound: Sound) -> None: ...

    def stop(self) -> None:
        """End the sound as soon as that can be done without cutting a tone."""

    def advance(self, time_s: float) -> list[float]:
        """The onsets of the tones that began since the last call, up to `time_s`."""


class SilentPlayer:
    """Takes about as long as a loudspeaker would."""

    SPEECH_S = (0.5, 0.065)  # for an utterance, and for each of its characters

    def __init__(self) -> None:
        self.busy = False
        self._onsets_s: list[float] = []
        self._duration_s = 0.0
        self._start_s: float | None = None

    def play(self, sound: Sound) -> None:
        self.busy, self._start_s, self._onsets_s = True, None, []
        match sound:
            case Tones(order, soa_s):
                self._onsets_s = [index * soa_s for index in range(len(order))]
                self._duration_s = len(order) * soa_s
            case Speech(text):
                self._duration_s = self.SPEECH_S[0] + self.SPEECH_S[1] * len(text)
            case Siren(duration_s):
                self._duration_s = duration_s

    def stop(self) -> None:
        self.busy = False

    def advance(self, time_s: float) -> list[float]:
        if not self.busy:
            return []
        if self._start_s is None:
            self._start_s = time_s
        begun = []
        while self._onsets_s and self._start_s + self._onsets_s[0] <= time_s:
            begun.append(self._start_s + self._onsets_s.pop(0))
        self.busy = time_s < self._start_s + self._duration_s
        return begun
