import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.processes import control
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings, check_settings
from speller.session import pace as constants
from speller.session.pace import Pace
from speller.stimuli.messages import Show, StartTrial
from tests.speller.session.rig import Rig

ADAPTIVE = {"pace": "adaptive", "pause_ms": 4000}
outcomes = st.lists(
    st.tuples(
        st.sampled_from(["sure", "limit", "accepted", "idle", "unsure", "no signal"]),
        st.sampled_from([None, "type", "complete", "backspace", "delete_word"]),
    )
)


def times(pace):
    return pace.pause_ms, pace.soa_ms


def test_sure_selections_bring_it_from_gentle_to_its_floor():
    pace = Pace(Settings())
    assert pace.pause_ms >= 2000 and pace.soa_ms >= 150
    for _ in range(10):
        pace.selected("sure", "type")
    assert times(pace) == (constants.SHORTEST_PAUSE_MS, constants.SHORTEST_SOA_MS)


@pytest.mark.parametrize(
    ("reason", "action", "change"),
    [
        ("sure", "type", -1),
        ("sure", "backspace", 1),
        ("sure", "delete_word", 1),
        ("unsure", None, 1),
        ("limit", "type", 1),
        ("idle", None, 0),
        ("no signal", None, 0),
    ],
)
def test_only_failures_lengthen_the_pause(reason, action, change):
    pace = Pace(Settings(), level=0.5)
    before_ms = pace.pause_ms
    pace.selected(reason, action)
    assert np.sign(pace.pause_ms - before_ms) == change


@given(outcomes, st.floats(100, 2000), st.floats(0, 60_000))
def test_it_stays_in_its_bounds_and_a_fixed_one_never_moves(outcomes, soa_ms, pause_ms):
    fixed = Pace(Settings(pace="fixed", soa_ms=soa_ms, pause_ms=pause_ms), level=1.0)
    adaptive = Pace(Settings(soa_ms=soa_ms, pause_ms=pause_ms))
    for number, outcome in enumerate(outcomes):
        for pace in (fixed, adaptive):
            pace.selected(*outcome)
            pace.offered([str(number)])
        assert (*times(fixed), fixed.reading_ms) == (pause_ms, soa_ms, 0)
        assert min(soa_ms, constants.SHORTEST_SOA_MS) <= adaptive.soa_ms <= soa_ms
        assert min(pause_ms, constants.SHORTEST_PAUSE_MS) <= adaptive.pause_ms <= pause_ms
    before = times(adaptive)
    adaptive.fix()
    assert times(adaptive) == before and check_settings(adaptive.settings) == adaptive.settings
    adaptive.adapt()
    assert adaptive.pause_ms >= before[0] - 0.1


def test_new_words_take_time_to_read():
    pace = Pace(Settings())
    pace.offered(["THE", "THANK YOU", ""])
    assert pace.reading_ms == 3 * constants.READING_MS
    pace.offered(["THE", "THEN"])
    assert pace.reading_ms == constants.READING_MS


def test_tones_keep_their_soa():
    assert Pace(Settings(paradigm="auditory", soa_ms=175), level=1.0).soa_ms == 175


@pytest.mark.slow
def test_a_session_runs_at_the_recorded_pace_and_the_next_goes_on_from_it(tmp_path):
    profile = Profile("ann")
    rig = Rig(tmp_path, profile, copy="QZXJ", layout="spread", language="en", **ADAPTIVE)
    rig.act(control.Start())
    events = rig.copy_the_rest()
    countdowns_s = {m.next_trial_s for m in rig.display.sent if isinstance(m, Show)} - {None}
    soas_ms = [m.soa_ms for m in rig.display.sent if isinstance(m, StartTrial)]
    selected_s, recorded_ms, paces = None, [], []
    for event in events:
        if event.kind == "pace":
            paces.append(event.fields)
        elif event.kind == "selection":
            selected_s = event.time_s
        elif event.kind == "trial":
            recorded_ms.append(paces[-1]["soa_ms"])
            assert min(abs(event.time_s - s) for s in countdowns_s) < 0.1
            if selected_s:
                pause_s = (paces[-1]["pause_ms"] + paces[-1]["reading_ms"]) / 1000
                assert event.time_s - selected_s == pytest.approx(pause_s, abs=0.1)
    assert soas_ms == recorded_ms and soas_ms[-1] < soas_ms[0]
    assert paces[-1]["pause_ms"] < paces[0]["pause_ms"] and any(p["reading_ms"] for p in paces)

    again = Rig(tmp_path, profile, **ADAPTIVE)
    again.wait(0.2)
    assert (again.status.pause_ms, profile.settings.pause_ms) == (paces[-1]["pause_ms"], 4000)
    again.finish()


@pytest.mark.slow
def test_undo_slows_it_and_the_operator_fixes_and_frees_it(tmp_path):
    profile = Profile("ann")
    rig = Rig(tmp_path, profile, copy="CAB", **ADAPTIVE)
    rig.act(control.Start())
    rig.select()
    before_ms = rig.status.pause_ms
    rig.act(control.Undo())
    assert rig.status.pause_ms > before_ms
    rig.act(control.SetPause(1500), control.SetSoa(250))
    rig.select()
    assert (rig.status.pause_ms, rig.status.soa_ms, rig.status.adaptive_pace) == (1500, 250, False)
    assert (profile.settings.pace, profile.settings.pause_ms) == ("fixed", 1500)
    rig.act(control.SetAdaptivePace(True))
    rig.select()
    assert rig.status.pause_ms < 1500 and profile.settings.pace == "adaptive"
    rig.finish()
