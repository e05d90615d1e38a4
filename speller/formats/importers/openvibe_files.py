"""OpenViBE's own files: `.ov`, and CSV."""

from collections.abc import Sequence
from pathlib import Path

from speller.arrays import FloatArray
from speller.errors import SpellerError
from speller.formats.importers.codes import Codes
from speller.formats.importers.imported import Imported, without_codes
from speller.formats.importers.markers import foreign_events
from speller.formats.importers.openvibe_csv import read_csv
from speller.formats.importers.sources import CodeSource, channel_sources
from speller.hardware.ov import read_ov
from speller.hardware.samples import Samples
from speller.hardware.stream import StreamInfo, listing


def import_ov(path: Path, stream: str | None, codes: Codes | None) -> Imported:
    signals, stimulations = read_ov(path)
    chosen = [s for s in signals if not stream or s.info.name == stream.strip().lower()]
    if len(chosen) != 1:
        raise SpellerError(
            f"It has {len(chosen) or 'no'} signals{f' named {stream!r}' if stream else ''}. Found: "
            f"{listing(s.info for s in signals)}. "
            + ("Choose one with --stream NAME." if signals else "Record the signal as well.")
        )
    sources = [
        CodeSource(name, [(time_s, str(code)) for time_s, code in markers])
        for name, markers in stimulations.items()
    ]
    return _imported(chosen[0].info, *chosen[0].numbers(), sources, codes)


def import_csv(path: Path, codes: Codes | None) -> Imported:
    info, times_s, samples, markers = read_csv(path)
    return _imported(info, times_s, samples, [CodeSource("Event Id", markers)], codes)


def _imported(
    info: StreamInfo,
    times_s: FloatArray,
    samples: Samples,
    sources: Sequence[CodeSource],
    codes: Codes | None,
) -> Imported:
    wanted = codes.channel if codes else None
    channels = channel_sources(samples, times_s.__getitem__, info.labels, info.rate_hz, wanted)
    events, source = foreign_events([*sources, *channels], codes)
    return Imported(without_codes(info, source.channel), times_s, samples, events)
