import errno
import os
from itertools import chain, repeat
from types import SimpleNamespace

import numpy as np
import pytest

from speller.processes import control
from speller.processes.children import Lost
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings
from speller.session import journal
from speller.session.plan import engine_setup
from speller.stimuli.messages import (
    Failed,
    Posterior,
    Pressed,
    Ready,
    Say,
    Show,
    StartTrial,
    StopTrial,
)
from tests.speller.session.rig import Rig


def kinds(events):
    return [event.kind for event in events]


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path, copy="CAB")
    rig.act(control.Start())
    return rig


def test_nothing_flashes_before_start_but_the_traces_come(tmp_path):
    rig = Rig(tmp_path, copy="CAB")
    rig.wait(5)
    assert (rig.onsets_s, rig.status.phase) == ([], "check")
    traces = [m for m in rig.operator.sent if isinstance(m, control.Traces)]
    assert sum(len(t.times_s) for t in traces) == pytest.approx(5 * 128, abs=20)
    assert rig.status.measured_rate_hz == pytest.approx(128)
    assert "trial" not in kinds(rig.finish())


def test_a_text_is_copied_and_flashing_stops_at_each_decision(rig):
    events = rig.copy_the_rest()
    assert (rig.shown.text, rig.loop.ending, rig.status.accuracy) == ("CAB", "copied", 1.0)
    assert [e.fields["target"] for e in events if e.kind == "trial"] == [2, 0, 1]
    assert [e.fields["text"] for e in events if e.kind == "selection"] == ["C", "CA", "CAB"]
    assert len(rig.onsets_s) <= sum(s.flashes + 1 for s in rig.engine.selections)
    assert not any("due" in event.fields for event in events)


def test_eeg_waits_for_slow_reports_and_later_ones_are_marked(rig):
    rig.display.lag = lambda: rig.clock() % 1 < 0.4
    rig.select()
    waited_s = rig.clock()
    rig.display.lag = lambda: rig.clock() % 2 < 0.9
    late = [event for event in rig.copy_the_rest() if "due" in event.fields]
    assert any(event.kind == "flash" and event.time_s > waited_s for event in late)
    assert not any(event.kind == "flash" and event.time_s < waited_s for event in late)


def test_pause_gives_up_the_trial_and_resume_goes_on(rig):
    rig.until_flashing()
    rig.act(control.Pause())
    flashes = len(rig.onsets_s)
    rig.wait(10)
    assert (len(rig.onsets_s), rig.engine.selections) == (flashes, [])
    assert (rig.status.phase, rig.shown.notice) == ("paused", "Paused")
    rig.act(control.Start())
    assert {"pause", "trial_abort", "resume"} <= set(kinds(rig.copy_the_rest()))
    assert rig.shown.text == "CAB"


@pytest.mark.parametrize("flashing", [False, True])
@pytest.mark.slow
def test_undo_shows_at_once(rig, flashing):
    rig.select()
    if flashing:
        rig.until_flashing()
    rig.act(control.Undo())
    assert rig.shown.text == ""
    rig.copy_the_rest()
    assert [s.label for s in rig.engine.selections] == list("CCAB")


@pytest.mark.slow
def test_changes_of_settings_take_effect_and_are_recorded(rig):
    rig.act(control.SetThreshold(0.6), control.SetSoa(300), control.SetChannel(3, False))
    rig.act(control.Note("tired"), control.SetChannel(99, False))
    events = rig.copy_the_rest()
    assert rig.engine.threshold == 0.6
    assert np.median(np.diff(rig.onsets_s)) == pytest.approx(0.3, abs=0.01)
    assert rig.status.enabled[3] is rig.status.usable[3] is False
    assert [e.fields for e in events if e.kind == "note"] == [{"text": "tired"}]


@pytest.mark.parametrize("fault", ["lost", "late"])
@pytest.mark.parametrize("before_s", [-0.3, 0.6])
@pytest.mark.slow
def test_an_outage_pauses_within_a_second_and_ends_by_itself(rig, fault, before_s):
    rig.select()
    rig.wait(0.8 + before_s)  # the stream stops just before a trial, or in one
    stalled_s, rig.amplifier.fault = rig.clock(), fault
    rig.wait(20)
    assert max(rig.onsets_s) < stalled_s + 1
    assert rig.status.phase == "outage" and "silent" in rig.status.alerts[0]
    assert "No signal" in rig.shown.notice and rig.shown.text == "C"
    rig.amplifier.fault = None
    assert {"outage", "outage_end"} <= set(kinds(rig.copy_the_rest()))
    assert [s.label for s in rig.engine.selections] == list("CAB")
    assert (rig.status.alerts, rig.shown.notice) == ((), "")


