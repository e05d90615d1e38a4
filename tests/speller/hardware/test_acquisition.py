import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from speller.hardware import lsl
from speller.hardware.acquisition import Acquisition
from speller.hardware.amplifiers import select_eeg
from speller.hardware.stream import StreamInfo
from tests.speller.hardware.outlets import unique_name, until

pytestmark = pytest.mark.slow


@pytest.fixture
def info():
    return StreamInfo(unique_name(), "EEG", "first", 100.0, "int32", ("Cz", "Pz"))


def send(outlet, first=0, count=50, offset_s=0.0):
    assert outlet.wait_for_consumers(30)
    times_s = lsl.local_clock() + offset_s - np.arange(count)[::-1] / 100
    outlet.push(np.arange(first, first + count).repeat(2).reshape(-1, 2), times_s)
    return times_s


def receive(acquisition, count):
    chunks = []
    until(
        lambda: (
            chunks.extend(acquisition.drain(0.1)) or sum(len(c.samples) for c in chunks) >= count
        )
    )
    fields = ("times_s", "raw_times_s", "samples")
    return [np.concatenate([getattr(chunk, name) for chunk in chunks]) for name in fields]


def test_samples_are_handed_on_as_they_arrive_even_if_nobody_drains(info):
    arrived = threading.Event()
    with (
        closing(lsl.Outlet(info)) as outlet,
        Acquisition(info.name, trust_stamps=True) as acquisition,
    ):
        acquisition.start(lambda chunk: arrived.set())
        sent_s = send(outlet, count=5000, offset_s=1e6)
        assert arrived.wait(30)
        times_s, _, samples = receive(acquisition, 5000)
    assert acquisition.info == info
    assert np.array_equal(times_s, sent_s)
    assert samples.dtype == np.int32
    assert samples[:, 1].tolist() == list(range(5000))


def test_a_foreign_clock_is_repaired_and_the_raw_stamps_are_kept(info):
    with closing(lsl.Outlet(info)) as outlet, Acquisition(info.name).start() as acquisition:
        before_s = lsl.local_clock()
        sent_s = send(outlet, offset_s=200_000)
        times_s, raw_s, _ = receive(acquisition, 50)
        assert before_s - 0.1 < times_s[-1] < lsl.local_clock() + 0.5
        assert np.array_equal(raw_s, sent_s)
        assert [repair.fault for repair in acquisition.take_repairs()] == ["foreign clock"]


@pytest.mark.parametrize("source_id", ["first", "second", ""])
def test_a_stream_that_returns_is_found_again(info, source_id):
    with closing(lsl.Outlet(info)) as outlet, Acquisition(info.name).start() as acquisition:
        send(outlet)
        earlier_s, _, _ = receive(acquisition, 50)
        outlet.close()
        assert info.name in until(lambda: acquisition.outage)
        with closing(lsl.Outlet(replace(info, source_id=source_id))) as again:
            until(lambda: len(send(again, 50, count=1)) and acquisition.outage is None)
            times_s, _, samples = receive(acquisition, 1)
    assert samples[0, 0] == 50
    assert times_s[0] > earlier_s[-1]


@pytest.mark.parametrize("change", [{"labels": ("Pz", "Cz")}, {"rate_hz": 200.0}])
def test_a_stream_that_returns_changed_is_explained_and_not_taken(info, change):
    with closing(lsl.Outlet(info)) as outlet, Acquisition(info.name).start() as acquisition:
        outlet.close()
        with closing(lsl.Outlet(replace(info, **change))) as again:
            until(lambda: "other channels" in (acquisition.outage or ""))
            assert not again.wait_for_consumers(1.5)


def test_a_namesake_does_not_replace_a_stream_that_is_only_silent(info):
    with closing(lsl.Outlet(info)) as outlet, Acquisition(info.name).start() as acquisition:
        with closing(lsl.Outlet(replace(info, source_id="2"))) as namesake:
            until(lambda: acquisition.outage)
            assert not namesake.wait_for_consumers(1.0)
        send(outlet)
        assert len(receive(acquisition, 50)[0]) == 50


def test_a_failure_in_the_draining_thread_is_not_silent(info):
    with closing(lsl.Outlet(info)) as outlet, Acquisition(info.name) as acquisition:
        acquisition.start(lambda chunk: 1 / 0)
        send(outlet)
        until(lambda: "division by zero" in (acquisition.outage or ""))


@contextmanager
def sending(info, rate_hz, burst_s, values=None):
    """An outlet that sends in real time, each second burst in two parts, and lets LSL stamp."""
    stop, size = threading.Event(), round(burst_s * rate_hz)

    def run(outlet):
        start_s, sent = time.monotonic(), 0
        while not stop.wait(start_s + (sent + size) / rate_hz - time.monotonic()):
            index = np.arange(sent, sent + size)
            burst = np.column_stack([index, index]) if values is None else values[index]
            for part in np.array_split(burst, 1 + sent // size % 2):
                outlet.push(part, lsl.local_clock() - np.arange(len(part))[::-1] / info.rate_hz)
                time.sleep(burst_s / 5)
            sent += size

    with closing(lsl.Outlet(info)) as outlet:
        thread = threading.Thread(target=run, args=[outlet])
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


def test_split_bursts_are_neither_outages_nor_gaps(info):
    with sending(info, 100, 0.5), Acquisition(info.name).start() as acquisition:
        receive(acquisition, 200)
        end_s = time.monotonic() + 3
        while time.monotonic() < end_s:
            assert acquisition.outage is None
            time.sleep(0.01)
        times_s, _, samples = receive(acquisition, 200)
    assert acquisition.info.rate_hz == 100
    assert (np.diff(samples[:, 0]) == 1).all()
    assert np.diff(times_s) == pytest.approx(0.01, rel=0.21)


def test_a_true_rate_far_from_the_stated_one_is_used_and_told(info, caplog):
    with sending(info, 250, 0.04), Acquisition(info.name).start() as acquisition:
        times_s, _, _ = receive(acquisition, 500)
        repairs = [repair for repair in acquisition.take_repairs() if repair.fault == "rate"]
    assert acquisition.info.rate_hz == 250
    assert [repair.to_fields() for repair in repairs] == [
        {"fault": "rate", "size_s": 0.004, "stated_hz": 100}
    ]
    assert "states 100 Hz, but its samples come at 250 Hz" in caplog.text
    assert np.median(np.diff(times_s)) == pytest.approx(0.004, rel=0.1)


def test_motion_and_counters_are_left_out_of_a_stream_with_no_labels():
    rng, info = np.random.default_rng(0), StreamInfo(unique_name(), rate_hz=250, labels=("",) * 8)
    eeg = rng.normal(size=(9000, 2)).cumsum(axis=0) @ rng.uniform(1, 2, (2, 4))
    values = np.column_stack([eeg, rng.normal(1, 0.003, (9000, 3)), np.arange(9000)])
    with sending(info, 250, 0.04, values), Acquisition(info.name) as acquisition:
        assert select_eeg(acquisition.info).indices == (0, 1, 2, 3)
