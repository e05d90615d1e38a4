"""Expectation maximisation over trials, for one set of channels (Kindermans 2014, ch. 3).

E step: a trial's posterior over the keys, under a response fitted without that trial.
M step: the response's posterior, from every trial's sums weighted by those.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.decoding.flash_gains import TARGET
from speller.decoding.neighbours import NeighbourModel, NeighbourSums
from speller.decoding.noise import Scatter, fit_noise, robust_scatter, sample_weights
from speller.decoding.population import Population
from speller.decoding.response import Basis, Projection, single
from speller.decoding.segment import SPAN, USUAL_ONSET, WIDE, Segment

WINDOW = 20  # attended trials that are judged again; older ones live on as sums
RESTING_WINDOW = 8  # trials that seemed idle, kept in case an unusual response is in them
NOISE_MEMORY = 12000  # samples: ten minutes of flashing
REST_MEMORY = 3000  # and of rest, whose noise counts only until the person is back
REST_KEEP = 0.3  # of that, at each attended trial
RESPONSE_KEEP = 0.985  # of the sums, at each trial: this is what follows drift
NOISE_GROWTH = 0.1  # the noise is fitted again when this share of its samples is new
SETTLED = 0.98  # an older trial with a key this probable is judged again only
SETTLED_EVERY = 4  # at every so many trials
SWEEPS = 2  # of EM after each trial, while there are few
# A hypothesis is weighed by how it foresaw each trial, and how it explains it now. Hindsight alone
# flatters wrong letters that agree with each other; foresight alone is slow to credit a recovery.
FORESIGHT, HINDSIGHT = 0.65, 0.25
IDLE_ODDS = 0.1  # that a trial was idle although it seemed attended
RESTING_ODDS = 30.0  # and if it seemed idle


@dataclass(eq=False)
class LearnedTrial:
    number: int
    segment: Segment
    log_prior: FloatArray  # (keys,)
    extra: FloatArray  # (keys,): the evidence of neighbours and jitter, as it was in the trial
    temperature: float
    resting: bool = False  # it seemed idle
    # H and S of `response`. H is kept unwhitened, so that it holds for any later noise model.
    cross: FloatArray = field(init=False)  # (keys, WIDE, regressors)
    auto: FloatArray = field(init=False)  # (keys, WIDE, WIDE)
    weights: FloatArray = field(init=False)  # (samples,)
    projection: Projection = field(init=False)
    likeliest: tuple[int, float] = (0, 0.0)  # key, and its probability
    neighbours: tuple[int, NeighbourSums] | None = None  # of that key
    # (hypotheses, keys), without its own influence. Empty until it has been judged.
    log_likelihood: FloatArray = field(default_factory=lambda: np.empty(0))
    foreseen: FloatArray = field(init=False)  # the same, as it was before any later trial

    def posterior(self, idle_odds: FloatArray | float | None = None) -> FloatArray:
        """(hypotheses, keys). What is missing from 1 is the probability that it was idle."""
        joint = self.log_likelihood + self.log_prior
        return np.exp(joint - self._evidence(joint, idle_odds)[:, None])

    def vote(self) -> FloatArray:
        """Its part in each hypothesis's log-weight."""
        then, now = self.foreseen + self.log_prior, self.log_likelihood + self.log_prior
        return FORESIGHT * self._evidence(then) + HINDSIGHT * self._evidence(now)

    def _evidence(self, joint: FloatArray, odds: FloatArray | float | None = None) -> FloatArray:
        if odds is None:
            odds = RESTING_ODDS if self.resting else IDLE_ODDS
        return np.logaddexp(log_sum(joint, 1), np.log(odds))


