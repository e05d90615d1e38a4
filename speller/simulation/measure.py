"""Measures a real person's responses and noise in a copy-spelling recording."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.signal.windows import tukey

from speller.arrays import BoolArray, FloatArray, IntArray
from speller.data.recording import Recording
from speller.data.signal import Signal
from speller.errors import SpellerError

RESPONSE_S = 0.9
SKIPPED_S = 0.4  # left out at the start of each trial, where recordings may be stitched
LONGEST_INTERVAL = 7  # in flashes; longer intervals between targets are counted with it
FEATURE_HZ = 21.0
MIN_TRIALS = 4
LAPSE_LOG_ODDS = 10.0  # by which the EEG must speak for another key than the target


@dataclass(frozen=True)
class Spread:
    """Standard deviations, in sizes of the target response, beyond what the noise gives."""

    trial: float  # of the target response, between trials
    flash: float  # and between the flashes of one trial
    neighbour_distraction: (
        float  # of how much a key beside the attended one draws, all through a trial
    )
    distraction: float  # the same for a key further away


@dataclass(frozen=True, eq=False)
class Measurements:
    """Responses are (lags, channels), and `target` and `neighbour` come on top of `common`."""

    signal: Signal
    lags_s: FloatArray
    common: FloatArray
    target: FloatArray
    neighbour: FloatArray  # to a flash beside the attended key
    intervals_s: FloatArray  # since the last target
    sizes: FloatArray  # of the target response after each interval
    spread: Spread
    lapse_rate: float  # the share of trials in which another key than the target was attended
    residuals: tuple[FloatArray, ...]  # each trial's EEG without the responses


@dataclass(frozen=True, eq=False)
class _Flashes:
    onsets_s: FloatArray
    trial: IntArray
    group: IntArray  # the same number for the same keys in the same trial
    keys: np.ndarray  # of sets
    attended: IntArray
    target: BoolArray
    beside: BoolArray
    interval: IntArray  # flashes since the last target, from 1 to LONGEST_INTERVAL


def is_beside(key: int, keys: Sequence[int], columns: int) -> bool:
    """Whether a flash lights the key above, below, left or right of `key`, but not `key`."""
    row, column = divmod(key, columns)
    return key not in keys and any(
        abs(other // columns - row) + abs(other % columns - column) == 1 for other in keys
    )


def measure(recording: Recording) -> Measurements:
    """Least squares on the continuous signal, so that overlapping responses are told apart."""
    lapses = _find_lapses(recording)
    flashes = _read_flashes(recording, lapses)
    rate_hz = recording.signal.rate_hz
    fit = _Fit(recording, flashes)
    sizes = np.ones(LONGEST_INTERVAL)
    bins = np.where(flashes.target, flashes.interval - 1, -1)
    for _ in range(3):
        fit.update(sizes[flashes.interval - 1])
        excess = fit.excess_sizes()
        sizes += [_mean(excess[fit.scored & (bins == index)]) for index in range(len(sizes))]
        sizes /= sizes[bins[flashes.target]].mean()
    fit.update(sizes[flashes.interval - 1])
    _, target_share, neighbour_share = fit.true_shares()
    # The noise in the matched filter also makes all sizes look alike, by this factor.
    likeness = max(target_share, 0.5)
    soa_s = np.median(np.diff(flashes.onsets_s))
    common, target, neighbour = fit.responses
    first_lag_s = np.median(recording.times_s[fit.starts] - flashes.onsets_s)
    return Measurements(
        signal=recording.signal,
        lags_s=first_lag_s + np.arange(len(target)) / rate_hz,
        common=common,
        target=fit.faded(target, target_share),
        neighbour=fit.faded(neighbour, neighbour_share),
        intervals_s=soa_s * np.arange(1, LONGEST_INTERVAL + 1),
        sizes=1 + (sizes - 1) / likeness,
        spread=_spread(fit.excess_sizes() / likeness, flashes, fit.scored),
        lapse_rate=len(lapses) / len(fit.spans),
        residuals=tuple(fit.residual[span] for span in fit.spans),
    )


class _Fit:
    """The three responses and what they leave over."""

    def __init__(self, recording: Recording, flashes: _Flashes) -> None:
        rate_hz = recording.signal.rate_hz
        self._flashes = flashes
        self._samples = np.asarray(recording.samples, float)
        self._samples = self._samples - np.median(self._samples, axis=0)
        self._lags = np.arange(round(RESPONSE_S * rate_hz))
        self._features = self._lags[:: max(1, int(rate_hz / FEATURE_HZ))]
        last = len(self._samples) - 1
        self.starts = np.minimum(np.searchsorted(recording.times_s, flashes.onsets_s), last)
        self.spans = [
            slice(starts[0] + round(SKIPPED_S * rate_hz), starts[-1])
            for starts in (self.starts[flashes.trial == t] for t in np.unique(flashes.trial))
        ]
        self._inside = np.zeros(len(self._samples), bool)
        for span in self.spans:
            self._inside[span] = True
        ends = np.minimum(self.starts + self._lags[-1], last)
        self.scored = self._inside[self.starts] & self._inside[ends]
        self._weights = self._inside.astype(float)

    def update(self, sizes: FloatArray) -> None:
        """Fit again, given the size of the target response at each flash."""
        flashes = self._flashes
        gains = np.array([np.ones(len(sizes)), flashes.target * sizes, flashes.beside], float)
        self._design = sparse.hstack([self._lagged(gain) for gain in gains], format="csr")
        self.responses = self._solve(self._weights)
        self.residual = self._samples - self._design @ np.concatenate(self.responses)
        # Artefacts are weighted down in the fit, but stay in the residual.
        inverse = np.linalg.pinv(np.cov(self.residual[self._inside].T))
        norms = ((self.residual @ inverse) * self.residual).sum(axis=1)
        limit = 3 * np.median(norms[self._inside])
        self._weights = self._inside * limit / np.maximum(norms, limit)
        windows = np.minimum(self.starts[:, None] + self._features, len(self._samples) - 1)
        calm = self.residual * np.sqrt(self._weights)[:, None]
        self._epochs = calm[windows].reshape(len(windows), -1)
        covariance = np.cov(self._epochs[self.scored].T)
        ridge = 1e-3 * np.median(covariance.diagonal())
        self._precision = np.linalg.inv(covariance + ridge * np.eye(len(covariance)))

    def excess_sizes(self) -> FloatArray:
        """How much of the target response is left over at each flash, by a matched filter."""
        target = self.responses[1]
        matched = self._precision @ target[self._features].ravel()
        return self._epochs @ matched / self._energy(target)

    def true_shares(self) -> list[float]:
        """How much of each response's energy is real, going by two halves of the trials.

        The rest is noise in the estimate, which would pass for signal and make the person too easy.
        """
        odd = np.zeros(len(self._samples), bool)
        for span in self.spans[1::2]:
            odd[span] = True
        errors = (self._solve(self._weights * odd) - self._solve(self._weights * ~odd)) / 2
        return [
            max(0.0, 1 - self._energy(error) / self._energy(response))
            for error, response in zip(errors, self.responses, strict=True)
        ]

    def faded(self, response: FloatArray, share: float) -> FloatArray:
        """With no sharp edge for a decoder to find, and this share of its energy."""
        faded = response * tukey(len(response) + 2, 0.25)[1:-1, None]
        return faded * np.sqrt(share * self._energy(response) / self._energy(faded))

    def _energy(self, response: FloatArray) -> float:
        """Measured against the noise: the square of the best detector's d′."""
        features = response[self._features].ravel()
        return float(features @ self._precision @ features)

    def _lagged(self, gains: FloatArray) -> sparse.csr_array:
        """(samples, lags): places a response at each flash."""
        rows = self.starts[:, None] + self._lags
        kept = (rows < len(self._samples)) & (gains != 0)[:, None]
        flash, lag = np.nonzero(kept)
        shape = (len(self._samples), len(self._lags))
        return sparse.csr_array((gains[flash], (rows[kept], lag)), shape=shape)

    def _solve(self, weights: FloatArray) -> FloatArray:
        """The common, target and neighbour responses: (3, lags, channels)."""
        weighted = self._design.T.multiply(weights).tocsr()
        gram = (weighted @ self._design).toarray()
        # At a steady rate only the periodic sum of the common responses shows. The ridge
        # picks the smooth, early waveform among all that have this sum.
        early = np.sin(np.pi * np.minimum(1.5 * self._lags / len(self._lags), 1)) ** 2
        ridge = 1e-4 * gram[0, 0] / np.concatenate([early + 1e-6, np.ones(2 * len(early))])
        flat = np.linalg.solve(gram + np.diag(ridge), weighted @ self._samples)
        return flat.reshape(3, len(self._lags), -1)


