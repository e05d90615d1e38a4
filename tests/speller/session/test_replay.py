import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from speller.data.events import parse_event
from speller.engine.offline import run_engine, setup_for
from speller.formats.importers import load_recording
from speller.hardware import lsl
from speller.processes import control
from speller.session.replay import publish, run_replay
from speller.stimuli.messages import Flash, Pressed, Ready, Show
from tests.speller.session.rig import Rig, Script, decisions
from tests.speller.session.waiting import until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """Our own, with an outage, late events and the operator's actions."""
    rig = Rig(tmp_path_factory.mktemp("session"), copy="CAB")
    rig.act(control.Start(), control.Note("a secret"), control.SetChannel(1, False))
    rig.display.lag = lambda: rig.clock() % 2 < 0.9
    rig.select()
    rig.act(control.Undo(), control.SetThreshold(0.9), control.SetSoa(250), control.Pause())
    rig.act(control.SetPause(1200))
    rig.wait(2)
    rig.act(control.Start())
    rig.until_flashing()
    rig.amplifier.fault = "lost"
    rig.wait(150)
    rig.amplifier.fault = None
    rig.copy_the_rest()
    return load_recording(rig.recorder.path), decisions(rig.engine)


def ready_display():
    display = Script()
    display.waiting.append(Ready(60.0, True))
    return display


def replay(recording, display=None, operator=None, speed=math.inf):
    display = display or ready_display()
    return run_replay(recording, setup_for([recording]), display, operator, speed=speed)


def test_two_replays_at_once_each_repeat_their_own_session(session):
    recording, live = session
    half = len(recording.times_s) // 2
    start_s = recording.times_s[0]  # to LSL a stamp of 0 would mean "now"
    foreign = replace(
        recording,
        times_s=recording.times_s[:half] - start_s,
        samples=recording.samples[:half].astype(float) / 3,
        events=tuple(
            replace(e, time_s=e.time_s - start_s, fields={**e.fields, "due": e.due_s - start_s})
            for e in recording.events
            if e.kind != "session"
        ),
    )
    displays = [ready_display(), ready_display()]
    with ThreadPoolExecutor() as pool:
        own, other = pool.map(replay, [recording, foreign], displays)
    assert decisions(own.engine) == live
    assert decisions(other.engine) == decisions(run_engine([foreign], setup_for([foreign])))
    assert displays[0].last(Show).text == live[0] != ""
    assert not any(isinstance(message, Flash) for message in displays[0].sent)


def test_the_operator_steps_pauses_and_changes_speed(session):
    recording, live = session
    display, operator = ready_display(), Script()

    def paused_at(trials):
        statuses = [m for m in operator.sent if isinstance(m, control.Status)]
        return statuses and (statuses[-1].phase, statuses[-1].trials) == ("paused", trials)

    with ThreadPoolExecutor() as pool:
        future = pool.submit(replay, recording, display, operator, 1.0)
        try:
            until(lambda: any(isinstance(message, Flash) for message in display.sent))
            operator.waiting.append(control.Pause())
            until(lambda: paused_at(0))
            for trials in (1, 2):
                operator.waiting.extend([control.SetSpeed(30), control.StepTrial()])
                until(lambda trials=trials: paused_at(trials))
            operator.waiting.append(control.Start())
            until(future.done)
        finally:
            display.waiting.append(Pressed(0.0, "escape"))
    assert decisions(future.result().engine) == live
    statuses = [m for m in operator.sent if isinstance(m, control.Status)]
    last = statuses[-1]
    assert (last.threshold, last.soa_ms, last.enabled[1]) == (0.9, 250, False)
    assert (statuses[0].pause_ms, last.pause_ms) == (1000, 1200)
    assert any(status.alerts == ("Note: a secret",) for status in statuses)
    assert not any("secret" in m.notice for m in display.sent if isinstance(m, Show))
    assert operator.sent[0].trial_count == sum(e.kind == "trial" for e in recording.events)


def test_a_session_by_ear_is_replayed(tmp_path):
    rig = Rig(tmp_path, copy="H", paradigm="auditory", layout="auditory-en")
    rig.act(control.Start())
    rig.select()
    rig.finish()
    assert decisions(replay(load_recording(rig.recorder.path)).engine) == decisions(rig.engine)


def test_a_replay_says_why_nothing_was_typed(tmp_path, caplog):
    rig = Rig(tmp_path, max_sequences=3)
    rig.act(control.Start())
    rig.select()
    rig.finish()
    display = ready_display()
    with caplog.at_level("INFO"):
        replay(load_recording(rig.recorder.path), display)
    assert display.last(Show).notice == rig.shown.notice != ""
    assert control.NOTHING_TYPED[rig.engine.selections[0].reason] in caplog.text


def test_publishing_restamps_skips_gaps_and_keeps_private_things(session):
    recording, _ = session
    with ThreadPoolExecutor() as pool:
        before_s = lsl.local_clock()
        future = pool.submit(publish, recording, 50.0, lambda *progress: None)
        markers = lsl.open_markers("speller-events", 60)
        eeg = lsl.Inlet(lsl.find_eeg("speller-replay", 60)).open()
        chunks, texts = [], []

        def pull():
            chunks.append(eeg.pull())
            texts.extend(markers.pull_markers())
            return future.done()

        until(pull)
    future.result()
    times_s, samples = (np.concatenate(part) for part in zip(*chunks, strict=True))
    assert np.array_equal(samples, recording.samples)
    assert before_s < times_s[0] < lsl.local_clock() and np.diff(times_s).max() < 0.1
    events = [parse_event(*marker) for marker in texts]
    assert not {"session", "note", "watermark", "end"} & {event.kind for event in events}
    flashes = [event for event in events if event.kind == "flash"]
    originals = [event for event in recording.events if event.kind == "flash"]
    assert len(flashes) == len(originals)
    lag_s = originals[0].time_s - recording.times_s[0]
    assert flashes[0].time_s - times_s[0] == pytest.approx(lag_s)


def test_a_fast_replay_follows_the_boards_and_marks_no_key_of_the_last_one(tmp_path):
    rig = Rig(tmp_path, layout="spread", paradigm="adaptive", rate_hz=64.0)
    rig.act(control.Start())
    rig.choose("Yes/No", "ABC", "Sleep")
    rig.wait(1)
    rig.finish()
    display = ready_display()
    outcome = replay(load_recording(rig.recorder.path), display)
    shows = [message for message in display.sent if isinstance(message, Show)]
    assert decisions(outcome.engine) == decisions(rig.engine)
    assert shows[-1].layout.is_sleep_board and shows[-1].asleep
    assert all((show.chosen or 0) < len(show.layout.keys) for show in shows)


def test_nothing_plays_while_it_warns_of_flashing_light(session):
    display, played_s = ready_display(), []

    def progress(position_s, length_s):
        played_s.append(position_s)
        if len(played_s) == 30:
            display.waiting.append(Pressed(0.0, "escape"))

    run_replay(session[0], setup_for([session[0]]), display, None, warn=True, progress=progress)
    assert "seizures" in display.last(Show).notice and set(played_s) == {0.0}
