"""Decoders on simulated participants whose amplitude, latency or noise is swept (Gayraud, ch. 4).

    python -m benchmarks.sweep [--decoder NAME] [--prior FILE|none] [--people N] [--only TRAIT...]

Every row has the same people, background and flashes, and differs in one trait.
"""

import argparse
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from speller.cli.options import add_decoder
from speller.engine.setup import DEFAULT_THRESHOLD, EngineSetup, choose_prior
from speller.evaluation.evaluate import score_recording
from speller.evaluation.scoring import Score, mean_figures
from speller.methods.registry import DEFAULT
from speller.simulation.participant import VISUAL, Traits
from speller.simulation.recordings import MATRIX, simulate_recording
from speller.simulation.separability import supervised_auc

SWEEPS = {
    "amplitude": (0.5, 0.75, 1.5),
    "amplitude_sd": (0.0, 0.6),
    "latency_s": (-0.06, 0.06, 0.12),
    "latency_sd_s": (0.0, 0.05, 0.1),
    "noise": (0.5, 1.5, 2.0),
    "sensor_noise": (10.0, 30.0),
    "blinks_per_minute": (0.0, 40.0),
}


def one_person(seed: int, traits: Traits, setup: EngineSetup, trials: int) -> tuple[float, Score]:
    rng = np.random.default_rng(seed)
    keys = rng.integers(len(MATRIX.keys), size=trials).tolist()
    recording = simulate_recording(rng, keys, traits=traits, sequences=15)
    return supervised_auc(recording), score_recording(recording, setup)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_decoder(parser)
    parser.add_argument("--only", nargs="+", choices=SWEEPS, default=list(SWEEPS))
    parser.add_argument("--people", type=int, default=3)
    parser.add_argument("--trials", type=int, default=12)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    decoder = args.decoder or DEFAULT
    setup = EngineSetup(
        decoder, choose_prior(decoder, args.prior), threshold=args.threshold or DEFAULT_THRESHOLD
    )
    rows = {"defaults": VISUAL} | {
        f"`{trait}` {value:g}": replace(VISUAL, **{trait: value})  # type: ignore[arg-type]
        for trait in args.only
        for value in SWEEPS[trait]
    }
    print(f"Simulated: {args.people} people, {args.trials} trials each, decoder {decoder}.\n")
    print(
        "| Trait | Supervised AUC | AUC | Accuracy | Revised | Flashes | SPM |\n" + "|---" * 7 + "|"
    )
    for name, traits in rows.items():
        people = Parallel(args.jobs)(
            delayed(one_person)(seed, traits, setup, args.trials) for seed in range(args.people)
        )
        mean = mean_figures([score for _, score in people])
        shares = (np.mean([auc for auc, _ in people]), mean.auc, mean.accuracy, mean.revised)
        cells = " | ".join("" if share is None else f"{share:.2f}" for share in shares)
        print(f"| {name} | {cells} | {mean.flashes or 0:.0f} | {mean.spm or 0:.1f} |", flush=True)


if __name__ == "__main__":
    main()
