import json
from dataclasses import replace

import numpy as np
import pytest
from mne.channels import get_builtin_montages, make_standard_montage
from scipy.signal import lfilter

from speller.hardware.amplifiers import AMPLIFIERS, EegChannels, select_eeg
from speller.hardware.auxiliary import find_auxiliary
from speller.hardware.errors import HardwareError
from speller.hardware.profiles import BIOSEMI_CAPS, find_amplifier
from speller.hardware.stream import StreamInfo
from speller.hardware.xdf.reader import open_xdf


def stream(*labels, rate_hz=256, **fields):
    return StreamInfo("s", rate_hz=rate_hz, labels=labels, **fields)


def test_channels_that_are_not_eeg_are_left_out_by_label_or_type():
    others = ("BIP1", "AUX 2", "Digi", "SAW", "STI 014", "Status", "VEOG", "AccX", "SampleCounter")
    info = stream("EEG Fz-REF", "T5", "Cz..", "x", *others, types=("", "EEG", "", "ECG"))
    assert select_eeg(info).names == ("Fz", "T5", "Cz")


def test_no_standard_electrode_is_taken_for_something_else():
    name = next(name for name in get_builtin_montages() if name.endswith("_1005"))
    labels = make_standard_montage(name).ch_names
    assert select_eeg(stream(*labels)).names == tuple(labels)


def test_numbers_are_not_names():
    assert select_eeg(stream("Channel 1", "2", "", "EEG 004", "ExG5")).names == ("",) * 5


def test_an_unlabelled_gmobilab_gets_the_usual_montage_without_its_digital_lines():
    eeg = select_eeg(stream(*[""] * 9), "g.MOBIlab+")
    assert (eeg.indices, eeg.names) == (tuple(range(8)), AMPLIFIERS["gmobilab"].montage)
    assert eeg.microvolts == 1000


def test_given_names_are_for_the_eeg_channels_or_for_all():
    info = stream("", "Saw", "")
    assert select_eeg(info, names=["Cz", "Pz"]).indices == (0, 2)
    assert select_eeg(info, names=["EOG", "Saw", "Pz"]).indices == (2,)
    with pytest.raises(HardwareError, match=r"1 channel names.*2 EEG channels"):
        select_eeg(info, names=["Cz"])


@pytest.mark.parametrize(
    ("unit", "microvolts"), [("µV", 1), ("Volts", 1e6), ("mV", 1e3), ("unknown", None)]
)
def test_units(unit, microvolts):
    assert select_eeg(stream("Cz", units=(unit,))).microvolts == microvolts


def test_overflow_becomes_nan_and_the_input_is_left_alone():
    samples = np.array([[0.0], [1.5e8], [-1.5354e8], [50_000.0]], np.float32)
    refa, other = (select_eeg(stream("Cz"), name).convert(samples) for name in ("Refa-8", "auto"))
    assert np.isnan(refa[:, 0]).tolist() == [True, True, True, False]
    assert np.isnan(other[:, 0]).tolist() == [False, True, True, False]
    assert not np.isnan(samples).any()
    counts = np.array([[-(2**31)], [2**31 - 1]], np.int32)
    assert np.isnan(select_eeg(stream("Cz")).convert(counts)).all()


def test_doubles_too_small_to_square_are_flat():
    samples = np.array([[1e-200], [1e-9]])
    assert select_eeg(stream("Cz")).convert(samples).tolist() == [[0], [1e-9]]


def test_the_choice_survives_a_session_event():
    eeg = select_eeg(stream("Saw", "Cz"), "refa8")
    fields = json.loads(json.dumps(eeg.to_fields()))
    assert EegChannels.from_fields(fields, 2) == eeg
    with pytest.raises(ValueError, match="does not fit"):
        EegChannels.from_fields(fields, 1)


@pytest.mark.parametrize(
    ("info", "message"),
    [
        (stream(*[""] * 513), "513 channels"),
        (stream("Cz", rate_hz=48_000), "48000 Hz"),
        (stream("AccX", "AccY"), "No channel"),
    ],
)
def test_refusals(info, message):
    with pytest.raises(HardwareError, match=message):
        select_eeg(info)


def test_an_unknown_amplifier_lists_the_known():
    with pytest.raises(HardwareError, match="auto, gmobilab, refa8"):
        find_amplifier("abacus")


@pytest.mark.parametrize(
    "form",
    [
        *("EEG {}-Vref", "EEG_{}", "EEG.{}", "eeg{}", "{}-A1A2", "{}:M2", "{}_ref", "{}Ref"),
        *("{} (uV)", "Ch7: {}", "3-{}", "A12-{}", "BrainVision RDA_{}", "{}-FCz", "EEG {}-TP9"),
        *("POL {}-CAR", " {}.. ", "Amp1/{}", "EEG({})", "{}-GND"),
    ],
)
def test_electrodes_are_found_however_they_are_decorated(form):
    names = ("Fz", "P3", "PO7", "Oz", "T5")
    assert select_eeg(stream(*map(form.format, names))).names == names


