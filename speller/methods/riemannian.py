"""Classifiers of extended covariances: minimum distance to mean, and tangent-space LDA."""

from collections.abc import Callable
from functools import partial

import numpy as np
from pyriemann.geometry.distance import distance_functions

from speller.arrays import BoolArray, FloatArray
from speller.methods import geometry
from speller.methods.calibration import Examples, spaced
from speller.methods.flashwise import Scorer
from speller.methods.geometry import ExtendedCovariance, recentred, tangent_vectors, whitener
from speller.methods.linear import discriminant

CLASS_MATRICES = 2000  # for a mean, to bound the time
AUGMENTATION_Z = 1.0  # only well-behaved matrices are interpolated
AUGMENTATION = 3  # new matrices for each real one

Rule = Callable[[FloatArray], FloatArray]  # matrices to scores


class CovarianceScorer(Scorer):
    """Without a `whitening`, it follows the participant's own mean: that is recentring."""

    def __init__(
        self, features: ExtendedCovariance, rule: Rule, whitening: FloatArray | None
    ) -> None:
        self._features = features
        self._rule = rule
        self._recentres = whitening is None
        self._whitening = whitening

    def adapt(self, recent: FloatArray) -> None:
        if self._recentres:
            self._whitening = whitener(self._features(recent))

    def score(self, epochs: FloatArray) -> FloatArray:
        return self._rule(recentred(self._features(epochs), self._whitening))


def class_means(matrices: FloatArray, attended: BoolArray, metric: str = "riemann") -> FloatArray:
    """(2, n, n): of the others, and of the targets."""
    classes = (spaced(matrices[members], CLASS_MATRICES) for members in (~attended, attended))
    return np.array([geometry.mean(members, metric) for members in classes])


def nearer_target(means: FloatArray, metric: str, matrices: FloatArray) -> FloatArray:
    """How much nearer, in squared distance, each matrix is to the targets' mean."""
    other, target = distance_functions[metric](matrices, means[:, None], squared=True)
    return other - target


def mdm(
    examples: Examples, *, estimator: str = "scm", metric: str = "riemann", potato: bool = False
) -> Scorer:
    features = ExtendedCovariance.fit(examples, estimator)
    matrices, attended = features(examples.epochs), examples.attended
    kept = geometry.inliers(matrices, attended) if potato else slice(None)
    means = class_means(matrices[kept], attended[kept], metric)
    return CovarianceScorer(features, partial(nearer_target, means, metric), np.eye(len(means[0])))


def tangent_lda(examples: Examples, *, augment: bool = False) -> Scorer:
    features = ExtendedCovariance.fit(examples)
    matrices, attended = features(examples.epochs), examples.attended
    if augment:
        matrices, attended = augmented(matrices, attended)
    whitening = whitener(matrices)
    return CovarianceScorer(
        features, _tangent_rule(recentred(matrices, whitening), attended), whitening
    )


def augmented(matrices: FloatArray, attended: BoolArray) -> tuple[FloatArray, BoolArray]:
    """Add points on geodesics between a class's inliers (Kalunga, §6.2.1)."""
    inside = geometry.inliers(matrices, attended, AUGMENTATION_Z)
    for label in (False, True):
        members = attended[: len(inside)] == label
        ends = matrices[: len(inside)][inside & members]
        points = geometry.geodesic_points(ends, AUGMENTATION * members.sum())
        matrices = np.concatenate([matrices, points])
        attended = np.append(attended, np.full(len(points), label))
    return matrices, attended


def recentring(sources: list[Examples], *, tangent: bool) -> Scorer:
    """MDM or tangent-space LDA, after every person's mean has been moved to the identity."""
    pooled = Examples.joined(sources)
    features = ExtendedCovariance.fit(pooled)
    matrices = np.concatenate([recentred(features(source.epochs)) for source in sources])
    if tangent:
        return CovarianceScorer(features, _tangent_rule(matrices, pooled.attended), None)
    means = class_means(matrices, pooled.attended)
    return CovarianceScorer(features, partial(nearer_target, means, "riemann"), None)


def _tangent_rule(matrices: FloatArray, attended: BoolArray) -> Rule:
    linear = discriminant(tangent_vectors(matrices), attended)
    return lambda new: linear.score(tangent_vectors(new))
