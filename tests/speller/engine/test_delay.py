"""A screen's delay moves the flashes later, in everything that reads a recording."""

from dataclasses import replace

import numpy as np
import pytest

from speller.data.events import Event
from speller.decoding.shipped import shipped_prior
from speller.engine.offline import run_engine, setup_for
from speller.engine.setup import EngineSetup
from speller.evaluation.evaluate import score_recording
from speller.methods.registry import find_method
from tests.speller.decoding.people import record

pytestmark = pytest.mark.slow
DELAY_S = 0.125
SETUP = EngineSetup(prior=shipped_prior("default"))


@pytest.fixture(scope="module")
def prompt():
    return record("TEA", sequences=6)


@pytest.fixture(scope="module")
def delayed(prompt):
    """The same light, on a screen whose flashes are stamped early, in a session that knew it."""
    events = [
        replace(event, time_s=event.time_s - DELAY_S) if event.kind == "flash" else event
        for event in prompt.events
    ]
    session = Event(events[0].time_s, "session", replace(SETUP, delay_s=DELAY_S).to_fields())
    return replace(prompt, events=(session, *events))


def test_decode_applies_it(prompt, delayed):
    made, wanted = run_engine([delayed], setup_for([delayed])), run_engine([prompt], SETUP)
    assert made.composer.text == "TEA"
    response = wanted.insight().response
    assert np.linalg.norm(made.insight().response - response) < 0.2 * np.linalg.norm(response)
    for trial, selection in zip(delayed.trials(), made.selections, strict=True):
        assert selection.flashes == sum(flash.time_s < selection.time for flash in trial.flashes)


def test_evaluate_applies_it(delayed):
    stated = [attempt.probability for attempt in score_recording(delayed, SETUP).attempts]
    assert stated == [s.probability for s in run_engine([delayed], setup_for([delayed])).selections]


@pytest.mark.parametrize("decoder", ["default", "ds-ta", "lda"])
def test_a_prior_is_built_with_it(prompt, delayed, decoder):
    made, wanted = map(find_method(decoder).summarise, (delayed, prompt))
    for name, array in wanted.arrays.items():
        assert np.linalg.norm(made.arrays[name] - array) <= 0.1 * np.linalg.norm(array)
