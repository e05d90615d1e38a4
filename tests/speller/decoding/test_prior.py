"""Prior files: what is stored comes back, and what is damaged is refused in words."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.data.recording import Recording
from speller.data.signal import Signal
from speller.decoding import prior as prior_module
from speller.decoding.prior import PersonStatistics, Prior
from speller.decoding.shipped import shipped_prior
from speller.engine.engine import Engine
from speller.engine.setup import EngineSetup
from speller.errors import SpellerError

LANDMARKS = np.array([5, 2**63 + 1], np.uint64)
PERSON = PersonStatistics("ab", ("Cz", "Pz"), {"mean": np.arange(4.0)}, LANDMARKS)
SMALL = Prior("kind", (PERSON,), "a lab")


def test_a_prior_comes_back_whole(tmp_path):
    SMALL.save(tmp_path / "lab.npz")
    loaded = Prior.load(tmp_path / "lab.npz")
    (person,) = loaded.people
    assert (loaded.kind, loaded.credit, person.channels) == ("kind", "a lab", ("Cz", "Pz"))
    assert person.arrays["mean"].tolist() == [0, 1, 2, 3]
    assert person.landmarks.tolist() == [5, 2**63 + 1]


def test_a_newer_format_asks_for_an_upgrade(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(prior_module, "FORMAT_VERSION", prior_module.FORMAT_VERSION + 1)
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


def noise(seed, rate_hz=256.0, flat_s=0.0, hum=0.0):
    times_s = np.arange(round(120 * rate_hz)) / rate_hz
    samples = np.random.default_rng(seed).normal(size=(len(times_s), 3)).cumsum(axis=0)
    samples += hum * np.sin(2 * np.pi * 50 * times_s)[:, None]
    samples[times_s < flat_s] = 0
    samples = np.column_stack([samples, np.arange(len(times_s)) % 100])  # a counter
    return Recording(Path("a.xdf"), Signal(("",) * 4, rate_hz), times_s, samples, ())


COPIES = {
    "cropped": lambda samples: samples[7001:12_000],
    "rescaled": lambda samples: samples * 1e-6 + 3,
    "other channels": lambda samples: samples[:, [2, 1]],
    "padded": lambda samples: np.pad(samples, ((999, 0), (0, 0))),
}


@pytest.mark.parametrize("change", COPIES.values(), ids=COPIES)
def test_a_person_is_left_out_for_any_copy_of_their_recording(change):
    original, other = noise(0), noise(1)
    copy = replace(original, samples=change(original.samples))
    for fitted, scored in ((original, copy), (copy, original)):
        prior = Prior("kind", (PERSON.made_from(fitted), PERSON.made_from(other)))
        assert prior.without([scored]).people == prior.people[1:]


@pytest.mark.parametrize("alike", [{"flat_s": 30}, {"hum": 1e4}, {"hum": 1e4, "rate_hz": 1000.0}])
def test_two_people_are_told_apart_whatever_their_recordings_share(alike):
    first, second = noise(0, **alike), noise(1, **alike)
    person = PERSON.made_from(first)
    assert person.comes_from(first) and not person.comes_from(second)


def test_a_prior_of_version_1_knows_its_people_by_their_first_samples_unless_flat():
    for recording, known in ((noise(0), True), (noise(0, flat_s=30), False)):
        person = PersonStatistics(recording.fingerprint, (), {})
        assert person.comes_from(recording) == known
        assert not person.comes_from(noise(1))
