"""Prior files: what is stored comes back, and what is damaged is refused in words."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.data.signal import Signal
from speller.decoding import prior as prior_module
from speller.decoding.prior import PersonStatistics, Prior
from speller.decoding.shipped import shipped_prior
from speller.engine.engine import Engine
from speller.engine.setup import EngineSetup
from speller.errors import SpellerError

SMALL = Prior("kind", (PersonStatistics("ab", ("Cz", "Pz"), {"mean": np.arange(4.0)}),), "a lab")


def test_a_prior_comes_back_whole(tmp_path):
    SMALL.save(tmp_path / "lab.npz")
    loaded = Prior.load(tmp_path / "lab.npz")
    (person,) = loaded.people
    assert (loaded.kind, loaded.credit, person.channels) == ("kind", "a lab", ("Cz", "Pz"))
    assert person.arrays["mean"].tolist() == [0, 1, 2, 3]
    assert not loaded.without({"ab"}).people


def test_a_newer_format_asks_for_an_upgrade(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(prior_module, "FORMAT_VERSION", 2)
        content = SMALL.to_bytes()
    with pytest.raises(SpellerError, match="newer speller"):
        Prior.from_bytes(content, "lab.npz")


@given(st.integers(0, len(SMALL.to_bytes()) - 1), st.binary(min_size=1, max_size=6), st.booleans())
def test_damage_is_refused_or_harmless(place, junk, cut):
    whole = SMALL.to_bytes()
    content = whole[:place] + junk + (b"" if cut else whole[place + len(junk) :])
    try:
        loaded = Prior.from_bytes(content, "lab.npz")
    except SpellerError as error:
        assert "lab.npz" in str(error)
    else:
        assert loaded.people[0].arrays["mean"].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("arrays", [{}, {"response": np.zeros(3), "correlation": np.eye(10)}])
def test_a_person_with_the_wrong_arrays_is_refused(arrays):
    shipped = shipped_prior("default")
    broken = replace(shipped, people=(replace(shipped.people[0], arrays=arrays),))
    with pytest.raises(SpellerError, match="prior build"):
        Engine(Signal(("Cz",), 256.0), EngineSetup(prior=broken))
