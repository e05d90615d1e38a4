import gzip
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from speller.cli.main import main
from speller.errors import SpellerError
from speller.formats.importers import find_recordings, load_recording
from speller.hardware.xdf import chunks
from tests.speller.formats.importers.test_formats import MENU, SIGNAL, openvibe, p3speller
from tests.speller.hardware.files import EEG, waves, xdf

MARKERS = openvibe(marks=True)
OURS = [
    (0.1, '{"event":"layout","rows":1,"columns":2,"keys":["A","B"]}'),
    (0.2, '{"event":"trial","target":1}'),
    (0.3, '{"event":"flash","keys":[1]}'),
]
SHORT = (EEG, SIGNAL[1][:60], waves(60))
SEEDS = {
    "ours.xdf": xdf(SHORT, ("speller-events", OURS)) + chunks.clock_offset(1, 0.0, 0.01) * 2,
    "openvibe.xdf": xdf(MARKERS, (EEG, SIGNAL[1][150:250], waves(100))),
    "speller.dat": p3speller(MENU)[:2600],
}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xdf", None, "There is no file"),
        ("a.xdf", b"", "is empty"),
        ("a.xdf", b"XDF:", "no EEG stream"),
        ("a.xdf", b"%PDF-1.7", "not an XDF file"),
        ("a.xdf.gz", gzip.compress(b"XDF:", mtime=0), "no EEG stream"),
        ("a.edf.gz", gzip.compress(b"0", mtime=0), "compressed"),
        ("a.edf", b"0       nonsense", "MNE cannot read it"),
        ("a.docx", b"PK..[Content_Types]", "a spreadsheet or document"),
        ("a.dat", b"HeaderLen= 99", "damaged"),
    ],
)
def test_a_missing_empty_or_foreign_file_gets_one_message(tmp_path, capsys, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert main(["decode", str(tmp_path / name)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert name in line


def test_one_of_several_eeg_streams_must_be_named(tmp_path):
    second = (replace(EEG, name="second", labels=("O1", "O2")), *SIGNAL[1:])
    (path := tmp_path / "a.xdf").write_bytes(xdf(SIGNAL, second, MARKERS))
    with pytest.raises(SpellerError, match=r"several EEG streams.*'second'.*--stream"):
        load_recording(path)
    assert load_recording(path, stream="Second").signal.channels == ("O1", "O2")


def test_an_outlet_that_was_started_again_is_one_signal(tmp_path):
    _, times_s, samples = SIGNAL
    again = (replace(EEG, source_id="2"), times_s[500:], samples[500:])
    path = tmp_path / "a.xdf"
    path.write_bytes(xdf(again, (EEG, times_s[:400], samples[:400]), MARKERS))
    assert np.array_equal(load_recording(path).times_s, np.delete(times_s, range(400, 500)))
    path.write_bytes(xdf(again, SIGNAL, MARKERS))
    with pytest.raises(SpellerError, match="several EEG streams"):
        load_recording(path)


def test_eeg_that_states_no_rate_has_that_of_its_stamps(tmp_path):
    (path := tmp_path / "a.xdf").write_bytes(xdf((replace(EEG, rate_hz=0), *SIGNAL[1:]), MARKERS))
    assert load_recording(path).signal.rate_hz == 100


@pytest.mark.parametrize(
    ("eeg", "markers", "message"),
    [
        ((replace(EEG, labels=("",) * 513), SHORT[1], waves(60, 513)), OURS, "limit is 1 to 512"),
        ((replace(EEG, rate_hz=48_000), *SHORT[1:]), OURS, "limit is 20 to 32768 Hz"),
        ((replace(EEG, rate_hz=0), np.arange(60.0), waves(60)), OURS, "sampled at 1 Hz"),
        (SHORT, [(0.3, "p300,s,257,1,1")], "limit is 2 to 256"),
        (SHORT, [(0.1, json.dumps({"event": "layout", "keys": ["A"] * 257}))], "2 to 256"),
    ],
)
def test_more_than_the_limits_is_refused(tmp_path, capsys, eeg, markers, message):
    (path := tmp_path / "a.xdf").write_bytes(xdf(eeg, ("speller-events", markers)))
    assert main(["decode", str(path)]) == 2
    assert message in capsys.readouterr().err


def test_recordings_are_found_in_any_case_and_depth(tmp_path):
    with pytest.raises(SpellerError, match="no recordings"):
        find_recordings(tmp_path)
    (tmp_path / "sub").mkdir()
    for name in ("sub/b.XDF", "a.dat", "._a.dat", "notes.txt"):
        (tmp_path / name).touch()
    assert find_recordings(tmp_path) == [tmp_path / "a.dat", tmp_path / "sub/b.XDF"]


SPLICES = st.binary(min_size=1, max_size=4) | st.sampled_from(
    [b"\xff" * 8, b"\0" * 8, b"\x08", b"-1", b"9999999999", b"1e308", b"nan", b"{", b" 0 "]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), SPLICES, st.booleans()), max_size=3)


def damaged(seed, edits, spared):
    content = bytearray(seed)
    for place, splice, overwrite in edits:
        at = spared + int(place**2 * (len(content) - spared))  # more often in the headers
        content[at : at + len(splice) * overwrite] = splice
    return content


def check_read_or_refused(path, edits):
    tracemalloc.start()
    try:
        recording = load_recording(path)
    except SpellerError:
        assert edits
    else:
        assert np.isfinite(recording.times_s).all()
        assert (np.diff(recording.times_s) > 0).all()
        assert recording.samples.shape == (len(recording.times_s), len(recording.signal.channels))
    finally:
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak_bytes < 20 * 2**20


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEEDS)
@settings(max_examples=150)
@given(edits=EDITS)
def test_a_damaged_file_is_read_or_refused_in_little_memory(tmp_path_factory, name, edits):
    content = damaged(SEEDS[name], edits, 4)
    (path := tmp_path_factory.getbasetemp() / name).write_bytes(content)
    if not name.endswith(".dat") or content.startswith(b"BCI2000V="):  # else it is MNE's to refuse
        check_read_or_refused(path, edits)


