"""Reads recordings, whichever program wrote them."""

from speller.formats.importers.loading import find_recordings, load_recording, read_recording

__all__ = ["find_recordings", "load_recording", "read_recording"]
