"""Makes stamps rise evenly, given that they are right on average and the samples are in order."""

import numpy as np

from speller.hardware.clock.repair import Repair
from speller.hardware.samples import BLOCK_VALUES
from speller.hardware.stream import Stamps

GAP_S = 0.1  # a longer step is believed only if the stamps after it agree
LOOK_AHEAD_S = 0.3
LONGEST_BURST_S = 70.0  # more than an inlet keeps while nobody drains it
BLOCK_S = 0.25
MEMORY_BLOCKS = 60
SMALLEST_STEP = 0.25  # of a period


def run_ends(stamps: Stamps, period_s: float) -> np.ndarray:
    """Where stamps count. Of a run, only the last: LSL stamps a chunk by its newest sample.

    A run's stamps are equal or, if each sample was stamped as it was pushed, nearly so.
    """
    steps = np.diff(stamps)
    return np.flatnonzero(np.append((steps < 0) | (steps >= SMALLEST_STEP * period_s), True))


def has_chunk_stamps(stamps: Stamps, period_s: float) -> bool:
    return len(stamps) > 3 and len(run_ends(stamps, period_s)) < 0.6 * len(stamps)


def smooth(stamps: Stamps, rate_hz: float) -> list[Repair]:
    """Repair a whole recording's stamps in place."""
    smoother, done = Smoother(rate_hz), 0
    for start in range(0, len(stamps), BLOCK_VALUES):
        end = start + BLOCK_VALUES
        settled = smoother.push(stamps[start:end], final=end >= len(stamps))
        stamps[done : done + len(settled)] = settled
        done += len(settled)
    return smoother.repairs


