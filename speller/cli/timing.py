"""`speller timing`."""

import argparse
import json
import logging
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from speller.cli import options
from speller.cli.result import printable

if TYPE_CHECKING:
    from speller.formats.importers.imported import Imported

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="a recording (default: measure now)"
    )
    parser.add_argument("--stream", metavar="NAME", help="the stream that has the photodiode")
    parser.add_argument("--headset", metavar="NAME", help="or the headset that has it")
    parser.add_argument("--port", default="", help="the headset's port or address")
    parser.add_argument(
        "--channel", metavar="NAME", help="its label, or its number from 1 (default: find it)"
    )
    parser.add_argument(
        "--screen",
        type=options.whole_number,
        metavar="N",
        help="the participant's screen (default: the recording's, or 0)",
    )
    parser.add_argument("--dry-run", action="store_true", help="do not store the delay")
    options.add_network(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from speller.formats.importers import read_recording
    from speller.profiles.screens import store_delay
    from speller.timing.diode import time_screen

    signal = read_recording(args.file, stream=args.stream)[0] if args.file else _record(args)
    screen = _recorded_screen(signal) if args.screen is None else args.screen
    channel, timing = time_screen(signal, args.channel)
    figures = {name: round(value, 2) for name, value in asdict(timing).items()}
    stored = None if args.dry_run else str(store_delay(screen, figures["delay_ms"]))
    if args.json:
        print(json.dumps(figures | {"channel": channel, "screen": screen, "stored": stored}))
        return
    print(
        f"Delay {timing.delay_ms:.1f} ms, jitter {timing.jitter_ms:.1f} ms "
        f"(from {timing.earliest_ms:.1f} to {timing.latest_ms:.1f} ms).\n"
        f"Channel {printable(channel)} saw {timing.seen} of {timing.flashes} flashes, "
        f"with a sample every {1000 / signal.info.rate_hz:.1f} ms."
    )
    if stored:
        print(f"Sessions on screen {screen} now allow for this delay. It is kept in {stored}.")


def _record(args: argparse.Namespace) -> "Imported":
    from speller.hardware import lsl
    from speller.hardware.acquisition import Acquisition
    from speller.hardware.headset_feed import HeadsetFeed
    from speller.timing.diode import find_channel
    from speller.timing.flashing import record_flashes

    lsl.configure(args.network)
    source = HeadsetFeed(args.headset, args.port) if args.headset else args.stream
    with Acquisition(source) as acquisition:
        if args.channel is not None:
            find_channel(acquisition.info.labels, args.channel)  # refuse before the flashing
        logger.info("The screen will flash for about 20 s. Look away if flashing light harms you.")
        return record_flashes(acquisition, args.screen or 0)


def _recorded_screen(signal: "Imported") -> int:
    for event in signal.events:
        match event.fields:
            case {"settings": {"screen": int(screen)}} if event.kind == "session":
                return screen
    return 0
