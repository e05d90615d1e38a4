"""Finds the photodiode among a signal's channels, and times the screen with it."""

import re

import numpy as np

from speller.errors import SpellerError
from speller.formats.importers.imported import Imported
from speller.hardware.photodiode import DARK_S, MIN_FLASHES, ScreenTiming, measure

_DIODE = re.compile("photo|diode|light|opt", re.IGNORECASE)
_TRIGGER = re.compile("sti|trig|trg|mark|event|status", re.IGNORECASE)


def channel_labels(labels: tuple[str, ...]) -> list[str]:
    """An unnamed channel goes by its number, from 1."""
    return [label or str(number) for number, label in enumerate(labels, 1)]


def find_channel(labels: tuple[str, ...], wanted: str) -> int:
    """The index of the channel that `--channel` means: a label, or else a number from 1."""
    folded, plain = [label.casefold() for label in labels], wanted.strip().casefold()
    if plain and plain in folded:
        return folded.index(plain)
    if plain.isdecimal() and len(plain) < 9 and 1 <= int(plain) <= len(labels):
        return int(plain) - 1
    raise SpellerError(
        f"There is no channel {wanted!r}. Found: {_listing(channel_labels(labels))}. "
        f"Give --channel one of these, or a number from 1 to {len(labels)}."
    )


def time_screen(signal: Imported, channel: str | None) -> tuple[str, ScreenTiming]:
    """The photodiode's label and what it saw. With no `channel`, every one is tried."""
    flashes_s = np.sort([event.time_s for event in signal.events if event.kind == "flash"])
    if len(flashes_s) < MIN_FLASHES:
        raise SpellerError(
            f"There are {len(flashes_s)} flashes, and timing needs {MIN_FLASHES}. "
            "Use a longer recording, or run `speller timing` without one."
        )
    names = channel_labels(signal.info.labels)
    tried = range(len(names)) if channel is None else [find_channel(signal.info.labels, channel)]
    found = {
        index: timing
        for index in tried
        if (timing := measure(signal.times_s, signal.samples[:, index], flashes_s))
    }
    if not found:
        which = "No channel follows" if channel is None else f"Channel {channel!r} does not follow"
        raise SpellerError(
            f"{which} the flashes. Fix the photodiode over the patch in the bottom left corner, "
            "and shield it from the room's light. A recording needs the setting photodiode = true, "
            f"and rests of over {DARK_S} s between trials."
        )
    # A trigger line follows the flashes too, but knows nothing of the screen.
    described = {index: f"{names[index]} {signal.info.types[index]}" for index in found}
    likely = [index for index in found if channel or _DIODE.search(described[index])]
    likely = likely or [index for index in found if not _TRIGGER.search(described[index])]
    if len(likely) != 1:
        raise SpellerError(
            f"These follow the flashes but may be triggers: {_listing([names[i] for i in found])}. "
            "If one is the photodiode, name it with --channel."
        )
    return names[likely[0]], found[likely[0]]


def _listing(names: list[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:80]) + ", ..." * (len(names) > 80)
