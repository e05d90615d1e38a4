"""`speller decode`."""

import argparse
from pathlib import Path

from speller.cli import options
from speller.cli.result import print_result
from speller.errors import SpellerError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="runs of one session, or their BIDS folder",
    )
    parser.add_argument("--list-decoders", action="store_true", help="print the decoders' names")
    options.add_decoder(parser)
    options.add_forced(parser)
    options.add_language(parser)
    options.add_reading(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from speller.engine.offline import run_engine, setup_for
    from speller.formats.importers import find_runs
    from speller.methods.registry import decoder_names

    if args.list_decoders:
        print("\n".join(decoder_names()))
        return
    if not args.files:
        raise SpellerError("There is nothing to decode. Name a recording: speller decode FILE")
    runs = [run for path in args.files for run in find_runs(path)]
    recordings = list(map(options.reader(args), runs))
    setup = setup_for(
        recordings,
        decoder=args.decoder,
        prior=args.prior,
        language=args.language,
        threshold=args.threshold,
        forced=args.forced,
    )
    setup = options.with_language(setup, args)
    total = sum(len(recording.times_s) for recording in recordings)
    with tqdm(desc="Decoding", total=total, unit=" samples", leave=False, disable=None) as bar:
        engine = run_engine(recordings, setup, progress=bar.update)
    print_result(engine, args.files[0], as_json=args.json)
