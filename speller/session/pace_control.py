"""Drives the pace from a session's selections and its operator, and records each change."""

from collections.abc import Callable

from speller.engine.engine import Selection
from speller.language.composer import Composer
from speller.processes.control import SetAdaptivePace, SetPause, SetSoa
from speller.session.pace import Pace
from speller.stimuli.flash_safety import flashing_warning
from speller.stimuli.layout import Layout
from speller.stimuli.palette import Look


class PaceControl:
    def __init__(
        self, pace: Pace, layout: Layout, composer: Composer, annotate: Callable[..., None]
    ) -> None:
        self._pace, self._layout, self._composer = pace, layout, composer
        self._letters, self._annotate = layout, annotate
        self._recorded: dict[str, float] = {}
        self._offer_completions()

    def selected(self, selection: Selection) -> None:
        if not self._composer.asleep:
            action = None if selection.key is None else self._layout.action(selection.key)
            self._pace.selected(selection.reason, action)
        self._offer_completions()

    def board_changed(self, layout: Layout) -> None:
        self._layout = layout
        self._offer_completions()

    def undone(self) -> None:
        self._pace.undone()
        self._offer_completions()

    def set(self, action: SetSoa | SetPause | SetAdaptivePace) -> None:
        if isinstance(action, SetSoa):
            self._pace.fix(soa_ms=action.soa_ms)
            self._annotate("soa", soa_ms=self._pace.soa_ms)
        elif isinstance(action, SetPause):
            self._pace.fix(pause_ms=action.pause_ms)
        elif action.adaptive:
            self._pace.adapt()
        else:
            self._pace.fix()
        self._record()

    def flashing_warning(self) -> str:
        """For the fastest that the pace can become, or "" if that is within the threshold."""
        settings, soa_ms = self._pace.settings, self._pace.shortest_soa_ms
        flash_ms = settings.flash_ms_at(soa_ms)
        look = Look(settings.text_size, settings.colours, settings.contrast)
        return flashing_warning(
            self._letters, settings.paradigm, soa_ms, flash_ms, settings.faces, look
        )

    def _offer_completions(self) -> None:
        labels = enumerate(self._composer.labels)
        self._pace.offered(label for key, label in labels if self._layout.action(key) == "complete")
        self._record()

    def _record(self) -> None:
        names = ("soa_ms", "pause_ms", "reading_ms", "adaptive")
        fields = {name: getattr(self._pace, name) for name in names}
        if fields != self._recorded:
            self._recorded = fields
            self._annotate("pace", **fields)
