import itertools
import math

import numpy as np
import pytest

from speller.stimuli import pacing
from speller.stimuli.messages import Dropped, Flashed, Show, TrialEnded
from speller.stimuli.pacing import FramePacer, measure_refresh_hz
from speller.stimuli.sequencer import Sequencer
from tests.speller.stimuli.driving import grid, only, start


class Screen:
    """A simulated screen with its own time. Drawing takes `draw_s`, and sleeping passes time."""

    def __init__(self, monkeypatch, rate_hz, draw_s):
        self.rate_hz, self.draw_s, self.now_s = rate_hz, itertools.cycle(draw_s), 100.0
        monkeypatch.setattr(pacing, "time", self)

    def sleep(self, duration_s):
        self.now_s += duration_s

    def flip(self):
        self.now_s += next(self.draw_s)
        if self.rate_hz:
            self.now_s = math.ceil(self.now_s * self.rate_hz) / self.rate_hz
        return self.now_s

    def run_trial(self, rate_hz, vsync):
        sequencer, reports = Sequencer(rate_hz), []
        pacer = FramePacer(lambda: self.now_s, sequencer.frame_s, vsync)
        pacer.next_frame()
        pacer.flipped(self.flip())  # a window is on the screen before its first trial
        sequencer.handle(Show(grid(36, 6)))
        sequencer.handle(start())
        while not only(TrialEnded, reports):
            sequencer.plan(pacer.next_frame())
            reports += sequencer.shown(self.flip())
            pacer.flipped(self.now_s)
        return np.diff([flash.time_s for flash in only(Flashed, reports)]), only(Dropped, reports)


@pytest.mark.parametrize("rate_hz", [50, 59.94, 144, 240])
def test_a_screens_rate_is_found_although_it_drops_frames(monkeypatch, rate_hz):
    screen = Screen(monkeypatch, rate_hz, [0.001] * 10 + [0.03])
    assert measure_refresh_hz(screen.flip) == pytest.approx(rate_hz)


@pytest.mark.parametrize("draw_s", [[0.0004], [1 / 60], [0.004, 0.019, 0.011]])
def test_drawing_in_software_is_not_taken_for_vsync_however_steady(monkeypatch, draw_s):
    assert measure_refresh_hz(Screen(monkeypatch, None, draw_s).flip) is None


@pytest.mark.parametrize(
    ("screen_hz", "vsync", "draw_s"),
    [(60, True, 0.002), (None, False, 0.011), (None, True, 0.0001)],
    ids=["vsync", "software", "hidden window"],
)
def test_flashes_are_eleven_frames_apart(monkeypatch, screen_hz, vsync, draw_s):
    gaps_s, dropped = Screen(monkeypatch, screen_hz, [draw_s]).run_trial(60, vsync)
    assert gaps_s == pytest.approx([11 / 60] * 35)
    assert not dropped


def test_a_missed_refresh_is_counted_and_never_shortens_a_gap(monkeypatch):
    gaps_s, dropped = Screen(monkeypatch, 60, [0.002] * 48 + [0.04]).run_trial(60, vsync=True)
    assert [drop.frames for drop in dropped] == [2] * 7
    assert gaps_s.min() == pytest.approx(11 / 60)
