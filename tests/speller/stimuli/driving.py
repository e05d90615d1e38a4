"""Drives a sequencer in virtual time."""

import itertools

import numpy as np
from hypothesis import strategies as st

from speller.stimuli.layout import Layout
from speller.stimuli.messages import Flashed, Posterior, StartTrial, StopTrial, TrialEnded


def grid(count, columns):
    columns = min(columns, count)
    return Layout(-(-count // columns), columns, tuple(map(str, range(count))))


LAYOUTS = st.builds(grid, st.integers(2, 80), st.integers(1, 10))


def start(paradigm="row-column", sequences=3, seed=0, soa_ms=187.5, flash_ms=100.0, **more):
    return StartTrial(more.pop("trial", 0), paradigm, soa_ms, flash_ms, sequences, seed, **more)


def run_trial(sequencer, start_s=0.0, each_frame=lambda time_s, reports: None):
    """All reports up to the end of the trial."""
    reports = []
    for frame in itertools.count():
        time_s = start_s + frame * sequencer.frame_s
        reports += (new := sequencer.frame(time_s))
        each_frame(time_s, new)
        if only(TrialEnded, new):
            return reports
        assert time_s < start_s + 1000


def only(kind, reports):
    return [report for report in reports if isinstance(report, kind)]


class IdealDecoder:
    """Gets one noisy score for each flash, half a second late, and stops the trial at 0.99."""

    def __init__(self, sequencer, target, prior, seed=0, separation=1.6):
        self.sequencer, self.target, self.separation = sequencer, target, separation
        self.posterior = np.array(prior) / np.sum(prior)
        self.rng, self.waiting = np.random.default_rng(seed), []

    def __call__(self, time_s, reports):
        self.waiting += only(Flashed, reports)
        if self.waiting and self.waiting[0].time_s + 0.5 <= time_s:
            keys = list(self.waiting.pop(0).keys)
            score = self.separation * (self.target in keys) + self.rng.normal()
            self.posterior[keys] *= np.exp(self.separation * (score - self.separation / 2))
            self.posterior /= self.posterior.sum()
            self.sequencer.handle(Posterior(0, tuple(self.posterior), time_s))
            if self.posterior.max() > 0.99:
                self.sequencer.handle(StopTrial())
