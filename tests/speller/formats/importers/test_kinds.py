"""Each kind of file: OpenViBE's, checkerboards, BIDS folders, EEGLAB's, and those not read."""

import gzip
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from speller.cli.main import main
from speller.data.events import Event
from speller.errors import SpellerError
from speller.formats.importers import (
    compressed,
    find_recordings,
    find_runs,
    load_recording,
    openvibe_csv,
)
from speller.formats.recorder import Recorder
from speller.hardware import ov, samples
from speller.hardware.stream import Chunk
from speller.hardware.xdf import streams
from tests.speller.formats.importers.runs import (
    DESCRIPTION,
    FLASHES,
    GROUPS,
    MARKERS,
    SIGNAL,
    TIMES_S,
    check,
    line,
    load,
    raw,
    texts,
)
from tests.speller.formats.importers.test_loading import EDITS, OURS, check_read_or_refused, damaged
from tests.speller.hardware import files
from tests.speller.hardware.files import EEG, dat, ov_file, waves, xdf

STIMULATIONS = [(t, code) for t, g, _ in FLASHES for code in (33025 + g, 32779)]
HITS = [(t, 33285) for t, _, hit in FLASHES if hit]
OPENVIBE = sorted(STIMULATIONS + HITS, key=lambda marker: marker[0])
CSV = files.openvibe_csv(SIGNAL[2], OPENVIBE)


@pytest.mark.parametrize("stimulations", [[OPENVIBE], [OPENVIBE] * 2, [HITS, STIMULATIONS]])
def test_ov(tmp_path, stimulations):
    check(load(tmp_path, ov_file(SIGNAL[2], *stimulations), None, "a.ov"))


def test_an_ov_file_with_other_codes_and_a_torn_end(tmp_path, caplog):
    content = ov_file(np.vstack([SIGNAL[2], waves(20)]), MARKERS)[:-9]
    check(load(tmp_path, content, name="a.ov"))
    assert "torn" in caplog.text


def test_an_ov_file_of_overlapping_epochs_is_refused(tmp_path):
    with pytest.raises(SpellerError, match="overlap"):
        load(tmp_path, ov_file(SIGNAL[2], OPENVIBE, step=10), None, "a.ov")


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode(),
        CSV.replace("\n", "\r\n").encode("utf-8-sig"),
        CSV.replace(",", ";").replace(".", ",").encode(),
        ("My run\n\n" + CSV.replace(",", "\t")).encode("utf-16"),
        "\n".join('"' + row.replace(",", '","') + '"' for row in CSV.splitlines()).encode(),
        CSV.replace("\n", ",seen\n").encode(),
        (CSV + "28.00000,87,1").encode(),
    ],
    ids=[
        "plain",
        "Windows",
        "decimal commas",
        "a title, UTF-16",
        "quoted",
        "a column of notes",
        "torn",
    ],
)
def test_openvibe_csv(tmp_path, content):
    check(load(tmp_path, content, None, "a.csv"))


def test_the_csv_of_openvibe_1_with_a_trigger_channel(tmp_path):
    rows = [
        f"{t:.2f};{a:.7f};{b:.7f};{c};{'' if t else 100}"
        for t, (a, b), c in zip(TIMES_S, SIGNAL[2], line(), strict=True)
    ]
    check(
        load(
            tmp_path, "\n".join(["Time (s);Cz;Pz;Trig;Sampling Rate", *rows]).encode(), name="a.csv"
        )
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100Hz", "200Hz", "do not follow its rate"),
        ("\n5.00000,15,", "\n5.00000,15,x", "Line 502 has 'x"),
        ("\n5.00000,15,", "\n5.00000,15,1,2,3,", "Line 502 has 10 cells"),
        ("\n5.00000,", "\n4.00000,", "go back"),
        (":32779,", ",", "event ids and"),
    ],
)
def test_a_wrong_csv_is_explained(tmp_path, old, new, message):
    with pytest.raises(SpellerError, match=message):
        load(tmp_path, CSV.replace(old, new).encode(), None, "a.csv")


PACKED = gzip.compress(xdf(SIGNAL, ("codes", texts())), mtime=0)


@pytest.mark.parametrize("name", ["a.xdfz", "a.xdf.gz"])
def test_compressed_xdf(tmp_path, name):
    check(load(tmp_path, PACKED, name=name))


@pytest.mark.parametrize(
    ("module", "limit", "name", "content"),
    [
        (ov, "MAX_NODE_BYTES", "a.ov", ov_file(SIGNAL[2], MARKERS)),
        (openvibe_csv, "MAX_BYTES", "a.csv", CSV.encode()),
        (openvibe_csv, "MAX_LINE_CHARACTERS", "a.csv", CSV.encode()),
        (compressed, "MAX_RATIO", "a.xdfz", PACKED),
    ],
    ids=["ov", "csv", "csv line", "xdfz"],
)
def test_a_file_beyond_a_limit_is_refused(tmp_path, monkeypatch, module, limit, name, content):
    monkeypatch.setattr(compressed, "FREE_BYTES", 0)
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(SpellerError, match="limit"):
        load(tmp_path, content, name=name)


