"""Reads recordings, whichever program wrote them."""

from speller.formats.importers.folders import find_recordings, find_runs
from speller.formats.importers.loading import load_recording, read_recording

__all__ = ["find_recordings", "find_runs", "load_recording", "read_recording"]
