"""Plays a recording over LSL into the live engine and screens."""

import logging
import math
import time
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace

import numpy as np

from hardware import lsl
from hardware.acquisition import Acquisition
from hardware.stream import Chunk
from speller.data.events import STREAM_NAME, Event, parse_event
from speller.data.recording import Recording
from speller.engine.engine import Engine, Selection
from speller.engine.setup import EngineSetup
from speller.errors import SpellerError
from speller.processes import control
from speller.processes.interrupts import stop_requests
from speller.profiles.settings import Settings, update_settings
from speller.session.live import LOOP_S
from speller.session.outcome import Outcome
from speller.session.player import Player
from speller.session.ports import Link
from speller.session.presenter import Presenter
from speller.session.remarks import Remarks
from stimuli.layout import Layout
from stimuli.messages import Failed, Flash, Pressed, Ready

Progress = Callable[[float, float], object]  # seconds played, and of how many

IN_FLIGHT = 8  # batches; far less than LSL's buffers hold, so that none is ever dropped
PATIENCE_LOOPS = 3000
REFRESH_S = 0.25
LISTENER_WAIT_S = 10.0
SLOWEST = 0.01

logger = logging.getLogger(__name__)


def run_replay(
    recording: Recording,
    setup: EngineSetup,
    display: Link,
    operator: Link | None,
    *,
    speed: float = 1.0,
    progress: Progress = lambda played_s, length_s: None,
) -> Outcome:
    """The same decisions as `offline.run_engine`, at any speed."""
    name = f"speller-replay-{uuid.uuid4().hex[:8]}"
    settings = _settings_of(recording, setup)
    engine = Engine(recording.signal, setup)
    with ExitStack() as stack:
        player = stack.enter_context(Player(recording, name, f"{name}-events"))
        eeg = stack.enter_context(Acquisition(name, trust_stamps=True)).start()
        markers = lsl.open_markers(f"{name}-events")
        stack.callback(markers.close)
        if not all(o.wait_for_consumers(lsl.CONNECT_S) for o in (player.eeg, player.markers)):
            raise _lost_streams()
        stop_requested = stack.enter_context(stop_requests())
        if operator:
            trials = sum(event.kind == "trial" for event in recording.events)
            signal, path, known = recording.signal, recording.path, bool(recording.microvolts)
            operator.send(control.Opened("", "recording", settings, signal, known, path, trials))
        replay = _Replay(recording, engine, settings, player, display, operator)
        replay.view.speed, replay.view.trace_scale = speed, recording.microvolts or 1.0
        while not replay.ending:
            replay.step(markers.pull_markers(), eeg.drain(LOOP_S))
            progress(player.position_s, player.length_s)
            if stop_requested():
                replay.ending = "interrupt"
    return Outcome(engine, replay.ending, player.position_s, recording.path)


def publish(recording: Recording, speed: float, progress: Progress) -> None:
    """Serve a recording to other programs as if it were happening now."""
    name, events_name = "speller-replay", STREAM_NAME
    if {name, events_name} & {source.info.name for source in lsl.resolve()}:
        token = uuid.uuid4().hex[:8]
        name, events_name = f"{name}-{token}", f"{events_name}-{token}"
    with Player(recording, name, events_name) as player, stop_requests() as stop_requested:
        logger.info("Publishing the streams %r and %r.", name, events_name)
        deadline_s = time.monotonic() + LISTENER_WAIT_S
        while not (stop_requested() or player.eeg.wait_for_consumers(0.1)):
            if time.monotonic() > deadline_s:
                break
        player.markers.wait_for_consumers(1.0)
        start_s = lsl.local_clock()
        player.restamp(start_s)
        while not (player.done or stop_requested()):
            time.sleep(LOOP_S)
            player.send((lsl.local_clock() - start_s) * speed - player.position_s)
            progress(player.position_s, player.length_s)
        time.sleep(1.0)  # an outlet that closes takes its unsent samples with it


