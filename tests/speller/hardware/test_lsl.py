import os
import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest

from speller.hardware import lsl
from speller.hardware.errors import HardwareError
from speller.hardware.lsl_config import configuration
from speller.hardware.stream import StreamInfo
from tests.speller.hardware.outlets import unique_name, until

pytestmark = pytest.mark.slow


@pytest.fixture
def publish():
    with ExitStack() as stack:

        def publish(*infos):
            for info in infos:
                stack.enter_context(closing(lsl.Outlet(info)))
            wanted = sorted(info.name for info in infos)
            until(
                lambda: [s.info.name for s in lsl.resolve(0.1) if s.info.name in wanted] == wanted
            )

        yield publish


def eeg(name, **fields):
    return StreamInfo(name, **{"rate_hz": 256, "labels": ("Cz", "Pz")} | fields)


def test_the_only_eeg_like_stream_is_taken_with_its_labels(publish):
    info = eeg('it\'s "odd" é', type="signal", units=("uV", "uV"))
    publish(info, lsl.marker_info("markers"), eeg("gaze", type="Gaze"))
    for name in (None, info.name.upper()):
        assert lsl.Inlet(lsl.find_eeg(name)).info == info
    assert info in lsl.list_streams(0.5)


def test_a_missing_stream_is_reported_with_what_was_found(publish):
    publish(eeg("other"))
    with pytest.raises(HardwareError, match=r"named 'amp'.*Found: 'other'.*Use --stream 'other'"):
        lsl.find_eeg("amp", timeout_s=0.1)


def test_an_ambiguous_stream_is_refused(publish):
    publish(eeg("a"), eeg("a", source_id="2"), eeg("b"))
    with pytest.raises(HardwareError, match=r"Several.*'a'.*'b'.*--stream"):
        lsl.find_eeg()
    with pytest.raises(HardwareError, match=r"Several.*rename"):
        lsl.find_eeg("a")


def test_a_stream_that_is_not_eeg_or_too_large_is_refused(publish):
    publish(lsl.marker_info("keys"), eeg("huge", labels=("",) * 600))
    with pytest.raises(HardwareError, match=r"'keys'.* is not EEG"):
        lsl.find_eeg("keys")
    with pytest.raises(HardwareError, match="600 channels"):
        lsl.find_eeg("huge")


def test_liblsl_takes_our_configuration(publish):
    """Had it fallen back to its defaults, every process would be in one session."""
    publish(eeg(name := unique_name()))
    code = "from speller.hardware import lsl; print(lsl.list_streams(1.0))"

    def seen(session):
        environment = os.environ | {"SPELLER_LSL_SESSION": session}
        return name in subprocess.check_output(
            [sys.executable, "-c", code], env=environment, text=True
        )

    assert until(lambda: seen(os.environ["SPELLER_LSL_SESSION"]))
    assert not seen(unique_name())


def test_the_network_cannot_change_in_a_process():
    lsl.configure("machine")
    with pytest.raises(HardwareError, match="already runs"):
        lsl.configure("lab")


def test_a_labs_own_file_gives_the_session_but_cannot_widen_the_machine(tmp_path, monkeypatch):
    (tmp_path / "own.cfg").write_text("[lab]\r\nKnownPeers = {amp-pc}\r\nSessionID = ward\r\n")
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "own.cfg"))
    monkeypatch.delenv("SPELLER_LSL_SESSION")
    assert "KnownPeers = {127.0.0.1, amp-pc}\nSessionID = ward\n" in configuration("lab")
    assert "KnownPeers = {127.0.0.1}\nSessionID = ward\n" in configuration("machine")
    monkeypatch.setenv("SPELLER_LSL_SESSION", "a\n[oops")
    with pytest.raises(HardwareError, match="may hold only"):
        configuration("machine")


@pytest.mark.skipif(not lsl.PULLS_INT64, reason="pylsl cannot send int64 here")
def test_an_int64_stream_is_read_where_pylsl_refuses_to_as_on_windows(monkeypatch):
    def refuse(*arguments):
        raise NotImplementedError

    info = StreamInfo(unique_name(), rate_hz=100, channel_format="int64", labels=("Cz", "Pz"))
    outlet, values = lsl.Outlet(info), np.array([[2**40 + 1, -7]] * 3)
    pulls = [*lsl._pylsl().lib.fmt2pull_chunk[:-1], refuse]
    monkeypatch.setattr("pylsl.inlet.fmt2pull_chunk", pulls)
    monkeypatch.setattr(lsl, "PULLS_INT64", False)
    inlet = lsl.Inlet(lsl.find_eeg(info.name)).open()
    outlet.push(values, np.arange(1.0, 4))
    samples = inlet.pull(10)[1]
    outlet.close()
    assert samples.dtype == np.int64
    assert samples[0].tolist() == [2**40 + 1, -7]
