import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.operator.artefacts import LEARN_WINDOWS, ArtefactDetector
from speller.operator.eeg_buffer import EegBuffer
from speller.processes.control import Traces
from tests.speller.operator.updates import traces


@given(st.lists(st.integers(0, 5000), max_size=6), st.sampled_from([64, 250, 512]))
def test_what_is_shown_does_not_depend_on_chunks(sizes, rate_hz):
    samples = np.random.default_rng(0).normal(size=(sum(sizes), 2)).astype(np.float32)
    whole, chunked = EegBuffer(2, rate_hz, False), EegBuffer(2, rate_hz, False)
    whole.add(Traces(np.zeros(len(samples)), samples))
    for chunk in np.split(samples, np.cumsum(sizes, dtype=int)):
        chunked.add(Traces(np.zeros(len(chunk)), chunk))
    np.testing.assert_array_equal(whole.filtered(slice(None)), chunked.filtered(slice(None)))


def test_traces_keep_the_alpha_rhythm_and_lose_offset_and_hum():
    times_s = np.arange(8 * 2048) / 2048
    alpha, hum = (np.sin(2 * np.pi * hz * times_s) for hz in (10, 50))
    buffer = EegBuffer(1, 2048, True)
    buffer.add(Traces(times_s, (50_000 + 20 * alpha + 100 * hum)[:, None].astype(np.float32)))
    assert buffer.filtered(slice(None))[100:-100].std() == pytest.approx(20 / 2**0.5, rel=0.05)


@pytest.mark.parametrize(("count", "gain"), [(8, 1.0), (64, 1e-6)])
def test_the_potato_finds_a_movement_despite_an_average_reference(count, gain):
    samples = traces(41, count).samples
    samples[35 * 256 + 60 : 35 * 256 + 160] += np.outer(np.hanning(100), np.linspace(0, 400, count))
    samples = gain * (samples - samples.mean(axis=1, keepdims=True))
    buffer, detector, verdicts = EegBuffer(count, 256, False), ArtefactDetector(), []
    for second in np.split(samples[: 40 * 256], 40):
        buffer.add(Traces(np.zeros(256), second))
        verdicts.append(detector.judge(buffer.filtered(slice(None), 1), range(count)))
    assert verdicts[:LEARN_WINDOWS] == [None] * LEARN_WINDOWS
    assert verdicts[35] is True
    assert verdicts.count(False) > verdicts.count(True)  # this participant blinks a lot


def test_the_potato_cannot_tell_from_a_dead_amplifier():
    detector = ArtefactDetector()
    assert {detector.judge(np.zeros((128, 4)), [0, 1]) for _ in range(20)} == {None}
