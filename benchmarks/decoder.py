"""CPU time of the default decoder on simulated EEG: after a flash, and after a trial.

python -m benchmarks.decoder [--trials 1000]
"""

import argparse
import time

import numpy as np
from threadpoolctl import threadpool_limits

from speller.data.events import Event
from speller.data.signal import Signal
from speller.engine.engine import Engine, Selection
from speller.engine.setup import EngineSetup, choose_prior
from speller.simulation.head import cap
from speller.simulation.participant import SyntheticParticipant
from speller.simulation.recordings import MATRIX

SOA_S = 0.1875
MAX_FLASHES = 180


def measure(channels: int, trials: int) -> tuple[list[float], list[float]]:
    """Milliseconds for all the EEG from one flash to the next, and for each trial's learning."""
    rng = np.random.default_rng(0)
    signal = Signal(cap(channels), 256.0)
    person = SyntheticParticipant(rng, signal=signal)
    engine = Engine(signal, EngineSetup(prior=choose_prior("default", None)))
    engine.push_event(Event(0.0, "layout", MATRIX.to_fields()))
    grid = np.arange(36).reshape(6, 6)
    groups = [*grid.tolist(), *grid.T.tolist()]
    flash_ms: list[float] = []
    trial_ms: list[float] = []
    now_s = 0.0
    for _ in range(trials):
        now_s += 2.0
        engine.push_eeg(*person.generate(now_s))
        person.attend(int(rng.integers(36)), now_s)
        engine.push_event(Event(now_s, "trial"))
        order = np.concatenate([rng.permutation(12) for _ in range(MAX_FLASHES // 12)]).tolist()
        selections: list[Selection] = []
        while not selections:
            if order:
                keys = groups[order.pop()]
                person.stimulus(now_s, keys)
                engine.push_event(Event(now_s, "flash", {"keys": keys}))
            else:
                engine.push_event(Event(now_s, "trial_end"))
            now_s += SOA_S
            eeg = person.generate(now_s)
            started_s = time.thread_time()
            selections = engine.push_eeg(*eeg)
            (trial_ms if selections else flash_ms).append(1000 * (time.thread_time() - started_s))
    return flash_ms, trial_ms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="at 16 channels (at least 100)")
    trials = max(100, parser.parse_args().trials)
    for channels, count in ((16, trials), (64, 100)):
        with threadpool_limits(1):
            flash_ms, trial_ms = measure(channels, count)
        print(
            f"{channels} channels, {count} trials\n"
            f"  after a flash: median {np.median(flash_ms):.1f} ms, "
            f"p99 {np.percentile(flash_ms, 99):.1f} ms, most {max(flash_ms):.0f} ms\n"
            f"  after a trial: most {max(trial_ms):.0f} ms; "
            f"median {np.median(trial_ms[50:100]):.0f} ms up to trial 100, "
            f"{np.median(trial_ms[-50:]):.0f} ms up to trial {count}"
        )


if __name__ == "__main__":
    main()
