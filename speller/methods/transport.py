"""Optimal transport of a participant's features onto labelled ones (Gayraud 2018, chapter 5)."""

import numpy as np
import ot
from scipy.special import softmax

from speller.arrays import BoolArray, FloatArray
from speller.methods.calibration import Examples, spaced
from speller.methods.flashwise import Scorer
from speller.methods.linear import bootstraps, discriminant, flat, xdawn_filters

ENTROPY = 0.1  # λ, for costs whose median is 1
CLASS_PENALTY = 0.1  # η
CLASS_ROUNDS = 3  # of the label penalty; the plan hardly moves after
SINKHORN_ITERATIONS, SINKHORN_TOLERANCE = 100, 1e-5  # a bound on the time
LARGEST_COST = 8.0  # exp(−cost / λ) must not underflow
TARGET_EPOCHS = 180  # one trial of 15 rounds
TARGET_SHARE = 1 / 6  # of flashes. Priors keep more targets than that, so theirs weigh less
BAGS, BAG_EPOCHS = 6, 900  # fewer than published, to keep up with a session
SOURCE_EPOCHS = 1800  # where there is one plan, not one a bag


class Transport:
    """The entropic plan between labelled features and the participant's recent ones.

    The papers transport a finished session. Here the plan is solved on the features seen so far,
    and a new one is given the column that the plan's dual potential assigns to it. The class
    penalty is that of POT's `sinkhorn_lpl1_mm`, which keeps only its last round's potential: a new
    feature has to go through them all.
    """

    def __init__(self, source: FloatArray, attended: BoolArray, penalty: float) -> None:
        self._source = source
        self._classes = np.column_stack([~attended, attended]).astype(float)
        shares = np.array([1 - TARGET_SHARE, TARGET_SHARE])
        self._masses = self._classes @ (shares / self._classes.sum(axis=0))
        self._penalty = penalty
        self._potentials: list[FloatArray] = []
        self._scale = 1.0
        self._count = 1

    def fit(self, features: FloatArray) -> None:
        costs = ot.dist(features, self._source)
        self._scale, self._count = float(np.median(costs)) or 1.0, len(features)
        costs = costs / self._scale
        self._potentials = [self._solve(costs)]
        for _ in range(CLASS_ROUNDS - 1 if self._penalty else 0):
            self._potentials.append(self._solve(costs + self._class_costs(self._plan(costs))))

    def plan(self, features: FloatArray) -> FloatArray:
        """(features, sources): where each feature's mass goes. A row sums to 1."""
        return self._plan(ot.dist(features, self._source) / self._scale)

    def _plan(self, costs: FloatArray) -> FloatArray:
        plan = softmax(self._potentials[0] - costs / ENTROPY, axis=1)
        for potential in self._potentials[1:]:
            plan = softmax(potential - (costs + self._class_costs(plan)) / ENTROPY, axis=1)
        return plan

    def _class_costs(self, plan: FloatArray) -> FloatArray:
        """A class is dear to a feature that sends it little: the slope of η Σ √mass."""
        masses = plan @ self._classes / self._count
        return self._penalty * 0.5 / np.sqrt(masses + 1e-3) @ self._classes.T

    def _solve(self, costs: FloatArray) -> FloatArray:
        """The dual potential of the sources."""
        # Shifting a row or a column changes no plan, and keeps the exponentials in range.
        costs = costs - costs.min(axis=1, keepdims=True)
        shift = costs.min(axis=0)
        _, log = ot.sinkhorn(
            ot.unif(len(costs)),
            self._masses,
            np.minimum(costs - shift, LARGEST_COST),
            ENTROPY,
            numItermax=SINKHORN_ITERATIONS,
            stopThr=SINKHORN_TOLERANCE,
            log=True,
            warn=False,
        )
        return np.log(log["v"]) + shift / ENTROPY


class Transported(Scorer):
    """LDA of the transported features (eq. 5.5), or the barycentre of the labels (eq. 5.6)."""

    batch = 12
    period = 1440

    def __init__(self, examples: Examples, *, lda: bool) -> None:
        source, attended = flat(examples.epochs), examples.attended
        self._transport = Transport(source, attended, CLASS_PENALTY if lda else 0.0)
        # LDA is linear: its score of a barycentre is the barycentre of its scores.
        self._values = discriminant(source, attended).score(source) if lda else 1.0 * attended

    def adapt(self, recent: FloatArray) -> None:
        self._transport.fit(flat(spaced(recent, TARGET_EPOCHS)))

    def score(self, epochs: FloatArray) -> FloatArray:
        return self._transport.plan(flat(epochs)) @ self._values


class Ensemble(Scorer):
    """The weighted average of its members' scores."""

    batch = 12
    period = 1440

    def __init__(self, members: list[Scorer], weights: FloatArray | None = None) -> None:
        self._members = members
        self.weights = np.ones(len(members)) if weights is None else weights

    def adapt(self, recent: FloatArray) -> None:
        for member in self._members:
            member.adapt(recent)

    def score(self, epochs: FloatArray) -> FloatArray:
        scores = [member.score(epochs) for member in self._members]
        return np.average(scores, axis=0, weights=self.weights)


class FilteredTransport(Transported):
    """The pipeline of Gayraud's slides: xDAWN, transport, then LDA."""

    def __init__(self, examples: Examples) -> None:
        self._filters = xdawn_filters(examples)
        source = examples.thinned(SOURCE_EPOCHS)
        super().__init__(Examples(self._filters @ source.epochs, source.attended), lda=True)

    def adapt(self, recent: FloatArray) -> None:
        super().adapt(self._filters @ recent)

    def score(self, epochs: FloatArray) -> FloatArray:
        return super().score(self._filters @ epochs)


def bagged_transport(examples: Examples, *, lda: bool) -> Scorer:
    return Ensemble([Transported(bag, lda=lda) for bag in bootstraps(examples, BAGS, BAG_EPOCHS)])
