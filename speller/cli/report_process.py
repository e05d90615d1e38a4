"""Writes the reports of sessions that have ended, each in a process of its own."""

import logging
import os
import sys
from dataclasses import replace
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Self

from speller.errors import USER_ERRORS
from speller.processes.children import spawn
from speller.processes.control import Ended

HURRIED_S = 10.0  # the longest that a report holds up an exit that was asked for
NICENESS = 5  # the next session may have begun

logger = logging.getLogger(__name__)


class ReportWriters:
    """Each session's `Ended` comes back with its report, or with how to make that by hand."""

    def __init__(self) -> None:
        self._writers: list[tuple[Ended, Path, BaseProcess]] = []

    def start(self, ended: Ended) -> None:
        if ended.recording and not ended.private:
            path = ended.recording.with_suffix(".html")
            self._writers.append((ended, path, spawn(_write, ended.recording, path)))

    @property
    def writing(self) -> bool:
        return bool(self._writers)

    def finished(self) -> list[Ended]:
        over = [entry for entry in self._writers if not entry[2].is_alive()]
        self._writers = [entry for entry in self._writers if entry not in over]
        results = []
        for ended, path, writer in over:
            if writer.exitcode == 0:
                logger.info("Report: %s", path)
                results.append(replace(ended, report=path))
            else:
                command = f'speller report "{ended.recording}" --output "{path}"'
                advice = f"The report was not written. To make it: {command}"
                logger.warning("%s", advice)
                results.append(replace(ended, error=ended.error or advice))
        return results

    def wait(self, *, hurried: bool) -> None:
        """Wait for those that are left. A long session's takes minutes, unless `hurried`."""
        if self.writing:
            logger.info("Writing the report. Ctrl-C skips it.")
        for _, _, writer in self._writers:
            writer.join(HURRIED_S if hurried else None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for _, _, writer in self._writers:
            writer.kill()
            writer.join()
        self.finished()


def _write(recording: Path, path: Path) -> None:
    if sys.platform != "win32":
        os.nice(NICENESS)
    from speller.report import write_report

    try:
        write_report(recording, path)
    except (*USER_ERRORS, OSError) as error:
        sys.exit(str(error))
