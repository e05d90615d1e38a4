"""An amplifier's program at its plainest: no labels, units, stamps or source_id, and noise.

The last channel counts the samples.
"""

import time

import numpy as np

from speller.hardware import lsl

if __name__ == "__main__":
    lsl.configure()  # keeps it on this computer
    import pylsl

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("BioSemi", "EEG", 9, 100, "float32", ""))
    rng, start_s, sent = np.random.default_rng(), pylsl.local_clock(), 0
    while True:
        while sent < 100 * (pylsl.local_clock() - start_s):
            outlet.push_sample([*rng.random(8), sent])
            sent += 1
        time.sleep(0.01)
