"""The life of a trial: its cue, its flashes, and the rest after it."""

import math

import numpy as np

from speller.arrays import FloatArray
from speller.language.copying import next_key
from speller.profiles.settings import Settings
from speller.session.feed import Feed
from speller.session.ports import Link
from speller.session.presenter import Presenter
from stimuli.messages import (
    Belief,
    Flashed,
    Ready,
    Report,
    StartTrial,
    StopTrial,
    Tick,
    TrialEnded,
    TrialStarted,
)

FEEDBACK_S = 1.0  # the chosen key is shown for this long, or for half of a shorter pause
SPEECH_START_S = 0.2  # by then the front end has begun to say what it was shown
UNDECIDED_S = 10.0  # a trial with no decision this long after its flashes is given up


class Trials:
    def __init__(
        self,
        feed: Feed,
        view: Presenter,
        display: Link,
        settings: Settings,
        rng: np.random.Generator,
        *,
        accepts: bool,
    ) -> None:
        self.count = 0
        self.open = False  # a trial was started, and is neither decided nor given up
        self.copied = False  # the text to copy is complete
        self._feed, self._view, self._display = feed, view, display
        self._settings, self._rng = settings, rng
        self._pause_s = settings.pause_ms / 1000
        self._feedback_s = min(FEEDBACK_S, self._pause_s / 2)
        self._accepts = accepts  # a switch takes the leading key, so that must be shown
        self._shares_belief = accepts or settings.paradigm in ("adaptive", "auditory")
        self._believed: FloatArray | None = None
        self._ready = self._flashing = self._speaking = self._cued = False
        self._started_s: float | None = None
        self._ended_s = self._tick_s = self._cue_s = self._start_s = -math.inf

    @property
    def reported_s(self) -> float:
        """No flash before this time is still on its way."""
        return self._tick_s if self._flashing else math.inf

    def on_report(self, report: Report) -> None:
        match report:
            case Ready():
                self._ready = True
            case Tick():
                self._tick_s, self._speaking = report.time_s, report.speaking
                self._view.said = report.said
            case TrialStarted():
                cue = self._view.cue
                target = {"target": cue} if self.open and cue is not None else {}
                self._feed.event(report.time_s, "trial", **target)
                self._started_s = report.time_s
                if not self.open:
                    self._feed.event(report.time_s, "trial_abort")
            case Flashed():
                self._feed.event(report.time_s, "flash", keys=[int(key) for key in report.keys])
            case TrialEnded():
                self._feed.event(report.time_s, "trial_end")
                self._flashing, self._ended_s = False, report.time_s

    def run(self, now_s: float) -> None:
        """Do what is due, while the session is running."""
        if self.open:
            self._share_belief()
            if not self._flashing and now_s - self._ended_s > UNDECIDED_S:
                self.interrupt(now_s)
        elif self._ready and not self._flashing and now_s >= self._cue_s:
            if not self._cued:
                self._cue(now_s)
            silent = not self._speaking and (
                not self._settings.auditory or self._tick_s >= self._cue_s + SPEECH_START_S
            )
            if silent and now_s >= self._start_s and not self.copied:
                self._start()

    def decided(self, now_s: float) -> None:
        self._stop()
        self._cue_s = now_s + self._feedback_s

    def interrupt(self, now_s: float) -> None:
        """Give up any open trial, so that it types nothing, and rest before the next."""
        if self.open and self._started_s is not None:
            # The engine gets to this before any more EEG, even EEG that comes in late.
            self._feed.event(max(self._feed.edge_s, self._started_s), "trial_abort")
        self._stop()
        self._cue_s = now_s
        self._view.cue = self._view.chosen = None

    def display_lost(self, now_s: float) -> None:
        self._ready = self._flashing = self._speaking = False
        self.interrupt(now_s)

    def _stop(self) -> None:
        if self.open and self._flashing:
            self._display.send(StopTrial())
        self.open = self._cued = False

    def _cue(self, now_s: float) -> None:
        view, goal = self._view, self._settings.copy
        view.chosen = None
        view.cue = next_key(goal, view.text, view.layout, view.labels) if goal else None
        self.copied = bool(goal) and view.cue is None
        self._cued = True
        self._start_s = (
            max(self._cue_s, now_s - self._feedback_s) + self._pause_s - self._feedback_s
        )
        self._cue_s = now_s

    def _start(self) -> None:
        self._view.show()
        self._display.send(
            StartTrial(
                trial=self.count,
                paradigm=self._settings.paradigm,
                soa_ms=self._view.soa_ms,
                flash_ms=self._settings.flash_ms_at(self._view.soa_ms),
                max_sequences=self._settings.max_sequences,
                seed=int(self._rng.integers(1 << 32)),
                probabilities=tuple(np.exp(self._feed.engine.composer.log_prior()).tolist()),
                mark_leader=self._accepts,
            )
        )
        self.count += 1
        self.open = self._flashing = True
        self._started_s = None

    def _share_belief(self) -> None:
        engine = self._feed.engine
        fresh = engine.listening and engine.posterior is not self._believed
        if self._shares_belief and self._flashing and fresh:
            self._believed = engine.posterior
            keys = engine.posterior[:-1] + np.finfo(float).tiny
            probabilities = tuple((keys / keys.sum()).tolist())
            self._display.send(Belief(self.count - 1, probabilities, self._feed.edge_s))
