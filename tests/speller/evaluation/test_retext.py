import numpy as np
import pytest

from speller.engine.offline import run_engine, setup_for
from speller.errors import SpellerError
from speller.evaluation.evaluate import score_recording
from speller.evaluation.retext import retext
from speller.simulation.recordings import simulate_recording
from speller.stimuli.layout import Layout


@pytest.fixture(scope="module")
def recording():
    return simulate_recording(np.random.default_rng(0), "Q7XZ3JK_9VW", sequences=8, pause_s=1.0)


def spelled(recording):
    return "".join(trial.keys[trial.target] for trial in recording.trials())


def test_the_same_flashes_hold_the_new_targets(recording):
    def hits(trials):
        return [[trial.target in f.fields["keys"] for f in trial.flashes] for trial in trials]

    moved = retext(recording, ["It's on"], np.random.default_rng(0))
    assert spelled(moved) == "ITS_ON_ITS_"
    assert hits(moved.trials()) == hits(recording.trials())
    assert spelled(recording) == "Q7XZ3JK_9VW"


def test_random_letters_follow_the_seed(recording):
    texts = [spelled(retext(recording, None, np.random.default_rng(seed))) for seed in (0, 0, 1)]
    assert texts[0] == texts[1] != texts[2]
    assert "".join(texts).isalpha()


def test_keys_that_are_not_letters_are_refused():
    rng = np.random.default_rng(0)
    digits = simulate_recording(rng, [0], layout=Layout(2, 2, tuple("1234")), sequences=1)
    with pytest.raises(SpellerError, match="cannot spell"):
        retext(digits, ["hello"], rng)


@pytest.mark.slow
def test_language_saves_flashes_without_seeing_the_text(recording):
    moved = retext(recording, ["this is the day"], np.random.default_rng(0))
    plain, english = (setup_for([moved], language=code) for code in ("none", "en"))
    figures = score_recording(moved, english).figures
    assert figures.flashes < 0.85 * score_recording(moved, plain).figures.flashes
    assert run_engine([moved], english).composer.text == "THIS IS THE"
