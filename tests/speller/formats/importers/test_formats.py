"""Each program's way of saying which keys flashed, on a matrix that is not square."""

import json
from dataclasses import replace

import mne
import numpy as np
import pytest

from speller.engine.offline import run_engine, setup_for
from speller.errors import SpellerError
from speller.formats.importers import load_recording
from speller.hardware.stream import StreamInfo
from tests.speller.hardware.files import EEG, dat, edf, waves, xdf

GROUPS = [[0, 1, 2], [3, 4, 5], [0, 3], [1, 4], [2, 5]]  # two rows, then three columns
TARGETS = [3, 2]
# Time, group and target of each flash.
FLASHES = [
    (2 + 4 * trial + 0.2 * place, group, target)
    for trial, target in enumerate(TARGETS)
    for place, group in enumerate([2, 0, 4, 1, 3])
]
TIMES_S = np.arange(1000) / 100
SIGNAL = (EEG, TIMES_S, waves(1000))
DESCRIPTION = 'keys = "ABC DEF"\nrow_codes = [1, 2]\ncolumn_codes = [3, 4, 5]\n'


def load(tmp_path, content, name="a.xdf", description=None):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    if description is None:
        return load_recording(tmp_path / name)
    (tmp_path / "codes.toml").write_text(description, encoding="utf-16", newline="\r\n")
    return load_recording(tmp_path / name, event_codes=tmp_path / "codes.toml")


def check(recording, targets=TARGETS):
    trials = recording.trials()
    flashes = [flash for trial in trials for flash in trial.flashes]
    assert [trial.target for trial in trials] == targets
    assert [flash.fields["keys"] for flash in flashes] == [GROUPS[g] for _, g, _ in FLASHES]
    assert [flash.time_s for flash in flashes] == pytest.approx([t for t, _, _ in FLASHES])


def held(value):
    """A signal that holds `value(group, target)` during each flash."""
    signal = np.zeros(1000, int)
    for time_s, group, target in FLASHES:
        signal[round(100 * time_s) :][:10] = value(group, target)
    return signal


def p3speller(definitions, rows="1 2", columns="1 3", **more):
    states = {
        "StimulusCode": held(lambda group, _: group + 1),
        "StimulusType": held(lambda group, target: target in GROUPS[group]),
    }
    parameters = [
        f"App matrix TargetDefinitions= {definitions}",
        f"App intlist NumMatrixRows= {rows}",
        f"App intlist NumMatrixColumns= {columns}",
    ]
    return dat(waves(1000), states | more, parameters)


MENU = "6 { Display Enter } A A B B C C D D Sp %20 Back <BS>"


def test_bci2000(tmp_path):
    recording = load(tmp_path, p3speller(MENU), "A.DAT")
    check(recording)
    assert recording.events[0].fields["keys"] == ["A", "B", "C", "D", "_", "Back"]
    assert recording.events[0].fields["actions"][-1] == "backspace"


def test_bci2000_with_several_menus(tmp_path):
    menus = f"2 1 {{ matrix 2 2 Y Y N N }} {{ matrix {MENU} }}"
    check(load(tmp_path, p3speller(menus, "2 1 2", "2 2 3", SpellerMenu=[2] * 1000), "a.dat"))


def test_bci2000_codes_that_contradict_the_targets_are_refused(tmp_path):
    with pytest.raises(SpellerError, match="codes mean something else"):
        marks = held(lambda group, _: group < 2)
        load(tmp_path, p3speller(MENU, StimulusType=marks), "a.dat")


def test_a_bci2000_state_can_be_described(tmp_path):
    check(load(tmp_path, p3speller("0 0"), "a.dat", DESCRIPTION))


def test_a_bci2000_menu_without_a_size_has_the_first_ones(tmp_path):
    menus = f"2 1 {{ matrix {MENU} }} {{ matrix {MENU} }}"
    check(load(tmp_path, p3speller(menus, SpellerMenu=[2] * 1000), "a.dat"))


def test_bci2000_phases_part_trials_where_pauses_do_not(tmp_path):
    one_trial = p3speller(MENU, StimulusType=[0] * 1000, PhaseInSequence=[1] + [2] * 999)
    for description in (None, DESCRIPTION):
        (trial,) = load(tmp_path, one_trial, "a.dat", description).trials()
        assert (trial.target, len(trial.flashes)) == (None, len(FLASHES))


@pytest.mark.parametrize("unit", ["", "uV"])
@pytest.mark.parametrize("flash_count", [10, 7])
def test_bigp3bci_has_a_signal_for_each_key(tmp_path, unit, flash_count):
    labels = ["A", "B", "C", "Sp", "Bs", "1"]
    states = {
        f"{label}_{key // 3 + 1}_{key % 3 + 1}": held(
            lambda group, _, key=key: key in GROUPS[group]
        )
        for key, label in enumerate(labels)
    }
    states["StimulusBegin"] = held(lambda *_: 1) * (FLASHES[flash_count - 1][0] + 0.15 > TIMES_S)
    states["StimulusType"] = held(lambda group, target: target in GROUPS[group])
    states["CurrentTarget"] = held(lambda _, target: target + 1)
    signals = {"EEG_Cz": ("uV", waves(1000)[:, 0]), "ETLeftEyeGazeX": (unit, np.arange(1000))}
    signals |= {name: (unit, values) for name, values in states.items()}
    recording = load(tmp_path, edf(signals), "a.edf")
    assert recording.signal.channels == ("Cz",)
    assert [(t.keys[3], t.target) for t in recording.trials()] == [("_", 3), ("_", 2)]
    if flash_count == len(FLASHES):
        check(recording)


