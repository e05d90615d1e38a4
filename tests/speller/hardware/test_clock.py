from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import clocks
from speller.data.events import Event
from speller.data.recording import Recording
from speller.data.signal import Signal
from speller.errors import SpellerError
from speller.formats.importers import find_recordings, load_recording
from speller.hardware.cadence import Cadence
from speller.hardware.clock.bursts import BurstSmoother
from speller.hardware.clock.continuity import breaks
from speller.hardware.clock.live import LiveClock
from speller.hardware.clock.offsets import synchronise
from speller.hardware.clock.recorded import align, true_rate_hz
from speller.hardware.clock.smoothing import Smoother
from speller.hardware.errors import HardwareError
from speller.hardware.xdf.reader import open_xdf
from speller.stimuli.layout import Layout
from tests.speller.hardware.files import waves

RATE_HZ = 256.0
INDEX = np.arange(90 * 256)
TIMES_S = 1000 + INDEX / RATE_HZ + 5.0 * (INDEX >= 64 * 256)  # with a real gap
FLASHES_S = np.concatenate([np.arange(1008, 1062, 0.2), np.arange(1072, 1093, 0.2)])
EVENTS = (
    Event(1000.0, "layout", Layout(1, 2, ("A", "B")).to_fields()),
    Event(1000.0, "trial"),
    *(Event(time_s, "flash", {"keys": [0]}) for time_s in FLASHES_S.tolist()),
)
TRUE = Recording(Path(), Signal(("Cz", "Pz"), RATE_HZ), TIMES_S, waves(len(INDEX)), EVENTS)
UNKNOWABLE = "foreign clock, no offsets"


def stamped(fault):
    return fault(clocks.stamps_of(TRUE), np.random.default_rng(0))


@pytest.mark.parametrize("name", sorted(clocks.IN_FILES.keys() - {UNKNOWABLE}))
def test_a_fault_in_a_file_is_repaired(tmp_path, name):
    repaired = clocks.through_file(TRUE, stamped(clocks.IN_FILES[name]), tmp_path / "a.xdf")
    assert (np.diff(repaired.times_s) > 0).all()
    assert np.percentile(clocks.errors_s(TRUE, repaired), 95) < 0.015
    assert np.array_equal(repaired.samples, TRUE.samples)


@pytest.mark.parametrize("name", sorted(clocks.LIVE))
def test_a_live_fault_is_repaired(name):
    repaired = clocks.through_live(TRUE, stamped(clocks.LIVE[name]), np.random.default_rng(1))
    assert (np.diff(repaired.times_s) > 0).all()
    assert np.median(clocks.errors_s(TRUE, repaired)) < 0.012
    assert clocks.errors_s(TRUE, repaired).max() < 0.07


def test_right_stamps_pass_unchanged_live_however_late_they_arrive():
    repaired = clocks.through_live(TRUE, clocks.stamps_of(TRUE), np.random.default_rng(1))
    assert np.array_equal(repaired.times_s, TIMES_S)


def test_a_repair_of_a_file_is_told_and_becomes_an_event(tmp_path, caplog):
    repaired = clocks.through_file(TRUE, stamped(clocks.jump(-500.0)), tmp_path / "a.xdf")
    (event,) = (event for event in repaired.events if event.kind == "clock_repair")
    assert event.fields == {"fault": "jump", "size_s": -500.0}
    assert "jump of -500.000 s" in caplog.text


@pytest.mark.parametrize("offset_s", [200_000.0, 30.0])
def test_a_foreign_clock_without_offsets_is_refused(tmp_path, offset_s):
    faulty = replace(clocks.stamps_of(TRUE), eeg_s=TIMES_S + offset_s)
    with pytest.raises(SpellerError, match="different clocks"):
        clocks.through_file(TRUE, faulty, tmp_path / "a.xdf")


@pytest.mark.parametrize("lost_s", [0.7, 3.0, 35.0])
def test_a_dropout_while_flashing_is_not_taken_for_a_jump(lost_s):
    kept = np.abs(TIMES_S - 1010 - lost_s / 2) > lost_s / 2
    aligned = align(TIMES_S[kept], TRUE.samples[kept], RATE_HZ, FLASHES_S[FLASHES_S < 1050])
    assert np.array_equal(aligned.eeg_s, TIMES_S[kept])


