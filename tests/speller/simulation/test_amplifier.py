import time
import uuid
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
import pyxdf

from speller.data.signal import Signal
from speller.engine.engine import Engine
from speller.engine.setup import EngineSetup
from speller.formats.recorder import Recorder
from speller.hardware import lsl
from speller.hardware.acquisition import Acquisition
from speller.hardware.amplifiers import AMPLIFIERS, select_eeg
from speller.simulation.amplifier import SimulatedAmplifier
from speller.simulation.devices import DEVICES, GENERIC, GMOBILAB, REFA8
from speller.simulation.participant import SyntheticParticipant
from speller.simulation.recordings import save_recording, simulate_recording
from tests.speller.hardware.outlets import until

pytestmark = pytest.mark.slow  # they use LSL


@contextmanager
def connected(model):
    start_s = lsl.local_clock()
    person = SyntheticParticipant(np.random.default_rng(0), start_s, signal=model.signal)
    with SimulatedAmplifier(person, model, name=uuid.uuid4().hex) as amplifier:
        yield amplifier, listen(amplifier), start_s


def listen(amplifier):
    return lsl.Inlet(lsl.find_eeg(amplifier.name, 30), 30).open(30)


def pull(inlet, enough):
    stamps, samples = np.empty(0), np.empty((0, inlet.info.channel_count))
    while not (len(stamps) > 1 and enough(stamps, samples)):
        new_stamps, new = inlet.pull(0.1)
        stamps, samples = np.append(stamps, new_stamps), np.concatenate([samples, new])
    return stamps, samples


def test_each_simulated_device_has_a_profile():
    assert DEVICES.keys() <= AMPLIFIERS.keys()


def test_the_outlet_carries_the_participants_eeg():
    with connected(GENERIC) as (_, inlet, start_s):
        stamps, samples = pull(inlet, lambda stamps, _: len(stamps) > 64)
    assert inlet.info.labels == GENERIC.signal.channels
    times_s, eeg = SyntheticParticipant(np.random.default_rng(0), start_s).generate(stamps[-1] + 1)
    np.testing.assert_allclose(samples, eeg[np.searchsorted(times_s, stamps - 1e-6)], atol=1e-3)


def test_the_gmobilab_sends_unnamed_millivolts_on_its_own_clock():
    with connected(GMOBILAB) as (amplifier, inlet, start_s):
        stamps, samples = pull(inlet, lambda stamps, _: len(stamps) > 128)
        assert stamps[-1] < lsl.local_clock() - start_s + 1
        amplifier.overflow([2])
        pull(inlet, lambda _, samples: samples[-1, 2] == 0.5)
    assert (inlet.info.type, inlet.info.labels) == ("signal", ("",) * 8)
    eeg = select_eeg(inlet.info, "gmobilab")
    assert eeg.names == GMOBILAB.signal.channels
    assert 2 < np.median(samples.std(axis=0)) * eeg.microvolts < 40


def test_the_refa_sends_offsets_an_average_reference_and_extra_channels():
    with connected(REFA8) as (amplifier, inlet, _):
        stamps, samples = pull(inlet, lambda stamps, _: len(stamps) > 256)
        amplifier.overflow([2])
        overflowed = pull(inlet, lambda _, samples: samples[-1, 2] == 0)[1]
    eeg = select_eeg(inlet.info, "refa8")
    assert eeg.names == REFA8.signal.channels
    assert np.abs(eeg.convert(samples)).max() > 20_000
    assert np.abs(eeg.convert(samples).mean(axis=1)).max() < 0.1
    assert set(np.diff(samples[:, -1])) == {1, -63}
    assert len(set(stamps)) < len(stamps) / 8
    assert np.isnan(eeg.convert(overflowed)[-1]).nonzero()[0].tolist() == [2]


