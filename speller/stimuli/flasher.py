"""Runs a schedule in whole frames."""

import math

from speller.stimuli.layout import Group
from speller.stimuli.messages import Dropped, Flash, Flashed, Posterior, StartTrial
from speller.stimuli.schedules import Schedule

TRIAL_GAP_S = 0.505  # from one trial's last flash to the next one's first, however short the pause


class Flasher:
    """For each frame, `plan` says what to draw and `shown` says when it reached the screen."""

    def __init__(self, frame_s: float) -> None:
        self.lit: Group = ()
        self._frame_s = frame_s
        self._schedule: Schedule | None = None
        self._recorded: Flash | None = None
        self._soa_frames = self._flash_frames = 0
        self._onset = False  # whether the planned frame begins a flash, or a rest
        self._planned_s = self._onset_s = self._off_s = self._next_s = -math.inf
        self._last_s: float | None = None

    @property
    def in_trial(self) -> bool:
        return self._schedule is not None

    def start_trial(self, start: StartTrial, schedule: Schedule) -> None:
        self._schedule, self._last_s = schedule, None
        self._soa_frames = max(self._frames(start.soa_ms), 2)
        self._flash_frames = min(self._frames(start.flash_ms), self._soa_frames - 1)
        self._next_s = max(self._onset_s + TRIAL_GAP_S, self._off_s + self._frame_s)

    def stop_trial(self) -> None:
        """A flash that has begun still gets its full length."""
        self._schedule = None

    def update(self, posterior: Posterior) -> None:
        if self._schedule:
            self._schedule.update(posterior)

    def replay(self, flash: Flash) -> None:
        self._recorded = flash

    def plan(self, time_s: float) -> None:
        self._planned_s, self._onset = time_s, False
        if time_s >= self._off_s:
            self.lit = ()
        if self._schedule is None:
            if self._recorded:
                self.lit, self._onset = self._recorded.keys, True
                self._flash_frames = self._frames(self._recorded.flash_ms)
        # A trial's first frame stays dark: it is slow if the screen has just been painted.
        elif self._last_s is not None and time_s >= self._next_s:
            group = self._schedule.choose(time_s)
            if group is None:
                self._schedule = None
            else:
                self.lit, self._onset = group, True
        self._recorded = None

    def shown(self, time_s: float) -> list[Flashed | Dropped]:
        # Count from the frame in which it appeared: without vsync, drawing takes a part of one.
        late = math.floor((time_s - self._planned_s) / self._frame_s + 0.25)
        frame_s = self._planned_s + max(late, 0) * self._frame_s
        if self._onset:
            self._onset_s = time_s
            self._off_s = frame_s + (self._flash_frames - 0.5) * self._frame_s
            self._next_s = frame_s + (self._soa_frames - 0.5) * self._frame_s
        if self._schedule is None:
            return []
        reports: list[Flashed | Dropped] = []
        if self._last_s is not None:
            missed = round((frame_s - self._last_s) / self._frame_s) - 1
            if missed > 0:
                reports.append(Dropped(time_s, missed))
        self._last_s = frame_s
        if self._onset and self.lit:
            self._schedule.shown(self.lit, time_s)
            reports.append(Flashed(time_s, self.lit))
        return reports

    def _frames(self, duration_ms: float) -> int:
        return max(round(duration_ms / 1000 / self._frame_s), 1)
