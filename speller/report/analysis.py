"""What the responses to the flashes say."""

from dataclasses import dataclass

import numpy as np

from speller.arrays import FloatArray
from speller.data.recording import Recording
from speller.report.epochs import LAGS_S, Epochs, cut_epochs, lag_indices
from speller.report.spelling import Spelling
from speller.report.subspace import (
    FEATURE_LAGS_S,
    Dimensionality,
    average_repeats,
    filter_and_pattern,
    relevant_dimensionality,
)
from speller.report.variability import Variability, measure_variability

MIN_REPEATS = 2  # of a group within a trial, on average, for averaging to be worth showing
MIN_AVERAGES = 24


@dataclass(frozen=True, eq=False)
class Analysis:
    epochs: Epochs
    cued: bool  # the targets are the cues; otherwise the keys that the decoder chose
    variability: Variability
    weights: FloatArray  # (channels, feature lags)
    pattern: FloatArray  # (channels, feature lags)
    single: Dimensionality
    averaged: Dimensionality | None


def analyse(recording: Recording, spelling: Spelling) -> Analysis | None:
    """None if there are too few responses."""
    cues = [(t, t.target) for t in recording.trials() if t.target is not None and not t.idle]
    decoded = [
        (choice.trial, choice.selection.revised_key)
        for choice in spelling.choices
        if choice.selection.revised_key is not None
    ]
    epochs = cut_epochs(recording, cues or decoded, spelling.delay_s)
    if epochs is None:
        return None
    features = epochs.values[:, :, lag_indices(FEATURE_LAGS_S)].reshape(len(epochs.values), -1)
    weights, pattern = filter_and_pattern(features, epochs.is_target)
    repeated = MIN_AVERAGES <= len(np.unique(epochs.groups)) <= len(features) / MIN_REPEATS
    means = average_repeats(features, epochs.is_target, epochs.groups)
    return Analysis(
        epochs=epochs,
        cued=bool(cues),
        variability=measure_variability(epochs.values, epochs.is_target, LAGS_S),
        weights=weights.reshape(len(epochs.names), -1),
        pattern=pattern.reshape(len(epochs.names), -1),
        single=relevant_dimensionality(features, epochs.is_target),
        averaged=relevant_dimensionality(*means) if repeated else None,
    )
