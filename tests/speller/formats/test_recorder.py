import errno
import os
import subprocess
import sys
import textwrap
import time

import numpy as np
import pytest
import pyxdf

from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers import load_recording
from speller.formats.recorder import Recorder
from speller.hardware.amplifiers import select_eeg
from speller.hardware.stream import Chunk, StreamInfo
from speller.hardware.xdf import writer
from speller.hardware.xdf.reader import open_xdf
from tests.speller.hardware.files import EEG, waves
from tests.speller.hardware.outlets import until

PREAMBLE = """
import sys, time, numpy as np
from pathlib import Path
from speller.hardware.stream import Chunk, StreamInfo
from speller.data.events import Event
from speller.formats.recorder import Recorder
recorder = Recorder(Path(sys.argv[1]), StreamInfo("amp", rate_hz=100, labels=("Cz",)))
def record(first, count):
    index = np.arange(first, first + count)
    recorder.eeg(Chunk(1 + index / 100, 1 + index / 100, index[:, None]))
"""


def child(code, path):
    return [sys.executable, "-c", PREAMBLE + textwrap.dedent(code), path]


def sample_count(path):
    with open_xdf(path) as streams:
        return streams[0].sample_count


def test_loading_gives_bit_for_bit_what_the_engine_had(tmp_path):
    info = StreamInfo("refa", rate_hz=100, channel_format="int32", labels=("", "Saw", ""))
    eeg = select_eeg(info, "refa8", ["Cz", "Pz"])
    rng = np.random.default_rng(0)
    times_s = 7 + np.cumsum(rng.choice([0.001, 0.01, 0.4], 600))  # nothing to repair a second time
    raw_s = times_s + 2e5 * (np.arange(600) >= 200)
    samples = rng.integers(-5, 5, (600, 3), np.int32)
    events = (Event(7.0, "session", eeg.to_fields()), Event(8.0, "note", {"text": "é\n\0"}))
    with Recorder(tmp_path / "s.xdf", info) as recorder:
        for part, event in zip(np.split(np.arange(600), 2), events, strict=True):
            recorder.event(event)
            recorder.eeg(Chunk(times_s[part], raw_s[part], samples[part]))
    recording = load_recording(recorder.path)
    assert recording.signal.channels == ("Cz", "Pz")
    assert np.array_equal(recording.times_s, times_s)
    assert np.array_equal(recording.samples, eeg.convert(samples), equal_nan=True)
    assert recording.events == events
    (signal, _, raw), _ = pyxdf.load_xdf(recorder.path)
    assert np.array_equal(signal["time_series"], samples)
    assert np.array_equal(raw["time_series"][:, 0], raw_s[200:])


def test_two_sessions_never_share_a_file_and_only_the_owner_reads_it(tmp_path):
    path = tmp_path / "new" / "s.xdf"
    with Recorder(path, EEG) as first, Recorder(path, EEG) as second:
        assert (first.path.name, second.path.name) == ("s.xdf", "s-2.xdf")
    if os.name == "posix":
        assert (path.stat().st_mode & 0o777, path.parent.stat().st_mode & 0o777) == (0o600, 0o700)


def test_a_folder_that_cannot_be_made_is_reported(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SpellerError, match="Cannot create a recording"):
        Recorder(tmp_path / "file" / "s.xdf", EEG)


def test_eeg_reaches_the_file_although_nothing_follows(tmp_path):
    with Recorder(tmp_path / "s.xdf", EEG) as recorder:
        recorder.eeg(Chunk(np.arange(3.0), np.arange(3.0), waves(3)))
        until(lambda: sample_count(recorder.path) == 3)


@pytest.mark.slow
def test_a_kill_loses_no_event_and_no_eeg_before_it(tmp_path):
    code = """
    record(0, 30)
    recorder.event(Event(1.3, "selection", {"key": 3}))
    print(flush=True)
    time.sleep(100)
    """
    with subprocess.Popen(child(code, tmp_path / "s.xdf"), stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.kill()
    (signal, events), _ = pyxdf.load_xdf(tmp_path / "s.xdf")
    assert signal["time_series"][:, 0].tolist() == list(range(30))
    assert events["time_series"] == [['{"event":"selection","key":3}']]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="limits the file's size with setrlimit")