class Learner:
    """Each hypothesis runs its own EM, so one that goes wrong cannot take the others along."""

    def __init__(
        self,
        channels: IntArray,
        population: Population,
        trials: Sequence[LearnedTrial],
        unjudged: Sequence[Segment],
    ) -> None:
        """Start over from `trials`. `unjudged` is more EEG that shows what the noise is like."""
        self.channels = channels
        self._population = population
        self.trials = list(trials)
        segments = [trial.segment for trial in trials] + list(unjudged)
        rows = [s.regressors(channels)[s.valid(channels)] for s in segments if s.length]
        self._scatter = robust_scatter(np.concatenate(rows))
        self._rest_scatter = self._scatter.scaled(0.0)
        self._unfitted = 0.0
        self.noise = fit_noise(self._scatter)
        self._old: tuple[FloatArray, FloatArray] | None = None
        self._old_neighbours: NeighbourSums | None = None
        for trial in self.trials:
            self._measure(trial)
        self._project()
        self._iterate()

    def add(self, trial: LearnedTrial) -> None:
        scatter = self._measure(trial)
        self.trials.append(trial)
        resting = [each for each in self.trials if each.resting]
        if len(resting) > RESTING_WINDOW:
            self.trials.remove(resting[0])
        elif len(self.trials) - len(resting) > WINDOW:
            self._retire(self.trials.pop(0))
        if not self._update_noise(scatter, trial.resting):
            trial.projection = self.basis.project(
                self._whiten(trial.cross), trial.auto, self.basis.rows
            )
        self._iterate()

    def add_rest(self, segment: Segment) -> None:
        """Follow the noise of someone who rests, and learn nothing of the response."""
        if self._update_noise(Scatter.of(*self._weighted(segment)), resting=True):
            self._believe(self._total([self._part(trial) for trial in self.trials]))
            self._fit_neighbours()

    def forget_rest(self) -> None:
        """Drop the trials that seemed idle and still do."""
        self.trials = [t for t in self.trials if not t.resting or self.shares(t).sum() > 0.5]
        for trial in self.trials:
            trial.resting = False

    @property
    def weights(self) -> FloatArray:
        return np.exp(self.log_weights)

    def shares(self, trial: LearnedTrial) -> FloatArray:
        """(keys,): the probability that each was attended."""
        return self.weights @ trial.posterior()

    def opinion(self, trial: LearnedTrial) -> FloatArray:
        """A trial's log-likelihood (keys,), with hypotheses weighed by the other trials."""
        log_weights = self.log_weights - trial.vote()
        log_weights -= log_sum(log_weights, 0)
        return log_sum(trial.log_likelihood + log_weights[:, None], 0)

    def _update_noise(self, scatter: Scatter, resting: bool) -> bool:
        """Returns whether it was fitted again, which is most of the cost of learning."""
        if resting:
            keep = np.exp(-scatter.weight / REST_MEMORY)
            self._rest_scatter = self._rest_scatter.scaled(keep).plus(scatter)
        else:
            self._scatter = self._scatter.scaled(np.exp(-scatter.weight / NOISE_MEMORY)).plus(
                scatter
            )
            self._unfitted += (1 - REST_KEEP) * self._rest_scatter.weight
            self._rest_scatter = self._rest_scatter.scaled(REST_KEEP)
        self._unfitted += scatter.weight
        if self._unfitted < NOISE_GROWTH * self._scatter.weight:
            return False
        self._unfitted = 0.0
        self.noise = fit_noise(self._scatter.plus(self._rest_scatter))
        self._project()
        return True

    def _weighted(self, segment: Segment) -> tuple[FloatArray, FloatArray]:
        regressors, valid = segment.regressors(self.channels), segment.valid(self.channels)
        return regressors, sample_weights(regressors @ self.noise.whitener, valid)[0]

    def _measure(self, trial: LearnedTrial) -> Scatter:
        regressors, trial.weights = self._weighted(trial.segment)
        designs = trial.segment.designs(kinds=TARGET).transpose(2, 0, 1).copy()
        weighted = (designs * single(trial.weights)[:, None]).transpose(0, 2, 1).copy()
        # Whitening cancels most of the EEG, so what it is applied to needs double precision.
        cross = weighted.reshape(-1, len(regressors)).astype(float) @ regressors
        trial.cross, trial.auto = cross.reshape(len(designs), WIDE, -1), weighted @ designs
        trial.neighbours, trial.likeliest = None, (0, 0.0)
        return Scatter.of(regressors, trial.weights)

    def _retire(self, trial: LearnedTrial) -> None:
        shares = trial.posterior()
        cross, auto = np.tensordot(shares, trial.cross, 1), np.tensordot(shares, trial.auto, 1)
        if self._old is not None:
            cross, auto = cross + RESPONSE_KEEP * self._old[0], auto + RESPONSE_KEEP * self._old[1]
        self._old = cross, auto
        self._old_neighbours = self._with_neighbours(self._old_neighbours, trial, RESPONSE_KEEP)

    def _whiten(self, cross: FloatArray) -> FloatArray:
        white = cross.reshape(-1, cross.shape[2]) @ self.noise.whitener
        return single(white).reshape(len(cross), WIDE, -1)

    def _project(self) -> None:
        window = slice(USUAL_ONSET, USUAL_ONSET + SPAN)
        shape = sum((t.auto[:, window, window].mean(axis=0) for t in self.trials), np.eye(SPAN))
        hypotheses = self._population.hypotheses(self.noise.covariance)
        basis = self.basis = Basis(self.noise, hypotheses, shape / np.mean(np.diag(shape)))
        for trial in self.trials:
            trial.projection = basis.project(self._whiten(trial.cross), trial.auto, basis.rows)

    def _part(self, trial: LearnedTrial) -> FloatArray:
        """A trial's sums for the M step, (hypotheses, directions + 1): ⟨D, H⟩, and last n."""
        basis = self.basis
        if len(trial.log_likelihood) != len(basis.rows):
            return np.zeros((len(basis.rows), len(basis.directions) + 1))
        # Only by taking idle-seeming trials for attended can a blank prior find a response.
        odds = np.where(basis.hypotheses.blank, IDLE_ODDS, RESTING_ODDS) if trial.resting else None
        shares = single(trial.posterior(odds))
        along = (shares[:, None] @ trial.projection.along)[:, 0]
        return np.column_stack([along, (shares * trial.projection.flashes).sum(axis=1)])

    def _total(self, parts: Sequence[FloatArray]) -> FloatArray:
        basis = self.basis
        total = sum(parts, np.zeros((len(basis.rows), len(basis.directions) + 1)))
        if self._old is not None:
            old = basis.project(self._whiten(self._old[0]), single(self._old[1]), basis.rows)
            own = basis.rows, basis.rows  # each hypothesis has sums of its own
            total += np.column_stack([old.along[own], old.flashes[own]])
        return total

    def _iterate(self) -> None:
        basis = self.basis
        parts = [self._part(trial) for trial in self.trials]
        total = self._total(parts)
        few = len(self.trials) < WINDOW // 2
        due = [(n, trial) for n, trial in enumerate(self.trials) if few or self._is_due(trial)]
        for _ in range(SWEEPS if few else 1):
            for index, trial in reversed(due):
                # Judged by a δ fitted without it, a trial cannot confirm its own mistake.
                total = total - parts[index]
                belief = basis.belief(total[:, :-1], total[:, -1], basis.rows)
                judged = basis.log_likelihood(belief, trial.projection) + trial.extra
                judged /= trial.temperature
                if len(trial.log_likelihood) != len(judged):
                    trial.foreseen = judged
                trial.log_likelihood = judged
                parts[index] = self._part(trial)
                total = total + parts[index]
        self._believe(total)
        log_weights = basis.hypotheses.log_odds + sum(trial.vote() for trial in self.trials)
        self.log_weights = log_weights - log_sum(log_weights, 0)
        for _, trial in due:
            shares = self.shares(trial)
            trial.likeliest = int(np.argmax(shares)), float(shares.max())
        self._fit_neighbours()

    def _is_due(self, trial: LearnedTrial) -> bool:
        age = self.trials[-1].number - trial.number
        return age % SETTLED_EVERY == 0 or trial.likeliest[1] < SETTLED

    def _believe(self, sums: FloatArray) -> None:
        self.sums = sums
        self.belief = self.basis.belief(self.sums[:, :-1], self.sums[:, -1], self.basis.rows)

    def _fit_neighbours(self) -> None:
        sums, best = self._old_neighbours, int(np.argmax(self.log_weights))
        for trial in self.trials:
            sums = self._with_neighbours(sums, trial)
        target = self.belief.templates[best]
        self.neighbours = NeighbourModel(self.noise, self.basis, best, target, sums)

    def _with_neighbours(
        self, sums: NeighbourSums | None, trial: LearnedTrial, keep: float = 1.0
    ) -> NeighbourSums:
        """Only a trial's likeliest key counts, by its probability."""
        key, share = trial.likeliest
        if trial.neighbours is None or trial.neighbours[0] != key:
            designs, regressors = (
                trial.segment.designs(keys=key),
                trial.segment.regressors(self.channels),
            )
            trial.neighbours = key, NeighbourSums.of(designs, regressors, trial.weights)
        own = trial.neighbours[1]
        return sums.plus(own, share, keep) if sums else own.plus(own, share, 0.0)


def log_sum(values: FloatArray, axis: int) -> FloatArray:
    """scipy's logsumexp without its overhead, which would be most of a flash's time."""
    peak = values.max(axis=axis, keepdims=True)
    return np.log(np.exp(values - peak).sum(axis=axis)) + peak.squeeze(axis)
