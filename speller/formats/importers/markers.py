"""Finds which of a file's sources has a speller's codes, and whose they are."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from speller.data.events import Event, parse_event
from speller.errors import SpellerError
from speller.formats.importers import codes as coded
from speller.formats.importers.codes import Codes, codes_found, plain_code
from speller.formats.importers.essentials import essentials_events
from speller.formats.importers.openvibe import openvibe_events
from speller.formats.importers.plausibility import check_run
from speller.formats.importers.sources import CodeSource, Marker, without_repeats

SAME_FLASH_S = 0.15  # two records of one flash, by software and by a trigger line, are this close
AGREEMENT = 0.97  # of the flashes: either record may have lost a few
MOST_MARKS = 32  # a source with more different codes is a counter, where any code may be chance

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Fit:
    source: CodeSource
    markers: Sequence[Marker]  # with the marks that other sources gave
    events: list[Event]
    flashes: list[Event]
    codes: frozenset[str]  # those of the description that the source itself has


def own_events(markers: Sequence[Marker]) -> list[Event]:
    return [event for marker in markers if (event := parse_event(*marker)) is not None]


def foreign_events(
    sources: Sequence[CodeSource], codes: Codes | None
) -> tuple[list[Event], CodeSource]:
    """The events of the source that fits. Of several that agree, the first.

    Raises SpellerError if none fits, or if several do and disagree.
    """
    sources = [replace(s, markers=without_repeats(s.markers)) for s in sources if s.markers]
    candidates = _named(sources, codes.channel) if codes and codes.channel else sources
    fits, faults = _try(candidates, sources, codes)
    if len(firsts := _one_reading_each(candidates, codes)) > 1 and _lacking(fits, codes):
        # Rows may be in one stream and columns in another, or the flashes and the cues.
        markers = without_repeats(
            sorted((m for s in firsts for m in s.markers), key=lambda m: m[0])
        )
        together = CodeSource(" + ".join(s.name for s in firsts), markers)
        fits += _try([together], sources, codes)[0]
    if not fits:
        raise _none_fits(candidates, faults, codes)
    best = _choose(fits)
    for doubt in coded.doubts(best.markers, best.events, codes) if codes else ():
        log.warning("%s", doubt)
    return best.events, best.source


def _named(sources: Sequence[CodeSource], name: str) -> list[CodeSource]:
    if named := [source for source in sources if source.is_named(name)]:
        return named
    raise SpellerError(
        f"It has no channel, column or stream {name!r} with codes. Found: {_names(sources)}. "
        "Correct `channel` in the description."
    )


def _try(
    candidates: Sequence[CodeSource], sources: Sequence[CodeSource], codes: Codes | None
) -> tuple[list[_Fit], list[tuple[int, str]]]:
    """Those that fit; and why others did not, with how many markers made each look likely."""
    fits, faults = [], []
    for source in candidates:
        found = [plain_code(text) for _, text in source.markers] if codes else []
        flash_codes = codes.flashes if codes else set()
        likely = sum(code in flash_codes for code in found) if codes else len(source.markers)
        if not likely:
            continue
        markers = source.markers
        try:
            if codes:
                markers = [*markers, *_marks(sources, codes, codes.marks - set(found))]
                events = coded.described_events(markers, codes)
            else:
                events = essentials_events(markers) or openvibe_events(markers)
                check_run(events)
        except SpellerError as error:
            faults.append((likely, f"In {source.name[:80]!r}: {error}"))
            continue
        if flashes := [event for event in events if event.kind == "flash"]:
            own = frozenset(found) & (flash_codes | codes.marks) if codes else frozenset()
            fits.append(_Fit(source, markers, events, flashes, own))
    # A few chance codes in a counter fit too, and must not hide what is wrong with the real ones.
    most = max((likely for likely, _ in faults), default=0)
    return [f for f in fits if len(f.flashes) >= min(most / 2, 100) or not codes], faults


def _marks(sources: Sequence[CodeSource], codes: Codes, wanted: set[str]) -> list[Marker]:
    """The starts of trials, and the like, from sources that have those and no flashes."""
    marks: list[Marker] = []
    for source in sources if wanted else ():
        found = {plain_code(text) for _, text in source.markers}
        in_words = {code for code in wanted & found if not code.isdecimal()}
        counts = len(found) > MOST_MARKS or found & codes.flashes
        given = in_words if counts else wanted & found
        marks += [marker for marker in source.markers if plain_code(marker[1]) in given]
        wanted = wanted - given
    return marks


def _one_reading_each(sources: Sequence[CodeSource], codes: Codes | None) -> list[CodeSource]:
    """The sources that can be parts of one record: no two have a flash's code in common."""
    parts: dict[tuple[str, str], CodeSource] = {}
    taken: set[str] = set()
    for source in sorted(sources, key=lambda source: source.running_numbers):
        own = {plain_code(text) for _, text in source.markers} & codes.flashes if codes else set()
        if (own and not own & taken) or (codes is None and source.channel is None):
            parts.setdefault((source.stream, source.name), source)
            taken |= own
    return list(parts.values())


