"""MNE's Raw over samples that stay in their file, so that a long export fits in memory."""

import shutil
from pathlib import Path
from typing import Any

import mne
import numpy as np

from speller.hardware.samples import BLOCK_VALUES, LazySamples


class LazyRaw(mne.io.BaseRaw):
    def __init__(self, samples: LazySamples, info: mne.Info) -> None:
        extras = [{"samples": samples}]
        super().__init__(info, last_samps=[len(samples) - 1], raw_extras=extras, verbose="error")

    def _read_segment_file(
        self, data: np.ndarray, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        block = self._raw_extras[fi]["samples"][start:stop].T[idx]
        data[:] = block * cals if mult is None else mult @ block


def as_brainvision(raw: mne.io.BaseRaw, folder: Path) -> mne.io.BaseRaw:
    """A copy in `folder`, written by blocks. mne-bids copies such files, and loads any other."""
    from pybv import write_brainvision

    kinds, size = raw.get_channel_types(), max(1, BLOCK_VALUES // len(raw.ch_names))
    with (folder / "whole").open("wb") as whole:
        for start in range(0, raw.n_times, size):
            write_brainvision(
                data=raw.get_data(start=start, stop=min(start + size, raw.n_times)),
                sfreq=raw.info["sfreq"],
                ch_names=raw.ch_names,
                fname_base="part",
                folder_out=folder,
                overwrite=True,
                unit=["µV" if kind == "eeg" else "n/a" for kind in kinds],
            )
            with (folder / "part.eeg").open("rb") as part:  # bare samples, which can be joined
                shutil.copyfileobj(part, whole)
    (folder / "whole").replace(folder / "part.eeg")
    copy = mne.io.read_raw_brainvision(folder / "part.vhdr", eog=(), verbose="error")
    copy.set_channel_types(dict(zip(raw.ch_names, kinds, strict=True)), verbose="error")
    return copy.set_annotations(raw.annotations)
