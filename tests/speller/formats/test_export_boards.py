import numpy as np

from speller.cli.main import main
from speller.data.events import Event
from speller.formats.importers import load_recording
from speller.formats.recorder import Recorder
from speller.hardware.stream import Chunk, StreamInfo
from speller.stimuli import boards
from tests.speller.hardware.files import waves


def exported(folder, events):
    info = StreamInfo("amplifier", rate_hz=100, labels=("Cz", "Pz"), units=("uV", "uV"))
    times_s, output = 50 + np.arange(600) / 100, folder / "session_raw.fif"
    trial = [Event(54.0, "trial"), Event(54.5, "flash", {"keys": [0]})]
    with Recorder(folder / "session.xdf", info) as recorder:
        recorder.eeg(Chunk(times_s, times_s, waves(600, 2)))
        for event in (*events, *trial):
            recorder.event(event)
    assert main(["export", str(recorder.path), "--output", str(output)]) == 0
    return output


def shown(time_s, name, layout):
    return Event(time_s, "layout", layout.to_fields() | {"board": name})


def test_earlier_messages_and_own_phrases_stay_behind(tmp_path):
    events = [
        shown(51.0, "history", boards.history_board("en", ["A SECRET message"])),
        shown(52.0, "phrases", boards.phrases_board("en", ["A SECRET phrase"])),
        shown(53.0, "yes-no", boards.yes_no_board("en")),
    ]
    output = exported(tmp_path, events)
    assert b"SECRET" not in output.read_bytes()
    layouts = [event for event in load_recording(output).events if event.kind == "layout"]
    assert [event.fields["keys"][0] for event in layouts] == ["…", "…", "Yes"]


def test_a_practice_stays_marked_as_one(tmp_path):
    practice = [Event(52.0, "practice", {"on": True}), Event(53.0, "practice", {"on": False})]
    output = exported(tmp_path, [shown(51.0, "numbers", boards.numbers_board("en")), *practice])
    events = load_recording(output).events
    assert [event.fields["on"] for event in events if event.kind == "practice"] == [True, False]
