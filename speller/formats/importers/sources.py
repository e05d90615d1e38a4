"""The places in a file that may hold event codes: marker streams, table columns and channels."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.hardware.samples import Samples, blocks

Marker = tuple[float, str]

TOGETHER_S = 0.03  # codes this close in time belong to one flash, in either order
MOST_TOGETHER = 8  # codes. More at one moment are faulty stamps, which must not be hidden
MOST_CHANGES_HZ = 100.0  # more than the onsets and offsets of any speller's codes
MOST_CHANGING = 0.6  # of the samples: EEG in whole counts changes more often
WHOLE = 0.1  # EDF's scaling leaves a code this far from a whole number
SCALES = (1.0, 1e6, 1e-6, 1e3, 1e-3)  # a code channel may have been taken for volts, or µV
# Above these, BioSemi's status channel reports on the amplifier, or unused inputs are high.
MASKS = (0xFFFF, 0xFF)


@dataclass(frozen=True, eq=False)
class CodeSource:
    """One reading of one place. A channel whose bits can be read in several ways gives several."""

    name: str  # what `channel` in a description would say
    markers: Sequence[Marker]
    stream: str = ""  # `channel` may also name the stream that it is in
    channel: int | None = None  # its index, if it is among the signal's own channels
    running_numbers: bool = False  # only numbers the kinds of event in another source

    def is_named(self, name: str) -> bool:
        return name.strip().lower() in (self.name.lower(), self.stream.lower())


def channel_sources(
    samples: Samples,
    times_s: Callable[[IntArray], FloatArray],
    labels: Sequence[str],
    rate_hz: float,
    wanted: str | None = None,
) -> list[CodeSource]:
    """The channels that hold or pulse whole numbers. An unnamed one goes by its number, from 1."""
    names = [label or str(number) for number, label in enumerate(labels, 1)]
    named = [i for i, name in enumerate(names) if wanted and name.lower() == wanted.strip().lower()]
    return [
        CodeSource(names[index], markers, channel=index)
        for index, (starts, values) in _changes(samples, rate_hz, named).items()
        for markers in held_markers(starts, values, len(samples), times_s)
    ]


def held_markers(
    starts: IntArray, values: np.ndarray, count: int, times_s: Callable[[IntArray], FloatArray]
) -> Iterator[list[Marker]]:
    """Each way to read a line of `count` samples that takes `values` from `starts` on."""
    seen = set()
    for codes in _readings(values, np.diff(starts, append=count)):
        new = np.diff(codes, prepend=0) != 0
        at, codes = starts[new], codes[new]
        lengths = np.diff(at, append=count)
        kept = codes != 0
        if kept.any() and np.median(lengths[kept]) >= 3:
            # The lines of a parallel port do not all switch within one sample.
            glitch = (lengths == 1) & (np.append(codes[1:], 0) & codes == codes)
            glitch |= (lengths == 1) & (np.append(0, codes[:-1]) & codes == codes)
            kept &= ~glitch
        if kept.any() and (key := codes[kept].tobytes()) not in seen:
            seen.add(key)
            yield list(zip(times_s(at[kept]).tolist(), map(str, codes[kept].tolist()), strict=True))


def without_repeats(markers: Sequence[Marker]) -> list[Marker]:
    """Only the first of a code that was sent again and again, or recorded twice."""
    last: dict[str, tuple[float, int]] = {}
    kept = []
    for index, (time_s, text) in enumerate(markers):
        last_s, last_index = last.get(text, (-np.inf, 0))
        if abs(time_s - last_s) > TOGETHER_S or index - last_index > MOST_TOGETHER:
            kept.append((time_s, text))
        last[text] = time_s, index
    return kept


def _changes(
    samples: Samples, rate_hz: float, named: list[int]
) -> dict[int, tuple[IntArray, np.ndarray]]:
    """For each channel that seldom changes: the samples at which it does, and its new values."""
    share = min(MOST_CHANGING, MOST_CHANGES_HZ / rate_hz)
    left = np.array(named or range(samples.shape[1]), int)
    starts: dict[int, list[np.ndarray]] = {index: [] for index in left.tolist()}
    values: dict[int, list[np.ndarray]] = {index: [] for index in left.tolist()}
    last, counts = np.full((1, len(left)), np.nan), np.zeros(len(left))
    for first, block in blocks(samples):
        block = np.clip(np.nan_to_num(block[:, left].astype(float)), -1e18, 1e18)
        if named and np.abs(block).max() >= 0.5:
            block = np.rint(block)  # an analogue input is noisy
        changed = block != np.concatenate([last, block[:-1]])
        counts += changed.sum(axis=0)
        kept = (counts <= 8 + share * (first + len(block))) | bool(named)
        for place, index in zip(np.flatnonzero(kept), left[kept].tolist(), strict=True):
            starts[index].append(first + np.flatnonzero(changed[:, place]))
            values[index].append(block[changed[:, place], place])
        left, last, counts = left[kept], block[-1:, kept], counts[kept]
        if not len(left):
            break
    found = [index for index in left.tolist() if starts[index]]
    return {i: (np.concatenate(starts[i]), np.concatenate(values[i])) for i in found}


def _readings(values: np.ndarray, lengths: IntArray) -> Iterator[IntArray]:
    levels, which = np.unique(values, return_inverse=True)
    resting = np.argmax(np.bincount(which, lengths))
    for scale in SCALES if len(levels) > 1 else ():
        whole = np.rint(levels * scale)
        is_whole = np.abs(levels * scale - whole).max() <= WHOLE and np.abs(whole).max() < 2**32
        if is_whole and len(np.unique(whole)) > max(1, len(levels) / 2):
            codes, rest = whole.astype(np.int64)[which], int(whole[resting])
            yield from (codes & MASKS[0], codes, codes & MASKS[1], codes - rest, codes ^ rest)