@pytest.mark.slow
def test_in_real_eeg_no_dropout_is_taken_for_a_jump_and_most_jumps_are_seen(data):
    rng = np.random.default_rng(0)
    for name in ("other-labs/guger-s4.xdf", "other-labs/bigp3bci-J01.xdf", "akimpech/ACS.xdf"):
        samples = load_recording(data / name).samples
        starts = rng.integers(2000, 20_000, 20)
        for start, lost in zip(starts, rng.integers(30, 1000, 20), strict=True):
            spliced = np.delete(samples[: start + 1100], range(start, start + lost), axis=0)
            assert breaks(spliced, start, lost) is not False
        assert sum(breaks(samples, start, 256) is False for start in starts) >= 17


def test_a_clock_reset_with_samples_missing_is_refused():
    kept = (TIMES_S < 1010) | (TIMES_S > 1013)
    faulty_s = TIMES_S - 900 * (TIMES_S > 1010)
    with pytest.raises(HardwareError, match="unknown how much is missing"):
        align(faulty_s[kept], TRUE.samples[kept], RATE_HZ, FLASHES_S)


def test_a_jump_back_of_the_markers_alone_is_refused():
    with pytest.raises(HardwareError, match="markers' clock"):
        align(TIMES_S, TRUE.samples, RATE_HZ, FLASHES_S - 900 * (FLASHES_S > 1030))


@pytest.mark.parametrize("index", [0, 1, 5000, -1])
@pytest.mark.parametrize("wild_s", [0.0, 3e5])
def test_one_wild_stamp_moves_no_others(index, wild_s):
    faulty_s = TIMES_S.copy()
    faulty_s[index] = wild_s
    repaired_s = align(faulty_s, TRUE.samples, RATE_HZ, FLASHES_S).eeg_s
    assert (np.diff(repaired_s) > 0).all()
    assert np.abs(repaired_s - TIMES_S)[2:-1].max() < 0.001


@pytest.mark.parametrize(
    "disorder", [lambda s: s + 2e5, lambda s: s - 900, lambda s: s[::-1], lambda s: np.roll(s, 128)]
)
def test_a_second_of_stray_stamps_is_put_back(disorder):
    faulty_s = TIMES_S.copy()
    faulty_s[5000:5256] = disorder(TIMES_S[5000:5256])
    aligned = align(faulty_s, TRUE.samples, RATE_HZ, FLASHES_S)
    assert np.percentile(np.abs(aligned.eeg_s - TIMES_S), 99) < 0.01
    assert {repair.fault for repair in aligned.repairs} == {"disorder", "gap"}


@pytest.mark.parametrize("size", [4, 32, 64, 100, 256])
@pytest.mark.parametrize("push_s", [0.0, 1e-5])
def test_chunk_stamps_of_any_size_show_the_true_rate(size, push_s):
    true_s = 1000 + 1.01 * INDEX / RATE_HZ
    raw_s = true_s[clocks.chunk_ends(true_s, size)] + push_s * (INDEX % size)
    smoother = Smoother(RATE_HZ)
    assert np.abs(smoother.push(raw_s, final=True) - true_s).max() < 0.02
    assert [repair.fault for repair in smoother.repairs] == ["chunk stamps"]


def test_one_wild_clock_offset_is_passed_over():
    offsets = [(1000.0 + 5 * i, 7.0 + 900 * (i == 9)) for i in range(19)]
    assert np.array_equal(synchronise(TIMES_S, offsets), TIMES_S + 7)


@pytest.mark.parametrize("leap_s", [-2e5, -70.0, 6.0, 60.0, 2e5])
@pytest.mark.parametrize("first_s", [1000.0, 1050.0])
def test_offsets_undo_a_reset_also_of_a_stream_that_begins_after_it(leap_s, first_s):
    def moved(times_s):
        return times_s + leap_s * (times_s > 1042)

    true_s, when_s = np.arange(first_s, 1090), np.arange(1001.0, 1090, 5)
    offsets = list(zip(moved(when_s), when_s - moved(when_s), strict=True))
    assert np.array_equal(synchronise(moved(true_s), offsets), true_s)


