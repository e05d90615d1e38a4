"""Finds out whose markers a file has."""

from collections.abc import Sequence

from speller.data.events import Event, parse_event
from speller.errors import SpellerError
from speller.formats.importers.codes import Codes, Marker, codes_found, described_events
from speller.formats.importers.essentials import essentials_events
from speller.formats.importers.openvibe import openvibe_events


def own_events(markers: Sequence[Marker]) -> list[Event]:
    return [event for marker in markers if (event := parse_event(*marker)) is not None]


def foreign_events(streams: Sequence[Sequence[Marker]], codes: Codes | None) -> list[Event]:
    """The events in the markers of one or more streams. Raises SpellerError if there are none."""
    markers = [marker for stream in streams for marker in stream]
    if codes is not None:
        return described_events(markers, codes)
    # A second stream may repeat the first one's markers, so each is read alone.
    for stream in sorted(streams, key=len, reverse=True):
        for reader in (essentials_events, openvibe_events):
            if events := reader(stream):
                return events
    raise SpellerError(
        f"It has no markers of a speller's flashes. {codes_found(markers)} "
        "Give a recording of a speller run, or describe its codes with --events FILE."
    )
