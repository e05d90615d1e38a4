"""Transfer component analysis with the Riemannian kernel (Aloui and Bonnet)."""

import numpy as np
from pyriemann.geometry.distance import pairwise_distance
from scipy.linalg import eigh

from speller.arrays import FloatArray
from speller.methods.calibration import Examples, spaced
from speller.methods.flashwise import Scorer
from speller.methods.geometry import ExtendedCovariance, recentred, whitener
from speller.methods.linear import Linear, discriminant

COMPONENTS = 10  # that are kept of the transfer
REGULARISATION = 0.01  # λ
FILTERS = 2  # xDAWN's: small matrices keep the kernel quick
LANDMARKS = 30  # of each domain: a kernel entry costs an eigendecomposition
TRAINING_EPOCHS = 300  # of each person, to bound the time


def gaussian(distances: FloatArray, width: float) -> FloatArray:
    return np.exp(-0.5 * (distances / width) ** 2)


def domain_signs(sources: int, targets: int) -> FloatArray:
    """The vector e for which MMD = eᵀKe. The paper's L is eeᵀ."""
    return np.concatenate([np.full(sources, 1 / sources), np.full(targets, -1 / targets)])


def transfer_components(kernel: FloatArray, signs: FloatArray, count: int) -> FloatArray:
    """W that minimises tr Wᵀ(KLK + λI)W while WᵀKHKW = I.

    KHK is singular, so the eigenproblem is solved the other way up, for the largest eigenvalues.
    """
    shift = kernel @ signs
    centred = kernel - kernel.mean(axis=0)
    penalty = np.outer(shift, shift) + REGULARISATION * np.eye(len(kernel))
    variances, vectors = eigh(centred.T @ centred, penalty)
    return vectors[:, -count:] / np.sqrt(np.maximum(variances[-count:], 1e-12))


class Pairing:
    """The kernel over one source's landmarks and the participant's."""

    def __init__(self, source: FloatArray, within: FloatArray, target: FloatArray, own: FloatArray):
        """`within` and `own` are the distances inside the source and inside the target."""
        across = pairwise_distance(source, target)
        self.landmarks = np.concatenate([source, target])
        self.width = float(across.mean()) or 1.0
        self.kernel = gaussian(np.block([[within, across], [across.T, own]]), self.width)
        self.signs = domain_signs(len(source), len(target))
        self.mmd = float(self.signs @ self.kernel @ self.signs)

    def rows(self, matrices: FloatArray) -> FloatArray:
        """The kernel between any matrices and the landmarks."""
        # pyriemann loops over its first argument.
        if len(matrices) < len(self.landmarks):
            return gaussian(pairwise_distance(matrices, self.landmarks), self.width)
        return gaussian(pairwise_distance(self.landmarks, matrices).T, self.width)


class TransferComponents(Scorer):
    """LDA on the transfer components of the source that is nearest in MMD."""

    batch = 12
    period = 1440

    def __init__(self, sources: list[Examples], *, recentre: bool) -> None:
        self._features = ExtendedCovariance.fit(Examples.joined(sources), count=FILTERS)
        self._recentre = recentre
        self._sources = [source.thinned(TRAINING_EPOCHS) for source in sources]
        matrices = [self._features(source.epochs) for source in self._sources]
        self._matrices = [recentred(own) for own in matrices] if recentre else matrices
        self._landmarks = [spaced(own, LANDMARKS) for own in self._matrices]
        self._within = [pairwise_distance(own) for own in self._landmarks]
        self._whitening: FloatArray = np.eye(matrices[0].shape[1])
        self._fitted: tuple[Pairing, Linear] | None = None
        self.chosen = 0

    def adapt(self, recent: FloatArray) -> None:
        matrices = self._features(recent)
        if self._recentre:
            self._whitening = whitener(matrices)
        target = recentred(spaced(matrices, LANDMARKS), self._whitening)
        own = pairwise_distance(target)
        pairings = [
            Pairing(landmarks, within, target, own)
            for landmarks, within in zip(self._landmarks, self._within, strict=True)
        ]
        self.chosen = int(np.argmin([pairing.mmd for pairing in pairings]))
        pairing = pairings[self.chosen]
        components = transfer_components(pairing.kernel, pairing.signs, COMPONENTS)
        projected = pairing.rows(self._matrices[self.chosen]) @ components
        linear = discriminant(projected, self._sources[self.chosen].attended)
        self._fitted = pairing, Linear(components @ linear.weights, linear.bias)

    def score(self, epochs: FloatArray) -> FloatArray:
        assert self._fitted is not None, "adapt comes first"
        pairing, linear = self._fitted
        return linear.score(pairing.rows(recentred(self._features(epochs), self._whitening)))
