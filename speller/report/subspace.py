"""Where the information lies, and in how many dimensions (Kindermans 2014, chapter 6).

Features are (flashes, features) throughout.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from speller.arrays import BoolArray, FloatArray, IntArray

FEATURE_LAGS_S = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6)
RIDGE = 0.1  # of the features' mean variance


@dataclass(frozen=True, eq=False)
class Dimensionality:
    relevant: int
    coefficients: FloatArray  # of the labels on each principal component, the largest first


def filter_and_pattern(features: FloatArray, is_target: BoolArray) -> tuple[FloatArray, FloatArray]:
    """A linear classifier's weights w, and the activity that it responds to: p = Cov(x) w.

    Weights also cancel noise, so only the pattern tells where the response is (Haufe et al. 2014).
    It is scaled to compare with the mean target minus the mean non-target.
    """
    centred = features - features.mean(axis=0)
    covariance = centred.T @ centred / len(centred)
    difference = features[is_target].mean(axis=0) - features[~is_target].mean(axis=0)
    ridge = RIDGE * np.diag(covariance).mean() * np.eye(len(covariance))
    weights = scipy.linalg.solve(covariance + ridge, difference, assume_a="pos")
    return weights, covariance @ weights


def relevant_dimensionality(features: FloatArray, is_target: BoolArray) -> Dimensionality:
    """How many leading principal components hold the labels (Braun et al. 2008, linear kernel).

    The labels' coefficients z = Uᵀy are N(0, σ₁²) up to d and N(0, σ₂²) after; d is the likeliest.
    """
    count = len(features)
    labels = is_target - is_target.mean()
    basis, singular, _ = np.linalg.svd(features - features.mean(axis=0), full_matrices=False)
    coefficients = basis[:, singular > 1e-6 * singular[0]].T @ labels
    # The components past the features' rank are never relevant: only their total matters.
    inside = np.cumsum(coefficients**2)[: count // 2]
    outside = labels @ labels - inside
    d = np.arange(1, len(inside) + 1)
    leading, trailing = np.maximum([inside / d, outside / (count - d)], 1e-12)
    cost = np.where(
        leading > trailing, d * np.log(leading) + (count - d) * np.log(trailing), np.inf
    )
    return Dimensionality(int(d[np.argmin(cost)]) if np.isfinite(cost).any() else 0, coefficients)


def average_repeats(
    features: FloatArray, is_target: BoolArray, groups: IntArray
) -> tuple[FloatArray, BoolArray]:
    """One mean for each group: the flashes of one trial that lit the same keys."""
    _, first, index, counts = np.unique(
        groups, return_index=True, return_inverse=True, return_counts=True
    )
    sums = np.zeros((len(counts), features.shape[1]))
    np.add.at(sums, index, features)
    return sums / counts[:, None], is_target[first]
