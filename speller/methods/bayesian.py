"""Kindermans' model: a projection w·x of an epoch is N(±1, 1/β), and w is N(μ, I/α).

Kindermans (2014), chapters 3 to 5. With the labels y(k) = ±1 that key k implies, a trial enters
only through XᵀX and Xᵀy(k), so EM costs the same however many flashes a trial had.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from speller.arrays import BoolArray, FloatArray

OPEN_TRIALS = 64  # older ones keep the labels that they last had
MAX_ALPHA = 200.0  # his online limit, which keeps w from collapsing onto μ
MAX_ITERATIONS = 500  # of EM: a bound on the time, seldom reached
TOLERANCE = 1e-3  # the change at which EM has converged


@dataclass(frozen=True, eq=False)
class Classifiers:
    """Several classifiers that are trained side by side."""

    weights: FloatArray  # (classifiers, features)
    alpha: FloatArray  # (classifiers,)
    beta: FloatArray  # (classifiers,)

    def __getitem__(self, which: list[int] | np.ndarray) -> "Classifiers":
        return Classifiers(self.weights[which], self.alpha[which], self.beta[which])


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """The sufficient statistics of all trials so far."""

    scatter: FloatArray  # XᵀX
    count: int  # of flashes
    settled: FloatArray  # Xᵀy of the trials that are no longer re-judged
    sums: dict[int, FloatArray] = field(default_factory=dict)  # by trial: Xᵀy(k), (keys, features)
    log_priors: dict[int, FloatArray] = field(default_factory=dict)

    @classmethod
    def empty(cls, size: int) -> "TrainingSet":
        return cls(np.zeros((size, size)), 0, np.zeros(size))

    def with_trial(self, number: int, features: FloatArray, lit: BoolArray) -> "TrainingSet":
        return TrainingSet(
            self.scatter + features.T @ features,
            self.count + len(features),
            self.settled,
            self.sums | {number: key_sums(features, lit)},
            self.log_priors | {number: np.full(lit.shape[1], -np.log(lit.shape[1]))},
        )

    def with_priors(self, log_priors: dict[int, FloatArray]) -> "TrainingSet":
        kept = {number: log_priors.get(number, old) for number, old in self.log_priors.items()}
        return replace(self, log_priors=kept)

    def bounded(self, best: Classifiers) -> "TrainingSet":
        """Settle the oldest trials as this one classifier sees them."""
        sums, log_priors, settled = dict(self.sums), dict(self.log_priors), self.settled
        for number in list(sums)[:-OPEN_TRIALS]:
            trial = sums.pop(number)
            joint = best.beta[0] * trial @ best.weights[0] + log_priors.pop(number)
            settled = settled + np.exp(joint - np.logaddexp.reduce(joint)) @ trial
        return replace(self, settled=settled, sums=sums, log_priors=log_priors)


def key_sums(features: FloatArray, lit: BoolArray) -> FloatArray:
    """Xᵀy(k), (keys, features). The log-likelihood of key k is β wᵀXᵀy(k) and a constant."""
    return (2.0 * lit - 1).T @ features


def random_pairs(pairs: int, size: int, rng: np.random.Generator) -> Classifiers:
    """Each w beside −w, so that one of the two starts better than chance."""
    draws = rng.standard_normal((pairs, size))
    weights = np.stack([draws, -draws], axis=1).reshape(2 * pairs, size)
    return Classifiers(weights, np.zeros(2 * pairs), np.ones(2 * pairs))


def mirror_losers(pairs: Classifiers, log_likelihood: FloatArray) -> Classifiers:
    """The worse classifier of each pair starts again as the better one's opposite."""
    winners = np.arange(0, len(log_likelihood), 2) + log_likelihood.reshape(-1, 2).argmax(axis=1)
    doubled = pairs[np.repeat(winners, 2)]
    return replace(doubled, weights=doubled.weights * np.tile([1, -1], len(winners))[:, None])


def train_unsupervised(
    start: Classifiers, data: TrainingSet, mean: FloatArray, iterations: int
) -> tuple[Classifiers, FloatArray]:
    """EM with the attended keys latent. Returns the classifiers and their data log-likelihoods."""
    values, vectors = np.linalg.eigh(data.scatter)
    values = np.maximum(values, 0.0)
    sums = np.concatenate(list(data.sums.values()))
    log_priors = np.concatenate(list(data.log_priors.values()))
    sizes = [len(trial) for trial in data.sums.values()]
    starts = np.cumsum(sizes) - sizes
    # A common average reference makes XᵀX singular, and α starts at 0.
    least_ridge = 1e-9 * values[-1]

    def squared_errors(weights: FloatArray, correlation: FloatArray) -> FloatArray:
        return ((weights @ data.scatter - 2 * correlation) * weights).sum(axis=1) + data.count

    def expect(model: Classifiers) -> tuple[FloatArray, FloatArray]:
        joint = model.beta[:, None] * (model.weights @ sums.T) + log_priors
        peaks = np.maximum.reduceat(joint, starts, axis=1)
        odds = np.exp(joint - np.repeat(peaks, sizes, axis=1))
        totals = np.add.reduceat(odds, starts, axis=1)
        correlation = (odds / np.repeat(totals, sizes, axis=1)) @ sums + data.settled
        rest = data.count * np.log(model.beta) - model.beta * squared_errors(
            model.weights, data.settled
        )
        return correlation, (peaks + np.log(totals)).sum(axis=1) + rest / 2

    model = start
    correlation, log_likelihood = expect(model)
    for _ in range(iterations):
        ridge = np.maximum(model.alpha / model.beta, least_ridge)[:, None]
        weights = ((correlation + ridge * mean) @ vectors / (values + ridge)) @ vectors.T
        variance = np.maximum(squared_errors(weights, correlation) / data.count, 1e-3)
        spread = np.maximum(((weights - mean) ** 2).mean(axis=1), 1 / MAX_ALPHA)
        model, before = Classifiers(weights, 1 / spread, 1 / variance), log_likelihood
        correlation, log_likelihood = expect(model)
        if np.abs(log_likelihood - before).max() < TOLERANCE:
            break
    return model, log_likelihood


def train_batch(data: TrainingSet, rng: np.random.Generator) -> Classifiers:
    """UB: ten random pairs run to convergence, and the likeliest classifier is kept."""
    size = len(data.scatter)
    start = random_pairs(10, size, rng)
    model, log_likelihood = train_unsupervised(start, data, np.zeros(size), MAX_ITERATIONS)
    return model[[int(np.argmax(log_likelihood))]]


def train_supervised(features: FloatArray, attended: BoolArray) -> Classifiers:
    """SF: Bayesian regression on ±1, with α and β from EM in which w is latent."""
    labels = 2.0 * attended - 1
    values, vectors = np.linalg.eigh(features.T @ features)
    values, correlation = np.maximum(values, 0.0), labels @ features @ vectors
    alpha = beta = 1.0
    for _ in range(MAX_ITERATIONS):
        variances = 1 / (beta * values + alpha)
        weights = beta * variances * correlation
        errors = len(labels) + weights @ (values * weights - 2 * correlation)
        alpha = len(weights) / (weights @ weights + variances.sum())
        beta = len(labels) / max(errors + values @ variances, 1e-3 * len(labels))
    return Classifiers((vectors @ weights)[None], np.array([alpha]), np.array([beta]))
