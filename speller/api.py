"""The Python API."""

from os import PathLike, fspath
from pathlib import Path
from typing import Any

from speller.errors import USER_ERRORS, SpellerError


def decode(
    path: str | PathLike[str],
    *more_runs: str | PathLike[str],
    decoder: str | None = None,
    prior: str | PathLike[str] | None = None,
    language: str | None = None,
) -> dict[str, Any]:
    """Decode the runs of one session, and return what `speller decode --json` prints.

    The options are those of the command. Input that cannot be used raises `SpellerError`.
    """
    from speller.engine.offline import run_engine, setup_for
    from speller.engine.result import result_fields
    from speller.formats.importers import find_runs, load_recording

    try:
        recordings = [
            load_recording(run) for each in (path, *more_runs) for run in find_runs(Path(each))
        ]
        setup = setup_for(
            recordings,
            decoder=decoder and decoder.lower(),
            prior=None if prior is None else fspath(prior),
            language=language and language.lower(),
        )
        engine = run_engine(recordings, setup)
    except USER_ERRORS as error:
        raise SpellerError(str(error)) from error
    composer = engine.composer
    return result_fields(composer.final_text, Path(path), engine.selections, composer.final_written)
