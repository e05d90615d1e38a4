"""The operator's Undo takes back the last selection, and never the good one before it."""

import numpy as np
import pytest

from speller.language.composer import Composer, LanguageSetup
from speller.stimuli.layout import BOARDS


@pytest.mark.parametrize("action", ["say", "repeat", *BOARDS])
def test_undoing_a_key_that_typed_nothing_keeps_the_text(action):
    composer = Composer(LanguageSetup())
    composer.set_keys(["A", "No"], ["type", action])
    for trial, key in enumerate([0, 0, 1]):
        composer.select(trial, key, 20 * np.eye(2)[key])
    composer.undo()
    assert composer.text == "AA"
    composer.undo()
    assert composer.text == "A"
