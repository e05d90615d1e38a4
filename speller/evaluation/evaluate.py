"""Scores a decoder on recordings, through the live engine."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from speller.data.recording import Recording
from speller.engine.offline import own_setup, run_engine
from speller.engine.setup import EngineSetup
from speller.errors import USER_ERRORS, SpellerError
from speller.evaluation.parallel import for_each_file
from speller.evaluation.retext import retext
from speller.evaluation.scoring import Score, score

log = logging.getLogger(__name__)

# A session's own stops and corrections answered its own decoder, not the one being scored.
SCORED_EVENTS = ("layout", "trial", "flash", "trial_end", "trial_abort", "channel", "session")


@dataclass(frozen=True)
class Alteration:
    """How recordings are changed before they are scored."""

    retext: bool = False
    lines: list[str] | None = None  # None: random letters
    drop_names: bool = False
    seed: int = 0

    def apply(self, recording: Recording) -> Recording:
        if self.retext:
            rng = np.random.default_rng([self.seed, int(recording.fingerprint, 16)])
            recording = retext(recording, self.lines, rng)
        if self.drop_names:
            unnamed = replace(recording.signal, channels=("",) * len(recording.signal.channels))
            recording = replace(recording, signal=unnamed)
        return recording


def score_recording(recording: Recording, setup: EngineSetup) -> Score:
    """Score one person, with a prior that leaves them out."""
    trials = recording.trials()
    if not any(trial.target is not None or trial.idle for trial in trials):
        raise SpellerError(
            f"{recording.path} has no targets to score against. "
            "Record copy spelling, or read its text with: speller decode"
        )
    if setup.prior is not None:
        setup = replace(setup, prior=setup.prior.without([recording]))
    if own := own_setup(recording):  # its screen's delay, and the rule that cut its trials short
        setup = replace(setup, delay_s=own.delay_s, rule=own.rule)
    events = tuple(event for event in recording.events if event.kind in SCORED_EVENTS)
    started_s = time.process_time()
    engine = run_engine([replace(recording, events=events)], setup)
    return score(recording.path.stem, trials, engine.selections, time.process_time() - started_s)


def evaluate(
    paths: Sequence[Path],
    setup: EngineSetup,
    load: Callable[[Path], Recording],
    alteration: Alteration,
    *,
    jobs: int,
) -> list[Score]:
    """A file that cannot be scored is reported and left out."""

    def one(path: Path) -> Score | str:
        try:
            return score_recording(alteration.apply(load(path)), setup)
        except USER_ERRORS as error:
            return str(error)

    results = for_each_file(one, paths, jobs=jobs, title=setup.decoder)
    problems = [result for result in results if isinstance(result, str)]
    if len(problems) == len(results):
        raise SpellerError(f"No recording can be scored. {problems[0]}")
    for problem in problems:
        log.warning("Not scored: %s", problem)
    return [result for result in results if isinstance(result, Score)]
