"""Flash schedules that are fixed before the trial begins."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from speller.stimuli.layout import Group, Layout
from speller.stimuli.messages import Posterior, StartTrial

MIN_SEQUENCE = 6  # a flash must be rare to be noticed, so small layouts get rests
SLEEP_SOA_MS, SLEEP_FLASH_MS = 125.0, 100.0
SLEEP_RESTS = (2, 3, 4)  # after each flash, so that there are never three flashes in a second
SLEEP_SEQUENCES = 45  # Wake needs far more evidence than a letter. An idle trial ends long before

# Groups that share no key. A sequence is a few blocks, each in a random order.
Block = list[Group]


class Schedule(Protocol):
    """The flashes of one trial."""

    def choose(self, time_s: float) -> Group | None:
        """The keys to light at `time_s`: empty for a rest, None when the trial has run out."""

    def shown(self, keys: Group, time_s: float) -> None: ...

    def update(self, posterior: Posterior) -> None: ...


class FixedSchedule:
    def __init__(self, start: StartTrial, layout: Layout) -> None:
        rng = np.random.default_rng(start.seed)
        self._groups = _groups(start.paradigm, layout, start.max_sequences, rng)

    def choose(self, time_s: float) -> Group | None:
        return next(self._groups, None)

    def shown(self, keys: Group, time_s: float) -> None:
        """It goes its own way."""

    def update(self, posterior: Posterior) -> None:
        """It goes its own way."""


class SleepSchedule(FixedSchedule):
    """One key at a time, slowly, and at gaps that cannot be foreseen."""

    def __init__(self, start: StartTrial, layout: Layout) -> None:
        self._groups = _slow_groups(len(layout.keys), np.random.default_rng(start.seed))


def _slow_groups(key_count: int, rng: np.random.Generator) -> Iterator[Group]:
    singles: list[Group] = [(key,) for key in range(key_count)]
    last: Group = ()
    for _ in range(SLEEP_SEQUENCES):
        for index in spaced_order(singles, [last], rng):
            yield (last := singles[index])
            yield from [()] * int(rng.choice(SLEEP_RESTS))


def _groups(
    paradigm: str, layout: Layout, sequences: int, rng: np.random.Generator
) -> Iterator[Group]:
    recent: list[Group] = [(), ()]
    for _ in range(sequences):
        blocks = _BLOCKS[paradigm](layout, rng)
        for block in blocks:
            rests: Block = [()] * (math.ceil(MIN_SEQUENCE / len(blocks)) - len(block))
            waiting = block + rests
            for index in spaced_order(waiting, recent, rng):
                recent = [recent[-1], waiting[index]]
                yield waiting[index]


def spaced_order(
    groups: Sequence[Group], recent: Sequence[Group], rng: np.random.Generator
) -> list[int]:
    """A random order that begins with the groups that share least with the last two flashes."""
    before, last = (set(group) for group in [(), (), *recent][-2:])
    waiting = [int(index) for index in rng.permutation(len(groups))]
    order = []
    for near, far in ((last, before), (last, set()))[: len(groups)]:
        shared = [
            (len(near.intersection(groups[i])), len(far.intersection(groups[i]))) for i in waiting
        ]
        order.append(waiting.pop(shared.index(min(shared))))
    return order + waiting


def _lines(keys: Sequence[int], columns: int) -> tuple[Block, Block]:
    """The rows and the columns of keys that fill a grid."""
    rows = [keys[start : start + columns] for start in range(0, len(keys), columns)]
    down = [keys[start::columns] for start in range(min(columns, len(keys)))]
    return [tuple(sorted(line)) for line in rows], [tuple(sorted(line)) for line in down]


def _row_column(layout: Layout, rng: np.random.Generator) -> list[Block]:
    """All rows, then all columns: mixing them would light a key twice running far more often."""
    blocks = _lines(range(len(layout.keys)), layout.columns)
    return [block for block in blocks if len(block) > 1] or _single(layout, rng)


def _checkerboard(layout: Layout, rng: np.random.Generator) -> list[Block]:
    """Each colour of a checkerboard is shuffled into a hidden grid, whose lines flash.

    The colours take turns, so neighbours never flash together and no key flashes twice running.
    """
    colours: tuple[list[int], list[int]] = ([], [])
    for key in rng.permutation(len(layout.keys)).tolist():
        colours[sum(divmod(key, layout.columns)) % 2].append(key)
    grids = [_lines(keys, math.ceil(math.sqrt(len(keys)))) for keys in colours if keys]
    return [grid[direction] for direction in (0, 1) for grid in grids]


def _single(layout: Layout, rng: np.random.Generator) -> list[Block]:
    return [[(key,) for key in range(len(layout.keys))]]


_BLOCKS: dict[str, Callable[[Layout, np.random.Generator], list[Block]]] = {
    "row-column": _row_column,
    "checkerboard": _checkerboard,
    "single": _single,
}
