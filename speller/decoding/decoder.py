"""The default decoder. docs/decoder.md explains the model."""

from collections.abc import Mapping, Sequence

import numpy as np

from speller.arrays import BoolArray, FloatArray, IntArray
from speller.data.signal import Signal
from speller.decoding.front_end import RATE_HZ, FrontEnd
from speller.decoding.interface import Evidence, Insight
from speller.decoding.learner import Learner, Trial
from speller.decoding.montage import choose_channels
from speller.decoding.population import Population, as_person, check_person
from speller.decoding.prior import PersonStatistics, Prior
from speller.decoding.segment import LAGS, LAGS_S, MAX_SAMPLES, ORDER, SPAN, Segment
from speller.decoding.trial_likelihood import TrialLikelihood

REST_SAMPLES = 256  # of the EEG before the first trial, for a first idea of the noise
FEWEST_SAMPLES = 32
YOUNG_SAMPLES = 1200  # until then the model is fitted anew whenever the data have grown by
GROWTH = 1.35
LOST_SAMPLES = 32  # a channel that is unusable for longer is left out
HEALTH_TRIALS = 8  # and comes back when it has been usable for most of this many trials
WARM_FLASHES = 30  # responses learned from, after which it is no longer warming up
IDLE_ODDS = 0.1  # in learning
EVERY = 2  # samples between judgements
PAST_KEEP = 0.98  # of the attended keys' share of the flashes, at each trial


