"""`speller export`."""

import argparse
import json
from pathlib import Path

from speller.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    parser.add_argument(
        "--output", type=Path, required=True, metavar="PATH", help="a .fif file, or a BIDS folder"
    )
    parser.add_argument(
        "--format",
        choices=("fif", "bids"),
        type=str.lower,
        help="default: fif if PATH ends in .fif, else bids",
    )
    parser.add_argument("--subject", default="01", metavar="LABEL", help="in BIDS (default: 01)")
    options.add_reading(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from speller.formats.export import device, to_raw, write_bids, write_fif
    from speller.formats.importers import read_recording

    imported, eeg = read_recording(args.file, **options.reading(args))
    raw = to_raw(imported, eeg)
    named_fif = args.output.name.lower().endswith((".fif", ".fif.gz"))
    with options.writing(args.output):
        if args.format == "fif" or (args.format is None and named_fif):
            path = write_fif(raw, args.output)
        else:
            path = write_bids(raw, args.output, args.subject, device(imported, args.amplifier))
    print(json.dumps({"output": str(path)}) if args.json else path)
