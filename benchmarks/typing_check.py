"""Whether each rebuilt participant is as hard to decode as the real person.

    python -m benchmarks.typing_check FOLDER [--people NAME...] [--repeats N] [--jobs N]

The rebuilt participant copies the person's own text in the closed loop: 6 × 6 keys, row-column
flashing, no language, and a prior without that person.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from speller.arrays import FloatArray
from speller.data.recording import Recording
from speller.engine.offline import setup_for
from speller.evaluation.evaluate import score_recording
from speller.evaluation.parallel import for_each_file
from speller.evaluation.scoring import score
from speller.formats.importers import find_recordings, load_recording
from speller.profiles.settings import Settings
from speller.simulation.measure import measure
from speller.simulation.rebuilt import RebuiltParticipant
from speller.simulation.recordings import MATRIX, simulate_recording
from speller.simulation.separability import supervised_auc
from speller.simulation.virtual import run_virtual

MEASURES = ("Supervised AUC", "Decoder's AUC", "Flashes", "Accuracy")


def compare(recording: Recording, repeats: int) -> FloatArray:
    """(1 + repeats, MEASURES): the real person, then each run of the rebuilt one."""
    setup = setup_for([recording], language="none")
    real = score_recording(recording, setup).figures
    rows = [(supervised_auc(recording), real.auc, real.flashes, real.accuracy)]
    person = measure(recording)
    targets = [trial.target for trial in recording.trials() if trial.target is not None]
    # A copied text cannot hold every pattern of spaces, so the key beside the space stands in.
    text = "".join(MATRIX.keys[key] for key in targets).replace("_", "9")
    settings = Settings(layout="classic", language="none", paradigm="row-column", copy=text)
    for seed in range(repeats):
        rng = np.random.default_rng([seed, int(recording.fingerprint, 16)])
        twin = RebuiltParticipant(rng, person=person, layout=MATRIX)
        outcome = run_virtual(twin, settings, seed=seed, setup=setup, max_trials=len(targets))
        trials = replace(recording, events=outcome.events).trials()
        figures = score("", trials, outcome.engine.selections, 0.0).figures
        twin = RebuiltParticipant(rng, person=person, layout=MATRIX)
        unstopped = simulate_recording(rng, targets, sequences=15, start_s=0.0, participant=twin)
        rows.append((supervised_auc(unstopped), figures.auc, figures.flashes, figures.accuracy))
    return np.array(rows, float)


def add_people(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="copy-spelling recordings, one a person")
    parser.add_argument("--people", nargs="+", metavar="NAME", help="file names (default: all)")
    parser.add_argument("--jobs", type=int, default=1)


def people(args: argparse.Namespace) -> list[Path]:
    paths = find_recordings(args.folder)
    if unknown := set(args.people or ()) - {path.stem for path in paths}:
        raise SystemExit(f"{args.folder} has no recording named {', '.join(sorted(unknown))}.")
    return [path for path in paths if not args.people or path.stem in args.people]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_people(parser)
    parser.add_argument("--repeats", type=int, default=2)
    args = parser.parse_args()
    paths = people(args)
    runs = np.array(
        for_each_file(
            lambda path: compare(load_recording(path), args.repeats),
            paths,
            jobs=args.jobs,
            title="check",
        )
    )
    real, rebuilt = runs[:, 0], runs[:, 1:].mean(axis=1)

    def pairs(one: FloatArray, other: FloatArray) -> list[str]:
        return [f"{a:.3g} / {b:.3g}" for a, b in zip(one, other, strict=True)]

    def differences(one: FloatArray, other: FloatArray) -> list[str]:
        return [f"{share:.1%}" for share in np.abs(other / one - 1).mean(axis=0)]

    rows = {path.stem: pairs(real[i], rebuilt[i]) for i, path in enumerate(paths)}
    rows["Mean"] = pairs(real.mean(axis=0), rebuilt.mean(axis=0))
    rows["Difference of the means"] = [f"{x:+.1%}" for x in rebuilt.sum(0) / real.sum(0) - 1]
    rows["Mean size of a person's difference"] = differences(real, rebuilt)
    if args.repeats > 1:
        rows["The same between two rebuilt runs"] = differences(runs[:, 1], runs[:, 2])
    print(f"| Real / rebuilt | {' | '.join(MEASURES)} |\n" + "|---" * 5 + "|")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
