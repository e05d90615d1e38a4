"""BCI Essentials' markers: `p300,s|m,<keys>,<target or -1>,<flashed>...`."""

import re
from collections.abc import Sequence

from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers.sources import Marker
from speller.formats.importers.trials import Flash, ImportedTrial, check_size, split, to_events
from speller.stimuli.layout import Layout

_FLASH = re.compile(r"p300,[sm]((?:,-?[0-9]{1,9}){2,})")


def essentials_events(markers: Sequence[Marker]) -> list[Event]:
    """No events if these are not its markers. Keys are named by the markers' own numbers."""
    flashes, headers, starts_s = [], {}, []
    for time_s, text in sorted(markers, key=lambda marker: marker[0]):
        plain = "".join(text[:4096].lower().split()).rstrip(",")
        if plain == "trialstarted":
            starts_s.append(time_s)
        elif match := _FLASH.fullmatch(plain):
            count, target, *keys = map(int, match[1].split(",")[1:])
            check_size(1, count)
            flashes.append(Flash(time_s, sorted(set(keys))))
            headers[time_s] = count, target
    first = _first_number(flashes, headers)
    trials = []
    for part in split(flashes, starts_s):
        count, target = headers[part[0].time_s]
        layout = Layout(1, count, tuple(f"({first + key})" for key in range(count)))
        renumbered = [Flash(f.time_s, [key - first for key in f.keys]) for f in part]
        trials.append(
            ImportedTrial(
                layout, renumbered, target - first if 0 <= target - first < count else None
            )
        )
    return to_events(trials)


def _first_number(flashes: Sequence[Flash], headers: dict[float, tuple[int, int]]) -> int:
    """Older versions count keys from 0, and newer ones from 1."""
    spans = [(f.keys[0], f.keys[-1] - headers[f.time_s][0]) for f in flashes if f.keys]
    lowest = min((low for low, _ in spans), default=0)
    beyond = max((high for _, high in spans), default=-1)
    if lowest >= 0 and beyond < 0:
        return 0
    if lowest >= 1 and beyond == 0:
        return 1
    raise SpellerError(
        "Its BCI Essentials markers flash keys that their own count of keys leaves out. "
        "Use an undamaged copy of the file."
    )