def test_it_stalls_jumps_and_comes_back_as_a_new_source():
    with connected(GENERIC) as (amplifier, inlet, _):
        pull(inlet, lambda *_: True)
        amplifier.stall()
        stalled_s = lsl.local_clock()
        time.sleep(0.3)
        amplifier.resume()
        stamps, _ = pull(inlet, lambda stamps, _: stamps[-1] > stalled_s)
        assert stamps[stamps > stalled_s][0] > stalled_s + 0.29
        amplifier.jump_clock(200_000)
        pull(inlet, lambda stamps, _: stamps[-1] > stalled_s + 200_000)
        amplifier.restart()
        again = listen(amplifier)
        pull(again, lambda *_: True)
    assert again.info.source_id != inlet.info.source_id


def test_it_can_misstate_its_rate_and_send_stamps_out_of_order():
    with connected(replace(GENERIC, rate_error=0.024, stamp_jitter_s=0.01)) as (_, inlet, _):
        stamps, _ = pull(inlet, lambda stamps, _: len(stamps) > 64)
    assert inlet.info.rate_hz == pytest.approx(250)
    assert (np.diff(stamps) < 0).any()


def test_a_saved_recording_opens_in_pyxdf(tmp_path):
    recording = simulate_recording(np.random.default_rng(0), "HI", sequences=2)
    path = save_recording(recording, tmp_path / "hi.xdf")
    eeg, markers = pyxdf.load_xdf(path, dejitter_timestamps=False, synchronize_clocks=False)[0]
    np.testing.assert_array_equal(eeg["time_series"], recording.samples.astype(np.float32))
    np.testing.assert_allclose(eeg["time_stamps"], recording.times_s, rtol=0, atol=1e-9)
    assert [row[0] for row in markers["time_series"]] == [e.to_json() for e in recording.events]


@pytest.mark.parametrize(
    ("profile", "fault"),
    [("auto", "jump"), ("gmobilab", "foreign clock"), ("refa8", "chunk stamps")],
)
def test_each_device_is_repaired_recorded_raw_and_watched_live(tmp_path, profile, fault):
    model, start_s = DEVICES[profile], lsl.local_clock()
    person = SyntheticParticipant(np.random.default_rng(0), start_s, signal=model.signal)
    with (
        SimulatedAmplifier(person, model, name=uuid.uuid4().hex) as amplifier,
        Acquisition(amplifier.name, timeout_s=30) as acquisition,
        Recorder(tmp_path / "a.xdf", acquisition.info) as recorder,
    ):
        eeg = select_eeg(acquisition.info, profile)
        engine = Engine(Signal(eeg.names, acquisition.info.rate_hz), EngineSetup())
        chunks = []

        def unusable():
            for chunk in acquisition.drain():
                chunks.append(chunk)
                engine.push_eeg(chunk.times_s, eeg.convert(chunk.samples))
            return np.flatnonzero(~engine.usable).tolist()

        acquisition.start(recorder.eeg)
        until(lambda: not unusable() and len(chunks) > 5)
        amplifier.jump_clock(200_000)
        amplifier.overflow([2])
        until(lambda: unusable() == [2] and chunks[-1].raw_times_s[-1] > 200_000)
        acquisition.close()
        unusable()
    assert eeg.names == model.signal.channels
    assert fault in {repair.fault for repair in acquisition.take_repairs()}
    signal, _, stamps = pyxdf.load_xdf(recorder.path, dejitter_timestamps=False)[0]
    times_s = signal["time_stamps"]
    assert start_s - 1 < times_s[0] < times_s[-1] < lsl.local_clock() + 1
    assert (np.diff(times_s) > 0).all()
    np.testing.assert_array_equal(
        signal["time_series"], np.concatenate([c.samples for c in chunks])
    )
    raw_s = times_s.copy()
    raw_s[np.isin(times_s, stamps["time_stamps"])] = stamps["time_series"][:, 0]
    np.testing.assert_array_equal(raw_s, np.concatenate([chunk.raw_times_s for chunk in chunks]))