def _lacking(fits: Sequence[_Fit], codes: Codes | None) -> bool:
    if codes:
        return not any(fit.codes >= set(codes.groups) for fit in fits)
    return not any(map(_targets, fits))


def _targets(fit: _Fit) -> int:
    return sum("target" in event.fields for event in fit.events)


def _choose(fits: Sequence[_Fit]) -> _Fit:
    most = max(len(fit.flashes) for fit in fits)
    fits = [fit for fit in fits if len(fit.flashes) > most / 2]
    fits = [fit for fit in fits if not any(fit.codes < other.codes for other in fits)]
    fits = [fit for fit in fits if not fit.source.running_numbers] or fits
    most = max(len(fit.flashes) for fit in fits)
    best = max(fits, key=lambda fit: (len(fit.flashes) >= AGREEMENT * most, _targets(fit)))
    rivals = [
        fit.source
        for fit in fits
        if fit.source.name != best.source.name or fit.source.channel is None
        if not _agrees(fit, best)
    ]
    if rivals:
        raise SpellerError(
            f"Several places in it have a speller's codes, and they disagree: "
            f'{_names([best.source, *rivals])}. Say which is right with `channel = "NAME"` in '
            "the --events description."
        )
    return best


def _agrees(fit: _Fit, best: _Fit) -> bool:
    """Whether nearly all of its flashes are among the best's."""
    known = {(round(f.time_s / SAME_FLASH_S), *f.fields["keys"]) for f in best.flashes}
    shared = sum(
        any(
            (round(f.time_s / SAME_FLASH_S) + near, *f.fields["keys"]) in known
            for near in (0, -1, 1)
        )
        for f in fit.flashes
    )
    return shared >= AGREEMENT * len(fit.flashes)


def _none_fits(
    sources: Sequence[CodeSource], faults: Sequence[tuple[int, str]], codes: Codes | None
) -> SpellerError:
    if faults:
        return SpellerError(max(faults, key=lambda fault: fault[0])[1])
    firsts = {source.name: source for source in reversed(sources)}
    found = codes_found([m for s in sources if firsts[s.name] is s for m in s.markers])
    found += f" They are in {_names(sources)}." if sources else ""
    if codes:
        return SpellerError(
            f"None of its markers is a flash, going by --events. {found} {coded.REMEDY}"
        )
    return SpellerError(
        f"It has no markers of a speller's flashes. {found} "
        "Give a recording of a speller run, or describe its codes with --events FILE."
    )


def _names(sources: Sequence[CodeSource]) -> str:
    names = list(dict.fromkeys(repr(source.name[:80]) for source in sources))
    return ", ".join(names[:12]) + ", ..." * (len(names) > 12) or "none"
