"""Carries other people's responses over to this person's electrodes and noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.data.electrodes import position
from speller.decoding.prior import PersonStatistics
from speller.decoding.segment import LAGS, LAGS_S
from speller.errors import SpellerError

REACH_M = 0.055  # how far away an electrode can stand in for another
SMOOTH_M = 0.08  # how far the interpolation between electrodes reaches
# A response is divided by this power of its owner's noise correlation, and multiplied by ours.
ALIGN = 0.75
ALIGN_FLOOR = 0.005

# The competing priors: their odds, and factors on the covariance. Labs differ in latency.
SHIFTS_S = (0.0, -0.045, 0.045, -0.09, 0.09)
SHIFT_ODDS = (1.0, 0.25, 0.25, 0.05, 0.05)
BLANK_ODDS = 0.05
BLANK_SPREAD = 2.0
OWN_ODDS = 10.0
OWN_SPREAD = 0.3

# The parts of that covariance.
BETWEEN_PEOPLE = 0.25  # the differences seen between people
SEPARABLE = 0.8  # their time courses, combined freely with their scalp patterns
GAIN = 0.05  # the size of the mean
ANYWHERE = 0.003  # any smooth wave at about the right time
ANYWHERE_BLANK = 0.005  # the same, where there is nothing else
SMOOTH_S = 0.04


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Gaussian priors for the response, which compete. They share one shape of covariance."""

    means: FloatArray  # (hypotheses, channels, LAGS)
    spreads: FloatArray  # (hypotheses,): factors on the covariance
    log_odds: FloatArray  # (hypotheses,)
    root: FloatArray  # (n, channels, LAGS): the covariance is the sum of their outer products


@dataclass(frozen=True, eq=False)
class _Source:
    anchors: IntArray  # which of our channels this person's electrodes say something about
    response: FloatArray  # (anchors, LAGS), in units of their noise


class Population:
    """Other people, and the participant's own last model, seen from one set of channels."""

    def __init__(
        self,
        channels: Sequence[str],
        others: Sequence[PersonStatistics],
        own: PersonStatistics | None,
    ):
        self._others = [s for person in others if (s := _carry(person, _match(channels, person)))]
        self._own = own and _carry(own, _same(channels, own) or _match(channels, own))

    def hypotheses(self, covariance: FloatArray) -> Hypotheses:
        """`covariance` is that of this person's noise, which gives every prior its unit."""
        size = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(size, size)
        means, spreads, odds = [np.zeros((len(size), LAGS))], [BLANK_SPREAD], [BLANK_ODDS]
        anywhere = ANYWHERE if self._others else ANYWHERE_BLANK
        spread = anywhere * np.kron(correlation, _time_kernel())
        if self._others:
            responses = _colour(self._others, correlation)
            means += [_shift(responses.mean(axis=0), shift_s) for shift_s in SHIFTS_S]
            spreads += [1.0] * len(SHIFTS_S)
            odds += SHIFT_ODDS
            spread += _between_people(responses, correlation)
        if self._own:
            means.append(_colour([self._own], correlation)[0])
            spreads.append(OWN_SPREAD)
            odds.append(OWN_ODDS)
        root = np.linalg.cholesky(spread + 1e-12 * np.eye(len(spread)))
        return Hypotheses(
            np.array(means) * size[:, None],
            np.array(spreads),
            np.log(odds),
            root.T.reshape(-1, len(size), LAGS) * size[:, None],
        )


def as_person(
    fingerprint: str, channels: Sequence[str], response: FloatArray, covariance: FloatArray
) -> PersonStatistics:
    size = np.sqrt(np.diag(covariance))
    arrays = {
        "response": response / size[:, None],
        "correlation": covariance / np.outer(size, size),
    }
    return PersonStatistics(fingerprint, tuple(channels), arrays)


def check_person(person: PersonStatistics) -> None:
    count = len(person.channels)
    shapes = {"response": (count, LAGS), "correlation": (count, count)}
    for name, shape in shapes.items():
        array = person.arrays.get(name, np.empty(0))
        if array.shape != shape or array.dtype.kind != "f" or not np.isfinite(array).all():
            raise SpellerError(
                f"The prior or stored model is damaged: its {name} does not fit its channels. "
                "Make a new prior with: speller prior build FOLDER"
            )


