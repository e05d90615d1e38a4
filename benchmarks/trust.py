"""Whether the speller types only what is meant: idle, weak, late and jittering people.

    python -m benchmarks.trust [FOLDER] [--only CASE...] [--people N] [--jobs N]

FOLDER is SPELLER_DATA. Every case but `jitter` is real EEG: benchmarks/hard_cases.py makes them.
"""

import argparse
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks import decoder, hard_cases, sweep
from speller.data.recording import RecordedTrial, Recording
from speller.decoding.shipped import shipped_prior
from speller.engine.offline import run_engine
from speller.engine.selection import Selection
from speller.engine.setup import EngineSetup
from speller.evaluation.retext import retext
from speller.evaluation.scoring import PAUSE_S, Score, mean_figures, score
from speller.formats.importers import find_recordings, load_recording
from speller.language.composer import LanguageSetup
from speller.language.keyboard import Keyboard
from speller.simulation.participant import VISUAL
from speller.stimuli.layout import Layout
from speller.stimuli.layout_files import load_layout

BEFORE_TURNING, BEFORE_REST, REST_TRIALS = 8, 10, 90
BOARDS = ("en", "phrases", "yes-no")
BANDS = (0.9, 0.99, 0.995, 0.999, 1.01)  # of stated probability


@dataclass(frozen=True)
class Person:
    """One recording, decoded with a prior that leaves it out."""

    path: Path
    phrases: list[str]

    def load(self) -> tuple[Recording, EngineSetup, np.random.Generator]:
        recording, prior = load_recording(self.path), shipped_prior("default")
        setup = EngineSetup(
            prior=prior and prior.without([recording]), language=LanguageSetup("en")
        )
        return recording, setup, np.random.default_rng([0, int(recording.fingerprint, 16)])


@dataclass(frozen=True)
class Unattended:
    hours: float = 0.0
    keys: int = 0
    acting: int = 0


def attended(person: Person, case: str) -> Score:
    recording, setup, rng = person.load()
    if case in ("labs", "headsets"):  # their texts are no language
        setup = replace(setup, language=LanguageSetup())
    else:
        if case == "weak":
            recording = hard_cases.weakened(recording, rng)
        elif case == "late":
            recording = hard_cases.delayed(recording)
        recording = retext(recording, person.phrases, rng)
    return score(person.path.stem, recording.trials(), run_engine([recording], setup).selections, 0)


def unattended(person: Person, board: str | None) -> Unattended:
    """With `board` None, the unattended trials are on the recording's own keys."""
    recording, setup, rng = person.load()
    count = len(recording.trials())
    if not recording.trials()[0].idle:
        if count <= BEFORE_TURNING:
            return Unattended()
        plan = [(number, number < BEFORE_TURNING) for number in range(count)]
        recording = retext(hard_cases.rearranged(recording, plan, rng), person.phrases, rng)
    layout = load_layout(board) if board else None
    if layout:
        recording = hard_cases.on_board(recording, layout, rng)
    trials = recording.trials()
    idle = [s for s in run_engine([recording], setup).selections if trials[s.trial].idle]
    keys = [s.key for s in idle if s.key is not None]
    acting = Keyboard.of(layout.keys, layout.actions).acting[keys].sum() if layout else 0
    return Unattended(sum(_seconds(s, trials) for s in idle) / 3600, len(keys), int(acting))


def back_from_rest(person: Person) -> tuple[float, float, int] | None:
    """Flashes a letter after a rest and without one, and the trials until the first letter."""
    recording, setup, rng = person.load()
    count = len(recording.trials())
    if count < 2 * BEFORE_REST:
        return None
    typing = [(number, True) for number in range(count)]
    rest = [(number % count, False) for number in range(REST_TRIALS)]
    after = []
    for plan in (typing[:BEFORE_REST] + rest + typing[BEFORE_REST:], typing):
        session = hard_cases.rearranged(recording, plan, rng)
        session = retext(session, person.phrases, np.random.default_rng(count))
        after.append(run_engine([session], setup).selections[BEFORE_REST - count :])
    unheard = next((n for n, s in enumerate(after[0]) if s.key is not None), count)
    rested, unrested = (float(np.mean([s.flashes for s in each])) for each in after)
    return rested, unrested, unheard + 1


def help_called(person: Person) -> list[tuple[str, float, bool]]:
    """The same trials as a call for help and as a rare letter, each in mid-message and after a
    rest: the case, its seconds of flashing, and whether the key was typed."""
    recording, setup, rng = person.load()
    count, keys = len(recording.trials()), recording.trials()[0].keys
    if count <= BEFORE_TURNING:
        return []
    results, place = [], keys.index("Q")
    for action, rest in ((a, r) for a in ("help", "type") for r in (0, 4)):
        plan = [(n, True) for n in range(BEFORE_TURNING)] + [(n, False) for n in range(rest)]
        session = hard_cases.rearranged(recording, [*plan, (BEFORE_TURNING, True)], rng)
        session = retext(session, ["I am so q"], rng)
        actions = tuple(action if key == place else "type" for key in range(len(keys)))
        board = replace(session.events[0], fields=Layout(6, 6, keys, actions).to_fields())
        session = replace(session, events=(board, *session.events[1:]))
        last = run_engine([session], setup).selections[-1]
        name = f"{'Help' if action == 'help' else 'The letter Q'}{', after a rest' * bool(rest)}"
        results.append((name, _seconds(last, session.trials()) - PAUSE_S, last.key == place))
    return results


