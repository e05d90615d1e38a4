"""The trials of a whole recording, through the same front end as a live session."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from speller.data.recording import Recording
from speller.data.steps import StepBuffer
from speller.decoding.bad_channels import BadChannelDetector
from speller.methods.epochs import EpochWindow
from speller.methods.trials import EpochDecoder, EpochedTrial

CHUNK_S = 1.0


def recorded_trials(
    recording: Recording, window: EpochWindow
) -> Iterator[tuple[EpochedTrial, int | None]]:
    """Each trial that has epochs, with its target if known. Idle ones are left out."""
    signal = recording.signal
    delay_s = recording.delay_s
    decoder = EpochDecoder(signal, window)
    watch = BadChannelDetector(len(signal.channels), signal.rate_hz)
    gaps = StepBuffer(len(signal.channels), signal.rate_hz)
    size = max(1, round(CHUNK_S * signal.rate_hz))
    pushed = 0
    trials = recording.trials()
    # A trial's responses are awaited until the next trial begins, as in the engine.
    starts_s = [event.time_s for event in recording.events if event.kind == "trial"]
    for trial, end_s in zip(trials, [*starts_s[1:], np.inf], strict=False):
        decoder.start_trial(trial.number, len(trial.keys))
        flashes = deque(trial.flashes if trial.keys and not trial.idle else ())
        until = max(pushed, int(np.searchsorted(recording.times_s, end_s)))
        for start in range(pushed, until, size):
            chunk = slice(start, min(start + size, until))
            times_s, samples = recording.times_s[chunk], recording.samples[chunk]
            for run, after_gap in gaps.runs(times_s):
                if after_gap:
                    decoder.gap()
                while flashes and flashes[0].time_s <= times_s[run][-1]:
                    flash = flashes.popleft()
                    decoder.flash(flash.time_s + delay_s, flash.fields["keys"])
                decoder.push(times_s[run], *watch.check(samples[run].astype(float)))
        pushed = until
        decoder.gather()
        if len(decoder.trial.epochs):
            yield decoder.trial, trial.target if trial.target in range(len(trial.keys)) else None