def test_what_only_mentions_a_site_is_not_that_electrode():
    labels = ("Fp1-F7", "F7-T7", "P07", "EOG Fp1", "CQ_AF3", "Pz impedance", "C3 EMG")
    assert select_eeg(stream(*labels)).names == ("Fp1-F7", "F7-T7", "PO7")


def unlabelled(name, count, kind="EEG"):
    return StreamInfo(name, kind, rate_hz=250, labels=("",) * count)


@pytest.mark.parametrize(
    ("info", "profile", "indices", "first"),
    [
        (unlabelled("mine", 17, "Data"), "unicorn", range(8), "Fz"),
        (unlabelled("UN-2021.05.36", 8, "Data"), "unicorn", range(8), "Fz"),
        (unlabelled("EmotivDataStream-EEG", 19), "emotiv", range(3, 17), "AF3"),
        (unlabelled("obci_eeg1", 11), "openbci", range(8), ""),
        (unlabelled("OpenBCI", 24), "openbci", range(1, 9), ""),
        (unlabelled("BioSemi", 41), "biosemi", range(1, 33), ""),
    ],
)
def test_a_headsets_unlabelled_stream_gives_only_its_eeg(info, profile, indices, first):
    eeg = select_eeg(info)
    assert (eeg.indices, eeg.names[0]) == (tuple(indices), first)
    assert select_eeg(replace(info, name="other", type="EEG"), profile) == eeg


def test_a_profile_knows_the_other_channels_where_only_the_eeg_is_labelled():
    assert select_eeg(
        stream(*AMPLIFIERS["gmobilab"].montage, *[""] * 9), "unicorn"
    ).indices == tuple(range(8))


def test_emotivs_labelled_stream():
    sites = AMPLIFIERS["emotiv"].montage
    labels = ("Timestamp", "Counter", "Interpolate", *sites, "HardwareMarker", "Markers")
    assert select_eeg(stream(*labels)).names == sites


def test_biosemis_inputs_are_the_sites_of_its_cap_and_never_sites_by_their_own_name():
    for cap in BIOSEMI_CAPS:
        assert list(cap) == make_standard_montage(f"biosemi{len(cap)}").ch_names
    inputs = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
    info = stream("Trig1", *inputs, "EX1", "EX2", "AUX1")
    assert select_eeg(info).names == ("",) * 128
    half_floating = replace(info, auxiliary=tuple(range(65, 132)))
    assert select_eeg(half_floating).names == BIOSEMI_CAPS[2]
    assert select_eeg(stream("Trig1", "Cz", "Pz", "EX1", "EXG2"), "biosemi").names == ("Cz", "Pz")


@pytest.mark.parametrize(
    ("names", "warned"),
    [
        (("TP9", "AF7", "AF8", "TP10"), True),
        (AMPLIFIERS["emotiv"].montage, False),
        (("Fp1", ""), False),
    ],
)
def test_a_montage_that_cannot_show_a_p300_is_told(caplog, names, warned):
    select_eeg(stream(*names))
    assert ("unlikely to work" in caplog.text) == warned


def others(rng, count):
    """Accelerometer, gyroscope, battery, counter, validity, and three inputs that float."""
    noise = rng.normal(size=(7, count))
    hum = 3000 * np.sin(np.arange(count) * 2 * np.pi * 50 / 256) + 300 * noise[4]
    columns = [1 + 0.003 * noise[0], 0.1 * noise[1], np.repeat(noise[2], 10)[:count]]
    columns += [np.full(count, 93.3), np.arange(count), np.ones(count)]
    return np.column_stack([*columns, 500 * noise[3], hum, 200 * noise[5].cumsum()])


@pytest.mark.parametrize("unit", [1.0, 1e-6])
def test_unlabelled_channels_that_are_not_eeg_are_found_by_their_samples(unit):
    rng = np.random.default_rng(0)
    sources = lfilter([1], [1, -0.95], rng.normal(0, 2, (2560, 3)), axis=0)
    eeg = sources @ rng.uniform(0.2, 1, (3, 6)) + rng.normal(0, 0.5, (2560, 6))
    eeg[:, 1] *= 1000  # another gain
    eeg[:, 3] = 0  # not yet connected
    auxiliary = find_auxiliary(np.hstack([unit * eeg, others(rng, 2560)]), 256)
    info = stream(*[""] * 15, auxiliary=auxiliary)
    assert select_eeg(info).indices == tuple(range(6))
    assert select_eeg(info, names=["Fz", "Cz", "Pz", "Oz", "P3", "P4"]).indices == tuple(range(6))
    assert 14 in select_eeg(replace(info, labels=(*[""] * 14, "Pz"))).indices


@pytest.mark.slow
def test_no_real_electrode_is_taken_for_something_else(data):
    for folder in ("other-labs", "headsets", "idle", "akimpech"):
        for path in sorted((data / folder).glob("*.xdf")):
            with open_xdf(path) as streams:
                samples, rate_hz = streams[0].numbers()[1], streams[0].info.rate_hz
            assert find_auxiliary(samples, rate_hz) == (), path