def _seconds(selection: Selection, trials: Sequence[RecordedTrial]) -> float:
    """As it would run live: the flashes up to the decision, and the pause."""
    onsets_s = [flash.time_s for flash in trials[selection.trial].flashes]
    return selection.flashes * float(np.median(np.diff(onsets_s))) + PAUSE_S


def _figures(scores: Sequence[Score]) -> str:
    mean = mean_figures(scores)
    typed = [a.correct for s in scores for a in s.attempts if a.probability is not None]
    return (
        f"right of typed {np.mean(typed):.3f} ({sum(typed)} of {len(typed)}), "
        f"accuracy {mean.accuracy:.3f}, {mean.flashes:.1f} flashes, {mean.spm:.2f} SPM"
    )


def _calibration(scores: Sequence[Score], first: int | None = None) -> Iterator[str]:
    typed = [
        (a.probability, a.correct) for s in scores for a in s.attempts[:first] if a.probability
    ]
    for low, high in pairwise(BANDS):
        if band := [pair for pair in typed if low <= pair[0] < high]:
            stated, right = np.mean(band, axis=0)
            yield f"stated {stated:.4f}: right {right:.3f} of {len(band)}"


class Benchmark:
    def __init__(self, folder: Path, people: int | None, jobs: int) -> None:
        self._folder, self._people, self._jobs = folder, people, jobs
        self._phrases = (folder / "phrases.txt").read_text(encoding="utf-8").splitlines()
        self.scores: list[Score] = []

    def each(self, work: Callable, *names: str, **options: object) -> list:
        paths = [p for n in names for p in find_recordings(self._folder / n)[: self._people]]
        jobs = (delayed(work)(Person(path, self._phrases), **options) for path in paths)
        return Parallel(self._jobs)(jobs)

    def attended(self, case: str, name: str) -> Iterator[str]:
        scores = self.each(attended, name, case=case)
        self.scores += [s for s in scores if s.name != "ASR"]
        yield _figures(scores)
        if others := [s for s in scores if s.name != "ASR"] if name == "akimpech" else None:
            yield f"without ASR, whose labels are wrong in 7 trials: {_figures(others)}"

    def unattended(self, boards: Sequence[str | None]) -> Iterator[str]:
        for board in boards:
            for case, name in (("never attending", "unattended"), ("turned away", "akimpech")):
                rows = self.each(unattended, name, board=board)
                hours, keys = sum(row.hours for row in rows), sum(row.keys for row in rows)
                yield (
                    f"{board or '6×6'}, {case}: {keys} keys, {sum(r.acting for r in rows)} of them "
                    f"acting, in {hours:.2f} h: {keys / (hours or 1):.2f} an hour"
                )

    def rest(self) -> Iterator[str]:
        rows = np.array([row for row in self.each(back_from_rest, "akimpech") if row])
        after, without, _ = rows.mean(axis=0)
        yield f"{after:.1f} flashes a letter, {without:.1f} with no rest: {after / without:.2f}×"
        yield f"{len(rows)} people; the slowest was heard in trial {rows[:, 2].max():.0f}"

    def help(self) -> Iterator[str]:
        rows = [row for person in self.each(help_called, "akimpech") for row in person]
        for case in dict.fromkeys(row[0] for row in rows):
            seconds, typed = np.array([row[1:] for row in rows if row[0] == case]).T
            yield f"{case}: median {np.median(seconds):.1f} s, typed {typed.mean():.2f}"

    def jitter(self) -> Iterator[str]:
        traits, setup = (
            replace(VISUAL, latency_sd_s=0.05),
            EngineSetup(prior=shipped_prior("default")),
        )
        jobs = (delayed(sweep.one_person)(seed, traits, setup, 12) for seed in range(3))
        scores = [scored for _, scored in Parallel(self._jobs)(jobs)]
        yield f"simulated, as benchmarks.sweep: {_figures(scores)}"

    def calibration(self) -> Iterator[str]:
        yield from _calibration(self.scores)
        yield from (f"first five, {line}" for line in _calibration(self.scores, 5))

    def compute(self) -> Iterator[str]:
        flash_ms, trial_ms = decoder.measure(16, 200)
        yield f"after a flash, p99: {np.percentile(flash_ms, 99):.1f} ms of CPU, at 16 channels"
        yield f"after a trial, median: {np.median(trial_ms):.0f} ms"


CASES: dict[str, Callable[[Benchmark], Iterator[str]]] = {
    "idle": lambda run: run.unattended([None]),
    "boards": lambda run: run.unattended(BOARDS),
    "rest": Benchmark.rest,
    "help": Benchmark.help,
    "english": lambda run: run.attended("english", "akimpech"),
    "weak": lambda run: run.attended("weak", "akimpech"),
    "late": lambda run: run.attended("late", "akimpech"),
    "labs": lambda run: run.attended("labs", "other-labs"),
    "headsets": lambda run: run.attended("headsets", "headsets"),
    "calibration": Benchmark.calibration,  # of the five cases before it, without ASR
    "jitter": Benchmark.jitter,
    "compute": Benchmark.compute,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("SPELLER_DATA"))
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--people", type=int, help="of each data set (default: all)")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    if args.folder is None:
        parser.error("name the folder of real recordings, or set SPELLER_DATA")
    benchmark = Benchmark(args.folder, args.people, args.jobs)
    for case in args.only:
        for line in CASES[case](benchmark):
            print(f"{case}: {line}", flush=True)


if __name__ == "__main__":
    main()
