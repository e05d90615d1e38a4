"""Markers whose codes stand for groups of keys."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers import plausibility
from speller.formats.importers.sources import TOGETHER_S, Marker
from speller.formats.importers.trials import PAUSE_S, Flash, ImportedTrial, split, to_events
from speller.stimuli.layout import Layout

REMEDY = "Correct the description's codes, or name the `channel` that has them."
MISSED_SHARE = 0.03  # of the flashes: more undescribed codes in their rhythm are flashes too
LONG_WAIT = 4.0  # times the SOA


@dataclass(frozen=True)
class Codes:
    """What each code means. Codes are written as `plain_code` returns them."""

    layout: Layout
    groups: Mapping[str, Sequence[int]]
    target_groups: Mapping[str, Sequence[int]] = field(default_factory=dict)
    trial: str | None = None
    onset: str | None = None  # if there is one, a group's code only announces its flash
    target: str | None = None
    pause_s: float = PAUSE_S
    channel: str | None = None  # the channel, column, state or stream that has the codes
    regular: bool = False  # rows and columns, or single keys: a run flashes every one

    @property
    def flashes(self) -> set[str]:
        return {*self.groups, *self.target_groups}

    @property
    def marks(self) -> set[str]:
        """The codes that are not a group's."""
        return {code for code in (self.trial, self.onset, self.target) if code is not None}


@lru_cache(4096, typed=True)
def plain_code(code: str | float) -> str:
    """One spelling for 7, "7.0" and BrainVision's "Stimulus/S  7"; no case or spaces in words."""
    text = "".join(unicodedata.normalize("NFKC", str(code)).lower().split())
    number = re.fullmatch(r"(?:(?:stimulus/)?s|stimulus/)?0*([0-9]+)(?:[.,]0*)?", text[:64])
    return number[1] if number else text.removeprefix("stimulus/").removeprefix("comment/")


def plain_markers(markers: Sequence[Marker]) -> list[Marker]:
    return sorted(((time_s, plain_code(text)) for time_s, text in markers), key=lambda m: m[0])


def read_flashes(markers: Sequence[Marker], codes: Codes) -> list[Flash]:
    """The flashes among markers that are in order of time."""
    flashes: list[Flash] = []
    announced: Flash | None = None
    onset_s = target_s = -float("inf")
    for time_s, code in markers:
        if code in codes.groups or code in codes.target_groups:
            keys = codes.groups.get(code) or codes.target_groups[code]
            is_target = code in codes.target_groups or abs(time_s - target_s) <= TOGETHER_S
            announced, target_s = Flash(time_s, keys, is_target), -float("inf")
            if codes.onset is None or abs(time_s - onset_s) <= TOGETHER_S:
                flashes.append(announced)
                announced, onset_s = None, -float("inf")
        elif code == codes.onset:
            if announced and time_s - announced.time_s < codes.pause_s:
                flashes.append(replace(announced, time_s=time_s))
            else:
                onset_s = time_s
            announced = None
        elif code == codes.target:
            if announced:
                announced = replace(announced, is_target=True)
            elif flashes and abs(time_s - flashes[-1].time_s) <= TOGETHER_S:
                flashes[-1] = replace(flashes[-1], is_target=True)
            else:
                target_s = time_s
    return flashes


def described_events(markers: Sequence[Marker], codes: Codes) -> list[Event]:
    """Raises SpellerError unless, by the description, the markers are those of a speller run."""
    plain = plain_markers(markers)
    flashes = _without_echoes(read_flashes(plain, codes))
    if not flashes:
        raise SpellerError(
            f"None of its markers is a flash, going by --events. {codes_found(markers)} {REMEDY}"
        )
    starts_s = [time_s - TOGETHER_S for time_s, code in plain if code == codes.trial]
    parts = split(flashes, starts_s, codes.pause_s)
    events = to_events(ImportedTrial(codes.layout, part) for part in parts)
    plausibility.check_run(events, REMEDY)
    fault = _counting(plain, len(flashes)) or _missed_flashes(plain, flashes, codes)
    if codes.regular:
        fault = fault or _unseen_groups(flashes, codes)
        fault = fault or plausibility.unlit_keys_fault(events, len(codes.layout.keys))
    if fault:
        raise SpellerError(f"Its markers do not fit --events: {fault}. {REMEDY}")
    return events


