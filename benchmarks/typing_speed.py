"""Correct characters a minute, in the closed loop, by participants rebuilt from real people.

    python -m benchmarks.typing_speed FOLDER PHRASES [--condition PARADIGM[+accept|+undo]...]

Each is a new user who copies phrases in one sitting, takes completions and deletes errors. The
prior leaves that person out. `benchmarks.typing_check` compares them with the real people.
"""

import argparse
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.typing_check import add_people, people
from speller.data.recording import Recording
from speller.engine.offline import setup_for
from speller.evaluation.parallel import for_each_file
from speller.formats.importers import load_recording
from speller.profiles.settings import Settings
from speller.session.plan import choose_layout
from speller.simulation.measure import measure
from speller.simulation.rebuilt import RebuiltParticipant
from speller.simulation.switch import SwitchUser
from speller.simulation.virtual import run_virtual
from stimuli.textfile import read_text

CONDITIONS = ("row-column", "checkerboard", "adaptive", "row-column+accept", "row-column+undo")
BASE = Settings(language="en", soa_ms=187.5, pause_ms=4000.0)


@dataclass(frozen=True)
class Typing:
    characters_per_minute: float  # only those before the first error that was left in the text
    accuracy: float
    flashes: float
    selections_per_character: float
    finished: bool


def type_phrases(
    recording: Recording, phrases: list[str], count: int, conditions: list[Settings], seed: int
) -> list[Typing]:
    """Every condition has the same phrases and starts with the same noise."""
    seeds = [seed, int(recording.fingerprint, 16)]
    goal = " ".join(np.random.default_rng(seeds).choice(phrases, count, replace=False))
    person = measure(recording)
    results = []
    for settings in conditions:
        rng = np.random.default_rng(seeds)
        outcome = run_virtual(
            RebuiltParticipant(rng, person=person, layout=choose_layout(settings)),
            replace(settings, copy=goal),
            seed=seed,
            setup=setup_for([recording], language=settings.language, threshold=settings.threshold),
            switch=SwitchUser(rng) if settings.switch else None,
        )
        trials = replace(recording, events=outcome.events).trials()
        selections = outcome.engine.selections
        text = outcome.text.lower()
        correct = max(n for n in range(len(goal) + 1) if text.startswith(goal[:n].lower()))
        results.append(
            Typing(
                characters_per_minute=60 * correct / outcome.duration_s,
                accuracy=float(np.mean([s.key == trials[s.trial].target for s in selections])),
                flashes=float(np.mean([s.flashes for s in selections])),
                selections_per_character=len(selections) / len(goal),
                finished=correct == len(goal),
            )
        )
    return results


def condition_settings(condition: str, base: Settings) -> Settings:
    paradigm, _, action = condition.partition("+")
    settings = replace(base, paradigm=paradigm)
    return replace(settings, switch="key:space", switch_action=action) if action else settings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_people(parser)
    parser.add_argument("phrases", type=Path, help="a text file with one phrase a line")
    parser.add_argument("--condition", nargs="+", default=CONDITIONS)
    parser.add_argument("--count", type=int, default=3, help="phrases for each person")
    parser.add_argument("--layout", default=BASE.layout)
    parser.add_argument("--threshold", type=float, default=BASE.threshold)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    paths = people(args)
    phrases = [" ".join(line.split()) for line in read_text(args.phrases).splitlines()]
    phrases = [phrase for phrase in phrases if phrase]
    base = replace(BASE, layout=args.layout, threshold=args.threshold)
    conditions = [condition_settings(condition, base) for condition in args.condition]
    typings = for_each_file(
        lambda path: type_phrases(load_recording(path), phrases, args.count, conditions, args.seed),
        paths,
        jobs=args.jobs,
        title="typing",
    )
    table = np.array([[astuple(typing) for typing in person] for person in typings])
    print(f"Simulated: {len(paths)} rebuilt participants, {args.count} phrases each.\n")
    print(f"| Characters a minute | {' | '.join(args.condition)} |")
    print("|---" * (len(conditions) + 1) + "|")
    rows = {path.stem: table[index, :, 0] for index, path in enumerate(paths)}
    rows["Median"] = np.median(table[:, :, 0], axis=0)
    means = ("Mean", "Accuracy", "Flashes", "Selections a character", "Share who finished")
    for name, values in (rows | dict(zip(means, table.mean(axis=0).T, strict=True))).items():
        print(f"| {name} | {' | '.join(f'{value:.2f}' for value in values)} |")


if __name__ == "__main__":
    main()
