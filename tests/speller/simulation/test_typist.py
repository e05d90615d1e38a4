import numpy as np
import pytest

from speller.data.signal import Signal
from speller.profiles.settings import Settings
from speller.simulation.head import cap
from speller.simulation.participant import SyntheticParticipant, Traits
from speller.simulation.timeline import AttendedKey
from speller.simulation.typist import CHECK_S, FIND_S, UPTAKE, WORD_S, Typist
from speller.simulation.virtual import run_virtual
from speller.stimuli.layout import Layout
from speller.stimuli.messages import Show

BOARD = Layout(
    2, 3, ("…", "…", "⌫", "H", "I", "_"), ("complete",) * 2 + ("backspace",) + ("type",) * 3
)


class Eyes(AttendedKey):
    attend = AttendedKey.turn_to


def reactions(text, *offers):
    """For many people: the key that they want, and the seconds until they attend it."""
    keys, seconds = [], []
    for seed in range(400):
        typist, eyes = Typist(np.random.default_rng(seed), "HI HI"), Eyes()
        eyes.attend(4, 0.0)
        typist.see(Show(BOARD, offers + BOARD.keys[2:], text), eyes, 10.0)
        keys.append(typist.start_trial(eyes, 10.0))
        seconds.append(typist.late_s[0])
        ready_s = 10 + seconds[-1]
        assert (eyes.key_at(ready_s - 0.01), eyes.key_at(ready_s + 0.01)) == (None, keys[-1])
    return np.array(keys), np.mean(seconds)


def test_every_word_on_offer_takes_time_and_some_useful_ones_are_missed():
    keys, seconds = reactions("", "I I_I I", "HI")
    assert seconds == pytest.approx(CHECK_S + 5 * WORD_S + FIND_S, rel=0.05)
    assert set(keys) == {1, 3}
    assert np.mean(keys == 1) == pytest.approx(UPTAKE, abs=0.05)


def test_an_error_is_deleted_without_reading_what_is_offered():
    keys, seconds = reactions("I", "I I I I", "IH")
    assert set(keys) == {2}
    assert seconds == pytest.approx(CHECK_S + FIND_S, rel=0.05)


def test_they_keep_to_their_key_after_a_trial_that_typed_nothing_and_stop_at_the_goal():
    typist, eyes = Typist(np.random.default_rng(0), "HI"), Eyes()
    typist.see(Show(BOARD, ("", "", *BOARD.keys[2:])), eyes, 0.0)
    typist.start_trial(eyes, 5.0)
    typist.see(Show(BOARD, ("", "", *BOARD.keys[2:]), notice="Not sure"), eyes, 30.0)
    typist.start_trial(eyes, 30.1)
    assert (typist.intended, typist.late_s, typist.done) == ([3, 3], [0, 0], False)
    typist.see(Show(BOARD, text="HI"), eyes, 40.0)
    assert typist.done


@pytest.mark.slow
def test_flashes_are_wasted_on_someone_who_is_still_reading():
    def flashes(pause_ms):
        rng = np.random.default_rng(0)
        outcome = run_virtual(
            SyntheticParticipant(rng, signal=Signal(cap(8), 64.0), traits=Traits(amplitude=3.0)),
            Settings(layout="classic", language="none", pace="fixed", pause_ms=pause_ms),
            max_trials=8,
            typist=Typist(rng, "SPEAKING"),
        )
        return np.mean([selection.flashes for selection in outcome.selections])

    assert flashes(0.0) > flashes(2000.0) + 2
