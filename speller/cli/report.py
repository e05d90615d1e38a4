"""`speller report`."""

import argparse
from pathlib import Path

from speller.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    parser.add_argument(
        "--output", type=Path, metavar="FILE.html", required=True, help="the page to write"
    )
    options.add_reading(parser)


def run(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from speller.report import write_page

    recording = options.reader(args)(args.file)
    total = len(recording.times_s)
    with tqdm(
        desc="Decoding", total=total, unit=" samples", leave=False, disable=None, delay=1
    ) as bar:
        write_page(recording, args.output, bar.update)
    print(args.output)