def _find_lapses(recording: Recording) -> dict[int, int]:
    """The trials whose EEG clearly shows another key than the target, and that key."""
    flashes = _read_flashes(recording, {})
    fit = _Fit(recording, flashes)
    fit.update(np.ones(len(flashes.trial)))
    excess = fit.excess_sizes()
    log_odds = (excess + flashes.target - 0.5) / excess[fit.scored].var()
    lapses = {}
    for trial in np.unique(flashes.trial).tolist():
        totals: defaultdict[int, float] = defaultdict(float)
        own = flashes.trial == trial
        for index in np.flatnonzero(own & fit.scored):
            for key in flashes.keys[index]:
                totals[key] += log_odds[index]
        cued = max(totals[flashes.attended[own][0]], 0)
        best = max(totals, key=totals.__getitem__)
        if totals[best] > cued + LAPSE_LOG_ODDS:
            lapses[trial] = best
    return lapses


def _read_flashes(recording: Recording, lapses: Mapping[int, int]) -> _Flashes:
    rows = []
    groups: dict[tuple[int, ...], int] = {}
    columns, trial, key, since = 1, -1, None, LONGEST_INTERVAL
    for event in recording.events:
        if event.kind == "layout":
            columns = event.fields["columns"]
        elif event.kind == "trial":
            key, since = event.fields.get("target"), LONGEST_INTERVAL
            if key is not None:
                trial += 1
                key = lapses.get(trial, key)
        elif event.kind == "flash" and key is not None:
            keys = event.fields["keys"]
            group = groups.setdefault((trial, *keys), len(groups))
            beside = is_beside(key, keys, columns)
            rows.append(
                (event.time_s, trial, group, frozenset(keys), key, key in keys, beside, since)
            )
            since = 1 if key in keys else min(since + 1, LONGEST_INTERVAL)
    if len({row[1] for row in rows}) < MIN_TRIALS:
        raise SpellerError(
            f"{recording.path} has fewer than {MIN_TRIALS} trials with a target, so its "
            "participant cannot be rebuilt. Use a longer copy-spelling recording."
        )
    return _Flashes(*(np.array(column) for column in zip(*rows, strict=True)))


