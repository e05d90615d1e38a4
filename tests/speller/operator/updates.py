"""What a core might say."""

from dataclasses import replace

import numpy as np

from speller.data.signal import Signal
from speller.decoding.interface import Insight
from speller.processes.control import Opened, Status, Traces
from speller.profiles.settings import Settings
from speller.simulation.head import cap
from speller.simulation.participant import SyntheticParticipant
from speller.stimuli.layout_files import load_layout

NASTY = "<b>x</b> ../A&B"
LAYOUT = load_layout("en")
SMALL = (790, 660)  # the window's share of a screen of 1280 × 720


def opened(count=8, **changes):
    signal = Signal(tuple(cap(count)), 256.0)
    return replace(
        Opened("Ada", "stream", Settings(fullscreen=False), signal, True, None), **changes
    )


def status(phase="running", count=8, **changes):
    plain = Status(
        phase=phase,
        layout=LAYOUT,
        labels=LAYOUT.keys,
        text="HI",
        certainty=(1.0, 1.0),
        posterior=(),
        cue=None,
        history=(),
        trials=2,
        characters_per_minute=None,
        accuracy=None,
        insight=Insight(warming_up=True),
        enabled=(True,) * count,
        usable=(True,) * count,
        threshold=0.99,
        soa_ms=187.5,
        measured_rate_hz=256.0,
        clock_repairs=0,
        dropped_frames=0,
        vsync=True,
        pause_ms=4000.0,
    )
    return replace(plain, **changes)


def traces(seconds, count=8):
    participant = SyntheticParticipant(np.random.default_rng(0), signal=opened(count).signal)
    times_s, samples = participant.generate(seconds)
    return Traces(times_s, samples.astype(np.float32))
