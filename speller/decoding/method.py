"""The default decoder as a `Method`, with its part in building priors."""

import numpy as np

from speller.data.recording import Recording
from speller.data.steps import StepBuffer
from speller.decoding.bad_channels import BadChannelDetector
from speller.decoding.decoder import EmDecoder
from speller.decoding.interface import DEFAULT, Method
from speller.decoding.prior import PersonStatistics
from speller.errors import SpellerError

TAIL_S = 0.8  # after a trial's last flash, for its response
CHUNK_S = 0.5
CERTAIN = 12.0  # log-odds of a labelled key: people do look at the wrong one


def summarise(recording: Recording) -> PersonStatistics:
    """What a blank decoder learns from every flash of a recording, told the targets it has."""
    signal, times_s = recording.signal, recording.times_s
    trials = [trial for trial in recording.trials() if trial.flashes and not trial.idle]
    decoder = EmDecoder(signal, None, None, labelled=any(t.target is not None for t in trials))
    bad_channels = BadChannelDetector(len(signal.channels), signal.rate_hz)
    steps = StepBuffer(len(signal.channels), signal.rate_hz)
    size, done = round(CHUNK_S * signal.rate_hz), 0

    def push_until(time_s: float) -> None:
        nonlocal done
        end = int(np.searchsorted(times_s, time_s))
        for start in range(done, end, size):
            chunk = slice(start, min(start + size, end))
            for run, after_gap in steps.runs(times_s[chunk]):
                if after_gap:
                    decoder.gap()
                samples = recording.samples[chunk][run].astype(float)
                decoder.push(times_s[chunk][run], *bad_channels.check(samples))
        done = max(done, end)

    starts_s = [trial.flashes[0].time_s for trial in trials] + [np.inf]
    for trial, start_s, next_s in zip(trials, starts_s, starts_s[1:], strict=False):
        push_until(start_s)
        decoder.arrange(trial.columns)
        decoder.start_trial(trial.number, len(trial.keys))
        for flash in trial.flashes:
            decoder.flash(flash.time_s + recording.delay_s, flash.fields["keys"])
        push_until(min(trial.flashes[-1].time_s + recording.delay_s + TAIL_S, next_s))
        decoder.evidence()
        log_prior = np.full(len(trial.keys), -np.log(len(trial.keys)))
        if trial.target is not None:
            log_prior = np.where(np.arange(len(trial.keys)) == trial.target, 0.0, -CERTAIN)
        decoder.learn({trial.number: log_prior}, None)
    person = decoder.memory()
    if person is None:
        raise SpellerError(
            f"{recording.path} has no attended trial with usable EEG. Leave it out of the folder."
        )
    return person


METHOD = Method(
    DEFAULT, "unsupervised EM on the continuous EEG", EmDecoder, "default", summarise, gated=True
)