def _spread(excess: FloatArray, flashes: _Flashes, scored: BoolArray) -> Spread:
    targets, beside = scored & flashes.target, scored & flashes.beside
    far = scored & ~flashes.target & ~flashes.beside
    between_trials, within_trials = _variances(excess[targets], flashes.trial[targets])
    between_far, within_far = _variances(excess[far], flashes.group[far])
    between_beside, _ = _variances(excess[beside], flashes.group[beside])
    variances = (
        between_trials,
        within_trials - within_far,
        between_beside - between_far,
        between_far / np.mean([len(keys) for keys in flashes.keys]),
    )
    return Spread(*np.sqrt(np.maximum(variances, 0.0)).tolist())


def _variances(values: FloatArray, labels: IntArray) -> tuple[float, float]:
    """Between and within the groups of values that share a label, as in one-way ANOVA."""
    groups = [values[labels == label] for label in np.unique(labels)]
    groups = [group for group in groups if len(group) > 1]
    if len(groups) < 2:
        return 0.0, 0.0
    within = np.mean([group.var(ddof=1) for group in groups])
    chance = np.mean([within / len(group) for group in groups])
    return float(np.var([group.mean() for group in groups], ddof=1) - chance), float(within)


def _mean(values: FloatArray) -> float:
    return float(values.mean()) if len(values) else 0.0
