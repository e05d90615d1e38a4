"""Flashes the patch through the participant's front end while a stream is recorded."""

import logging
import math

import numpy as np

from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers.imported import Imported
from speller.hardware import lsl
from speller.hardware.acquisition import Acquisition
from speller.hardware.photodiode import DARK_S
from speller.hardware.stream import Chunk
from speller.processes.children import Child, Lost
from speller.profiles.settings import Settings
from speller.stimuli.frontend import FrontEndOptions, serve
from speller.stimuli.layout_files import load_layout
from speller.stimuli.messages import (
    Close,
    Failed,
    Flashed,
    Pressed,
    Ready,
    Report,
    Show,
    StartTrial,
    TrialEnded,
)

TRIALS = 5  # of 12 flashes
REST_S = DARK_S + 0.2
FIRST_REST_S = 1.5  # for the amplifier's filter to get over the window's opening
POLL_S = 0.02
SILENT_S = 5.0
OPENING_S = 60.0

logger = logging.getLogger(__name__)


def record_flashes(acquisition: Acquisition, screen: int) -> Imported:
    """Every channel of the stream, and the flashes' stamps."""
    options = FrontEndOptions(screen=screen, photodiode=True)
    display = Child("The participant's screen", serve, options, lsl.local_clock)
    routine = _FlashSequence(display)
    chunks: list[Chunk] = []
    try:
        acquisition.start()
        while not routine.done:
            chunks += acquisition.drain(POLL_S)
            if acquisition.silence_s > SILENT_S:
                raise SpellerError(f"{acquisition.outage} Then measure again.")
            routine.step(lsl.local_clock(), flowing=bool(chunks))
    finally:
        display.send(Close())
        display.close(wait_s=2.0)
    return Imported(
        acquisition.info,
        np.concatenate([chunk.times_s for chunk in chunks]),
        np.concatenate([chunk.samples for chunk in chunks]),
        routine.flashes,
    )


class _FlashSequence:
    """Short trials with darkness between them."""

    def __init__(self, display: Child) -> None:
        self.flashes: list[Event] = []
        self.done = False
        self._display = display
        self._trials = 0
        self._due_s = math.inf
        self._deadline_s = lsl.local_clock() + OPENING_S

    def step(self, now_s: float, *, flowing: bool) -> None:
        for report in self._display.receive():
            self._deadline_s = now_s + OPENING_S
            self._on_report(report, now_s)
        if now_s > self._deadline_s:
            raise SpellerError("The participant's window does not answer. Run `speller doctor`.")
        if now_s < self._due_s or not flowing:
            return
        self._due_s, self.done = math.inf, self._trials == TRIALS
        if not self.done:
            usual, trial = Settings(), self._trials
            self._display.send(
                StartTrial(trial, "row-column", usual.soa_ms, usual.flash_ms, 1, seed=trial)
            )
            self._trials += 1

    def _on_report(self, report: Report | Lost, now_s: float) -> None:
        match report:
            case Ready():
                if not report.vsync:
                    logger.warning("This screen has no vsync. `speller doctor` says what to do.")
                text = "Measuring the screen. Escape stops it."
                self._display.send(Show(load_layout("classic"), text=text))
                self._due_s = now_s + FIRST_REST_S
            case Flashed():
                self.flashes.append(Event(report.time_s, "flash", {"keys": list(report.keys)}))
            case TrialEnded():
                self._due_s = now_s + REST_S
            case Pressed(name="escape" | "ctrl+p"):
                raise SpellerError("Stopped with Escape or Ctrl+P. Nothing was stored.")
            case Failed():
                raise SpellerError(report.message)
            case Lost():
                raise SpellerError("The participant's window closed. Run `speller doctor`.")
