"""`speller evaluate`."""

import argparse
import json
from pathlib import Path

from speller.cli import options
from speller.cli.result import printable
from speller.errors import SpellerError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="one person a file")
    parser.add_argument(
        "--decoder",
        action="append",
        type=str.lower,
        metavar="NAME",
        help="give it again to compare decoders, or say `all`",
    )
    options.add_prior(parser)
    options.add_forced(parser)
    parser.add_argument(
        "--sources",
        type=Path,
        metavar="FOLDER",
        help="build the priors from these recordings (default: a shipped prior, else FOLDER)",
    )
    options.add_language(parser)
    parser.add_argument(
        "--retext",
        metavar="FILE|random",
        help="shift the keys so that the attended places spell these lines, or random letters",
    )
    parser.add_argument("--seed", type=options.whole_number, default=0, help="for --retext")
    parser.add_argument("--drop-names", action="store_true", help="remove the channels' names")
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="write scores.json and the plots here"
    )
    options.add_reading(parser)
    options.add_jobs(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from speller.decoding.prior import Prior
    from speller.decoding.shipped import shipped_prior
    from speller.engine.setup import DEFAULT_THRESHOLD, EngineSetup, choose_prior
    from speller.evaluation.evaluate import Alteration, evaluate
    from speller.evaluation.priors import build_prior
    from speller.evaluation.tables import as_json, as_text
    from speller.formats.importers import find_recordings
    from speller.language.composer import LanguageSetup
    from speller.methods.registry import DEFAULT, decoder_names, find_method

    names = args.decoder or [DEFAULT]
    methods = [find_method(name) for name in (decoder_names() if "all" in names else names)]
    paths, load = find_recordings(args.folder), options.reader(args)
    alteration = Alteration(bool(args.retext), _lines(args.retext), args.drop_names, args.seed)
    if args.output:
        with options.writing(args.output):
            args.output.mkdir(parents=True, exist_ok=True)
    priors: dict[str | None, Prior | None] = {None: None}
    results = {}
    for method in methods:
        kind = method.prior_kind
        if kind not in priors and args.prior:
            priors[kind] = choose_prior(method.name, args.prior)
        elif kind not in priors:
            priors[kind] = (None if args.sources else shipped_prior(kind)) or build_prior(
                find_recordings(args.sources or args.folder), method.name, load, jobs=args.jobs
            )
        setup = EngineSetup(
            method.name,
            priors[kind],
            threshold=args.threshold or DEFAULT_THRESHOLD,
            forced=args.forced,
            language=LanguageSetup(args.language or "none"),
        )
        setup = options.with_language(setup, args)
        results[method.name] = evaluate(paths, setup, load, alteration, jobs=args.jobs)

    print(json.dumps(as_json(results)) if args.json else printable(as_text(results)))
    if args.output:
        from speller.evaluation.plots import write_plots

        with options.writing(args.output):
            (args.output / "scores.json").write_text(json.dumps(as_json(results), indent=1))
            write_plots(results, args.output)


def _lines(choice: str | None) -> list[str] | None:
    from speller.stimuli.textfile import read_text

    if choice is None or choice.lower() == "random":
        return None
    lines = [line.strip() for line in read_text(Path(choice)).splitlines() if line.strip()]
    if not lines:
        raise SpellerError(f"{choice} holds no text. Give --retext a file with a phrase a line.")
    return lines
