"""The figures of one decoder on one recording. docs/evaluation.md defines them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from sklearn.metrics import cohen_kappa_score, roc_auc_score

from speller.arrays import BoolArray, FloatArray
from speller.data.recording import RecordedTrial
from speller.engine.selection import Selection

PAUSE_S = 4.0  # between selections, as Kindermans (2014, §1.2.3) charges it


@dataclass(frozen=True)
class Attempt:
    """One scored trial in which a key was attended."""

    correct: bool
    revised_correct: bool
    probability: float | None  # stated for the typed key; None if nothing was typed
    stopped: bool  # at the threshold, and not for want of flashes
    flashes: int


@dataclass(frozen=True)
class Figures:
    """None where a recording has nothing to measure it on."""

    accuracy: float | None
    first_five: float | None
    revised: float | None
    flashes: float | None
    spm: float | None
    itr: float | None
    auc: float | None
    kappa: float | None
    confidence: float | None
    stopped_accuracy: float | None
    idle_silent: float | None
    compute_ms: float | None


@dataclass(frozen=True)
class Score:
    name: str
    figures: Figures
    attempts: tuple[Attempt, ...]


def score(
    name: str, trials: Sequence[RecordedTrial], selections: Sequence[Selection], compute_s: float
) -> Score:
    pairs = [(trials[s.trial], s) for s in selections if not s.calibrating]
    attended = [(trial, s) for trial, s in pairs if trial.target is not None and not trial.idle]
    attempts = tuple(
        Attempt(
            correct=s.key == trial.target,
            revised_correct=s.revised_key == trial.target,
            probability=None if s.key is None else s.probability,
            stopped=s.reason == "sure",
            flashes=s.flashes,
        )
        for trial, s in attended
    )
    accuracy, flashes = _mean(a.correct for a in attempts), _mean(a.flashes for a in attempts)
    spm = itr = auc = kappa = None
    if accuracy is not None and flashes is not None:
        per_minute = 60 / (flashes * _soa_s(trials) + PAUSE_S)
        spm = max(0.0, 2 * accuracy - 1) * per_minute
        itr = bits_per_selection(accuracy, len(attended[0][0].keys)) * per_minute
        auc, kappa = flash_figures(*_flash_scores(attended))
    figures = Figures(
        accuracy=accuracy,
        first_five=_mean(a.correct for a in attempts[:5]),
        revised=_mean(a.revised_correct for a in attempts),
        flashes=flashes,
        spm=spm,
        itr=itr,
        auc=auc,
        kappa=kappa,
        confidence=_mean(a.probability for a in attempts),
        stopped_accuracy=_mean(a.correct for a in attempts if a.stopped),
        idle_silent=_mean(s.key is None for trial, s in pairs if trial.idle),
        compute_ms=1000 * compute_s / len(selections) if selections else None,
    )
    return Score(name, figures, attempts)


def mean_figures(scores: Sequence[Score]) -> Figures:
    """Each person counts once, but for `stopped_accuracy`, where each selection does."""
    means = {f.name: _mean(getattr(s.figures, f.name) for s in scores) for f in fields(Figures)}
    means["stopped_accuracy"] = _mean(a.correct for s in scores for a in s.attempts if a.stopped)
    return Figures(**means)


def bits_per_selection(accuracy: float, key_count: int) -> float:
    """Wolpaw's formula; 0 at or below chance."""
    if accuracy <= 1 / key_count:
        return 0.0
    wrong = (1 - accuracy) * np.log2((1 - accuracy) / (key_count - 1)) if accuracy < 1 else 0.0
    return float(np.log2(key_count) + accuracy * np.log2(accuracy) + wrong)


def flash_figures(scores: FloatArray, targets: BoolArray) -> tuple[float | None, float | None]:
    """The AUC, and Cohen's kappa when as many flashes are called targets as there are."""
    if targets.all() or not targets.any():
        return None, None
    called = scores >= np.sort(scores)[-targets.sum()]
    return float(roc_auc_score(targets, scores)), float(cohen_kappa_score(targets, called))


def _flash_scores(pairs: Sequence[tuple[RecordedTrial, Selection]]) -> tuple[FloatArray, BoolArray]:
    rows = [
        (value, trial.target in flash.fields["keys"])
        for trial, selection in pairs
        for flash, value in zip(trial.flashes, selection.flash_scores, strict=False)
        if np.isfinite(value)
    ]
    return np.array([row[0] for row in rows], float), np.array([row[1] for row in rows], bool)


def _soa_s(trials: Sequence[RecordedTrial]) -> float:
    intervals = np.concatenate([np.diff([f.time_s for f in trial.flashes]) for trial in trials])
    return float(intervals.mean()) if len(intervals) else 0.0


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