ODD = st.sampled_from([None, True, -1, 0, 1, 2, 300, 0.5, 1e308, "", "x", [], [[]], {}, [0, 0]])
VALID = [
    {"event": "layout", "rows": 1, "columns": 3, "keys": ["A", "", "A"]},
    {"event": "layout", "rows": 1, "columns": 2, "keys": ["A", "<"], "actions": ["type", "clear"]},
    {"event": "trial", "target": 1},
    {"event": "flash", "keys": []},
    *[{"event": "flash", "keys": [0]}, {"event": "flash", "keys": [1]}] * 3,
    {"event": "threshold", "value": 0},
    {"event": "channel", "index": 1, "enabled": False},
    {"event": "session", "version": 1},
    *({"event": kind} for kind in ("trial_end", "trial_abort", "accept", "undo", "new")),
]
FIELDS = st.sampled_from(["keys", "rows", "target", "due", "index", "eeg", "engine", "actions"])


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@settings(max_examples=80)
@given(
    events=st.lists(
        st.tuples(st.integers(-2, 45), st.sampled_from(VALID)), min_size=6, max_size=30
    ),
    odd=st.dictionaries(FIELDS, ODD, max_size=1),
)
def test_any_events_are_decoded_or_refused(tmp_path_factory, events, odd):
    markers = [(step / 8, json.dumps(fields)) for step, fields in events[1:]]
    markers += [(events[0][0] / 8, json.dumps(events[0][1] | odd)), *OURS]
    path = tmp_path_factory.getbasetemp() / "events.xdf"
    path.write_bytes(xdf((EEG, SIGNAL[1][:500], waves(500)), ("speller-events", markers)))
    assert main(["decode", str(path), "--prior", "none"]) in (0, 2)