def test_a_few_lost_samples_among_chunk_stamps_are_caught_up_in_two_seconds():
    true_s = TIMES_S + 0.06 * (INDEX >= 5120)
    repaired_s = Smoother(RATE_HZ).push(true_s[INDEX | 15], final=True)
    assert np.abs(repaired_s - true_s)[5120 + 512 :].max() < 0.025


@pytest.mark.parametrize("end_s", [1012.0, 1055.0])
def test_a_burst_after_a_stall_is_not_a_gap(end_s):
    clock, chunks = LiveClock(RATE_HZ), []
    for start in range(0, 60 * 256, 16):
        last_s = TIMES_S[start + 15]
        arrival_s = end_s + start * 1e-7 if 1010 < last_s < end_s else last_s
        chunks.append(clock.push(np.full(16, arrival_s), np.zeros((16, 1)), arrival_s))
    repaired_s = np.concatenate([chunk.times_s for chunk in chunks if chunk])
    assert np.abs(repaired_s - TIMES_S[: len(repaired_s)]).max() < 0.03


@pytest.mark.parametrize("fault", [clocks.one_stamp, clocks.jitter, clocks.jump(2e5)])
def test_a_cut_changes_no_stamp_before_it(fault):
    faulty = stamped(fault)
    whole_s = align(faulty.eeg_s, TRUE.samples, RATE_HZ, faulty.markers_s).eeg_s
    for cut in (1001, 14_001, 20_000):
        markers_s = faulty.markers_s[faulty.markers_s <= TIMES_S[cut]]
        cut_s = align(faulty.eeg_s[:cut], TRUE.samples[:cut], RATE_HZ, markers_s).eeg_s
        assert np.array_equal(cut_s, whole_s[:cut])


@given(
    st.lists(st.sampled_from([0.02] * 9 + [0.0, 0.0, -0.05, 0.3, -40.0, 1e5]), max_size=400),
    st.integers(1, 50),
)
def test_any_stamps_come_out_rising_whatever_the_chunks(steps_s, size):
    stamps = np.cumsum([1000.0, *steps_s])
    whole_s = Smoother(50.0).push(stamps, final=True)
    smoother = Smoother(50.0)
    parts = [smoother.push(stamps[i : i + size]) for i in range(0, len(stamps), size)]
    assert np.array_equal(np.concatenate([*parts, smoother.push(stamps[:0], final=True)]), whole_s)
    assert len(whole_s) == len(stamps)
    assert (np.diff(whole_s) > 0).all()


@pytest.mark.slow
def test_the_clean_stamps_of_real_recordings_pass_unchanged(data):
    for path in [*find_recordings(data / "other-labs"), data / "idle/A.xdf"]:
        with open_xdf(path) as streams:
            assert np.array_equal(load_recording(path).times_s, streams[0].numbers()[0])


BURSTS = ["LSL", "one", "coarse"]


@pytest.mark.parametrize("stamping", BURSTS)
@pytest.mark.parametrize("split", [0.0, 0.1, 0.6])
def test_bursts_have_no_gaps_but_the_real_one(tmp_path, stamping, split):
    faulty = stamped(clocks.bursts(stamping, split))
    in_file = clocks.through_file(TRUE, faulty, tmp_path / "a.xdf")
    for repaired in (in_file, clocks.through_live(TRUE, faulty, np.random.default_rng(0))):
        gaps = np.flatnonzero(np.diff(repaired.times_s[256:]) > 0.1) + 257
        assert gaps.tolist() == [64 * 256]
        assert np.percentile(clocks.errors_s(TRUE, repaired), 90) < 0.03


@pytest.mark.parametrize("stamping", BURSTS)
def test_a_burst_that_is_lost_is_a_gap(tmp_path, stamping):
    kept = (INDEX < 30 * 256) | (INDEX >= 30 * 256 + 128)
    lossy = replace(TRUE, times_s=TIMES_S[kept], samples=TRUE.samples[kept])
    faulty = clocks.bursts(stamping)(clocks.stamps_of(lossy), np.random.default_rng(0))
    in_file = clocks.through_file(lossy, faulty, tmp_path / "a.xdf")
    for repaired in (in_file, clocks.through_live(lossy, faulty, np.random.default_rng(0))):
        assert np.diff(repaired.times_s)[30 * 256 - 1] == pytest.approx(0.5, abs=0.1)
        assert np.percentile(clocks.errors_s(lossy, repaired), 90) < 0.03


