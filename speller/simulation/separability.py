"""How well targets can be told from other flashes, whichever decoder is used."""

import numpy as np
from scipy import signal as dsp
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_predict

from speller.data.recording import Recording

BAND_HZ = (0.5, 10.0)
LAGS_S = np.arange(0.05, 0.75, 3 / 64)
FOLDS = 4


def supervised_auc(recording: Recording) -> float:
    """Single-flash AUC of shrinkage LDA, cross-validated over the trials that have a target."""
    rows = []
    trial, target = 0, None
    for event in recording.events:
        if event.kind == "trial":
            trial, target = trial + 1, event.fields.get("target")
        elif event.kind == "flash" and target is not None:
            rows.append((event.time_s, target in event.fields["keys"], trial))
    onsets_s, labels, trials = (np.array(column) for column in zip(*rows, strict=True))
    band = dsp.butter(4, BAND_HZ, "bandpass", fs=recording.signal.rate_hz, output="sos")
    samples = dsp.sosfiltfilt(band, recording.samples, axis=0)
    indices = np.searchsorted(recording.times_s[:-1], onsets_s[:, None] + LAGS_S)
    scores = cross_val_predict(
        LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
        samples[indices].reshape(len(labels), -1),
        labels,
        groups=trials,
        cv=GroupKFold(FOLDS),
        method="decision_function",
    )
    return float(roc_auc_score(labels, scores))
