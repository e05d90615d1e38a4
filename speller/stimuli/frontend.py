"""The body of the display process."""

import contextlib
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing import parent_process
from multiprocessing.connection import Connection

from speller.stimuli.errors import StimulusError
from speller.stimuli.link import CorePipe
from speller.stimuli.loudspeaker import Loudspeaker
from speller.stimuli.messages import Close, Failed, Ready, Show, SoundStatus, StopTrial, Visibility
from speller.stimuli.pacing import FALLBACK_RATE_HZ, FramePacer, measure_refresh_hz
from speller.stimuli.palette import Look
from speller.stimuli.sequencer import Sequencer
from speller.stimuli.window import WINDOWED, Window

REDRAW_S = 0.5  # without vsync a still picture is drawn only so often, in case it was covered
COUNTDOWN_STEP_S = 0.2  # and the countdown moves in such steps
STOP_KEYS = ("escape", "ctrl+p")  # stop the flashing here, however busy the core is
LOOK_S = 0.2  # between two looks at whether the keys are covered


@dataclass(frozen=True)
class FrontEndOptions:
    screen: int = 0
    fullscreen: bool = True
    headless: bool = False  # no window and no sound
    photodiode: bool = False  # a corner patch that is white during every flash
    auditory: bool = False  # fail without a sound device, and speak what the screen shows
    sound: str = "headphones"  # or "ring", of six speakers
    sound_device: str = ""  # part of its name; "" is the system's default
    language: str = "en"  # of the spoken prompts
    share: tuple[float, float] = WINDOWED  # of the screen's width and height, if not full screen
    other_programs: bool = False  # stand beside them, on top, and never take the focus
    text_size: str = "normal"
    colours: str = "dark"
    contrast: str = "normal"
    voice: str = ""
    speech_rate: float = 1.0


def serve(connection: Connection, options: FrontEndOptions, clock: Callable[[], float]) -> None:
    """Report `Ready` or `Failed`, then obey commands until `Close` or until the core is gone."""
    if parent_process() and threading.current_thread() is threading.main_thread():
        _own_process()
    with contextlib.ExitStack() as stack:
        link = stack.enter_context(contextlib.closing(CorePipe(connection)))
        window = speaker = rate_hz = None
        try:
            if not options.headless:
                window = Window(
                    clock,
                    screen=options.screen,
                    fullscreen=options.fullscreen,
                    photodiode=options.photodiode,
                    language=options.language,
                    share=options.share,
                    beside=options.other_programs,
                    look=Look(options.text_size, options.colours, options.contrast),
                )
                stack.callback(window.close)
                rate_hz = measure_refresh_hz(window.flip)
                speaker = Loudspeaker(
                    clock,
                    options.sound_device,
                    options.sound,
                    options.auditory,
                    voice=options.voice,
                    speech_rate=options.speech_rate,
                )
                stack.callback(speaker.close)
                gc.freeze()  # a full collection of PsychoPy's objects would take several frames
            ready = Ready(rate_hz or FALLBACK_RATE_HZ, vsync=rate_hz is not None)
            sequencer = Sequencer(
                ready.frame_rate_hz,
                auditory=options.auditory,
                language=options.language,
                player=speaker,
            )
            link.send([ready])
            _run(link, sequencer, window, speaker, ready.vsync, clock)
        except StimulusError as error:
            link.send([Failed(str(error))])


def _run(
    link: CorePipe,
    sequencer: Sequencer,
    window: Window | None,
    speaker: Loudspeaker | None,
    vsync: bool,
    clock: Callable[[], float],
) -> None:
    pacer = FramePacer(clock, sequencer.frame_s, vsync)
    painted: Show | None = None
    drawn, drawn_s = None, 0.0
    visible, looked_s, problem = True, clock(), ""
    while True:
        for command in link.commands():
            if isinstance(command, Close):
                return
            sequencer.handle(command)
        if window:
            link.send(pressed := window.pressed())
            if any(press.name in STOP_KEYS for press in pressed):
                sequencer.handle(StopTrial())
            # Painting takes longer than a frame, so it waits until the flashing is over.
            if sequencer.show and sequencer.show is not painted and not sequencer.flashing:
                window.paint(painted := sequencer.show)
            if clock() > looked_s + LOOK_S:
                looked_s = clock()
                if window.keys_in_view() != visible:
                    visible = not visible
                    link.send([Visibility(looked_s, visible)])
        if speaker and speaker.problem != problem:
            link.send([SoundStatus(problem := speaker.problem)])
        due_s = pacer.next_frame()
        sequencer.plan(due_s)
        frame = sequencer.picture(due_s if vsync else due_s - due_s % COUNTDOWN_STEP_S)
        picture = (painted, frame)
        stale = due_s > drawn_s + REDRAW_S and not sequencer.flashing
        if window and (vsync or stale or picture != drawn):
            window.draw(frame)
            drawn, drawn_s = picture, window.flip()
            link.send(sequencer.shown(drawn_s))
            pacer.flipped(drawn_s)
        else:
            link.send(sequencer.shown(clock()))


def _own_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the core's to act on
    sys.setswitchinterval(0.001)  # no thread may keep a frame waiting for long
    if sys.stdout and sys.stderr:
        # The core's stdout may carry JSON, and PsychoPy and its libraries print.
        sys.stdout.flush()
        os.dup2(2, 1)
