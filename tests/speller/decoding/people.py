"""Simulated people, and what the default decoder makes of them."""

import numpy as np

from speller.data.signal import Signal
from speller.decoding.shipped import shipped_prior
from speller.engine.offline import run_engine
from speller.engine.setup import EngineSetup
from speller.simulation.head import cap
from speller.simulation.participant import Traits
from speller.simulation.recordings import simulate_recording

SIGNAL = Signal(cap(8), 64.0)  # a low rate is quicker, and the model's is lower still
CLEAR = Traits(amplitude=1.5)


def record(targets, seed=0, traits=CLEAR, sequences=8, signal=SIGNAL, **options):
    """The same seed is the same head."""
    rng = np.random.default_rng(seed)
    return simulate_recording(
        rng, targets, traits=traits, sequences=sequences, signal=signal, **options
    )


def decode(*recordings, **setup):
    return run_engine(recordings, EngineSetup(**{"prior": shipped_prior("default"), **setup}))


def flashes(engine, start=0, stop=None):
    return np.mean([selection.flashes for selection in engine.selections[start:stop]])