@pytest.mark.parametrize("fault", ["lost", "late"])
@pytest.mark.slow
def test_undo_works_during_an_outage(rig, fault):
    rig.select()
    rig.until_flashing()
    rig.amplifier.fault = fault
    rig.wait(3)
    rig.act(control.Undo())
    assert rig.shown.text == ""
    rig.amplifier.fault = None
    rig.copy_the_rest()
    assert rig.shown.text == "CAB"


@pytest.mark.slow
def test_a_cap_that_comes_off_types_nothing(rig):
    rig.until_flashing()
    rig.amplifier.fault = "flat"
    rig.wait(20)
    assert rig.engine.selections == [] and "electrodes" in rig.shown.notice
    rig.amplifier.fault = None
    rig.copy_the_rest()
    assert rig.shown.text == "CAB"


def test_a_new_display_is_shown_the_text(rig):
    rig.select()
    rig.until_flashing()
    rig.display.link.send(StopTrial())
    rig.display.waiting.append(Lost())
    rig.wait(3)
    rig.display.sent.clear()
    rig.display.waiting.append(Ready(60.0, True))
    rig.wait(0.1)
    assert rig.shown.text == "C"
    rig.copy_the_rest()
    assert rig.shown.text == "CAB"


def press(rig, name):
    rig.display.waiting.append(Pressed(rig.clock(), name))
    rig.wait(0.2)


def test_escape_stops_the_flashing_and_only_a_second_one_ends_the_session(rig):
    for answer in (control.KeepSession(), control.Start()):
        rig.act(control.Start())
        rig.until_flashing()
        press(rig, "escape")
        flashes = len(rig.onsets_s)
        rig.wait(5)
        assert (len(rig.onsets_s), rig.loop.ending, rig.status.asks_to_end) == (flashes, "", True)
        assert "Escape again" in rig.shown.notice
        rig.act(answer)
        assert not rig.status.asks_to_end and "Escape" not in rig.shown.notice
    rig.until_flashing()
    press(rig, "escape")
    press(rig, "escape")
    assert rig.finish()[-1].fields == {
        "text": "",
        "written": "",
        "revised_keys": [],
        "reason": "escape",
    }


def test_the_participants_window_pauses_and_resumes_but_does_not_start(tmp_path):
    rig, phases = Rig(tmp_path), []
    for name, actions in (("ctrl+r", ()), ("ctrl+p", (control.Start(),)), ("ctrl+r", ())):
        rig.act(*actions)
        rig.display.waiting.append(Pressed(rig.clock(), name))
        rig.wait(0.2)
        phases.append(rig.status.phase)
    assert phases == ["check", "paused", "running"]
    rig.finish()


def test_the_switch_accepts_the_leading_key(tmp_path):
    rig = Rig(tmp_path, copy="CAB", switch="mouse:left", threshold=1, max_sequences=50)
    rig.act(control.Start())
    rig.until_flashing(30)
    assert np.argmax(rig.display.last(Posterior).probabilities) == 2
    rig.display.waiting.append(Pressed(rig.clock(), "space"))
    rig.wait(0.2)
    assert not any(s.reason == "accepted" for s in rig.engine.selections)
    rig.until_flashing(3)
    rig.display.waiting.append(Pressed(rig.clock(), "mouse-left"))
    rig.wait(0.2)
    assert rig.engine.selections[-1].reason == "accepted"
    rig.finish()


def test_a_bouncing_switch_undoes_one_selection(tmp_path):
    rig = Rig(tmp_path, copy="CAB", switch="key:space", switch_action="undo")
    rig.act(control.Start())
    rig.select()
    rig.select()
    rig.display.waiting += [Pressed(rig.clock() - s, "space") for s in (0.05, 0.0)]
    rig.wait(0.2)
    assert rig.shown.text == "C"
    rig.finish()


def test_a_trembling_marker_switch_undoes_one_selection(tmp_path):
    pedal = SimpleNamespace(pressed=lambda: False, connected=True)
    rig = Rig(tmp_path, pedal=pedal, copy="CAB", switch_action="undo")
    rig.act(control.Start())
    rig.select()
    rig.select()
    for _ in range(4):
        pedal.pressed = chain([True], repeat(False)).__next__
        rig.wait(0.2)
    assert rig.shown.text == "C"
    rig.finish()


def test_the_switch_pauses_and_resumes_but_does_not_start(tmp_path):
    rig = Rig(tmp_path, switch="key:space", switch_action="pause")
    phases = []
    for action in (control.PressSwitch(), control.Start(), *[control.PressSwitch()] * 2):
        rig.act(action)
        rig.wait(0.3)
        phases.append(rig.status.phase)
    assert phases == ["check", "running", "paused", "running"]
    rig.finish()


