"""Whether each rebuilt participant is as hard to decode as the real person.

    python -m benchmarks.typing_check FOLDER [--phrases FILE] [--people NAME...] [--repeats N]

The rebuilt participant writes the person's own text as in `benchmarks.typing_speed`, but with the
recordings' 6 × 6 keys, row-column flashing and pace, and no language. With --phrases both spell
English phrases, with the language model. The prior leaves that person out.
"""

import argparse
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from speller.arrays import FloatArray
from speller.data.recording import Recording
from speller.engine.offline import setup_for
from speller.evaluation.evaluate import score_recording
from speller.evaluation.parallel import for_each_file
from speller.evaluation.retext import retext
from speller.evaluation.scoring import score
from speller.formats.importers import find_recordings, load_recording
from speller.profiles.settings import Settings
from speller.simulation.measure import measure
from speller.simulation.rebuilt import RebuiltParticipant
from speller.simulation.recordings import MATRIX, simulate_recording
from speller.simulation.separability import supervised_auc
from speller.simulation.typist import Typist
from speller.simulation.virtual import run_virtual
from speller.stimuli.textfile import read_text

MEASURES = ("Supervised AUC", "Decoder's AUC", "Flashes", "Accuracy")


def compare(recording: Recording, repeats: int, phrases: list[str] | None = None) -> FloatArray:
    """(1 + repeats, MEASURES): the real person, then each run of the rebuilt one."""
    person, own = measure(recording), zlib.crc32(recording.path.stem.encode())
    language = "en" if phrases else "none"
    setup = setup_for([recording], language=language)
    if phrases:
        recording = retext(recording, phrases, np.random.default_rng(own))
    real = score_recording(recording, setup).figures
    rows = [(supervised_auc(recording), real.auc, real.flashes, real.accuracy)]
    targets = [trial.target for trial in recording.trials() if trial.target is not None]
    # A text cannot hold every pattern of spaces, so in a recording's own the key beside stands in.
    text = "".join(MATRIX.keys[key] for key in targets).replace("_", " " if phrases else "9")
    settings = Settings(layout="classic", language=language, paradigm="row-column", pace="fixed")
    for seed in range(repeats):
        rng = np.random.default_rng([seed, own])
        twin = RebuiltParticipant(rng, person=person, layout=MATRIX)
        typist = Typist(rng, text)
        outcome = run_virtual(
            twin, settings, seed=seed, setup=setup, max_trials=len(targets), typist=typist
        )
        uncued = replace(recording, events=outcome.events).trials()
        trials = [replace(t, target=key) for t, key in zip(uncued, typist.intended, strict=True)]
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
    parser.add_argument("--phrases", type=Path, help="a text file with one phrase a line")
    args = parser.parse_args()
    phrases = read_text(args.phrases).splitlines() if args.phrases else None
    paths = people(args)
    runs = np.array(
        for_each_file(
            lambda path: compare(load_recording(path), args.repeats, phrases),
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