EARLY = [(t - 1.9, code) for t, code in OPENVIBE if t < 3.3]
SEEDS = {
    "a.ov": ov_file(waves(160), EARLY),
    "a.csv": files.openvibe_csv(waves(160), EARLY).encode(),
    "a.xdfz": gzip.compress(xdf((EEG, TIMES_S[:60], waves(60)), ("m", OURS)), mtime=0),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEEDS)
@settings(max_examples=120)
@given(edits=EDITS)
def test_a_damaged_file_is_read_or_refused_in_little_memory(tmp_path_factory, name, edits):
    (path := tmp_path_factory.getbasetemp() / name).write_bytes(damaged(SEEDS[name], edits, 28))
    check_read_or_refused(path, edits)


def checkerboard(how):
    def held(value):
        return line(10, [(t, value(GROUPS[group], hit)) for t, group, hit in FLASHES])

    states = {"StimulusCode": line(10, [(t, 20 + i) for i, (t, _, _) in enumerate(FLASHES)])}
    states["StimulusType"] = held(lambda _, hit: hit)
    if how == "listed":
        states["Targ00"] = held(lambda keys, _: len(keys))
        # What is beyond the count is left over from other flashes.
        states |= {f"Targ0{n + 1}": held(lambda keys, _, n=n: [*keys, 0][n] + 1) for n in range(4)}
    else:
        states |= {
            f"K_{k // 4 + 1}_{k % 4 + 1}": held(lambda keys, _, k=k: k in keys) for k in range(12)
        }
    definitions = " ".join(f"{c} {c}" for c in "ABCDEFGHI") + " Sp - Ret - Esc -"
    parameters = [
        f"App matrix TargetDefinitions= 12 2 {definitions}",
        "S list ChannelNames= 2 Cz Pz",
    ]
    parameters += ["App intlist NumMatrixRows= 1 3", "App intlist NumMatrixColumns= 1 4"]
    return dat(SIGNAL[2], states, parameters, "float32")


@pytest.mark.parametrize("how", ["listed", "a state for each key"])
def test_bci2000_checkerboard(tmp_path, how):
    recording = load(tmp_path, checkerboard(how), None, "a.dat")
    check(recording)
    assert recording.trials()[0].keys[-4:] == ("I", "_", "Ret", "Esc")


def test_a_bids_folder_is_the_runs_of_its_one_session(tmp_path):
    def save(name):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        raw(texts()).save(tmp_path / name, verbose="error")
        return tmp_path / name

    (tmp_path / "dataset_description.json").write_text("{}")
    save("derivatives/sub-1/eeg/sub-1_task-a_desc-clean_eeg.fif")
    later = save("sub-1/eeg/sub-1_task-a_run-10_eeg.fif")
    check(load(tmp_path, None, name="."))
    earlier = save("sub-1/eeg/sub-1_task-a_run-2_eeg.fif")
    assert find_runs(tmp_path) == [earlier, later]
    other = save("sub-2/eeg/sub-2_task-a_eeg.fif")
    with pytest.raises(SpellerError, match=r"not runs of one session.*sub-2"):
        find_runs(tmp_path)
    assert find_runs(tmp_path / "sub-2") == [other]
    assert len(find_recordings(tmp_path)) == 3
    (tmp_path / "task-a_channels.tsv").write_text("name\ttype\tstatus\nCz\tEEG\tbad\nPz\tEEG\tgood")
    assert load(tmp_path, None, name="sub-2").signal.channels == ("Pz",)


@pytest.mark.slow
def test_eeglab_in_matlab_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")

    def put(group, name, value):
        text = isinstance(value, str)
        values = np.array([[ord(c)] for c in value], "u2") if text else np.atleast_2d(value) * 1.0
        group.create_dataset(name, data=values).attrs["MATLAB_class"] = np.bytes_(
            "char" if text else "double"
        )
        return group[name].ref

    with h5py.File(tmp_path / "a.set", "w", userblock_size=512) as file:
        held = file.create_group("#refs#")
        for name, value in {
            "nbchan": 2,
            "trials": 1,
            "pnts": 2800,
            "srate": 100,
            "xmin": 0,
            "data": SIGNAL[2],
        }.items():
            put(file, name, value)
        events = {
            "type": [code for _, code in MARKERS],
            "latency": [100 * t + 1 for t, _ in MARKERS],
        }
        for name, fields in {"chanlocs": {"labels": ["Cz", "Pz"]}, "event": events}.items():
            group = file.create_group(name)
            group.attrs["MATLAB_class"] = np.bytes_("struct")
            for field, values in fields.items():
                references = [[put(held, f"{field}{i}", value)] for i, value in enumerate(values)]
                group.create_dataset(field, data=references, dtype=h5py.ref_dtype)
    with (tmp_path / "a.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")
    check(load(tmp_path, None, name="a.set"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mat", b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM", "a MATLAB file.*EEGLAB"),
        ("a.nwb", b"\x89HDF\r\n\x1a\n", "an HDF5 file.*EDF"),
        ("a.npy", b"\x93NUMPY", "a NumPy file.*RawArray"),
        ("a.zip", b"PK\x03\x04", "compressed.*Unpack"),
        ("a.txt", b"%OpenBCI Raw EXG Data\n", "OpenBCI.*BDF"),
        ("a.csv", b"Fz,Cz\n1,2\n", "does not read.*EDF"),
        ("a.easy", b"1\t2\n", "does not read.*EDF"),
        ("a.rec", files.edf({"Cz": ("uV", np.zeros(100))}), r"End its name in \.edf"),
    ],
    ids=lambda value: value[:6] if isinstance(value, str) else "",
)
def test_a_sound_file_of_another_kind_is_called_that(tmp_path, name, content, message):
    with pytest.raises(SpellerError, match=message) as refusal:
        load(tmp_path, content, None, name)
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("kind", ["Data", "Markers", "Audio", "", "EEG"])
def test_whatever_a_session_records_is_opened(tmp_path, kind):
    info = replace(EEG, type=kind, labels=("Cz", "Pz", "Gyroscope X", "Battery Level"))
    stamps_s = TIMES_S[:300]
    with Recorder(tmp_path / "a.xdf", info) as recorder:
        recorder.event(Event(0.0, "session", {"version": 1}))
        recorder.eeg(Chunk(stamps_s, stamps_s + 7, waves(300, 4)))
    assert load_recording(recorder.path).signal.channels == ("Cz", "Pz")


