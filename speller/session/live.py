"""A session in real time, with EEG from an LSL stream."""

import logging
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from hardware import lsl
from hardware.acquisition import Acquisition
from hardware.amplifiers import select_eeg
from hardware.switch import MarkerSwitch
from speller.data.events import STREAM_NAME
from speller.data.signal import Signal
from speller.engine.engine import Engine
from speller.processes.control import Opened
from speller.processes.interrupts import stop_requests
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings
from speller.session.checkpoint import Checkpoint
from speller.session.journal import PublishingJournal, start_recording
from speller.session.loop import SessionLoop, Wiring
from speller.session.outcome import Outcome
from speller.session.plan import choose_layout, engine_setup
from speller.session.ports import Journal, Link, Switch

LOOP_S = 0.01
FLASHING_LIGHT = (
    "WARNING: flashing light can cause seizures in people with photosensitive epilepsy. "
    "Stop with Escape or Ctrl-C if the participant feels unwell."
)

logger = logging.getLogger(__name__)


def run_live(
    settings: Settings,
    profile: Profile | None,
    display: Link,
    operator: Link | None,
    output: Path,
    *,
    start: bool,
    resume: bool = False,
    publish: bool = False,
    seed: int | None = None,
    switch: Switch | None = None,
    max_trials: int | None = None,
) -> Outcome:
    """Run a session to its end. Without `start`, flashing waits for the operator.

    The caller holds the profile's lock. A simulated participant has no profile.
    """
    layout = choose_layout(settings)
    text = profile.text if profile and resume else ""  # refuses a damaged one
    set_aside = profile.recover() if profile else []
    setup = engine_setup(settings, profile, text=text)
    lsl.configure(settings.network)
    with ExitStack() as stack:
        amplifier = stack.enter_context(Acquisition(settings.stream or None))
        channels = select_eeg(amplifier.info, settings.amplifier, settings.channels)
        signal = Signal(channels.names, amplifier.info.rate_hz)
        if settings.switch.startswith("lsl:") and switch is None:
            switch = stack.enter_context(closing(MarkerSwitch(settings.switch[len("lsl:") :])))
        engine = Engine(signal, setup)

        stop_requested = stack.enter_context(stop_requests())
        name, source = (profile.name, "stream") if profile else ("", "simulated")
        start_s = lsl.local_clock()
        recorder = stack.enter_context(
            start_recording(output, amplifier.info, channels, settings, setup, start_s, source)
        )
        journal: Journal = recorder
        if publish:
            outlet = stack.enter_context(closing(lsl.Outlet(lsl.marker_info(STREAM_NAME))))
            journal = PublishingJournal(recorder, outlet)
        checkpoint = Checkpoint(profile, settings, engine) if profile else None
        wiring = Wiring(
            lsl.local_clock, amplifier, channels, journal, display, operator, switch, checkpoint
        )
        rng = np.random.default_rng(seed)
        loop = SessionLoop(engine, signal, settings, layout, wiring, rng, max_trials=max_trials)
        loop.view.note = " ".join(set_aside)
        amplifier.start(recorder.eeg)
        stack.callback(amplifier.close)  # before the recorder, which gets its last samples
        logger.info("Recording %s to %s", amplifier.info, recorder.path)
        if operator:
            microvolts = channels.microvolts is not None
            operator.send(Opened(name, source, settings, signal, microvolts, recorder.path))
        if start:
            if profile and not (profile.warned or settings.auditory):
                logger.warning(FLASHING_LIGHT)
            loop.start()
        while not loop.ending:
            loop.step()
            time.sleep(LOOP_S)
            if stop_requested():
                loop.ending = "interrupt"
        loop.finish()
    duration_s = lsl.local_clock() - start_s
    if recorder.error:
        logger.warning("The recording is incomplete. %s", recorder.error)
    elif recorder.lost_samples:
        lost_s = recorder.lost_samples / signal.rate_hz
        logger.warning("The recording lacks %.0f s of EEG, from when the disk was full.", lost_s)
    return Outcome(engine, loop.ending, duration_s, recorder.path, error=loop.error)
