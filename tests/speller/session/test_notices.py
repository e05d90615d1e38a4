"""What both screens say when nothing is typed, and when it is not safe to flash."""

import logging
from types import SimpleNamespace

import pytest

from speller.language import LANGUAGES
from speller.processes import control
from speller.processes.children import Lost
from speller.session import alerts
from speller.session.console import Console
from speller.session.notices import TrialNotice, notices
from speller.stimuli import flash_safety
from speller.stimuli.messages import Pressed, SoundStatus, Visibility
from tests.speller.session.rig import Rig


def after(notice, reason, attention, *, asleep=False):
    key = 0 if reason == "sure" else None
    notice.selected(SimpleNamespace(key=key, reason=reason, effects=()), attention, asleep=asleep)
    return notice.name


@pytest.mark.parametrize("name", [*control.NOTHING_TYPED, "sound", "escape", "flashing_light"])
def test_each_notice_has_its_own_words_in_each_language(name):
    assert len({notices([name], language) for language in LANGUAGES} - {""}) == len(LANGUAGES)


def test_the_voice_tells_of_rest_once_and_the_screen_of_every_trial():
    trials = [("unsure", "unsure"), *[("idle", "resting"), ("unsure", "unsure")] * 3]
    seen, heard = TrialNotice(spoken=False), TrialNotice(spoken=True)
    assert [after(seen, *trial) for trial in trials] == [reason for reason, _ in trials]
    assert [after(heard, *trial) for trial in trials] == ["unsure", *["idle"] * 6]
    assert [after(heard, reason, "attending") for reason in ("sure", "unsure")] == ["", "unsure"]
    assert after(seen, "idle", "resting", asleep=True) == ""


@pytest.mark.slow
def test_trials_that_type_nothing_are_explained_and_so_is_a_missing_response(tmp_path, capsys):
    rig, console = Rig(tmp_path, max_sequences=6), Console()
    rig.act(control.Start())
    for _ in range(8):
        rig.select()
        reason = rig.engine.selections[-1].reason
        assert rig.shown.notice == notices([reason], "en") != ""
        assert (rig.status.history[-1].reason, rig.status.attention) == (
            reason,
            rig.engine.attention,
        )
        console.send(rig.status)
        assert capsys.readouterr().err.strip() == control.NOTHING_TYPED[reason]
    assert rig.status.alerts == (alerts.NO_RESPONSE,) and rig.status.no_response
    rig.participant.attend(0, rig.clock())
    rig.until(lambda: len(rig.shown.text) >= 2)
    rig.wait(0.2)
    assert (rig.shown.notice, rig.status.alerts, rig.status.attention) == ("", (), "attending")
    rig.finish()


@pytest.mark.parametrize("forced", [False, True])
def test_only_a_forced_decision_guesses(tmp_path, forced):
    rig = Rig(tmp_path, forced=forced, max_sequences=1, layout="classic", threshold=1)
    rig.act(control.Start())
    rig.select()
    rig.finish()
    assert (rig.engine.selections[0].key is not None) == forced


@pytest.mark.parametrize("reporter", ["display", "operator", "operator that dies"])
def test_no_trial_runs_or_counts_while_the_keys_are_hidden(tmp_path, reporter):
    rig = Rig(tmp_path, copy="C")
    rig.act(control.Start())
    rig.until_flashing()
    link = rig.display if reporter == "display" else rig.operator
    hide, show = {
        "display": (Visibility(rig.clock(), False), Visibility(rig.clock(), True)),
        "operator": (control.CoversKeys(True), control.CoversKeys(False)),
        "operator that dies": (control.CoversKeys(True), Lost()),
    }[reporter]
    link.waiting.append(hide)
    rig.wait(0.1)
    flashes = len(rig.onsets_s)
    rig.wait(15)
    assert (len(rig.onsets_s), rig.engine.selections) == (flashes, [])
    assert rig.status.alerts == (alerts.HIDDEN,) and rig.shown.next_trial_s is None
    link.waiting.append(show)
    kinds = {event.kind for event in rig.copy_the_rest()}
    assert {"keys_hidden", "trial_abort", "keys_visible"} <= kinds and rig.shown.text == "C"


@pytest.mark.slow
def test_a_hidden_window_does_not_stop_spelling_by_ear(tmp_path):
    rig = Rig(tmp_path, paradigm="auditory", layout="")
    rig.wait(0.1)
    rig.display.waiting.append(Visibility(rig.clock(), False))
    rig.act(control.Start())
    rig.until_flashing()
    assert rig.status.alerts == ()
    rig.finish()


def test_missing_sound_is_told_on_both_screens_before_the_start(tmp_path):
    rig = Rig(tmp_path)
    rig.wait(0.1)
    rig.display.waiting.append(SoundStatus("Plug in a loudspeaker."))
    rig.wait(0.2)
    assert "No sound" in rig.shown.notice and "Plug in a loudspeaker." in rig.status.alerts[0]
    rig.display.waiting.append(SoundStatus(""))
    rig.wait(0.2)
    assert (rig.shown.notice, rig.status.alerts) == ("Getting ready", ())
    rig.finish()


@pytest.mark.slow
def test_a_call_for_help_lasts_through_other_keys_and_a_pause_until_it_is_answered(tmp_path):
    rig = Rig(tmp_path, layout="en")
    rig.act(control.Start())
    rig.select("Help")
    rig.select("A")
    rig.act(control.Pause())
    assert rig.shown.alarm and "Help" in rig.shown.notice and rig.status.help_called
    rig.display.waiting.append(Pressed(rig.clock(), "ctrl+k"))
    rig.wait(0.2)
    assert not rig.shown.alarm and not rig.status.help_called
    rig.finish()


def test_the_warning_about_flashing_light_comes_well_before_any_flash(tmp_path):
    rig = Rig(tmp_path, pause_ms=0)
    rig.loop.start(warn=True)
    rig.wait(5)
    assert (
        rig.onsets_s == [] and "seizures" in rig.shown.notice and "epilepsy" in rig.status.alerts[0]
    )
    rig.until_flashing()
    assert rig.shown.notice == ""
    rig.finish()


def test_settings_over_the_flash_threshold_are_warned_of_until_they_are_slowed(
    tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(flash_safety, "MAX_AREA", 0.01)  # no built-in board is over the real one
    with caplog.at_level(logging.WARNING):
        rig = Rig(tmp_path, layout="yes-no", faces="smileys", soa_ms=100)
        rig.wait(0.2)
    assert "WCAG" in caplog.text and "WCAG" in rig.status.alerts[0] and rig.shown.faces == "smileys"
    rig.act(control.SetSoa(400))
    assert rig.status.alerts == ()
    rig.finish()


def test_a_wrong_sampling_rate_is_shown_to_the_operator(tmp_path):
    rig = Rig(tmp_path)
    repairs = [SimpleNamespace(time_s=rig.clock(), message="It sends 200 Hz.", to_fields=dict)]
    rig.amplifier.take_repairs = lambda: [repairs.pop()] if repairs else []
    rig.wait(1)
    assert (rig.status.alerts, rig.shown.notice) == (("It sends 200 Hz.",), "Getting ready")
    rig.finish()