@pytest.mark.slow
@pytest.mark.parametrize("names", ["Cz,Pz", "Cz Pz", "Cz; Pz;", "['Cz', 'Pz']"])
def test_channel_names_can_be_given_for_a_file_that_has_none(tmp_path, capsys, names):
    import mne

    load(tmp_path, xdf((replace(EEG, labels=("", "")), *SIGNAL[1:]), ("codes", texts())))
    options = [str(tmp_path / "a.xdf"), "--events", str(tmp_path / "codes.toml"), "--channels"]
    assert main(["export", *options, names, "--output", str(tmp_path / "a_raw.fif")]) == 0
    assert mne.io.read_raw(tmp_path / "a_raw.fif", verbose="error").ch_names == ["Cz", "Pz"]
    assert main(["decode", *options, "Cz,Pz,Oz"]) == 2
    assert "3 channel names" in capsys.readouterr().err


@pytest.mark.slow
def test_forced_decisions_type_a_key_in_every_trial_that_is_not_idle(tmp_path, capsys):
    load(tmp_path, xdf(SIGNAL, ("codes", texts())))
    command = [
        "decode",
        str(tmp_path / "a.xdf"),
        "--events",
        str(tmp_path / "codes.toml"),
        "--json",
    ]
    typed = []
    for options in ([], ["--forced"]):
        assert main(command + options) == 0
        typed.append(
            sum(s["key"] is not None for s in json.loads(capsys.readouterr().out)["selections"])
        )
    assert typed[0] < typed[1]


@pytest.mark.parametrize("name", ["a.xdf", "a.xdfz", "a.ov", "a.dat", "a_raw.fif"])
def test_a_long_recording_stays_in_its_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr(samples, "IN_MEMORY_BYTES", 1000)
    monkeypatch.setattr(samples, "BLOCK_VALUES", 700)
    monkeypatch.setattr(streams, "PIECE_BYTES", 999)
    triggered = xdf(
        (replace(EEG, labels=("Cz", "Pz", "Trig")), TIMES_S, np.column_stack([SIGNAL[2], line()]))
    )
    content = {
        "a.xdf": triggered,
        "a.xdfz": PACKED,
        "a.ov": ov_file(SIGNAL[2], MARKERS),
        "a.dat": checkerboard("listed"),
    }
    raw(trigger=line()).save(tmp_path / "a_raw.fif", verbose="error")
    recording = load(tmp_path, content.get(name), None if name == "a.dat" else DESCRIPTION, name)
    assert isinstance(recording.samples, samples.LazySamples)
    check(recording)
    for start, stop in np.random.default_rng(0).integers(-50, 2900, (20, 2)):
        np.testing.assert_allclose(
            recording.samples[start:stop, 1], SIGNAL[2][start:stop, 1], rtol=1e-5
        )


@pytest.mark.slow
def test_the_files_from_the_field(data):
    true = load_recording(data / "other-labs/guger-s3.xdf")
    names = ("held-codes.xdf", "trigger-channel.xdf", "type-data.xdf", "labels.xdf")
    for path in (data / "field" / name for name in (*names, "sub-01_task-p300_eeg.vhdr")):
        description = path.with_suffix(".toml")
        recording = load_recording(path, event_codes=description if description.exists() else None)
        assert recording.signal == true.signal
        for trial, other in zip(recording.trials(), true.trials(), strict=True):
            assert trial.target == other.target
            assert [f.fields for f in trial.flashes] == [f.fields for f in other.flashes]
    trials = load_recording(data / "field/checkerboard.dat").trials()
    assert "".join(trial.keys[trial.target] for trial in trials) == "GOWNED"
    assert [len(t.flashes) for t in load_recording(data / "field/openvibe.ov").trials()] == [
        144
    ] * 2
