"""One classifier a source, weighted by its separability marker (Gayraud 2018, chapter 6)."""

from collections.abc import Callable

import numpy as np
from scipy.stats import gaussian_kde

from speller.arrays import BoolArray, FloatArray
from speller.methods.calibration import Examples
from speller.methods.flashwise import Scorer
from speller.methods.geometry import ExtendedCovariance, recentred, tangent_vectors, whitener
from speller.methods.linear import lda
from speller.methods.transport import TARGET_EPOCHS, Ensemble, Transported

SOURCE_EPOCHS = 600  # of each person, to bound the time
GRID = 128  # points at which two densities are compared


def separability_marker(features: FloatArray, attended: BoolArray) -> float:
    """(union − intersection) / union of two curves: 0 if the classes coincide, 1 if they are apart.

    Each curve is the density of a class's distances to its own centre. They are placed with their
    means as far apart as the two centres are.
    """
    classes = (features[attended], features[~attended])
    centres = [members.mean(axis=0) for members in classes]
    apart = np.linalg.norm(centres[0] - centres[1])
    placed = []
    for members, centre, side in zip(classes, centres, (0.5, -0.5), strict=True):
        radii = np.linalg.norm(members - centre, axis=1)
        if radii.std() < 1e-9:
            return float(apart > 1e-9)
        placed.append(radii - radii.mean() + side * apart)
    both = np.concatenate(placed)
    grid = np.linspace(both.min(), both.max(), GRID)
    curves = np.array([gaussian_kde(values)(grid) for values in placed])
    return float(1 - curves.min(axis=0).sum() / curves.max(axis=0).sum())


class InTangentSpace(Scorer):
    """A classifier in the tangent space at the mean of one source's extended covariances."""

    def __init__(self, source: Examples, fit: Callable[[Examples], Scorer]) -> None:
        self._features = ExtendedCovariance.fit(source)
        source = source.thinned(SOURCE_EPOCHS)
        self._whitening = whitener(self._features(source.epochs))
        vectors = self._vectors(source.epochs)
        self._inner = fit(Examples(vectors, source.attended))
        self.marker = separability_marker(vectors, source.attended)

    def adapt(self, recent: FloatArray) -> None:
        if isinstance(self._inner, Transported):
            self._inner.adapt(self._vectors(recent[-TARGET_EPOCHS:]))

    def score(self, epochs: FloatArray) -> FloatArray:
        return self._inner.score(self._vectors(epochs))

    def _vectors(self, epochs: FloatArray) -> FloatArray:
        return tangent_vectors(recentred(self._features(epochs), self._whitening))


def c1(sources: list[Examples]) -> Ensemble:
    return _weighted(sources, lda)


def c2(sources: list[Examples]) -> Ensemble:
    return _weighted(sources, lambda examples: Transported(examples, lda=True))


def c3(sources: list[Examples]) -> Ensemble:
    return _weighted(sources, lambda examples: Transported(examples, lda=False))


def _weighted(sources: list[Examples], fit: Callable[[Examples], Scorer]) -> Ensemble:
    members = [InTangentSpace(source, fit) for source in sources]
    return Ensemble(list(members), np.array([member.marker for member in members]) + 1e-9)
