"""Runs one session. It has no thread and never waits: whoever owns the clock calls `step`."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from hardware.amplifiers import EegChannels
from speller.data.signal import Signal
from speller.engine.engine import Engine, Selection
from speller.language.composer import Effect
from speller.processes import control
from speller.processes.children import Lost
from speller.profiles.settings import RANGES, Settings
from speller.session.checkpoint import Checkpoint
from speller.session.feed import Feed
from speller.session.outage import OutageWatch
from speller.session.ports import Amplifier, Clock, Journal, Link, Switch
from speller.session.presenter import Presenter
from speller.session.trials import Trials
from stimuli.layout import Layout
from stimuli.messages import Alarm, Dropped, Failed, Pressed, Ready, Report, Say

BOUNCE_S = 0.3  # presses of the switch closer together than this are one press
RETRY_S = 5.0
UNUSABLE = (
    "Every channel is flat, saturated or switched off, so flashing is paused. "
    "Check the cap and its cable. The session goes on by itself."
)
NO_OPERATOR = "The operator's window does not open. Run `speller doctor`, or use --headless."
NO_SWITCH = "The switch's stream is gone. Start its program again, and the switch comes back."
RECORDED = ("key", "label", "probability", "flashes", "time", "trial", "reason")

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Wiring:
    """What a session is connected to."""

    clock: Clock
    amplifier: Amplifier
    channels: EegChannels
    journal: Journal
    display: Link
    operator: Link | None = None
    switch: Switch | None = None
    checkpoint: Checkpoint | None = None


class SessionLoop:
    def __init__(
        self,
        engine: Engine,
        signal: Signal,
        settings: Settings,
        layout: Layout,
        wiring: Wiring,
        rng: np.random.Generator,
        *,
        max_trials: int | None = None,
    ) -> None:
        now_s = wiring.clock()
        self.engine = engine
        self.ending = ""  # why it is over: "copied", "limit", "escape", "stop", "quit", ...
        self.error = ""  # the cause and the remedy, if it could not go on
        self._settings, self._wiring = settings, wiring
        self._max_trials = math.inf if max_trials is None else max_trials
        self._feed = Feed(engine, wiring.journal.event, now_s)
        heard = {"heard": True} if settings.auditory else {}
        self._feed.event(now_s, "layout", **layout.to_fields(), **heard)
        engine.advance(now_s)  # loads the language, which may take seconds
        self.view = Presenter(engine, signal, settings, layout, wiring.display, wiring.operator)
        self.view.trace_scale = wiring.channels.microvolts or 1.0
        accepts = settings.switch_action == "accept" and bool(settings.switch or wiring.switch)
        self._trials = Trials(self._feed, self.view, wiring.display, settings, rng, accepts=accepts)
        self._outage = OutageWatch(wiring.clock())
        self._rate_hz = signal.rate_hz
        self._mode = "check"  # the phase, were it not for an outage
        self._selected = 0
        self._undoing = False
        self._pressed_s = self._retried_s = -math.inf

    def start(self) -> None:
        if self._mode != "running":
            self._set_mode("running", "start" if self._mode == "check" else "resume")

    def step(self) -> None:
        wiring = self._wiring
        for report in wiring.display.receive():
            self._on_report(report)
        if wiring.switch:
            if wiring.switch.pressed():
                self._on_switch(wiring.clock())
            self.view.alert("switch", "" if wiring.switch.connected else NO_SWITCH)
        for action in wiring.operator.receive() if wiring.operator else ():
            self._on_action(action)
        self._listen()
        now_s = wiring.clock()
        self._watch_disk(now_s)
        if self.view.phase == "running" and self._outage.flowing and not self._undoing:
            self._trials.run(now_s)
        if self._trials.copied:
            self.ending = self.ending or "copied"
        elif self._selected >= self._max_trials:
            self.ending = self.ending or "limit"
        self.view.update(now_s)

    def finish(self) -> None:
        """Save everything. An open trial types nothing."""
        now_s = self._wiring.clock()
        self._trials.interrupt(now_s)
        self.engine.finish()
        if self._undoing:
            self._undone()
        if self._wiring.checkpoint:
            self._wiring.checkpoint.retry()
        revised = [selection.revised_key for selection in self.engine.selections]
        self._remark("end", text=self.view.text, revised_keys=revised, reason=self.ending)
        self.view.update(now_s, at_once=True)

    def _listen(self) -> None:
        chunks = self._wiring.amplifier.drain()
        now_s = self._wiring.clock()
        for chunk in chunks:
            samples = self._wiring.channels.convert(chunk.samples)
            self._feed.hold(chunk.times_s, samples, now_s)
            self.view.eeg(chunk.times_s, samples)
        if count := sum(len(chunk.times_s) for chunk in chunks):
            self._outage.heard(now_s, count / self._rate_hz)
        for repair in self._wiring.amplifier.take_repairs():
            self.view.clock_repairs += 1
            self._feed.remark(repair.time_s, "clock_repair", **repair.to_fields())
        self._watch_signal(now_s)
        for selection in self._feed.release(self._trials.reported_s, now_s):
            self._on_selection(selection)
        # Between trials the engine takes long steps, and in an outage none.
        if self._undoing and (self._outage.cause or not self.engine.listening):
            self.engine.advance(now_s if self._outage.cause else self._feed.edge_s)
            self._undone()

    def _watch_signal(self, now_s: float) -> None:
        before = self._outage.cause
        self._outage.update(now_s, usable=bool(self.engine.usable.any()))
        cause = self._outage.cause
        if cause != "stalled":
            self.view.alert("stalled", "")
        elif why := self._wiring.amplifier.outage:
            self.view.alert("stalled", f"{why} Flashing is paused until it is back.")
        self.view.alert("unusable", UNUSABLE if cause == "unusable" else "")
        if cause and not before:
            self._set_mode(self._mode, "outage", cause=cause)
        elif before and not cause:
            logger.info("The signal is back.")
            self._set_mode(self._mode, "outage_end")

    def _watch_disk(self, now_s: float) -> None:
        checkpoint = self._wiring.checkpoint
        if checkpoint and checkpoint.trouble and now_s - self._retried_s > RETRY_S:
            self._retried_s = now_s
            checkpoint.retry()
        unsaved = checkpoint.trouble if checkpoint else ""
        self.view.alert("disk", self._wiring.journal.error or unsaved)

    def _set_mode(self, mode: str, event: str, /, **fields: str) -> None:
        self._trials.interrupt(self._wiring.clock())
        self._remark(event, **fields)
        self._mode = mode
        self.view.phase = "outage" if self._outage.cause and mode == "running" else mode

    def _on_selection(self, selection: Selection) -> None:
        checkpoint, view = self._wiring.checkpoint, self.view
        self._trials.decided(self._wiring.clock())
        self._selected += 1
        fields = {name: getattr(selection, name) for name in RECORDED}
        self._remark("selection", **fields, text=self.engine.composer.text)
        if checkpoint:
            checkpoint.save_text()
        view.selected(selection, view.cue)
        for effect in selection.effects:
            self._on_effect(effect)
        view.show()
        if checkpoint:
            checkpoint.save_learning()

    def _on_effect(self, effect: Effect) -> None:
        if effect.kind == "speak":
            self._wiring.display.send(Say(effect.text, self._settings.spoken_language))
        elif effect.kind == "confirm":
            self.view.prompt = "confirm"
        elif effect.kind == "help":
            self._wiring.display.send(Alarm())
            self.view.help_called, self.view.prompt = True, "help"
            self._remark("help")
            logger.warning("THE PARTICIPANT IS CALLING FOR HELP.")

    def _on_report(self, report: Report | Lost) -> None:
        match report:
            case Failed():
                self.ending, self.error = "error", report.message
            case Lost():
                self._trials.display_lost(self._wiring.clock())
                self.view.screen_open = False
                self._remark("display_lost")
                return
            case Ready():
                self.view.vsync, self.view.screen_open = report.vsync, True
                self.view.show(again=True)
                self._remark("display", frame_rate_hz=report.frame_rate_hz, vsync=report.vsync)
                self._remember()
            case Dropped():
                self.view.dropped_frames += report.frames
                self._feed.remark(report.time_s, "dropped", frames=report.frames)
            case Pressed(name="escape"):
                self.ending = "escape"
            case Pressed(name="ctrl+p"):  # the operator's window may be hidden, or not in focus
                self._on_action(control.Pause())
            case Pressed(name="ctrl+r") if self._mode == "paused":
                self.start()
            case Pressed() if self._settings.switch == switch_named(report.name):
                self._on_switch(report.time_s)
        self._trials.on_report(report)

    def _on_switch(self, time_s: float) -> None:
        bounced, self._pressed_s = time_s - self._pressed_s < BOUNCE_S, time_s
        if bounced or self._mode == "check":
            return
        action = self._settings.switch_action
        self._feed.remark(time_s, "switch", action=action)
        if action == "undo":
            self._on_action(control.Undo())
        elif action == "pause":
            self._on_action(control.Start() if self._mode == "paused" else control.Pause())
        elif self._trials.open:
            self._feed.event(time_s, "accept")

    def _on_action(self, action: control.Action | Lost) -> None:
        feed, view = self._feed, self.view
        match action:
            case control.Start():
                self.start()
            case control.Pause() if self._mode == "running":
                self._set_mode("paused", "pause")
            case control.Stop():
                self.ending = "stop"
            case control.Quit():
                self.ending = "quit"
            case control.Undo():
                self._trials.interrupt(self._wiring.clock())
                feed.event(feed.edge_s, "undo")
                self._undoing = True
            case control.SetThreshold():
                view.threshold = float(np.clip(action.value, *RANGES["threshold"]))
                feed.event(feed.edge_s, "threshold", value=view.threshold)
                self._remember()
            case control.SetSoa():
                view.soa_ms = float(np.clip(action.soa_ms, *RANGES["soa_ms"]))
                self._remark("soa", soa_ms=view.soa_ms)
                self._remember()
            case control.SetChannel() if 0 <= action.index < len(view.enabled):
                view.enabled[action.index] = action.enabled
                feed.event(feed.edge_s, "channel", index=action.index, enabled=action.enabled)
            case control.Note():
                self._remark("note", text=action.text[: control.MAX_NOTE_LENGTH])
            case control.AcknowledgeHelp():
                view.help_called = False
                self._remark("help_acknowledged")
            case control.PressSwitch() if self._settings.switch:
                self._on_switch(self._wiring.clock())
            case Lost(hopeless=True) if self._mode == "check":
                self.ending, self.error = "error", NO_OPERATOR

    def _remember(self) -> None:
        """Save the settings with the operator's changes, but never a screen that did not open."""
        checkpoint, view, settings = self._wiring.checkpoint, self.view, self._settings
        if checkpoint and view.screen_open:
            if view.soa_ms != settings.soa_ms:
                flash_ms = settings.flash_ms_at(view.soa_ms)
                settings = replace(settings, soa_ms=view.soa_ms, flash_ms=flash_ms)
            checkpoint.save_settings(replace(settings, threshold=view.threshold))

    def _undone(self) -> None:
        self._undoing = False
        if self._wiring.checkpoint:
            self._wiring.checkpoint.save_text()
            self._wiring.checkpoint.save_learning()
        self.view.prompt = ""
        self.view.refresh()

    def _remark(self, kind: str, /, **fields: object) -> None:
        self._feed.remark(self._wiring.clock(), kind, **fields)


def switch_named(pressed: str) -> str:
    """The `switch` setting that means this key or button."""
    return pressed.replace("-", ":", 1) if pressed.startswith("mouse-") else f"key:{pressed}"