def openvibe(*, cues=False, marks=False):
    markers = []
    for number, (time_s, group, target) in enumerate(FLASHES):
        if number % 5 == 0:
            markers += [(time_s - 1.5, 32777)]
            markers += [(time_s - 1, 33025 + g) for g in range(5) if cues and target in GROUPS[g]]
            markers += [(time_s, 32778), (time_s, 32773)]
        markers += [(time_s, 33025 + group), (time_s, 32779)]
        markers += [(time_s, 33285 if target in GROUPS[group] else 33286)] * marks
    times_s, codes = np.array(markers).T
    return StreamInfo("openvibeMarkers", "Markers", channel_format="int32"), times_s, codes[:, None]


@pytest.mark.parametrize("how", ["cues", "marks"])
def test_openvibe_targets_show_the_matrix(tmp_path, how):
    check(load(tmp_path, xdf((replace(EEG, type="signal"), *SIGNAL[1:]), openvibe(**{how: True}))))


def test_endless_openvibe_trials_are_parted_by_their_ends_and_not_by_pauses(tmp_path):
    order = [33025, 33027, 33026, 33028]
    markers = []
    for start_s in (0.5, 3.0, 4.0, 6.5):  # two repetitions in each of two trials
        markers += [(start_s + 0.2 * place, code) for place, code in enumerate(order)]
    markers = sorted([*markers, (3.8, 32774), (7.3, 32774)])
    recording = load(tmp_path, xdf(SIGNAL, ("stimulations", [(t, str(c)) for t, c in markers])))
    assert [len(trial.flashes) for trial in recording.trials()] == [8, 8]


def test_openvibe_without_targets_needs_a_description(tmp_path):
    with pytest.raises(SpellerError, match="which are rows"):
        load(tmp_path, xdf(SIGNAL, openvibe()))
    description = "row_codes = [33025, 33026]\ncolumn_codes = [33027, 33028, 33029]\n"
    check(load(tmp_path, None, description=description + "onset_code = 32779"), [None, None])


@pytest.mark.parametrize("first", [0, 1])
def test_bci_essentials_counts_keys_from_0_or_1(tmp_path, first):
    markers = [
        (
            time_s,
            ",".join(map(str, ["P300,m,6", *(key + first for key in [target, *GROUPS[group]])])),
        )
        for time_s, group, target in FLASHES
    ]
    check(load(tmp_path, xdf(("pings", [(1.0, "ping")] * 20), SIGNAL, ("Unity", markers))))


def test_our_events_are_found_under_another_name_and_case(tmp_path):
    events = [(1.0, {"event": "Layout", "rows": 2, "columns": 3, "keys": list("ABCDEF")})]
    for number, (time_s, group, target) in enumerate(FLASHES):
        events += [(time_s, {"event": "trial", "target": target})] * (number % 5 == 0)
        events += [(time_s, {"event": "flash", "keys": GROUPS[group]}), (time_s, {"event": "new"})]
    check(load(tmp_path, xdf(("Mine", [(t, json.dumps(e)) for t, e in events]), SIGNAL)))


def test_a_recorder_may_join_our_published_events_in_the_middle_of_a_trial(tmp_path):
    layout = {"event": "layout", "rows": 2, "columns": 3, "keys": list("ABCDEF")}
    events = [(0.5, {"event": "flash", "keys": [1]})]
    for number, (time_s, group, target) in enumerate(FLASHES):
        events += [(time_s, layout), (time_s, {"event": "trial", "target": target})] * (
            number % 5 == 0
        )
        events.append((time_s, {"event": "flash", "keys": GROUPS[group]}))
    markers = [(time_s, json.dumps(event)) for time_s, event in events]
    check(load(tmp_path, xdf(SIGNAL, ("speller-events", markers))))
    with pytest.raises(SpellerError, match="no `trial` events"):
        load(tmp_path, xdf(SIGNAL, ("speller-events", [m for m in markers if "trial" not in m[1]])))