def _same(channels: Sequence[str], person: PersonStatistics) -> tuple[IntArray, FloatArray] | None:
    """Match by name alone, which serves a returning participant even without positions."""
    if all(position(name) is not None for name in person.channels):
        return None
    shared = [index for index, name in enumerate(channels) if name in person.channels]
    picks = [person.channels.index(channels[index]) for index in shared]
    return (np.array(shared), np.eye(len(person.channels))[picks]) if shared else None


def _match(channels: Sequence[str], person: PersonStatistics) -> tuple[IntArray, FloatArray] | None:
    """Our channel nearest to each of theirs, and the matrix that interpolates theirs to those."""
    ours, here = _placed(channels)
    theirs, there = _placed(person.channels)
    if not len(ours) or not len(theirs):
        return None
    distances = np.linalg.norm(here[:, None] - there, axis=2)
    near = np.unique(distances.argmin(axis=0)[distances.min(axis=0) < REACH_M])
    if not len(near):
        return None
    among = np.exp(-np.linalg.norm(there[:, None] - there, axis=2) / SMOOTH_M)
    weights = np.zeros((len(near), len(person.channels)))
    weights[:, theirs] = np.exp(-distances[near] / SMOOTH_M) @ np.linalg.pinv(among)
    return ours[near], weights


def _placed(channels: Sequence[str]) -> tuple[IntArray, FloatArray]:
    found = {i: xyz for i, name in enumerate(channels) if (xyz := position(name)) is not None}
    return np.array(list(found), int), np.array(list(found.values()))


def _carry(person: PersonStatistics, match: tuple[IntArray, FloatArray] | None) -> _Source | None:
    if match is None:
        return None
    anchors, weights = match
    covariance = weights @ person.arrays["correlation"] @ weights.T
    size = np.sqrt(np.diag(covariance))
    response = weights @ person.arrays["response"] / size[:, None]
    return _Source(anchors, _power(covariance / np.outer(size, size), -ALIGN) @ response)


def _colour(sources: Sequence[_Source], correlation: FloatArray) -> FloatArray:
    """(sources, channels, LAGS). Channels that a source lacks follow the others as noise does."""
    maps: dict[bytes, FloatArray] = {}
    for anchors in (source.anchors for source in sources):
        if anchors.tobytes() not in maps:
            among = correlation[np.ix_(anchors, anchors)]
            follow = correlation[:, anchors] @ np.linalg.pinv(among, 1e-6, hermitian=True)
            maps[anchors.tobytes()] = follow @ _power(among, ALIGN)
    return np.array([maps[source.anchors.tobytes()] @ source.response for source in sources])


def _between_people(responses: FloatArray, correlation: FloatArray) -> FloatArray:
    """The covariance of responses. Few people show few directions, so most of it is separable."""
    mean = responses.mean(axis=0)
    # One person alone says nothing about differences: take them as large as the response.
    differences = responses - mean if len(responses) > 2 else responses
    flat = differences.reshape(len(responses), -1)
    white = _power(correlation, -0.5) @ differences
    time = np.einsum("ncl,ncm->lm", white, white)
    space = np.einsum("ncl,ndl->cd", differences, differences) / len(responses)
    return (
        BETWEEN_PEOPLE * flat.T @ flat / len(responses)
        + SEPARABLE * np.kron(space, time / max(np.trace(time), 1e-12))
        + GAIN * np.outer(mean, mean)
    )


def _time_kernel() -> FloatArray:
    envelope = np.exp(-0.5 * ((LAGS_S - 0.36) / 0.19) ** 2)
    near = np.exp(-0.5 * ((LAGS_S[:, None] - LAGS_S) / SMOOTH_S) ** 2)
    return near * np.outer(envelope, envelope)


def _shift(response: FloatArray, shift_s: float) -> FloatArray:
    return response @ np.sinc((LAGS_S - shift_s - LAGS_S[:, None]) / (LAGS_S[1] - LAGS_S[0]))


def _power(correlation: FloatArray, exponent: float) -> FloatArray:
    values, vectors = np.linalg.eigh(correlation)
    return (vectors * (np.maximum(values, 0) + ALIGN_FLOOR) ** exponent) @ vectors.T
