"""Whatever MNE reads: GDF, EDF, BDF, FIF, BrainVision, EEGLAB and more."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hardware.limits import check_signal
from hardware.stream import StreamInfo
from speller.arrays import FloatArray
from speller.errors import USER_ERRORS, SpellerError
from speller.formats.importers.annotations import Annotation, read_annotations
from speller.formats.importers.bigp3bci import bigp3bci_events, is_bigp3bci
from speller.formats.importers.codes import Codes, Marker
from speller.formats.importers.imported import Imported
from speller.formats.importers.markers import foreign_events, own_events
from speller.formats.importers.trials import onsets, whole_numbers

TRIGGER_BITS = 0xFFFF  # above these, BioSemi's status channel reports on the amplifier


def read_with_mne(path: Path, codes: Codes | None) -> Imported:
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")  # of BrainVision's three files, MNE opens only this
    raw = _read(path)
    names, data = raw.ch_names, raw.get_data()
    rows = read_annotations(path, raw)
    times_s, moments_s = _timeline(raw, rows)
    timed = list(zip(moments_s.tolist(), rows, strict=True))
    annotations = [(time_s, code) for time_s, row in timed for code in row.codes]
    exported = [(time_s, row.event) for time_s, row in timed if row.event]
    is_eeg = np.array(raw.get_channel_types()) == "eeg"
    is_eeg &= ~np.isin(names, raw.info["bads"])
    if codes is not None and codes.channel:
        index = _channel(names, codes.channel)
        is_eeg[index] = False
        events = foreign_events([_triggers(data[index], times_s)], codes)
    elif codes is None and exported:
        events = own_events(exported)
    elif codes is None and is_bigp3bci(names):
        is_eeg &= np.array([name.upper().startswith("EEG") for name in names])
        events = bigp3bci_events(dict(zip(names, data, strict=True)), times_s)
    else:
        kinds = zip(data, raw.get_channel_types(), strict=True)
        triggers = [_triggers(values, times_s) for values, kind in kinds if kind == "stim"]
        # Some readers give the same codes both ways.
        events = foreign_events([max([annotations, *triggers], key=len)], codes)
    data[is_eeg] *= 1e6
    info = StreamInfo(
        path.name,
        rate_hz=float(raw.info["sfreq"]),
        labels=tuple(names),
        units=tuple("microvolts" if eeg else "" for eeg in is_eeg),
        types=tuple("EEG" if eeg else "misc" for eeg in is_eeg),
    )
    with np.errstate(over="ignore"):
        return Imported(info, times_s, np.ascontiguousarray(data.T, np.float32), events)


def _read(path: Path) -> Any:
    import mne

    try:
        with warnings.catch_warnings(action="ignore"):
            raw = mne.io.read_raw(path, preload=False, verbose="error")
            check_signal("The recording", len(raw.ch_names), raw.info["sfreq"])
            return raw.load_data(verbose="error")
    except USER_ERRORS:
        raise
    except Exception as error:  # its readers raise whatever a damaged file runs them into
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200].rstrip(".")
        raise SpellerError(
            f"It is neither XDF nor BCI2000, and MNE cannot read it ({cause}). "
            "Give an undamaged recording with its usual file name ending, such as .xdf or .edf."
        ) from error


def _timeline(raw: Any, rows: Sequence[Annotation]) -> tuple[FloatArray, FloatArray]:
    """The stamps of the samples and the annotations, with the gaps that `speller export` closed."""
    period_s = 1 / raw.info["sfreq"]
    plain_s = np.arange(raw.n_times) / raw.info["sfreq"]
    gaps_s = np.zeros(raw.n_times + 1)
    for row in rows:
        if 0 < row.gap_s < 1e9:
            gaps_s[np.searchsorted(plain_s, row.onset_s - 0.4 * period_s)] += row.gap_s
    shifts_s = np.cumsum(gaps_s)
    onsets_s = np.array([row.onset_s for row in rows])
    samples = np.searchsorted(plain_s[1:], onsets_s + 0.1 * period_s)
    return plain_s + shifts_s[:-1], onsets_s + shifts_s[samples]


def _channel(names: list[str], wanted: str) -> int:
    lowered = [name.lower() for name in names]
    if wanted.lower() not in lowered:
        raise SpellerError(
            f"It has no channel {wanted!r}. Found: {', '.join(map(repr, names[-12:]))}. "
            "Correct `channel` in the description."
        )
    return lowered.index(wanted.lower())


def _triggers(values: np.ndarray, times_s: FloatArray) -> list[Marker]:
    codes = whole_numbers(values) & TRIGGER_BITS
    return [(float(times_s[i]), str(codes[i])) for i in onsets(codes)]