def test_a_lost_switch_is_announced_and_spelling_goes_on(tmp_path):
    pedal = SimpleNamespace(pressed=lambda: False, connected=False)
    rig = Rig(tmp_path, pedal=pedal, copy="CAB")
    rig.act(control.Start())
    rig.select()
    assert "switch" in rig.status.alerts[0] and "switch" in rig.shown.notice
    pedal.connected = True
    rig.wait(0.2)
    assert (rig.status.alerts, rig.shown.notice, rig.shown.text) == ((), "", "C")
    rig.finish()


def test_a_prior_too_large_for_a_marker_leaves_the_recording_readable(
    tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(journal, "MAX_MARKER_BYTES", 5000)
    rig = Rig(tmp_path)
    rig.wait(1)
    [session, *_] = rig.finish()
    assert len(session.to_json()) < 5000 and "--prior" in caplog.text


@pytest.mark.slow
def test_keys_speak_call_for_help_and_ask_to_be_confirmed(tmp_path):
    rig = Rig(tmp_path, layout="en", language="fr")
    rig.act(control.Start())
    rig.select("A")
    rig.select("Speak")
    assert rig.display.last(Say) == Say("A", "fr")
    rig.select("Help")
    assert rig.shown.alarm and rig.status.help_called and "aide" in rig.shown.notice
    rig.act(control.AcknowledgeHelp())
    assert not (rig.status.help_called or rig.shown.alarm or rig.shown.notice)
    rig.select("⌫ word")
    assert "confirmer" in rig.shown.notice and rig.shown.text.startswith("A")
    rig.finish()


@pytest.mark.slow
def test_adaptive_flashing_gets_the_prior_and_the_belief(tmp_path):
    rig = Rig(tmp_path, copy="QU", layout="classic", language="en", paradigm="adaptive")
    rig.act(control.Start())
    rig.copy_the_rest()
    u = rig.layout.keys.index("U")
    assert np.argmax(rig.display.last(StartTrial).probabilities) == u
    assert rig.display.last(Posterior).probabilities[u] > 0.5


def test_text_is_saved_before_it_is_shown_and_resume_goes_on_from_it(tmp_path):
    profile = Profile("ann")
    profile.create()
    rig = Rig(tmp_path, profile, copy="KJI A", language="en")
    send = rig.display.send

    def check(message):
        assert not isinstance(message, Show) or message.text == profile.text_to_resume("KJI A")
        send(message)

    rig.display.send = check
    rig.act(control.Start())
    rig.until(lambda: rig.shown.text == "KJI ")
    rig.recorder.close()  # and no `finish`, as in a crash

    again = Rig(tmp_path, profile, resume=True, copy="KJI A", language="en")
    assert again.setup.memory.to_bytes() == rig.engine.memory().to_bytes()
    again.act(control.Start())
    again.copy_the_rest()
    assert (profile.text_to_resume("KJI A"), len(again.engine.selections)) == ("KJI A", 1)

    next_day = engine_setup(Settings(), profile)
    assert next_day.memory.to_bytes() == again.engine.memory().to_bytes()
    assert next_day.language.text == ""


def test_settings_are_remembered_only_once_their_screen_has_opened(tmp_path):
    profile = Profile("ann")
    rig = Rig(tmp_path, profile, screen=9)
    rig.display.link.receive()  # its `Ready`
    rig.display.waiting.append(Failed("There is no screen 9."))
    rig.copy_the_rest()
    assert (rig.loop.error, profile.settings.screen) == ("There is no screen 9.", 0)
    rig = Rig(tmp_path, profile, screen=1)
    rig.wait(0.1)
    rig.finish()
    assert profile.settings.screen == 1


def test_the_operators_threshold_and_rate_are_remembered(tmp_path):
    profile = Profile("ann")
    rig = Rig(tmp_path, profile)
    rig.act(control.Start(), control.SetThreshold(0.95), control.SetSoa(100))
    kept = profile.settings
    assert (kept.threshold, kept.soa_ms, kept.flash_ms) == (0.95, 100, 60)
    rig.finish()


def test_a_full_disk_warns_on_every_screen_and_spelling_goes_on(tmp_path, monkeypatch):
    def full(*args):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    profile = Profile("ann")
    profile.create()
    rig = Rig(tmp_path, profile, copy="CAB")
    rig.act(control.Start())
    rig.select()
    with monkeypatch.context() as disk:
        disk.setattr(os, "write", full)
        disk.setattr(os, "fsync", full)
        rig.select()
        assert (rig.shown.text, profile.text_to_resume("CAB")) == ("CA", "C")
        assert "disk" in rig.shown.notice and "space" in rig.status.alerts[0]
        rig.act(control.Pause())
    rig.wait(6)
    assert (profile.text_to_resume("CAB"), rig.status.alerts) == ("CA", ())
    rig.finish()
