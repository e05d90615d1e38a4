"""What `demo`, `run` and `replay` do once their session is over."""

import logging
import math
import sys
import time
from typing import TYPE_CHECKING

from speller.cli.result import print_result
from speller.errors import SpellerError

if TYPE_CHECKING:
    from speller.cli.report_process import ReportWriters
    from speller.cli.windows import OperatorWindow
    from speller.session.outcome import Outcome

LINGER_S = 3.0
POLL_S = 0.05

logger = logging.getLogger(__name__)


def conclude(
    outcome: "Outcome",
    window: "OperatorWindow | None",
    *,
    as_json: bool,
    report: bool = True,
    private: bool = False,
) -> None:
    """Print the result, write the report, and leave the operator time to see both."""
    from speller.cli.report_process import ReportWriters
    from speller.processes.control import Ended

    if outcome.error and not outcome.selections:
        raise SpellerError(outcome.error)
    print_result(outcome.engine, outcome.recording, as_json=as_json)
    sys.stdout.flush()
    if outcome.ending == "limit":
        logger.warning("The simulated participant gave up after too many mistakes.")
    ended = Ended(
        outcome.written,
        outcome.recording,
        error=outcome.error,
        unsaved=outcome.unsaved,
        private=private,
    )
    try:
        with ReportWriters() as reports:
            if report and (outcome.selections or outcome.ending != "interrupt"):
                reports.start(ended)
            if window and outcome.ending != "interrupt":
                window.send(ended)
                # Whoever pressed Stop is at the window, and may want the text or the report.
                stays = outcome.ending == "stop" or outcome.unsaved
                _linger(window, reports, math.inf if stays else LINGER_S)
            reports.wait(hurried=outcome.ending == "interrupt")
    except KeyboardInterrupt:
        pass  # the session itself has ended well
    if outcome.error:
        raise SpellerError(outcome.error)


def _linger(window: "OperatorWindow", reports: "ReportWriters", linger_s: float) -> None:
    """Keep the window until the report has been there for `linger_s`, or until it is closed."""
    leave_s = time.monotonic() + linger_s
    while not window.gone and (reports.writing or time.monotonic() < leave_s):
        time.sleep(POLL_S)
        window.receive()
        for reported in reports.finished():
            window.send(reported)
            leave_s = time.monotonic() + linger_s
