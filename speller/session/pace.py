"""The pause and the SOA, which follow how well the participant is doing. No clock, no files."""

from collections.abc import Iterable
from dataclasses import replace

from speller.profiles.settings import RANGES, Settings

SHORTEST_PAUSE_MS = 1000.0  # to see what was typed and find the next key, once the board is known
SHORTEST_SOA_MS = 133.3  # a key stays dark for 500 ms after its flash, so less gains nothing
FRAME_MS = 1000 / 60  # an adapted SOA is whole frames of the commonest screen
SKIPPED_FRAMES = 10  # at 166.7 ms that dark time rounds up to 667 ms
READING_MS = 150.0  # for each word that is newly offered
START_LEVEL = 0.25  # gentle, with room to become gentler
STEP_UP = 0.25  # three sure selections take a newcomer to the fastest pace
STEP_DOWN = 0.5  # so the pace falls once more than one selection in three fails
CORRECTIONS = ("backspace", "delete_word")


class Pace:
    """`level` runs from 0, the pause and SOA of the settings, to 1, the shortest ones.

    A fixed pace is exactly that of the settings. Tones keep their SOA, as they were made for it.
    """

    def __init__(self, settings: Settings, level: float | None = None) -> None:
        self.settings = settings  # with the operator's changes
        self.level = START_LEVEL if level is None else level
        self.reading_ms = 0.0  # added to the next pause
        self._offered: frozenset[str] = frozenset()

    @property
    def adaptive(self) -> bool:
        return self.settings.pace == "adaptive"

    @property
    def pause_ms(self) -> float:
        return self._between(self.settings.pause_ms, SHORTEST_PAUSE_MS, self.level)

    @property
    def soa_ms(self) -> float:
        return self._soa_ms(self.level)

    @property
    def shortest_soa_ms(self) -> float:
        return self._soa_ms(1.0)

    @property
    def flash_ms(self) -> float:
        return self.settings.flash_ms_at(self.soa_ms)

    def selected(self, reason: str, action: str | None) -> None:
        """A trial ended for `Selection.reason`, on a key that does `action`, if on any."""
        if reason in ("unsure", "limit") or action in CORRECTIONS:
            self._step(-STEP_DOWN)
        elif reason == "sure":
            self._step(STEP_UP)

    def undone(self) -> None:
        self._step(-STEP_DOWN)

    def offered(self, completions: Iterable[str]) -> None:
        """These are on the keys for the next trial. Those that were there before are known."""
        before, self._offered = self._offered, frozenset(completions)
        words = sum(len(new.replace("_", " ").split()) for new in self._offered - before)
        read = self.adaptive and not self.settings.auditory
        self.reading_ms = READING_MS * words if read else 0.0

    def fix(self, *, soa_ms: float | None = None, pause_ms: float | None = None) -> None:
        """Hold both: at what is given, and otherwise where they are."""
        soa_ms = self.soa_ms if soa_ms is None else _clipped("soa_ms", soa_ms)
        self.settings = replace(
            self.settings,
            pace="fixed",
            soa_ms=soa_ms,
            flash_ms=self.settings.flash_ms_at(soa_ms),
            pause_ms=self.pause_ms if pause_ms is None else _clipped("pause_ms", pause_ms),
        )
        self.reading_ms = 0.0

    def adapt(self) -> None:
        """Follow the participant again, starting no faster than the present pause."""
        if self.adaptive:
            return
        now, usual = self.settings, Settings()
        pause_ms = max(now.pause_ms, usual.pause_ms)
        soa_ms = now.soa_ms if now.auditory else max(now.soa_ms, usual.soa_ms)
        self.settings = replace(now, pace="adaptive", pause_ms=pause_ms, soa_ms=soa_ms)
        self.level = min(1.0, (pause_ms - now.pause_ms) / (pause_ms - SHORTEST_PAUSE_MS))

    def _step(self, step: float) -> None:
        if self.adaptive:
            self.level = min(max(self.level + step, 0.0), 1.0)

    def _soa_ms(self, level: float) -> float:
        gentlest_ms = self.settings.soa_ms
        soa_ms = self._between(gentlest_ms, SHORTEST_SOA_MS, level)
        if self.settings.auditory or soa_ms == gentlest_ms:
            return gentlest_ms
        frames = round(soa_ms / FRAME_MS)
        if frames == SKIPPED_FRAMES:
            frames += 1 if soa_ms > frames * FRAME_MS else -1
        return min(round(FRAME_MS * frames, 1), gentlest_ms)

    def _between(self, gentlest_ms: float, shortest_ms: float, level: float) -> float:
        if not self.adaptive or gentlest_ms <= shortest_ms:
            return gentlest_ms
        return min(round(gentlest_ms - level * (gentlest_ms - shortest_ms), 1), gentlest_ms)


def _clipped(name: str, value: float) -> float:
    low, high = RANGES[name]
    return float(min(max(value, low), high))
