import pytest

from speller.operator.guide import verdict
from speller.operator.placing import PANEL_PX
from speller.operator.screen_order import match_screens
from speller.processes import control
from speller.processes.control import Practice
from speller.profiles.profile import Profile
from tests.speller.operator.updates import opened, status, traces


@pytest.mark.parametrize(
    ("counts", "grade"),
    [((4, 0, 2), "good"), ((4, 1, 0), "fair"), ((2, 2, 0), "poor"), ((1, 0, 6), "poor")],
)
def test_the_verdict_follows_the_letters(counts, grade):
    assert verdict(Practice("WORD", *counts)) == grade


def test_screens_are_matched_by_where_they_are_even_when_scaled():
    assert match_screens([(1920, 0), (0, 0), (0, -1080)], [(0, 0), (0, -720), (1280, 0)]) == [
        2,
        0,
        1,
    ]
    assert match_screens([], [(0, 0), (800, 0)]) == [0, 1]


@pytest.mark.slow
def test_a_first_session_goes_step_by_step_and_warns_before_the_participant_sees_anything(core):
    core.tell(opened(amplifier="Unicorn 17"), status("check"))
    core.press("Ctrl+Return")
    assert "Step 2 of 5" in core.words() and "Unicorn 17" in core.words() and core.sent_nothing()
    core.tell(traces(3))
    core.press("Ctrl+Return")
    assert "epilepsy" in core.words() and core.sent_nothing()
    core.press("Ctrl+Return")
    assert core.heard() == control.Instruct()
    for stage, practice, words, action in [
        ("instructions", None, "Step 3 of 5", control.Practise()),
        ("verdict", Practice("WORD", 0, 1, 7), "not their fault", control.Practise()),
        ("verdict", Practice("WORD", 4), "it works", control.SpellFreely()),
    ]:
        core.tell(status("paused", stage=stage, practice=practice))
        assert words in core.words() and not Profile("Ada").introduced
        core.press("Ctrl+Return")
        assert core.heard() == action
    core.tell(status())
    assert Profile("Ada").introduced and "Step" not in core.words()
    assert core.window.width() == PANEL_PX  # the keyboard has the rest of the only screen


@pytest.mark.slow
def test_on_later_days_one_click_starts_once_the_signal_is_good_and_the_amplifier_theirs(core):
    Profile("Ada").introduced = Profile("Ada").warned = True
    core.tell(control.NoSession())
    core.press("Ctrl+R")
    assert core.heard().participant == "Ada"
    flat = traces(3)
    flat.samples[:, 1] = 0
    core.tell(opened(), status("check", screen_open=True), flat)
    assert core.sent_nothing()
    mended = {"screen_open": True, "enabled": (True, False, *[True] * 6)}
    core.tell(status("check", **mended, alerts=("Serial differs.",), alert_names=("remark",)))
    assert core.sent_nothing() and "Serial differs." not in core.words()
    core.window.banner.more[1].click()
    assert "Serial differs." in core.words()
    core.tell(status("check", **mended))
    assert core.heard() == control.Start() and core.sent_nothing()


@pytest.mark.slow
def test_the_carer_can_wake_it(core):
    core.tell(opened(), status())
    core.press("Ctrl+W")
    assert core.sent_nothing()
    core.tell(status(asleep=True))
    core.press("Ctrl+W")
    assert core.heard() == control.Wake()


@pytest.mark.slow
def test_a_replay_leaves_the_window_where_the_user_put_it(core):
    core.tell(opened(source="recording"))
    core.window.go("Check")
    core.window.showMinimized()
    for update in (status(screen_open=True), status(help_called=True), status("outage")):
        core.tell(update)
        assert core.window.isMinimized() and core.window.step == "Check"
    core.tell(control.Ended("", None))
    assert core.window.isMinimized()


@pytest.mark.slow
def test_a_fast_replay_warns_before_it_slows_to_flashing(core):
    core.tell(opened(source="recording"), status(speed=2))
    core.press("Ctrl+Left")
    assert "epilepsy" in core.words() and core.sent_nothing()
    core.press("Ctrl+Return")
    assert core.heard() == control.SetSpeed(1)
