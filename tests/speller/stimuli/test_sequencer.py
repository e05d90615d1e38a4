import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.stimuli.errors import StimulusError
from speller.stimuli.messages import (
    PARADIGMS,
    Alarm,
    Dropped,
    Flash,
    Flashed,
    Posterior,
    Say,
    Show,
    StopTrial,
    Tick,
    TrialEnded,
    TrialStarted,
)
from speller.stimuli.sequencer import Sequencer
from speller.stimuli.sounds import SilentPlayer
from tests.speller.stimuli.driving import grid, only, run_trial, start


def ready(rate_hz=60.0):
    sequencer = Sequencer(rate_hz)
    sequencer.handle(Show(grid(36, 6)))
    return sequencer


@pytest.mark.parametrize(
    ("rate_hz", "soa_frames", "flash_frames"),
    [(30, 6, 3), (59.94, 11, 6), (80, 15, 8), (100, 19, 10), (144, 27, 14), (240, 45, 24)],
)
def test_milliseconds_become_the_nearest_whole_frames(rate_hz, soa_frames, flash_frames):
    sequencer, lit = ready(rate_hz), []
    sequencer.handle(start())
    reports = run_trial(sequencer, 1000.0, lambda *_: lit.append(bool(sequencer.lit)))
    onsets_s = [flash.time_s for flash in only(Flashed, reports)]
    assert np.diff(onsets_s) * rate_hz == pytest.approx([soa_frames] * 35)
    assert [len(list(run)) for on, run in itertools.groupby(lit) if on] == [flash_frames] * 36
    assert np.diff([tick.time_s for tick in only(Tick, reports)]).max() <= 0.05
    assert not only(Dropped, reports)


def test_a_flash_as_long_as_the_soa_leaves_a_dark_frame():
    sequencer, lit = ready(), []
    sequencer.handle(start(sequences=1, soa_ms=100, flash_ms=500))
    run_trial(sequencer, each_frame=lambda *_: lit.append(bool(sequencer.lit)))
    assert sum(on for on, _ in itertools.groupby(lit)) == 12


def test_a_late_flip_is_stamped_and_counted_and_the_flash_keeps_its_length():
    sequencer = ready(50)
    sequencer.handle(start(soa_ms=200))
    sequencer.frame(0.0)
    sequencer.plan(0.02)
    assert sequencer.shown(0.06)[:2] == [Dropped(0.06, 2), Flashed(0.06, sequencer.lit)]
    lit, reports = [], []
    for frame in range(4, 14):
        reports += sequencer.frame(frame / 50)
        lit.append(bool(sequencer.lit))
    assert lit == [True] * 4 + [False] * 5 + [True]
    assert [flash.time_s for flash in only(Flashed, reports)] == [0.26]


def test_a_recorded_flash_is_shown_and_not_reported():
    sequencer = ready()
    sequencer.handle(Flash((1, 2), 50))
    frames = [(sequencer.frame(frame / 60), sequencer.lit) for frame in range(5)]
    assert [lit for _, lit in frames] == [(1, 2)] * 3 + [()] * 2
    assert all(isinstance(report, Tick) for reports, _ in frames for report in reports)


@pytest.mark.parametrize("command", [Say("I am thirsty"), Alarm()])
def test_sound_holds_the_next_trial_back_until_it_is_over(command):
    sequencer = ready()
    sequencer.handle(command)
    speaking = [tick.speaking for f in range(600) for tick in only(Tick, sequencer.frame(f / 60))]
    assert [on for on, _ in itertools.groupby(speaking)] == [True, False]


def test_a_trial_needs_a_layout_and_a_paradigm():
    with pytest.raises(StimulusError, match="needs a layout"):
        Sequencer().handle(start())
    with pytest.raises(StimulusError, match="row-column"):
        ready().handle(start("spiral"))


COMMANDS = st.sampled_from(
    [
        *PARADIGMS,
        StopTrial(),
        Say("Hi"),
        Alarm(),
        Show(grid(36, 6), chosen=3),
        Show(grid(5, 2), cue=1),
        "posterior",
    ]
)


@given(st.lists(st.tuples(COMMANDS, st.sampled_from([0, 0, 1, 5, 40, 900])), max_size=10))
def test_reports_keep_their_order_whatever_the_core_sends(script):
    sequencer, frames, reports, started = ready(20), itertools.count(), [], 0
    for command, wait in [*script, (StopTrial(), 30)]:
        if command in PARADIGMS:
            command, started = start(command, trial=started), started + 1
        elif command == "posterior":
            command = Posterior(started - 1, (0.9,) + (0.1 / 35,) * 35, 1e9)
        sequencer.handle(command)
        for frame in itertools.islice(frames, wait):
            reports += sequencer.frame(frame / 20)
    edges = [(type(r), r.trial) for r in only(TrialStarted | TrialEnded, reports)]
    assert edges == [(kind, n) for n in range(started) for kind in (TrialStarted, TrialEnded)]
    tick_s, started_s = -1, None
    for report in reports:
        assert report.time_s > tick_s
        match report:
            case Tick():
                tick_s = report.time_s
            case TrialStarted():
                started_s = report.time_s
            case TrialEnded():
                started_s = None
            case Flashed():
                assert report.time_s > started_s


@pytest.mark.parametrize("asked", [True, False])
def test_the_leader_is_marked_only_on_request_and_only_during_its_trial(asked):
    sequencer, leaders = ready(), []
    sequencer.handle(start(mark_leader=asked))
    sequencer.frame(0)
    for trial, share in [(0, 0.4), (7, 0.8), (0, 0.8)]:
        sequencer.handle(Posterior(trial, ((1 - share) / 35,) * 35 + (share,), 0))
        leaders.append(sequencer.leader)
    run_trial(sequencer, 0.1)
    assert [*leaders, sequencer.leader] == [None, None, 35 if asked else None, None]


def test_the_countdown_shrinks_steadily_and_is_gone_in_the_trial():
    sequencer = Sequencer()
    sequencer.handle(Show(grid(4, 2), next_trial_s=10.0))
    assert [sequencer.picture(s).countdown for s in (0, 7, 9, 11)] == [1, 0.75, 0.25, 0]
    sequencer.handle(start())
    sequencer.frame(9.0)
    assert sequencer.picture(9.0).countdown == 0


def test_the_alarm_lasts_until_it_is_ended_and_holds_up_neither_speech_nor_trials():
    player, layout = SilentPlayer(), grid(4, 2)
    sequencer = Sequencer(player=player)
    sequencer.handle(Show(layout, alarm=True))
    sounding = []
    for time_s in np.arange(0, 602, 0.5):
        assert not any(tick.speaking for tick in only(Tick, sequencer.frame(time_s)))
        sounding.append(player.busy)
    assert np.mean(sounding[-100:]) > 0.4 and sequencer.picture(602).alarm
    sequencer.handle(Say("water"))
    assert only(Tick, [r for s in range(602, 610) for r in sequencer.frame(s)])[-1].said == "water"
    assert player.busy
    sequencer.handle(Show(layout))
    for time_s in range(610, 640):
        sequencer.frame(time_s)
        assert not player.busy and not sequencer.picture(time_s).alarm
