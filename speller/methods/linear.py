"""Linear classifiers of an epoch's samples: shrinkage LDA, xDAWN and bagging."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from speller.arrays import BoolArray, FloatArray
from speller.methods.calibration import Examples
from speller.methods.flashwise import Scorer

XDAWN_FILTERS = 3  # as in Gayraud's slides
RIDGE = 1e-3  # an average reference or a lost channel makes covariances singular
BAGS, BAG_EPOCHS = 50, 1200  # Gayraud §5.2.2
SEED = 0


def flat(epochs: FloatArray) -> FloatArray:
    return epochs.reshape(len(epochs), -1)


@dataclass(frozen=True, eq=False)
class Linear(Scorer):
    weights: FloatArray
    bias: float

    def score(self, epochs: FloatArray) -> FloatArray:
        return flat(epochs) @ self.weights + self.bias


def discriminant(features: FloatArray, attended: BoolArray) -> Linear:
    """LDA with Ledoit-Wolf shrinkage. It scores 0 halfway between the classes."""
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(flat(features), attended)
    weights = lda.coef_[0]
    return Linear(weights, -float(lda.means_.mean(axis=0) @ weights))


def xdawn_filters(examples: Examples, count: int = XDAWN_FILTERS) -> FloatArray:
    """(filters, channels) that bring out the target response, each of unit output variance."""
    from pyriemann.spatialfilters import Xdawn  # slow to import, and plain LDA does without

    epochs = examples.epochs
    covariance = np.einsum("nct,ndt->cd", epochs, epochs, optimize=True) / epochs[:, 0].size
    covariance += RIDGE * np.eye(len(covariance))
    xdawn = Xdawn(count, classes=[True], baseline_cov=covariance).fit(epochs, examples.attended)
    filters = xdawn.filters_
    return filters / np.sqrt(((filters @ covariance) * filters).sum(axis=1, keepdims=True))


def bootstraps(examples: Examples, count: int, size: int) -> Iterator[Examples]:
    """Samples with replacement that keep the classes' shares."""
    rng = np.random.default_rng(SEED)
    classes = [np.flatnonzero(examples.attended == label) for label in (False, True)]
    sizes = [max(2, round(size * len(members) / len(examples.attended))) for members in classes]
    for _ in range(count):
        yield examples[np.concatenate(list(map(rng.choice, classes, sizes)))]


class Vote(Scorer):
    """The share of classifiers that say target."""

    def __init__(self, members: list[Linear]) -> None:
        self._weights = np.column_stack([member.weights for member in members])
        self._biases = np.array([member.bias for member in members])

    def score(self, epochs: FloatArray) -> FloatArray:
        return (flat(epochs) @ self._weights + self._biases > 0).mean(axis=1)


def lda(examples: Examples) -> Linear:
    return discriminant(examples.epochs, examples.attended)


def xdawn_lda(examples: Examples) -> Linear:
    filters = xdawn_filters(examples)
    filtered = discriminant(filters @ examples.epochs, examples.attended)
    return Linear((filters.T @ filtered.weights.reshape(len(filters), -1)).ravel(), filtered.bias)


def bagged_lda(examples: Examples) -> Vote:
    return Vote([lda(bag) for bag in bootstraps(examples, BAGS, BAG_EPOCHS)])
