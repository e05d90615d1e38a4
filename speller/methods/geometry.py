"""Epochs as covariance matrices, and what is done to sets of them."""

import warnings
from dataclasses import dataclass

import numpy as np
from pyriemann.artifact_detection import Potato
from pyriemann.geometry.base import invsqrtm, logm
from pyriemann.geometry.covariance import covariances
from pyriemann.geometry.geodesic import geodesic_riemann
from pyriemann.geometry.mean import gmean
from pyriemann.geometry.tangentspace import upper
from sklearn import config_context

from speller.arrays import BoolArray, FloatArray
from speller.methods.calibration import FEWEST, Examples, spaced
from speller.methods.linear import SEED, XDAWN_FILTERS, xdawn_filters

RIDGE = 0.01  # sixteen smooth samples do not fill nine dimensions
MEAN_TOLERANCE = 1e-3  # far below the spread of the matrices
CENTRE_MATRICES = 240  # enough for a mean, and quick
POTATO_Z = 2.2  # Kalunga §5.4.2
POTATO_ROUNDS = 10  # a bound on the time


@dataclass(frozen=True, eq=False)
class ExtendedCovariance:
    """The covariance of [mean target; mean non-target; epoch] (Gayraud 2018, eq. 3.3).

    xDAWN comes first, because an epoch has too few samples for three times its channels.
    """

    filters: FloatArray  # (filters, channels)
    prototypes: FloatArray  # (2 · filters, lags)
    estimator: str  # pyriemann's name for it

    @classmethod
    def fit(
        cls, examples: Examples, estimator: str = "scm", count: int = XDAWN_FILTERS
    ) -> "ExtendedCovariance":
        filters = xdawn_filters(examples, count)
        means = [examples.epochs[examples.attended == label].mean(axis=0) for label in (1, 0)]
        prototypes = np.concatenate(filters @ np.array(means))
        sizes = np.maximum(prototypes.std(axis=1, keepdims=True), 1e-6)
        return cls(filters, prototypes / sizes, estimator)

    def __call__(self, epochs: FloatArray) -> FloatArray:
        prototypes = np.broadcast_to(self.prototypes, (len(epochs), *self.prototypes.shape))
        extended = np.concatenate([prototypes, self.filters @ epochs], axis=1)
        with (
            np.errstate(divide="ignore", invalid="ignore"),  # Schäfer's, on a row of zeros
            config_context(assume_finite=True, skip_parameter_validation=True),  # for speed
        ):
            matrices = np.nan_to_num(covariances(extended, estimator=self.estimator))
        return matrices + RIDGE * np.eye(extended.shape[1])


def mean(
    matrices: FloatArray, metric: str = "riemann", weights: FloatArray | None = None
) -> FloatArray:
    options = {"tol": MEAN_TOLERANCE} if metric in ("riemann", "logdet") else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Convergence not reached")  # the last step is near enough
        return gmean(matrices, metric=metric, sample_weight=weights, **options)


def whitener(matrices: FloatArray) -> FloatArray:
    """G^(−1/2), where G is the matrices' Riemannian mean."""
    return invsqrtm(mean(spaced(matrices, CENTRE_MATRICES)))


def recentred(matrices: FloatArray, whitening: FloatArray | None = None) -> FloatArray:
    """G^(−1/2) C G^(−1/2), which moves G, by default their own mean, to the identity."""
    whitening = whitener(matrices) if whitening is None else whitening
    return whitening @ matrices @ whitening


def tangent_vectors(matrices: FloatArray) -> FloatArray:
    """Recentred matrices as vectors in the tangent space at the identity."""
    return upper(logm(matrices))


def inliers(matrices: FloatArray, attended: BoolArray, threshold: float = POTATO_Z) -> BoolArray:
    """The matrices that their own class's potato keeps (Kalunga, §5.4.2)."""
    kept = np.ones(len(matrices), bool)
    for members in (attended, ~attended):
        with np.errstate(divide="ignore", invalid="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Convergence not reached")
            potato = Potato(threshold=threshold, n_iter_max=POTATO_ROUNDS)
            try:
                inside = potato.fit(matrices[members]).predict(matrices[members]) == 1
            except ValueError:  # it rejected them all, as it does when they are all alike
                continue
        if inside.sum() >= FEWEST:
            kept[members] = inside
    return kept


def geodesic_points(matrices: FloatArray, count: int) -> FloatArray:
    """New matrices a quarter, a half and three quarters of the way between random pairs."""
    rng = np.random.default_rng(SEED)
    points = []
    for share in (0.25, 0.5, 0.75):
        first = rng.integers(len(matrices), size=count // 3)
        second = (first + rng.integers(1, len(matrices), size=len(first))) % len(matrices)
        points.append(geodesic_riemann(matrices[first], matrices[second], share))
    return np.concatenate(points)
