"""Composite Riemannian means: other people's class means, weighted by likeness (Kalunga, §6.3)."""

import numpy as np
from pyriemann.geometry.distance import distance_riemann, pairwise_distance
from scipy.special import expit

from speller.arrays import FloatArray
from speller.methods import geometry
from speller.methods.calibration import Examples
from speller.methods.flashwise import Scorer
from speller.methods.geometry import RIDGE, ExtendedCovariance
from speller.methods.riemannian import class_means, nearer_target

SOURCE_EPOCHS = 450  # of each person, to bound the time
EVEN_TARGETS = 120  # n₀: with this many of their own, a participant counts as much as the others


def spatial_covariance(epochs: FloatArray) -> FloatArray:
    """A person's signature, which needs no labels: their channels' covariance, of determinant 1."""
    samples = epochs.transpose(1, 0, 2).reshape(epochs.shape[1], -1)
    covariance = samples @ samples.T / samples.shape[1] + RIDGE * np.eye(len(samples))
    return covariance / np.exp(np.linalg.slogdet(covariance)[1] / len(covariance))


def similarities(distances: FloatArray) -> FloatArray:
    """Weights that sum to 1, each inverse to its distance (eq. 6.3.2)."""
    inverse = 1 / np.maximum(distances, 1e-9)
    return inverse / inverse.sum()


def reliance(targets: int, remoteness: float) -> float:
    """λ (eq. 6.3.5), which falls as the participant's labels grow, and faster if they are unusual.

    `remoteness` is their mean distance to the sources, over that between sources.
    """
    return float(expit(-remoteness * (targets / EVEN_TARGETS - 1)))


class Composite(Scorer):
    """MDM with (1 − λ) own + λ Σ similarity · source, taken as a Riemannian mean."""

    def __init__(self, sources: list[Examples], own: Examples | None = None) -> None:
        self._features = ExtendedCovariance.fit(Examples.joined(sources))
        self._signatures = np.array([spatial_covariance(source.epochs) for source in sources])
        people = [source.thinned(SOURCE_EPOCHS) for source in sources] + ([own] if own else [])
        self._class_means = np.array(
            [class_means(self._features(person.epochs), person.attended) for person in people]
        )
        self._own_targets = int(own.attended.sum()) if own else None
        self._means = self._class_means[0]
        self.weights: FloatArray = np.empty(0)  # of the sources, then of the participant

    def adapt(self, recent: FloatArray) -> None:
        distances = distance_riemann(self._signatures, spatial_covariance(recent))
        self.weights = similarities(distances)
        if self._own_targets is not None:
            between = pairwise_distance(self._signatures)
            usual = between[between > 0].mean() if (between > 0).any() else None
            share = reliance(self._own_targets, distances.mean() / usual if usual else 1.0)
            self.weights = np.append(share * self.weights, 1 - share)
        weights = np.maximum(self.weights, 1e-12)  # pyriemann takes no zero weight
        classes = self._class_means.swapaxes(0, 1)
        self._means = np.array([geometry.mean(means, weights=weights) for means in classes])

    def score(self, epochs: FloatArray) -> FloatArray:
        return nearer_target(self._means, "riemann", self._features(epochs))