def test_a_wrong_rate_in_a_file_is_told_with_both_rates(tmp_path, caplog):
    repaired = clocks.through_file(TRUE, stamped(clocks.off_nominal(2.0)), tmp_path / "a.xdf")
    assert repaired.signal.rate_hz == 256
    assert "a true rate of 256 Hz, where it states 512 Hz" in caplog.text


@pytest.mark.parametrize("factor", [0.5, 0.8, 2.0])
def test_the_true_rate_shows_through_split_bursts(factor):
    fault = clocks.off_nominal(factor, clocks.bursts("LSL"))
    for seed in range(20):
        faulty = fault(clocks.stamps_of(TRUE), np.random.default_rng(seed))
        assert true_rate_hz(faulty.eeg_s, faulty.rate_hz) == pytest.approx(256, rel=0.02)


def test_a_few_late_chunks_do_not_make_a_stream_bursty():
    cadence = Cadence()
    for now_s in np.arange(0, 9, 0.125):
        if now_s % 2 < 1.7:
            cadence.heard(now_s, 0.125)
            assert not cadence.bursty


def test_a_wrong_rate_that_shows_only_in_the_session_is_told_and_followed():
    clock, chunks = LiveClock(128.0), []
    for end in range(32, 40 * 256, 32):
        raw_s = TIMES_S[end - 1] - np.arange(32)[::-1] / 128
        chunks.append(clock.push(raw_s, np.zeros((32, 1)), TIMES_S[end - 1] + 0.002))
    (repair,) = (repair for repair in clock.take_repairs() if repair.fault == "rate")
    assert "states 128 Hz, but its samples come at 256 Hz" in repair.message
    repaired_s = np.concatenate([chunk.times_s for chunk in chunks if chunk])
    assert (np.diff(repaired_s) > 0).all()
    assert np.abs(repaired_s - TIMES_S[: len(repaired_s)])[20 * 256 :].max() < 0.01


@pytest.mark.parametrize("fault", ["none", "EEG jumps -3 s", "chunks overlap", "stamps swapped"])
def test_stamps_are_repaired_alike_a_block_at_a_time(monkeypatch, fault):
    faulty = stamped(clocks.IN_FILES[fault])
    whole_s = align(faulty.eeg_s, TRUE.samples, RATE_HZ, faulty.markers_s).eeg_s
    for module in (
        "speller.hardware.clock.recorded",
        "speller.hardware.clock.smoothing",
        "speller.hardware.samples",
    ):
        monkeypatch.setattr(f"{module}.BLOCK_VALUES", 1000)
    assert np.array_equal(
        align(faulty.eeg_s, TRUE.samples, RATE_HZ, faulty.markers_s).eeg_s, whole_s
    )


@pytest.mark.parametrize("fault", ["EEG jumps +200,000 s", "EEG jumps -3 s", "one stamp a chunk"])
def test_a_fast_streams_stamps_are_repaired_too(fault):
    true_s = 1000 + np.arange(62 * 2048) / 2048
    faulty = clocks.IN_FILES[fault](clocks.Stamped(true_s, FLASHES_S[:250], 2048.0), None)
    repaired_s = align(faulty.eeg_s, waves(len(true_s)), 2048.0, faulty.markers_s).eeg_s
    assert np.abs(repaired_s - true_s).max() < 0.002


@given(st.lists(st.tuples(st.integers(1, 80), st.sampled_from([0.0, 0.02, 0.5, 0.5, 3.0, -0.4]))))
def test_any_bursts_come_out_rising_and_whole(bursts):
    smoother, time_s, parts = BurstSmoother(100.0), 0.0, []
    for count, step_s in bursts:
        parts.append(smoother.push(count, time_s := time_s + step_s))
    stamps_s = np.concatenate([*parts, smoother.flush()])
    assert len(stamps_s) == sum(count for count, _ in bursts)
    assert (np.diff(stamps_s) > 0).all()