class _Replay:
    def __init__(
        self,
        recording: Recording,
        engine: Engine,
        settings: Settings,
        player: Player,
        display: Link,
        operator: Link | None,
    ) -> None:
        first = next(event for event in recording.events if event.kind == "layout")
        self.view = Presenter(engine, recording.signal, settings, _layout(first), display, operator)
        self.ending = ""
        self._engine, self._player = engine, player
        self._display, self._operator = display, operator
        self._own = recording.session is not None
        self._remarks = Remarks(recording.events, self.view)
        self._settings = settings
        self._targets: list[int | None] = []
        self._chunks: deque[Chunk] = deque()
        self._watermarks: deque[int] = deque()
        self._pushed = self._batches = self._waited = 0
        self._decided = -1
        self._stepping = False
        self._played_s = self._refreshed_s = time.monotonic()

    def step(self, markers: list[tuple[float, str]], chunks: list[Chunk]) -> None:
        for report in self._display.receive():
            self._on_report(report)
        for action in self._operator.receive() if self._operator else ():
            self._on_action(action)
        for time_s, text in markers:
            if event := parse_event(time_s, text):
                self._on_event(event)
        self._chunks += chunks
        self._take_eeg()
        in_flight = self._player.batches - self._batches
        self._waited = self._waited + 1 if in_flight and not chunks else 0
        if self._waited > PATIENCE_LOOPS:
            raise _lost_streams()
        now_s = time.monotonic()
        self._play(now_s, in_flight)
        if now_s - self._refreshed_s > REFRESH_S:
            self._refreshed_s = now_s
            self.view.refresh()
        self.view.update(now_s, at_once=bool(self.ending))

    def _play(self, now_s: float, in_flight: int) -> None:
        elapsed_s = now_s - self._played_s
        if self.view.phase != "running":
            self._played_s = now_s
        elif self._player.done:
            if not in_flight:
                # Where our own session broke off in a trial, it typed nothing, and neither may we.
                self._on_selections(self._engine.finish(decide_open=not self._own))
                self.view.refresh()
                self.ending = "replayed"
        elif (
            in_flight < (1 if self._stepping else IN_FLIGHT) and elapsed_s * self.view.speed > 0.01
        ):
            self._played_s = now_s
            self._player.send(elapsed_s * self.view.speed)

    def _take_eeg(self) -> None:
        """Push the EEG whose events are all in."""
        while self._watermarks:
            if self._pushed >= self._watermarks[0]:
                self._watermarks.popleft()
                self._batches += 1
            elif (
                self._chunks and self._pushed + len(self._chunks[0].times_s) <= self._watermarks[-1]
            ):
                chunk = self._chunks.popleft()
                self._pushed += len(chunk.times_s)
                self.view.eeg(chunk.times_s, chunk.samples)
                self._on_selections(self._engine.push_eeg(chunk.times_s, chunk.samples))
                self._remarks.show_until(chunk.times_s[-1])
            else:
                return

    def _on_selections(self, selections: list[Selection]) -> None:
        for selection in selections:
            self._decided = selection.trial
            self.view.selected(selection, self._targets[selection.trial])
            if self._stepping:
                self.view.phase, self._stepping = "paused", False

    def _on_event(self, event: Event) -> None:
        view, fields = self.view, event.fields
        self._engine.push_event(event)
        if event.kind == "watermark":
            self._watermarks.append(fields["samples"])
        elif event.kind == "layout":
            view.layout, view.cue, view.chosen = _layout(event), None, None
            view.refresh()
        elif event.kind == "trial":
            self._targets.append(fields.get("target"))
            view.cue, view.chosen = self._targets[-1], None
        elif event.kind == "flash" and view.speed <= 1 and self._decided < len(self._targets) - 1:
            flash_ms = self._settings.flash_ms_at(view.soa_ms)
            self._display.send(Flash(tuple(fields["keys"]), flash_ms / view.speed))
        elif event.kind == "threshold":
            view.threshold = fields["value"]
        elif event.kind == "channel" and 0 <= fields["index"] < len(view.enabled):
            view.enabled[fields["index"]] = fields["enabled"]

    def _on_report(self, report: object) -> None:
        match report:
            case Failed():
                raise SpellerError(report.message)
            case Ready():
                self.view.vsync, self.view.screen_open = report.vsync, True
                self.view.phase = "running" if self.view.phase == "check" else self.view.phase
                self.view.show(again=True)
            case Pressed(name="escape"):
                self.ending = "escape"

    def _on_action(self, action: object) -> None:
        match action:
            case control.Start() | control.StepTrial():
                self.view.phase = "running"
                self._stepping = isinstance(action, control.StepTrial)
            case control.Pause():
                self.view.phase = "paused"
            case control.SetSpeed():
                self.view.speed = max(SLOWEST, action.speed)
            case control.Stop():
                self.ending = "stop"
            case control.Quit():
                self.ending = "quit"


def _layout(event: Event) -> Layout:
    fields = event.fields
    actions = tuple(fields["actions"]) if fields.get("actions") else None
    return Layout(fields["rows"], fields["columns"], tuple(fields["keys"]), actions)


def _settings_of(recording: Recording, setup: EngineSetup) -> Settings:
    """The recording's own settings as far as they are known, for the screens."""
    onsets_s = [event.time_s for event in recording.events if event.kind == "flash"]
    soa_ms = 1000 * float(np.median(np.diff(onsets_s))) if len(onsets_s) > 1 else math.inf
    settings = Settings(language=setup.language.code)
    if 0 < soa_ms < 1e4:
        settings = replace(settings, soa_ms=soa_ms, flash_ms=min(settings.flash_ms, soa_ms / 2))
    own = (recording.session or {}).get("settings")
    if isinstance(own, dict):
        with suppress(SpellerError):
            settings = update_settings(settings, own)
    return replace(settings, decoder=setup.decoder, threshold=setup.threshold)


def _lost_streams() -> SpellerError:
    return SpellerError(
        "The replay's own LSL streams do not reach it. Run `speller doctor`, "
        "or use `speller decode`, which makes the same decisions without LSL."
    )
