"""What `demo`, `run` and `replay` do around their session: its settings, and its end."""

import argparse
import logging
import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from speller.cli.result import print_result, printable
from speller.errors import SpellerError
from stimuli.messages import PARADIGMS

if TYPE_CHECKING:
    from speller.cli.report_process import Reports
    from speller.cli.windows import OperatorWindow
    from speller.profiles.settings import Settings
    from speller.session.outcome import Outcome

LINGER_S = 3.0
POLL_S = 0.05
_SETTINGS = (
    *("stream", "amplifier", "network", "language", "corpus", "layout", "paradigm", "copy"),
    *("decoder", "prior", "threshold"),
)

logger = logging.getLogger(__name__)


def add_session(parser: argparse.ArgumentParser) -> None:
    """The options that `demo` and `run` share."""
    parser.add_argument("--paradigm", metavar="P", help=", ".join(PARADIGMS))
    parser.add_argument("--layout", metavar="NAME|FILE", help="default: the language's own")
    parser.add_argument("--config", metavar="FILE", type=Path, help="a TOML file of settings")
    parser.add_argument("--output", metavar="DIR", type=Path, help="the recording's folder")


def settings_from(args: argparse.Namespace, base: "Settings") -> "Settings":
    """Options come before `--config`, and that before `base`."""
    from speller.profiles.settings import anchor_files, load_settings, update_settings

    if getattr(args, "copy", None) is not None and not args.copy.strip():
        raise SpellerError("The text to copy is empty. Give some text, or leave the option out.")
    settings = load_settings(args.config, base) if args.config else base
    given = {name: getattr(args, name, None) for name in _SETTINGS}
    settings = update_settings(settings, given | {"transformer": args.transformer or None})
    return anchor_files(settings, Path())


def windows_wanted(args: argparse.Namespace) -> bool:
    from speller.cli.windows import has_screen

    if args.headless or has_screen():
        return not args.headless
    logger.warning("There is no screen, so the %s runs in the terminal.", args.command)
    return False


class Terminal:
    """Takes the place of the operator's window, and shows each selection as it is made."""

    def __init__(self) -> None:
        self._trials = 0

    def send(self, message: Any) -> None:
        from speller.processes.control import Status

        if isinstance(message, Status) and message.trials > self._trials:
            for typed in message.history[self._trials - message.trials :]:
                label = printable(typed.label or "(nothing)")
                line = f"{label:>10}  p = {typed.probability:.3f} after {typed.flashes:3} flashes"
                print(f"{line}   {printable(message.text[-40:])}", file=sys.stderr)
            self._trials = message.trials

    def receive(self) -> list[Any]:
        return []


def conclude(
    outcome: "Outcome", window: "OperatorWindow | None", *, as_json: bool, report: bool = True
) -> None:
    """Print the result, write the report, and leave the operator time to see both."""
    from speller.cli.report_process import Reports
    from speller.processes.control import Ended

    if outcome.error and not outcome.selections:
        raise SpellerError(outcome.error)
    print_result(outcome.engine, outcome.recording, as_json=as_json)
    sys.stdout.flush()
    if outcome.ending == "limit":
        logger.warning("The simulated participant gave up after too many mistakes.")
    ended = Ended(outcome.text, outcome.recording, error=outcome.error)
    try:
        with Reports() as reports:
            if report and (outcome.selections or outcome.ending != "interrupt"):
                reports.start(ended)
            if window and outcome.ending != "interrupt":
                window.send(ended)
                # Whoever pressed Stop is at the window, and may want the text or the report.
                _linger(window, reports, math.inf if outcome.ending == "stop" else LINGER_S)
            reports.wait(hurried=outcome.ending == "interrupt")
    except KeyboardInterrupt:
        pass  # the session itself has ended well
    if outcome.error:
        raise SpellerError(outcome.error)


def _linger(window: "OperatorWindow", reports: "Reports", linger_s: float) -> None:
    """Keep the window until the report has been there for `linger_s`, or until it is closed."""
    leave_s = time.monotonic() + linger_s
    while not window.gone and (reports.writing or time.monotonic() < leave_s):
        time.sleep(POLL_S)
        window.receive()
        for reported in reports.finished():
            window.send(reported)
            leave_s = time.monotonic() + linger_s
