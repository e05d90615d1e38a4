"""Builds a prior from a folder of recordings, one person a file."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from speller.data.landmarks import same_eeg
from speller.data.recording import Recording
from speller.decoding.prior import PersonStatistics, Prior
from speller.errors import USER_ERRORS, SpellerError
from speller.evaluation.parallel import for_each_file
from speller.methods.registry import find_method

log = logging.getLogger(__name__)


def build_prior(
    paths: Sequence[Path], decoder: str, load: Callable[[Path], Recording], *, jobs: int
) -> Prior:
    """A file that cannot be used is reported and left out."""
    method = find_method(decoder)
    summarise = method.summarise
    if summarise is None or method.prior_kind is None:
        raise SpellerError(
            f"The decoder {method.name} uses no prior, so there is none to build. "
            "Name another with --decoder."
        )

    def one(path: Path) -> PersonStatistics | str:
        try:
            recording = load(path)
            return summarise(recording).made_from(recording)
        except USER_ERRORS as error:
            return str(error)

    results = for_each_file(one, paths, jobs=jobs, title=f"prior for {method.name}")
    people: list[PersonStatistics] = []
    for person in (result for result in results if isinstance(result, PersonStatistics)):
        # A second copy of a recording would count its person twice.
        if not any(same_eeg(person.landmarks, other.landmarks) for other in people):
            people.append(person)
    problems = [result for result in results if isinstance(result, str)]
    if not people:
        raise SpellerError(f"No recording can be used for a prior. {problems[0]}")
    for problem in problems:
        log.warning("Left out of the prior: %s", problem)
    return Prior(method.prior_kind, tuple(people))