def fif(tmp_path, trigger=None, annotations=None):
    data = np.vstack([waves(1000).T * 1e-6, np.zeros(1000) if trigger is None else trigger])
    info = mne.create_info(["Cz", "Pz", "STI 014"], 100.0, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray(data, info, first_samp=700, verbose="error")
    raw.set_annotations(annotations).save(tmp_path / "a_raw.fif", verbose="error")


def test_a_trigger_channel_is_read_by_a_description(tmp_path):
    fif(tmp_path, held(lambda group, target: group + 1 + 100 * (target in GROUPS[group])))
    recording = load(tmp_path, None, "a_raw.fif", DESCRIPTION + "Target_Offset = 100")
    check(recording)
    assert recording.signal.channels == ("Cz", "Pz")
    assert recording.trials()[0].keys == tuple("ABCDEF")
    np.testing.assert_allclose(recording.samples, waves(1000), rtol=1e-5)


def test_a_described_code_that_no_marker_has_is_named(tmp_path, caplog):
    fif(tmp_path, held(lambda group, _: group + 1))
    description = DESCRIPTION + 'trial_code = "Strat"\npause_s = "1.5"'
    check(load(tmp_path, None, "a_raw.fif", description), [None, None])
    assert "No marker has the code 'strat'" in caplog.text


def test_annotations_are_read_by_a_description_of_any_groups(tmp_path):
    rows = [(t, f"Stimulus/S {g + 1:2}") for t, g, _ in FLASHES]
    rows += [(t, "Hit") for t, g, target in FLASHES if target in GROUPS[g]]
    fif(tmp_path, annotations=mne.Annotations([t for t, _ in rows], 0, [d for _, d in rows]))
    groups = "".join(f"{number} = {keys}\n" for number, keys in enumerate(GROUPS, 1))
    description = f'keys = "ABCDEF"\ncolumns = 3\ntarget_code = "hit"\n[groups]\n{groups}'
    check(load(tmp_path, None, "a_raw.fif", description))
    with pytest.raises(SpellerError, match=r"Markers found: 'Stimulus/S  3'.*--events"):
        load(tmp_path, None, "a_raw.fif")


def test_the_events_of_a_bids_recording_are_in_the_table_beside_it(tmp_path):
    fif(tmp_path)
    (tmp_path / "a_raw.fif").rename(tmp_path / "sub-1_eeg.fif")
    lines = ["Onset\tduration\ttrial_type\tvalue"]
    for time_s, group, target in FLASHES:
        lines.append(f"{time_s}\tn/a\t{'hit' if target in GROUPS[group] else 'n/a'}\t{group + 1}")
    table = tmp_path / "sub-1_events.tsv"
    table.write_text("\n".join(lines), encoding="utf-8-sig", newline="\r\n")
    check(load(tmp_path, None, "sub-1_eeg.fif", DESCRIPTION + 'target_code = "hit"'))
    table.write_text("onset\tvalue\n1\t1\nsoon\t2")
    with pytest.raises(SpellerError, match=r"Line 3 of .*events.tsv"):
        load(tmp_path, None, "sub-1_eeg.fif", DESCRIPTION)


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ("row_code = [1]", "Did you mean 'row_codes'"),
        ("row_codes = [1, 2]", "both"),
        ("row_codes = [1, 2]\ncolumn_codes = [2, 3]", "code of its own"),
        ('row_codes = [1, 2]\ncolumn_codes = [3, 4]\nkeys = "ABCDEF"', "6 labels for 2 × 2"),
        ('keys = "AB"\n[groups]\n1 = [2]', "0 to 1"),
        ("key_codes = [8, 9]", "None of its markers is a flash"),
        ("version = 2", "newer"),
    ],
)
def test_a_wrong_description_is_explained(tmp_path, description, message):
    with pytest.raises(SpellerError, match=message):
        load(tmp_path, xdf(SIGNAL, openvibe()), description=description)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "targets", "flashes", "human"),
    [
        ("eeg3_1.dat", [19, 28, 14, 5], 180, True),  # T3OF
        ("P3SpellerS001R01.dat", [18, 15, 4, 11, 11], 24, False),  # SPELL
        ("J_01_SE001_RC_Train01.edf", [2, 0, 20, 18, 4, 18], 72, True),  # CAUSES
        ("data_sample_8ch.gdf", [0, 7, 33, 27, 10], 140, True),
        ("sub-P001_ses-S001_task-P300Checkboard_run-001_eeg.xdf", [1], 39, False),
    ],
)
def test_real_files(data, name, targets, flashes, human):
    recording = load_recording(data / "formats" / name)
    assert [(t.target, len(t.flashes)) for t in recording.trials()] == [
        (t, flashes) for t in targets
    ]
    selections = run_engine([recording], setup_for([recording])).selections
    assert len(selections) == len(targets)
    if human:
        right = [s.revised_key == target for s, target in zip(selections, targets, strict=True)]
        assert sum(right) >= len(targets) - 1


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("eeg2_1.dat", "no speller matrix"),
        ("clock_resets.xdf", "no markers of a speller"),
        ("minimal.xdf", "no markers of a speller"),
        ("twochannel_string_marker.xdf", "no markers of a speller"),
        ("empty_streams.xdf", "no EEG stream"),
    ],
)
def test_real_files_that_are_no_speller_runs(data, name, reason):
    with pytest.raises(SpellerError, match=f"{name}.*{reason}"):
        load_recording(data / "formats" / name)
