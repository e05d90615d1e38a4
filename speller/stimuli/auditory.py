"""Spelling by ear (AMUSE): a trial walks through menus of six tones.

A tone is reported as a flash of all the keys that it stands for at that moment. So the engine
decodes keys as it always does, and the menu only follows its posterior.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from speller.stimuli.layout import Group
from speller.stimuli.menus import Menu, tone_keys, top_menu
from speller.stimuli.messages import Posterior, Show, StartTrial
from speller.stimuli.schedules import spaced_order
from speller.stimuli.sounds import TONES, Sound, Speech, Tones
from speller.stimuli.wording import Wording

ENTER_AT = 0.95  # a wrong turn costs two prompts, so a menu is entered only when nearly sure
LEAVE_AT = 0.9
MAX_MENUS = 8  # in one trial, for a participant who wanders
RESPONSE_S = 0.5


@dataclass(frozen=True)
class Step:
    sound: Sound
    keys: tuple[Group, ...] = ()  # of each tone in turn, if these tones count as flashes


class AuditoryTrial:
    """Ask for each step when the last one is over, or has been cut because it is `settled`."""

    def __init__(self, start: StartTrial, show: Show, wording: Wording) -> None:
        self._start, self._show, self._wording = start, show, wording
        self._rng = np.random.default_rng(start.seed)
        self._count = len(show.layout.keys)
        self._path = [top_menu(self._count)]
        self._groups = tone_keys(self._path[0], self._count)
        self._updated_s = -np.inf
        self._shares = np.zeros(TONES)
        self._onsets_s: list[float] = []

    def introduction(self) -> Iterator[Step]:
        """Each tone with its keys, then all six at a pace that rises to the real one."""
        menu = self._path[0]
        yield self._say(self._wording.phrase("welcome"))
        for tone, choice in enumerate(menu.choices):
            yield self._say(self._name(choice))
            yield self._example(tone)
        yield self._say(self._wording.phrase("explain" if self._count > TONES else "explain_keys"))
        yield Step(self._tones(range(TONES), 0.7))
        yield Step(self._tones(self._order(1), 0.35))
        yield Step(self._tones(self._order(2), self._start.soa_ms / 1000))

    def steps(self) -> Iterator[Step]:
        cue = self._show.cue
        if cue is not None:
            yield self._say(self._wording.phrase("cue", self._name(Menu((cue,)))))
        for visit in range(MAX_MENUS):
            menu = self._path[-1]
            self._groups, self._onsets_s = tone_keys(menu, self._count), []
            if len(self._path) > 1 or self._count <= TONES:
                yield self._say(", ".join(self._name(choice) for choice in menu.choices) + ".")
            elif visit or cue is None:
                yield self._say(self._wording.phrase("groups"))
            if cue is not None:
                yield self._example(next(t for t, keys in enumerate(self._groups) if cue in keys))
            order = self._order(self._start.max_sequences)
            tones = self._tones(order, self._start.soa_ms / 1000)
            yield Step(tones, tuple(self._groups[tone] for tone in order))
            path = self._next_path() if self._updated_s > self._onsets_s[0] else None
            if path is None:
                return
            self._path = path

    def heard(self, onset_s: float) -> None:
        self._onsets_s.append(onset_s)

    def update(self, posterior: Posterior) -> None:
        self._updated_s = posterior.time_s
        probabilities = np.array(posterior.probabilities)
        shares = np.array([probabilities[list(keys)].sum() for keys in self._groups])
        self._shares = shares / max(shares.sum(), 1e-300)

    @property
    def settled(self) -> bool:
        """Whether the posterior has clearly moved to another menu."""
        if not self._informed() or (path := self._next_path()) is None:
            return False
        return bool(self._shares.max() >= (ENTER_AT if len(path) > len(self._path) else LEAVE_AT))

    def _informed(self) -> bool:
        """No prior may move the menu before the participant has answered each tone once."""
        onsets_s = self._onsets_s
        return len(onsets_s) >= TONES and self._updated_s >= onsets_s[TONES - 1] + RESPONSE_S

    def _next_path(self) -> list[Menu] | None:
        """Where the leading tone goes. None if it stands for one key of this menu."""
        tone, choices = int(np.argmax(self._shares)), self._path[-1].choices
        if tone >= len(choices):
            return self._path[:1]
        return [*self._path, choices[tone]] if choices[tone].choices else None

    def _order(self, sequences: int) -> list[int]:
        tones = [(tone,) for tone in range(TONES)]
        order: list[int] = []
        for _ in range(sequences):
            order += spaced_order(tones, [tones[tone] for tone in order[-2:]], self._rng)
        return order

    def _name(self, menu: Menu) -> str:
        layout = self._show.layout
        labels = self._show.labels or layout.keys
        first, last = (
            self._wording.key_name(layout, key, labels[key])
            for key in (menu.keys[0], menu.keys[-1])
        )
        return self._wording.phrase("range", first, last) if menu.choices else first

    def _say(self, text: str) -> Step:
        return Step(Speech(text, self._wording.language))

    def _example(self, tone: int) -> Step:
        return Step(self._tones([tone] * 3, 0.5))

    def _tones(self, order: Sequence[int], soa_s: float) -> Tones:
        return Tones(tuple(order), soa_s, min(self._start.flash_ms / 1000, soa_s / 2))