class EmDecoder:
    def __init__(self, signal: Signal, prior: Prior | None, own: PersonStatistics | None) -> None:
        count = len(signal.channels)
        self._names = [name or f"#{index + 1}" for index, name in enumerate(signal.channels)]
        self._others, self._own = prior.people if prior else (), own
        for person in (*self._others, *([own] if own else [])):
            check_person(person)
        self._front_end = FrontEnd(count, signal.rate_hz)
        self._recent: FloatArray = np.zeros((ORDER, count))
        self._recent_usable: BoolArray = np.zeros((ORDER, count), bool)
        self._lost_for = np.full(count, LOST_SAMPLES)
        self._rest: list[Segment] = []
        self._population: tuple[bytes, Population] | None = None
        self._learner: Learner | None = None
        self._fitted_samples = 0
        self._learned_samples = 0
        self._past = (0.0, 0.0)
        self._number = 0
        self._key_count = self._judged = self._run_start = 0
        self._columns: int | None = None
        self.drop_trial()

    def arrange(self, columns: int | None) -> None:
        self._columns = columns

    def push(self, times_s: FloatArray, samples: FloatArray, usable: BoolArray) -> None:
        times_s, samples = self._front_end.push(times_s, samples, usable)
        if not len(samples):
            return
        if self._flashes and self._segment is None:
            self._open_segment()
        self._append(samples, usable)
        if self._segment is not None:
            for onset_s, keys in self._flashes:
                place = self._segment.length - 1 + (onset_s - times_s[-1]) * RATE_HZ
                # A flash that fell into a gap must not land on the EEG before it.
                place = place if place >= self._run_start - SPAN else -np.inf
                self._segment.add_flash(max(place, -3 * SPAN), onset_s, keys, self._past)
            self._flashes.clear()

    def gap(self) -> None:
        self._front_end.restart()
        lost_for = self._lost_for
        self._append(np.zeros((2 * SPAN, len(self._names))), np.zeros(len(self._names), bool))
        self._lost_for = lost_for
        self._run_start = self._segment.length if self._segment else 0

    def start_trial(self, trial: int, key_count: int) -> None:
        self.drop_trial()
        self._number, self._key_count = trial, key_count
        self._evidence = Evidence(np.zeros(key_count), 0.0, may_stop=False)

    def flash(self, onset_s: float, keys: Sequence[int]) -> None:
        self._flashes.append((onset_s, keys))

    def evidence(self) -> Evidence:
        segment = self._segment
        if segment is None or segment.length < self._judged + EVERY:
            return self._evidence
        self._judged = segment.length
        lost = self._learner and (self._lost_for[self._learner.channels] >= LOST_SAMPLES).any()
        if lost or self._listener is None or self._outgrown(segment):
            self._review(segment)
        if self._listener is not None:
            full = segment.length > MAX_SAMPLES - EVERY
            self._evidence = Evidence(self._listener.log_likelihood(), 0.0, must_stop=full)
        return self._evidence

    def flash_scores(self) -> FloatArray:
        count = len(self._flashes) + (len(self._segment.places) if self._segment else 0)
        scores = self._listener.flash_scores() if self._listener else np.empty(0)
        return np.pad(scores, (0, count - len(scores)), constant_values=np.nan)

    def learn(
        self, log_priors: Mapping[int, FloatArray], target: int | None
    ) -> dict[int, Evidence]:
        segment, learner, heard = self._segment, self._learner, self._listener is not None
        self.drop_trial()
        if segment is None or learner is None or not heard:
            return {}
        segment.close()
        trial = Trial(self._number, segment, np.empty(0))
        for each in (*learner.trials, trial):
            if each.number in log_priors:
                each.log_prior = np.append(log_priors[each.number], np.log(IDLE_ODDS))
        young = self._learned_samples < YOUNG_SAMPLES
        self._learned_samples += segment.length
        if young:
            learner = self._refit(learner.channels, [*learner.trials, trial], None)
        else:
            learner.add(trial)
        shares = np.exp(learner.log_weights) @ trial.posterior()[:, :-1]
        self._past = (
            PAST_KEEP * self._past[0] + float(shares @ segment.exposure),
            PAST_KEEP * self._past[1] + shares.sum() * len(segment.places),
        )
        opinions = {each.number: learner.opinion(each) for each in learner.trials}
        return {number: Evidence(o[:-1], float(o[-1])) for number, o in opinions.items()}

    def drop_trial(self) -> None:
        self._segment: Segment | None = None
        self._listener: TrialLikelihood | None = None
        self._flashes: list[tuple[float, Sequence[int]]] = []
        self._judged = self._run_start = 0

    def insight(self) -> Insight:
        if self._learner is None:
            return Insight(warming_up=True)
        response = np.zeros((len(self._names), LAGS))
        response[self._learner.channels] = self._response(self._learner)
        flashes = np.exp(self._learner.log_weights) @ self._learner.flashes
        return Insight(bool(flashes < WARM_FLASHES), LAGS_S, response)

    def memory(self) -> PersonStatistics | None:
        learner = self._learner
        if learner is None or np.exp(learner.log_weights) @ learner.flashes < 1:
            return self._own
        names = [self._names[index] for index in learner.channels]
        return as_person("", names, self._response(learner), learner.noise.covariance)

    def _response(self, learner: Learner) -> FloatArray:
        return np.tensordot(np.exp(learner.log_weights), learner.basis.responses(learner.belief), 1)

    def _append(self, samples: FloatArray, usable: BoolArray) -> None:
        self._lost_for = np.where(usable, 0, self._lost_for + len(samples))
        kept = -(ORDER + (0 if self._learner else REST_SAMPLES))
        self._recent = np.concatenate([self._recent, samples])[kept:]
        marks = np.repeat(usable[None], len(samples), axis=0)
        self._recent_usable = np.concatenate([self._recent_usable, marks])[kept:]
        if self._segment is not None:
            self._segment.extend(samples, usable)

    def _open_segment(self) -> None:
        recent, usable = self._recent, self._recent_usable
        if self._learner is None:
            rest = Segment(recent[:ORDER], usable[:ORDER], 0)
            rest.extend(recent[ORDER:], usable[ORDER:])
            rest.close()
            self._rest = [rest]
        self._segment = Segment(recent[-ORDER:], usable[-ORDER:], self._key_count, self._columns)

    def _outgrown(self, segment: Segment) -> bool:
        young = self._fitted_samples < YOUNG_SAMPLES
        return young and self._sample_count(segment) > GROWTH * self._fitted_samples

    def _sample_count(self, segment: Segment | None) -> int:
        return self._learned_samples + (segment.length if segment else 0)

    def _review(self, segment: Segment) -> None:
        """Listen with the channels that are healthy now, and with all the data that there are."""
        learner = self._learner
        trials = learner.trials if learner else []
        channels = self._healthy_channels([t.segment for t in trials[-HEALTH_TRIALS:]] or [segment])
        if not len(channels):
            return
        if learner is None or self._outgrown(segment) or list(channels) != list(learner.channels):
            segments = [*(trial.segment for trial in trials), *self._rest, segment]
            if sum(s.valid(channels).sum() for s in segments) < FEWEST_SAMPLES:
                return
            learner = self._refit(channels, trials, segment)
        elif self._listener is not None:
            return
        self._listener = TrialLikelihood(learner, segment)

    def _healthy_channels(self, segments: Sequence[Segment]) -> IntArray:
        usable = np.concatenate([s.usable[ORDER : ORDER + s.length] for s in segments])
        share = usable.mean(axis=0)
        present = self._lost_for < LOST_SAMPLES
        healthy = present & (share >= 0.8 * share[present].max(initial=0))
        return choose_channels(self._names, healthy)

    def _refit(self, channels: IntArray, trials: Sequence[Trial], open_: Segment | None) -> Learner:
        if self._population is None or self._population[0] != channels.tobytes():
            names = [self._names[index] for index in channels]
            self._population = channels.tobytes(), Population(names, self._others, self._own)
        if self._learned_samples > REST_SAMPLES:
            self._rest = []
        unjudged = [*self._rest, *([open_] if open_ else [])]
        self._learner = Learner(channels, self._population[1], trials, unjudged)
        self._fitted_samples = self._sample_count(open_)
        return self._learner
