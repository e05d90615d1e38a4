"""Files for BrainFlow's playback board, which stands in for a headset."""

import numpy as np

from speller.hardware.headset_driver import load_brainflow
from speller.hardware.headsets import HEADSETS


def write_playback(path, name, eeg):
    """(samples, channels) as that headset's file, whose counter is the sample's number."""
    brainflow = load_brainflow()
    rows = brainflow.BoardShim.get_board_descr(brainflow.BoardIds[HEADSETS[name].board])
    table, numbers = np.zeros((len(eeg), rows["num_rows"])), np.arange(len(eeg))
    table[:, rows["eeg_channels"]] = eeg
    table[:, rows["package_num_channel"]] = numbers
    table[:, rows["timestamp_channel"]] = 1.7e9 + numbers / rows["sampling_rate"]
    np.savetxt(path.with_suffix(".part"), table, "%.6f", "\t")
    path.with_suffix(".part").replace(path)
    return f"playback:{path}"