class Smoother:
    """Passes rising stamps unchanged. From the first that do not rise, it tracks a line instead.

    The line is an alpha-beta filter on the median error of each block, so it finds the true rate.
    The result does not depend on chunk sizes, and on later stamps only just after a fault.
    """

    def __init__(self, rate_hz: float) -> None:
        self.repairs: list[Repair] = []
        self._nominal_s = self._period_s = 1 / rate_hz
        self._gap_s = max(GAP_S, 2.5 / rate_hz)
        self._ahead = max(3, round(LOOK_AHEAD_S * rate_hz))
        self._longest = round(LONGEST_BURST_S * rate_hz)
        self._block = max(2, round(BLOCK_S * rate_hz))
        self._held: Stamps = np.empty(0)
        self._last_s = -np.inf
        self._tracking = False
        self._vetted = 0  # held stamps that were looked at, and do not start a gap
        self._blocks = 0
        self._run = 0  # samples in a run of stamps: the first of them is that many periods late
        self._last_end = -1  # of a run, counted from the open block's start
        self._spread_s = 0.01  # a block's usual error
        self._errors_s = [0.0] * 3  # of the last blocks
        # The open block: where it starts, its step, and its raw stamps so far.
        self._origin_s = self._step_s = 0.0
        self._seen: Stamps = np.empty(0)
        self._before_s = np.nan  # the raw stamp before the block, which may have ended a run

    def distrust(self) -> None:
        """Track a line from here on, even through stamps that rise."""
        if not self._tracking and np.isfinite(self._last_s):
            self._restart(self._last_s)
            self._tracking = True

    def push(self, stamps: Stamps, *, final: bool = False) -> Stamps:
        """The next repaired stamps. Unless `final`, doubtful ones are held until more are here."""
        self._held = np.concatenate([self._held, stamps])
        done = [np.empty(0)]
        while len(self._held):
            part = self._track() if self._tracking else self._pass()
            if not len(part):
                count = self._look_ahead(final)
                if not count:
                    break
                part = self._judge(self._held[:count])
            if len(part):
                self._last_s = part[-1]
                self._held = self._held[len(part) :]
                self._vetted = max(0, self._vetted - len(part))
                done.append(part)
        return np.concatenate(done)

    def _pass(self) -> Stamps:
        stamps = self._held[:65_536]
        steps = np.diff(stamps, prepend=self._last_s)
        odd = np.flatnonzero((steps < SMALLEST_STEP * self._nominal_s) | (steps > self._gap_s))
        return stamps[: odd[0]] if len(odd) else stamps

    def _track(self) -> Stamps:
        stamps = self._held[: self._block - len(self._seen)]
        line = self._origin_s + self._step_s * (len(self._seen) + 1 + np.arange(len(stamps)))
        late = stamps - line > self._gap_s + self._run * self._period_s
        late[: self._vetted] = False
        count = int(np.argmax(late)) if late.any() else len(stamps)
        self._seen = np.concatenate([self._seen, stamps[:count]])
        if len(self._seen) == self._block:
            self._steer()
        return line[:count]

    def _steer(self) -> None:
        stamps = np.append(self._before_s, self._seen)
        errors = stamps - self._origin_s - self._step_s * np.arange(self._block + 1)
        ends = run_ends(stamps, self._nominal_s)[:-1]  # the last run may go on in the next block
        self._origin_s += self._step_s * self._block
        self._seen, self._step_s, self._before_s = np.empty(0), self._period_s, stamps[-1]
        if len(ends):
            self._run = int(np.diff(ends, prepend=self._last_end).max())
            self._last_end = int(ends[-1])
        self._last_end -= self._block
        ends = ends[errors[ends] < self._gap_s]  # later ones were no gap, so they were a burst
        if not len(ends):
            return
        limit_s = 3 * self._spread_s + 0.001  # a wild block must teach little
        self._errors_s = [*self._errors_s[1:], float(np.median(errors[ends]))]
        error_s = min(max(self._errors_s[-1], -limit_s), limit_s)
        self._spread_s = min(0.85 * self._spread_s + 0.15 * abs(error_s), self._gap_s)
        n = self._blocks = min(self._blocks + 1, MEMORY_BLOCKS)
        alpha, beta = 2 * (2 * n + 5) / ((n + 3) * (n + 4)), 6 / ((n + 3) * (n + 4))
        period_s = self._period_s + beta * error_s / max(self._block, self._run)
        self._period_s = min(max(period_s, 0.5 * self._nominal_s), 2 * self._nominal_s)
        change_s = alpha * error_s
        if min(self._errors_s) > limit_s or max(self._errors_s) < -limit_s:
            change_s = min(*self._errors_s, key=abs)  # a step, such as a few lost samples
        step_s = self._period_s + change_s / self._block
        self._step_s = min(max(step_s, 0.5 * self._period_s), 2 * self._period_s)

    def _look_ahead(self, final: bool) -> int:
        """How many held stamps settle a doubt; 0 if they are not all here.

        The stamps of a burst after a stall hardly advance, so it is waited out. One chunk may
        be late, so it takes two.
        """
        stamps = self._held[: self._longest]
        if len(stamps) > self._ahead:
            window = stamps[: 4 * self._ahead]
            for candidates in (window, stamps):
                moved = np.abs(candidates[self._ahead :] - stamps[0]) >= LOOK_AHEAD_S / 2
                ends = run_ends(candidates, self._nominal_s)
                moved &= np.arange(self._ahead, len(candidates)) > ends[min(1, len(ends) - 1)]
                if moved.any():
                    return self._ahead + int(np.argmax(moved)) + 1
        return len(stamps) if final or len(stamps) == self._longest else 0

    def _judge(self, stamps: Stamps) -> Stamps:
        """Decide what the first of these doubtful stamps means. Returns it, if it can stay."""
        rising = (np.diff(stamps) >= SMALLEST_STEP * self._nominal_s).all()
        ends = run_ends(stamps, self._nominal_s)
        ends = ends[:-1] if len(ends) > 1 else ends
        starts_s = stamps[ends] - ends * self._period_s  # each stamp's opinion of the first
        # A burst's stamps are late, so the newest of them know best.
        newest_s = starts_s[ends >= ends[-1] - self._ahead // 2]
        start_s = float(np.median(newest_s) if len(newest_s) > 2 else starts_s[-2:].min())
        skipped_s = start_s - self._last_s - self._period_s
        if not self._tracking and rising and stamps[0] - self._last_s > self._gap_s:
            if np.isfinite(skipped_s):
                self.repairs.append(Repair(float(stamps[0]), "gap", float(skipped_s)))
            return stamps[:1]
        if skipped_s > self._gap_s:
            if np.isfinite(skipped_s):
                self.repairs.append(Repair(start_s, "gap", float(skipped_s)))
            self._restart(start_s - self._period_s)
        elif not self._tracking:
            self._restart(self._last_s)
        if not self._tracking:
            fault = "chunk stamps" if has_chunk_stamps(stamps, self._nominal_s) else "disorder"
            self.repairs.append(Repair(float(self._origin_s), fault))
        self._tracking, self._vetted = True, len(stamps)
        return stamps[:0]

    def _restart(self, origin_s: float) -> None:
        self._origin_s, self._step_s, self._seen = origin_s, self._period_s, np.empty(0)
        self._before_s, self._last_end = np.nan, -1
