"""Tells the participant's screen and the operator what a session or a replay is doing."""

import logging
import math
from collections import deque
from dataclasses import replace

import numpy as np

from speller.arrays import FloatArray
from speller.data.signal import Signal
from speller.decoding.interface import Insight
from speller.engine.engine import Engine, Selection
from speller.processes.control import Status, Traces, Typed
from speller.profiles.settings import Settings
from speller.session.notices import notice
from speller.session.ports import Link
from stimuli.layout import Layout
from stimuli.messages import Show

STATUS_S = 0.1
HISTORY = 200
RATE_BLOCKS = 100  # the rate is measured over this many blocks of traces

logger = logging.getLogger(__name__)


class Presenter:
    """Set its public fields freely: `update` sends what has changed."""

    def __init__(
        self,
        engine: Engine,
        signal: Signal,
        settings: Settings,
        layout: Layout,
        display: Link,
        operator: Link | None,
    ) -> None:
        self.layout = layout
        self.phase = "check"
        self.copy_text = settings.copy
        self.cue: int | None = None
        self.chosen: int | None = None
        self.prompt = ""  # the name of a notice that lasts until the next selection
        self.alerts: dict[str, str] = {}  # the name of a notice, and the operator's message
        self.note = ""  # for the operator alone, until the next selection
        self.enabled = [True] * len(signal.channels)
        self.threshold = engine.threshold
        self.soa_ms = settings.soa_ms
        self.speed = 1.0
        self.trace_scale = 1.0  # turns samples into µV, where their unit is known
        self.help_called = False
        self.said = ""
        self.vsync, self.screen_open = True, False
        self.dropped_frames = self.clock_repairs = 0
        self._engine, self._display, self._operator = engine, display, operator
        self._rate_hz, self._language = signal.rate_hz, settings.language
        self._history: deque[Typed] = deque(maxlen=HISTORY)
        self._trials = self._cued = self._right = 0
        self._running_s = 0.0
        self._start_length = len(engine.composer.text)
        self._blocks: list[tuple[FloatArray, np.ndarray]] = []
        self._spans: deque[tuple[int, float]] = deque(maxlen=RATE_BLOCKS)
        self._shown: Show | None = None
        self._status_s = -math.inf
        self.refresh()

    def refresh(self) -> None:
        """Read the text again. Until then the screens keep the last text, which was saved."""
        composer = self._engine.composer
        self.text, self.labels = composer.text, composer.labels
        if len(self.labels) != len(self.layout.keys):  # the engine has yet to reach this layout
            self.labels = self.layout.keys
        self._certainty, self._asleep = composer.certainty, composer.asleep
        self._insight: Insight | None = None

    def selected(self, selection: Selection, cue: int | None) -> None:
        correct = None if cue is None else selection.key == cue
        self._history.append(
            Typed(selection.label, selection.probability, selection.flashes, correct)
        )
        self._trials += 1
        self._cued += cue is not None
        self._right += bool(correct)
        self.cue, self.chosen = None, selection.key
        self.prompt = self.note = ""
        self.refresh()

    def alert(self, name: str, message: str) -> None:
        """Raise an alert on every screen, or end it with an empty message."""
        if not message:
            self.alerts.pop(name, None)
            return
        if name not in self.alerts:
            logger.warning("%s", message)
        self.alerts[name] = message

    def eeg(self, times_s: FloatArray, samples: np.ndarray) -> None:
        if self.phase == "running":
            self._running_s += len(times_s) / self._rate_hz
        if self._operator:
            self._blocks.append((times_s, samples))

    def show(self, *, again: bool = False) -> None:
        names = [*self.alerts, self.phase if self.phase in ("check", "paused") else self.prompt]
        show = Show(
            layout=self.layout,
            labels=self.labels,
            text=self.text,
            certainty=self._certainty,
            copy_text=self.copy_text,
            cue=self.cue,
            chosen=self.chosen,
            notice="  ".join(notice(name, self._language) for name in names if name),
            asleep=self._asleep,
        )
        if again or show != self._shown:
            self._shown = show
            self._display.send(show)

    def update(self, now_s: float, *, at_once: bool = False) -> None:
        self.show()
        if self._operator and (at_once or now_s - self._status_s >= STATUS_S):
            self._status_s = now_s
            if self._blocks:
                self._operator.send(self._traces())
            self._operator.send(self.status())

    def status(self) -> Status:
        if self._insight is None:
            insight = self._engine.insight()
            response = None if insight.response is None else insight.response * self.trace_scale
            self._insight = replace(insight, response=response)
        typed = max(0, len(self.text) - self._start_length)
        count, span_s = np.sum([(0, 0.0), *self._spans], axis=0)
        posterior = tuple(self._engine.posterior.tolist())
        if self.labels != self.layout.keys and not self._engine.listening:
            posterior = ()  # it is about the last trial, whose keys offered other words
        timed = self._trials and self._running_s
        return Status(
            phase=self.phase,
            layout=self.layout,
            labels=self.labels,
            text=self.text,
            certainty=self._certainty,
            posterior=posterior if len(posterior) == len(self.labels) + 1 else (),
            cue=self.cue,
            history=tuple(self._history),
            trials=self._trials,
            characters_per_minute=60 * typed / self._running_s if timed else None,
            accuracy=self._right / self._cued if self._cued else None,
            insight=self._insight,
            enabled=tuple(self.enabled),
            usable=tuple(self._engine.usable.tolist()),
            threshold=self.threshold,
            soa_ms=self.soa_ms,
            measured_rate_hz=float(count / span_s) if span_s > 0 else self._rate_hz,
            clock_repairs=self.clock_repairs,
            dropped_frames=self.dropped_frames,
            vsync=self.vsync,
            screen_open=self.screen_open,
            asleep=self._asleep,
            help_called=self.help_called,
            alerts=tuple(filter(None, (*self.alerts.values(), self.note))),
            speed=self.speed,
            said=self.said,
        )

    def _traces(self) -> Traces:
        times_s = np.concatenate([times_s for times_s, _ in self._blocks])
        with np.errstate(over="ignore"):
            samples = np.concatenate([samples for _, samples in self._blocks], dtype=np.float32)
            samples *= self.trace_scale
        self._blocks.clear()
        intervals_s = np.diff(times_s)
        unbroken = intervals_s[intervals_s < 2 / self._rate_hz]
        self._spans.append((len(unbroken), float(unbroken.sum())))
        return Traces(times_s, samples)
