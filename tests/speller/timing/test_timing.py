import json
import threading

import numpy as np
import pytest

from speller.cli.main import main
from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.recorder import Recorder
from speller.hardware import lsl
from speller.hardware.stream import Chunk, StreamInfo
from speller.processes.children import Child
from speller.profiles.screens import store_delay, stored_delay_ms
from speller.stimuli.messages import Flashed
from speller.timing import flashing
from tests.speller.hardware.diode import brightness, flash_times

pytestmark = pytest.mark.slow
RATE_HZ = 512


@pytest.fixture
def diode(monkeypatch):
    """A real outlet whose second channel sees each flash of the real front end 37 ms late."""
    onsets_s, stop = [], threading.Event()

    class Watched(Child):
        def receive(self):
            reports = super().receive()
            onsets_s.extend(r.time_s + 0.037 for r in reports if isinstance(r, Flashed))
            return reports

    def send():
        rng, start_s, sent = np.random.default_rng(0), lsl.local_clock(), 0
        while not stop.wait(0.02):
            # It runs behind, as an amplifier does, so it has heard of a flash in time.
            count = int((lsl.local_clock() - 0.2 - start_s) * RATE_HZ)
            if count > sent:
                times_s, sent = start_s + np.arange(sent, count) / RATE_HZ, count
                samples = rng.normal(0, 10, (len(times_s), 2))
                samples[:, 1] -= 2000 * brightness(times_s, onsets_s[-8:])
                outlet.push(samples.astype(np.float32), times_s)

    monkeypatch.setattr(flashing, "Child", Watched)
    outlet = lsl.Outlet(StreamInfo("diode", source_id="diode", rate_hz=RATE_HZ, labels=("", "")))
    thread = threading.Thread(target=send)
    thread.start()
    yield
    stop.set()
    thread.join()
    outlet.close()


def test_times_the_real_window_with_a_diode_over_lsl(screen, diode, monkeypatch, capsys):
    monkeypatch.setattr(flashing, "TRIALS", 3)
    assert main(["timing", "--stream", "diode", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["delay_ms"] == pytest.approx(37, abs=1)
    assert (result["channel"], result["flashes"]) == ("2", 36)
    assert stored_delay_ms(0) == result["delay_ms"]


def record(path, **delays_s):
    flashes_s = flash_times()
    times_s = np.arange(98, flashes_s[-1] + 2, 1 / RATE_HZ)
    eeg = np.random.default_rng(0).normal(0, 10, len(times_s))
    lights = [brightness(times_s, flashes_s + delay_s) for delay_s in delays_s.values()]
    with Recorder(path, StreamInfo("amp", rate_hz=RATE_HZ, labels=("Cz", *delays_s))) as recorder:
        recorder.eeg(Chunk(times_s, times_s, np.column_stack([eeg, *lights]).astype(np.float32)))
        recorder.event(Event(98, "layout", {"rows": 1, "columns": 2, "keys": ["A", "B"]}))
        recorder.event(Event(99, "trial"))
        for time_s in flashes_s:
            recorder.event(Event(time_s, "flash", {"keys": [0]}))
    return str(path)


def test_a_recording_gives_the_diodes_delay_and_not_the_triggers(tmp_path, capsys):
    path = record(tmp_path / "a.xdf", Trigger=0.0, Photodiode=0.024)
    assert main(["timing", path, "--screen", "1"]) == 0
    assert "Delay 24.0 ms" in capsys.readouterr().out
    assert stored_delay_ms(1) == pytest.approx(24, abs=0.1)
    assert stored_delay_ms(0) == 0


def test_a_lone_trigger_is_timed_only_on_request(tmp_path):
    path = record(tmp_path / "a.xdf", StimulusBegin=0.004)
    assert main(["timing", path]) == 2
    assert stored_delay_ms(0) == 0
    assert main(["timing", path, "--channel", "StimulusBegin"]) == 0


@pytest.mark.parametrize("channel", ["aux2", "3"])
def test_a_dry_run_with_a_named_channel_stores_nothing(tmp_path, capsys, channel):
    path = record(tmp_path / "a.xdf", AUX1=0.0, AUX2=0.024)
    assert main(["timing", path, "--channel", channel, "--dry-run"]) == 0
    assert "Delay 24.0 ms" in capsys.readouterr().out
    assert stored_delay_ms(0) == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "may be triggers: 'AUX1', 'AUX2'"),
        (["--channel", "Cz"], "'Cz' does not follow"),
        (["--channel", "4"], "no channel '4'. Found: 'Cz', 'AUX1', 'AUX2'"),
    ],
)
def test_a_doubtful_measurement_leaves_the_stored_delay(tmp_path, capsys, flags, message):
    store_delay(0, 12.5)
    assert main(["timing", record(tmp_path / "a.xdf", AUX1=0.0, AUX2=0.024), *flags]) == 2
    assert message in capsys.readouterr().err
    assert stored_delay_ms(0) == 12.5


@pytest.mark.parametrize("content", ["", "[]", '{"version": 1, "delays_ms": {"0": NaN}}'])
def test_measuring_again_mends_a_damaged_store(home, content):
    (home / "screens.json").write_text(content)
    with pytest.raises(SpellerError, match="speller timing"):
        stored_delay_ms(0)
    store_delay(0, 11.0)
    store_delay(1, 22.0)
    assert (stored_delay_ms(0), stored_delay_ms(1)) == (11.0, 22.0)


@pytest.mark.slow
def test_a_headsets_channels_are_listed_before_any_flashing(capsys):
    assert main(["timing", "--headset", "synthetic", "--channel", "diode"]) == 2
    assert "PO7" in capsys.readouterr().err