def doubts(markers: Sequence[Marker], events: Sequence[Event], codes: Codes) -> list[str]:
    """What to warn of in events that `described_events` accepted."""
    seen = {plain_code(text) for _, text in markers}
    found = [
        f"No marker has the code {code!r} of --events. {codes_found(markers)}"
        for code in sorted(codes.marks - seen)
    ]
    trials = plausibility.flashes_by_trial(events)
    waits_s = np.concatenate([np.diff([flash.time_s for flash in trial]) for trial in trials])
    if codes.trial not in seen and len(waits_s):
        long_s = waits_s[waits_s > LONG_WAIT * np.median(waits_s)]
        if len(long_s) and not any("target" in event.fields for event in events):
            found.append(
                f"Its trials hold {len(long_s)} pauses of about {np.median(long_s):.2g} s. If "
                "these are between selections, give --events a smaller `pause_s`."
            )
    return found


def codes_found(markers: Sequence[Marker]) -> str:
    texts = list(dict.fromkeys(text for _, text in markers))
    listed = ", ".join(repr(text[:24]) for text in texts[:16])
    return f"Markers found: {listed or 'none'}{', ...' * (len(texts) > 16)}."


def _without_echoes(flashes: list[Flash]) -> list[Flash]:
    """Some programs send a flash's code again when it ends, or a second recorder does, later."""
    delays_s = [b.time_s - a.time_s for a, b in pairwise(flashes) if a.keys == b.keys]
    groups = {tuple(flash.keys) for flash in flashes}
    if len(groups) < plausibility.MANY_GROUPS or not 0.45 < len(delays_s) / len(flashes) < 0.6:
        return flashes
    # Once twice over, a stream is at least half echoes. Two flashes in a row have the one SOA.
    others_s = [b.time_s - a.time_s for a, b in pairwise(flashes) if a.keys != b.keys]
    longest_s = np.median(delays_s) + np.median(others_s) / 2
    kept = flashes[:1]
    for flash in flashes[1:]:
        if flash.keys != kept[-1].keys or flash.time_s - kept[-1].time_s > longest_s:
            kept.append(flash)
    return kept


def _counting(markers: Sequence[Marker], flash_count: int) -> str | None:
    """A counter passes through every code, so a few of its values look like flashes."""
    numbers = [int(code) for _, code in markers if code.isdecimal() and len(code) < 19]
    if len(numbers) > 2 * flash_count and np.mean(np.diff(numbers) == 1) > 0.9:
        return "they only count up, so they are running numbers and not codes"
    return None


def _missed_flashes(
    markers: Sequence[Marker], flashes: Sequence[Flash], codes: Codes
) -> str | None:
    """Codes that the description lacks, where the rhythm has a flash and none was read."""
    known, times_s = codes.flashes | codes.marks, np.array([flash.time_s for flash in flashes])
    if len(flashes) < plausibility.FEWEST_FLASHES:
        return None
    soa_s = np.percentile(np.diff(times_s), 30)
    others = [marker for marker in markers if marker[1] not in known]
    others_s = np.array([time_s for time_s, _ in others])
    after = np.clip(np.searchsorted(times_s, others_s), 1, len(times_s) - 1)
    since_s, until_s = others_s - times_s[after - 1], times_s[after] - others_s
    in_place = (np.minimum(since_s, until_s) > 0.8 * soa_s) & (since_s + until_s < 4.5 * soa_s)
    missed = Counter(code for (_, code), here in zip(others, in_place, strict=True) if here)
    # A code that marks the start or the end of each sequence comes in no flash's place.
    everywhere = Counter(code for _, code in others)
    missed = Counter({c: n for c, n in missed.items() if 2 * n > everywhere[c]})
    turns = np.diff(np.unique(after[in_place]))
    if missed.total() <= MISSED_SHARE * len(flashes) or not len(turns) or np.ptp(turns) <= 1:
        return None
    listed = ", ".join(repr(code[:24]) for code, _ in missed.most_common(12))
    return (
        f"the codes {listed} come {missed.total()} times in the flashes' rhythm, and it lacks them"
    )


def _unseen_groups(flashes: Sequence[Flash], codes: Codes) -> str | None:
    seen = {tuple(flash.keys) for flash in flashes}
    unseen = [code for code, keys in codes.groups.items() if tuple(keys) not in seen]
    if not unseen or len(flashes) < plausibility.REPETITIONS * len(seen):
        return None
    return f"none of {len(flashes)} flashes has the code {', '.join(unseen[:12])}"
