import numpy as np
import pytest

from speller.hardware.cadence import STALL_S, Cadence


@pytest.mark.parametrize("parts", [1, 2, 5])
def test_bursts_that_are_split_late_or_held_back_are_no_outage(parts):
    rng, cadence, now_s = np.random.default_rng(0), Cadence(), 0.0
    for burst in range(200):
        due_s = 0.5 * (burst + (burst % 50 == 20)) + rng.uniform(0, 0.1)
        for part in range(parts):
            now_s = max(now_s, due_s + 0.01 * part)
            assert cadence.heard_s is None or now_s - cadence.heard_s < cadence.stall_s
            cadence.heard(now_s, 0.5 / parts)
    assert cadence.stall_s < 1.5


def test_two_outages_of_a_steady_stream_do_not_become_usual():
    cadence = Cadence()
    for now_s in np.arange(0, 12, 0.02):
        if not (5 < now_s < 6 or 8 < now_s < 9):
            cadence.heard(now_s, 0.02)
    assert cadence.stall_s == STALL_S
