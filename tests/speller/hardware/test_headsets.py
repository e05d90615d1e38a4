"""Only BrainFlow's playback and synthetic boards are opened: the others search for devices."""

import os
import sys
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from speller.hardware import headset_driver, headset_feed, lsl
from speller.hardware.acquisition import Acquisition
from speller.hardware.amplifiers import select_eeg
from speller.hardware.errors import HardwareError
from speller.hardware.headset_feed import HeadsetFeed
from speller.hardware.headsets import HEADSETS, headset_name
from speller.hardware.serial_ports import claim_port, find_port
from tests.speller.hardware.outlets import until
from tests.speller.hardware.playback import write_playback

SITES = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")


def noise(seconds):
    return np.random.default_rng(0).normal(0, 10, (round(250 * seconds), 8)).round(3)


def drained(acquisition, count):
    chunks = []
    until(
        lambda: (
            chunks.extend(acquisition.drain(0.1)) or sum(len(c.samples) for c in chunks) >= count
        )
    )
    return np.concatenate([c.times_s for c in chunks]), np.concatenate([c.samples for c in chunks])


@pytest.mark.parametrize("name", HEADSETS)
def test_the_decoder_gets_a_headsets_eeg_rows_and_no_others(name):
    headset, brainflow = HEADSETS[name], headset_driver.load_brainflow()
    rows = brainflow.BoardShim.get_board_descr(brainflow.BoardIds[headset.board])
    info, order = headset_driver.describe(headset, rows)
    channels = select_eeg(info)
    assert [order[index] for index in channels.indices] == rows["eeg_channels"]
    assert channels.microvolts == 1 and any(channels.names) == headset.fixed_sites
    assert hasattr(brainflow.BrainFlowInputParams(), headset.port_kind or "timeout")


def test_names_are_understood_however_they_are_written():
    for written in ("cyton-daisy", " Cyton Daisy", "CYTON_DAISY_BOARD", "OpenBCI Cyton with Daisy"):
        assert headset_name(written) == "cyton-daisy"
    assert all(headset_name(headset.title) == name for name, headset in HEADSETS.items())
    with pytest.raises(HardwareError, match="Did you mean unicorn"):
        headset_name("unicron")


def test_a_system_with_no_driver_and_a_missing_address_are_named(monkeypatch):
    with pytest.raises(HardwareError, match="Give the IP address"):
        headset_driver.connection(HEADSETS["cyton-wifi"], "")
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(HardwareError, match=r"no driver for the g\.tec Unicorn"):
        headset_driver.connection(HEADSETS["unicorn"], "")


def test_only_the_headsets_own_dongle_is_taken_unasked(monkeypatch):
    ports = [SimpleNamespace(device="COM2", vid=0x2341, pid=0x43)]
    listing = SimpleNamespace(comports=lambda: ports)
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", listing)
    with pytest.raises(HardwareError, match=r"Plug it in.*COM2"):
        find_port(HEADSETS["cyton"])
    ports.append(SimpleNamespace(device="COM3", vid=0x0403, pid=0x6015))
    assert find_port(HEADSETS["cyton"]) == "COM3"
    ports.append(SimpleNamespace(device="COM4", vid=0x0403, pid=0x6015))
    with pytest.raises(HardwareError, match=r"Several.*COM3, COM4"):
        find_port(HEADSETS["cyton"])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_port_that_is_busy_absent_or_a_file_is_refused(tmp_path):
    port = os.ttyname(os.openpty()[1])
    assert claim_port(port) == port
    with pytest.raises(HardwareError, match="is busy"):
        claim_port(port)
    with pytest.raises(HardwareError, match="There is no port"):
        claim_port(str(tmp_path / "ttyUSB0"))
    (tmp_path / "notes").touch()
    with pytest.raises(HardwareError, match="not a serial port"):
        claim_port(str(tmp_path / "notes"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "message"),
    [
        ("raise ModuleNotFoundError('brainflow')", "not installed.*pip install brainflow"),
        ("raise OSError('wrong ELF class')", "does not load on"),
        ("import os; os._exit(3)", "driver of the BrainFlow test signal stopped"),
        ("import time; time.sleep(600)", "gave no answer in 4 s"),
    ],
)
def test_a_missing_or_broken_brainflow_gets_a_message(module, message, tmp_path, monkeypatch):
    (tmp_path / "brainflow.py").write_text(module)
    monkeypatch.syspath_prepend(tmp_path)
    before = psutil.Process().children()
    with pytest.raises(HardwareError, match=message):
        HeadsetFeed("synthetic", timeout_s=4 if "sleep" in module else 60)
    assert set(psutil.Process().children()) <= set(before)


@pytest.mark.slow
def test_brainflow_loads_without_pkg_resources(tmp_path, monkeypatch):
    (tmp_path / "pkg_resources.py").write_text("raise ModuleNotFoundError('pkg_resources')")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(HeadsetFeed("synthetic")) as feed:
        assert len(feed.pull(30)[0])


@pytest.mark.slow
def test_another_headsets_file_is_refused(tmp_path):
    port = write_playback(tmp_path / "eeg.csv", "unicorn", noise(1))
    with pytest.raises(HardwareError, match="has 19 columns, and BrainFlow writes 24"):
        HeadsetFeed("cyton", port)


@pytest.mark.slow
def test_samples_come_whole_and_on_our_clock(tmp_path):
    eeg = noise(60)
    (tmp_path / "Ünal's").mkdir()
    port = write_playback(tmp_path / "Ünal's" / "eeg 1.csv", "cyton", eeg)
    with Acquisition(HeadsetFeed("cyton", port)) as acquisition:
        channels = select_eeg(acquisition.info, names=SITES)
        times_s, samples = drained(acquisition.start(), 250)
        assert -0.1 < lsl.local_clock() - times_s[-1] < 1
    numbers = samples[:, acquisition.info.labels.index("package_num")].astype(int)
    assert channels.names == SITES and (np.diff(numbers) == 1).all()
    assert channels.convert(samples) == pytest.approx(eeg[numbers], abs=1e-4)
    assert (np.diff(times_s) > 0).all()


@pytest.mark.slow
def test_a_unicorn_that_repeats_its_last_sample_counts_as_silent(tmp_path):
    path = tmp_path / "eeg.csv"
    port = write_playback(path, "unicorn", noise(3))
    table = np.loadtxt(path)
    table[50:, :17] = table[49, :17]
    np.savetxt(path, table, "%.6f", "\t")
    with closing(HeadsetFeed("unicorn", port)) as feed:
        time.sleep(1.5)
        assert len(feed.pull(1.0)[0]) == 50


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["kill", "suspend"])
def test_a_driver_that_crashes_or_hangs_is_replaced(mishap, monkeypatch):
    monkeypatch.setattr(headset_feed, "SILENT_S", 1.5)
    feed = HeadsetFeed("synthetic")
    with Acquisition(feed) as acquisition:
        drained(acquisition.start(), 50)
        first = psutil.Process(feed.pid)
        getattr(first, mishap)()
        assert "BrainFlow test signal" in until(lambda: acquisition.outage)
        until(lambda: acquisition.outage is None)
        assert feed.pid != first.pid and not first.is_running()
    assert not psutil.pid_exists(feed.pid)
