"""`speller prior`."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from speller.cli import options
from speller.errors import SpellerError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    build = actions.add_parser(
        "build", help="make a prior from a folder of recordings", allow_abbrev=False
    )
    build.add_argument("folder", type=Path, metavar="FOLDER", help="one person a file")
    build.add_argument("--decoder", default="default", type=str.lower, metavar="NAME")
    build.add_argument(
        "--output", type=Path, default=Path("prior.npz"), metavar="FILE", help="default: prior.npz"
    )
    build.add_argument("--credit", default="", metavar="TEXT", help="whose data it comes from")
    options.add_reading(build)
    options.add_jobs(build)
    options.add_json(build)


def run(args: argparse.Namespace) -> None:
    from speller.decoding.prior import Prior
    from speller.evaluation.priors import build_prior
    from speller.formats.importers import find_recordings

    if args.output.exists():
        try:
            Prior.load(args.output)
        except SpellerError as error:
            raise SpellerError(
                f"{args.output} is not a prior, so it is not replaced. Choose another --output."
            ) from error
    paths = find_recordings(args.folder)
    prior = build_prior(paths, args.decoder, options.reader(args), jobs=args.jobs)
    with options.writing(args.output):
        args.output.parent.mkdir(parents=True, exist_ok=True)
        replace(prior, credit=args.credit).save(args.output)
    if args.json:
        print(json.dumps({"prior": str(args.output), "people": len(prior.people)}))
    else:
        print(f"Made from {len(prior.people)} recordings. Use it with: --prior {args.output}")
