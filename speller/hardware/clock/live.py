"""Checks a live stream's stamps against the moments at which its samples arrive."""

import numpy as np

from speller.hardware.cadence import Cadence
from speller.hardware.clock.bursts import BurstSmoother
from speller.hardware.clock.rate import STEADY, Point, is_far, rounded_hz, steady_rate_hz
from speller.hardware.clock.repair import Repair
from speller.hardware.clock.smoothing import Smoother, has_chunk_stamps
from speller.hardware.stream import Chunk, Stamps

PLAUSIBLE_LAG_S = (-0.25, 1.0)
JUMP_S = 0.25
DRIFT_S = 0.04
WINDOW_S = 4.0
RATE_WINDOW_S = 6.0  # two in a row must show the same wrong rate
UNEVEN_S = 0.03  # between the stamps of two bursts, beyond a period


class LiveClock:
    """Believes stamps while they keep step with arrival, and else stamps by arrival itself.

    The lag is arrival minus the newest stamp. Load and bursts only ever add to it, so its
    smallest value in a window stays put as long as the sender's clock is ours.
    """

    def __init__(self, rate_hz: float, stated_hz: float | None = None) -> None:
        """`stated_hz` is what the stream says, if `rate_hz` was measured to be otherwise."""
        self._period_s = 1 / rate_hz
        self._stated_hz = stated_hz or rate_hz
        self._rate_known = self._stated_hz == rate_hz
        self._smoother = Smoother(rate_hz)
        self._bursts: BurstSmoother | None = None  # takes over for good, once it is needed
        self._cadence = Cadence()
        self._arrivals: list[Point] = []
        self._measured_hz: float | None = None
        self._last_s = -np.inf
        self._repairs: list[Repair] = []
        self._raw: list[Stamps] = []
        self._samples: list[np.ndarray] = []
        self.new_source()

    def new_source(self) -> None:
        """The next samples come from another outlet, whose clock may be another one."""
        self._believed = True
        self._usual_lag_s: float | None = None
        self._previous_s: float | None = None
        self._window_end_s: float | None = None
        self._least_lag_s = np.inf
        self._window_sound = True

    def push(
        self, raw_s: Stamps, samples: np.ndarray, arrival_s: float, offset_s: float = 0.0
    ) -> Chunk | None:
        """Take what arrived, and return the samples whose stamps are settled."""
        stamps = np.nan_to_num(raw_s + offset_s, posinf=0.0, neginf=0.0)
        self._cadence.heard(arrival_s, len(stamps) * self._period_s)
        rate_changed = self._check_rate(len(stamps), arrival_s)
        fault = self._fault(stamps, arrival_s) or self._watch(stamps, arrival_s)
        if fault:
            self._window_sound = False
            if self._believed and fault != "rate":
                size_s = 0.0 if fault == "chunk stamps" else float(stamps[-1] - arrival_s)
                self._repairs.append(Repair(arrival_s, fault, size_s))
            self._believed = False
        uneven = (
            self._previous_s is not None
            and abs(stamps[0] - self._previous_s - self._period_s) > UNEVEN_S
        )
        settled = np.empty(0)
        if rate_changed or (
            not self._bursts and self._cadence.bursty and (uneven or not self._believed)
        ):
            settled = self._settle()
            self._repairs = self.take_repairs()
            last_s = settled[-1] if len(settled) else self._last_s
            self._bursts = BurstSmoother(1 / self._period_s, last_s)
            if self._believed and not rate_changed:
                self._repairs.append(Repair(arrival_s, "bursts"))
        self._previous_s = stamps[-1]
        if not self._believed:
            self._smoother.distrust()
            stamps = np.full(len(stamps), arrival_s - max(self._usual_lag_s or 0.0, 0.0))
        self._raw.append(raw_s)
        self._samples.append(samples)
        if self._bursts:
            return self._release(np.append(settled, self._bursts.push(len(stamps), stamps[-1])))
        return self._release(self._smoother.push(stamps))

    def flush(self) -> Chunk | None:
        """Settle what is held, because the stream has stopped."""
        return self._release(self._settle())

    def take_repairs(self) -> list[Repair]:
        smoother = self._bursts or self._smoother
        # Stamps by arrival look like chunk stamps to the smoother, which is no fault of the stream.
        smoothed = [r for r in smoother.repairs if self._believed or r.fault == "gap"]
        repairs, self._repairs, smoother.repairs = self._repairs + smoothed, [], []
        return repairs

    def _settle(self) -> Stamps:
        return (
            self._bursts.flush() if self._bursts else self._smoother.push(np.empty(0), final=True)
        )

    def _check_rate(self, count: int, arrival_s: float) -> bool:
        """Tell of a wrong rate. True if it was found only now."""
        if not self._rate_known:
            self._rate_known = True
            self._repairs.append(Repair(arrival_s, "rate", self._period_s, self._stated_hz))
        arrivals = self._arrivals
        arrivals.append((count + (arrivals[-1][0] if arrivals else 0), arrival_s))
        if arrival_s - arrivals[0][1] < RATE_WINDOW_S:
            return False
        before_hz, rate_hz = self._measured_hz, steady_rate_hz(arrivals)
        self._arrivals, self._measured_hz = [], rate_hz
        if not (before_hz and rate_hz and abs(rate_hz / before_hz - 1) < STEADY):
            return False
        if not is_far(rate_hz, 1 / self._period_s):
            return False
        self._period_s = 1 / rounded_hz((rate_hz + before_hz) / 2)
        self._repairs.append(Repair(arrival_s, "rate", self._period_s, self._stated_hz, True))
        return True

    def _fault(self, stamps: Stamps, arrival_s: float) -> str | None:
        """What this chunk alone shows to be wrong."""
        earliest_s, latest_s = PLAUSIBLE_LAG_S
        lag_s = arrival_s - stamps[-1]
        if has_chunk_stamps(stamps, self._period_s):
            return "chunk stamps"  # which sample such a stamp belongs to, only arrival tells
        if len(stamps) > 1 and is_far(1 / self._period_s, self._stated_hz):
            step_s = np.median(np.diff(stamps))
            if abs(step_s * self._stated_hz - 1) < abs(step_s / self._period_s - 1):
                return "rate"  # the sender, or LSL for it, counts at the rate that it states
        if self._previous_s is None:
            return None if earliest_s <= lag_s <= latest_s else "foreign clock"
        step_s = stamps[-1] - self._previous_s - len(stamps) * self._period_s
        went_back = step_s < -JUMP_S and lag_s > JUMP_S + (self._usual_lag_s or 0.0)
        if went_back or lag_s < earliest_s:
            return "jump" if abs(step_s) > JUMP_S else "drift"
        return None

    def _watch(self, stamps: Stamps, arrival_s: float) -> str | None:
        """At the end of each window, judge its smallest lag."""
        if self._window_end_s is None or arrival_s > self._window_end_s + 1.0:
            # Time without samples does not count: after a stall there may be only a backlog.
            self._window_end_s, self._least_lag_s = arrival_s + WINDOW_S, np.inf
        self._least_lag_s = min(self._least_lag_s, arrival_s - stamps[-1])
        if arrival_s < self._window_end_s:
            return None
        lag_s, sound = self._least_lag_s, self._window_sound
        self._window_end_s, self._window_sound = None, True
        if self._usual_lag_s is None:
            if sound and PLAUSIBLE_LAG_S[0] <= lag_s <= PLAUSIBLE_LAG_S[1]:
                self._usual_lag_s, self._believed = lag_s, True
                return None
            return "foreign clock" if self._believed else None
        if min(self._usual_lag_s, 0.0) - DRIFT_S <= lag_s <= self._usual_lag_s + DRIFT_S:
            self._believed |= sound and abs(lag_s - self._usual_lag_s) < DRIFT_S / 4
            return None
        return "drift"

    def _release(self, times_s: Stamps) -> Chunk | None:
        count = len(times_s)
        if not count:
            return None
        self._last_s = times_s[-1]
        raw_s, samples = np.concatenate(self._raw), np.concatenate(self._samples)
        self._raw, self._samples = [raw_s[count:]], [samples[count:]]
        return Chunk(times_s, raw_s[:count], samples[:count])