@pytest.mark.parametrize(("backlog_bytes", "kept"), [(2**20, 600), (100, 400)])
def test_a_full_disk_is_an_error_that_passes_and_tears_nothing(tmp_path, backlog_bytes, kept):
    code = f"""
    import resource, speller.hardware.xdf.writer
    record(0, 100)
    speller.hardware.xdf.writer.BACKLOG_BYTES = {backlog_bytes}
    size, (_, most) = recorder.path.stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size + 500, most))
    record(100, 200)
    record(300, 200)
    recorder.event(Event(6.0, "selection"))
    assert "cannot be saved" in recorder.error
    resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
    while recorder.error:
        time.sleep(0.01)
    record(500, 100)
    recorder.close()
    assert recorder.lost_samples == 600 - {kept}
    """
    subprocess.run(child(code, tmp_path / "s.xdf"), check=True)
    (signal, events), _ = pyxdf.load_xdf(tmp_path / "s.xdf")
    assert signal["time_series"][:, 0].tolist() == [*range(kept - 100), *range(500, 600)]
    assert events["time_series"] == [['{"event":"selection"}']]


class FailingDisk:
    """As Linux does: a failed fsync drops what was written since the last, and says so once."""

    def __init__(self, path, monkeypatch):
        self.path, self.error, self.failures, self._safe = path, None, 0, 0
        monkeypatch.setattr(os, "fsync", self.fsync)
        monkeypatch.setattr("speller.formats.recorder.FLUSH_S", 0.005)
        monkeypatch.setattr("speller.formats.recorder.SYNC_S", 0.03)

    def fsync(self, descriptor):
        size = self.path.stat().st_size
        if self.error is None:
            self._safe = size
            return
        with self.path.open("r+b") as file:
            file.seek(self._safe)
            file.write(bytes(size - self._safe))
        self.failures += 1
        raise OSError(self.error, os.strerror(self.error))


def record(recorder, first, count):
    times_s = np.arange(first, first + count) / 100
    recorder.eeg(Chunk(times_s, times_s, waves(first + count)[first:]))


@pytest.mark.parametrize("code", [errno.EIO, errno.ENOSPC, errno.EDQUOT])
def test_a_failed_sync_is_an_error_until_what_it_dropped_is_written_again(
    tmp_path, monkeypatch, code
):
    disk = FailingDisk(tmp_path / "s.xdf", monkeypatch)
    with Recorder(disk.path, EEG) as recorder:
        record(recorder, 0, 100)
        disk.error = code
        record(recorder, 100, 100)
        until(lambda: recorder.error)
        while disk.failures < 4:  # writes succeed all the while
            recorder.event(Event(2.0, "note"))
            assert os.strerror(code) in recorder.error
            time.sleep(0.003)
        disk.error = None
        until(lambda: recorder.error is None)
        assert sample_count(disk.path) == 200
    (signal, _), _ = pyxdf.load_xdf(disk.path)
    assert np.array_equal(signal["time_series"], waves(200))


def test_a_sync_that_fails_for_longer_than_memory_lasts_stays_an_error(tmp_path, monkeypatch):
    disk = FailingDisk(tmp_path / "s.xdf", monkeypatch)
    with Recorder(disk.path, EEG) as recorder:
        monkeypatch.setattr(writer, "BACKLOG_BYTES", 2000)
        disk.error = errno.EIO
        record(recorder, 0, 500)
        until(lambda: disk.failures > 1)
        disk.error = None
        until(lambda: "may be lost" in recorder.error)
    assert "may be lost" in recorder.error


def test_a_sync_that_fails_at_the_end_is_an_error_after_it(tmp_path, monkeypatch):
    disk = FailingDisk(tmp_path / "s.xdf", monkeypatch)
    with Recorder(disk.path, EEG) as recorder:
        disk.error = errno.EIO
    assert "does not confirm" in recorder.error


def test_pyxdf_with_its_defaults_keeps_the_eeg_in_place_after_a_short_gap(tmp_path):
    with Recorder(tmp_path / "s.xdf", EEG) as recorder:
        record(recorder, 0, 500)
        record(recorder, 580, 500)
    (signal, _), _ = pyxdf.load_xdf(recorder.path)
    expected_s = np.delete(np.arange(1080), range(500, 580)) / 100
    np.testing.assert_allclose(signal["time_stamps"], expected_s, atol=1e-6)
