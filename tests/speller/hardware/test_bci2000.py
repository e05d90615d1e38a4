import numpy as np
import pytest

from speller.hardware.bci2000 import read_dat
from speller.hardware.errors import HardwareError
from tests.speller.hardware.files import dat

SIGNAL = np.array([[10, 20], [30, -40], [50, 60]])
STATES = {"First": [0, 2047, 5], "Second": [1024, 1, 0], "Third": [3, 2, 2046]}


def read(tmp_path, content):
    (tmp_path / "a.dat").write_bytes(content)
    return read_dat(tmp_path / "a.dat")


@pytest.mark.parametrize("data_format", ["int16", "int32", "float32"])
def test_samples_are_microvolts_and_states_are_unpacked(tmp_path, data_format):
    parameters = [
        "Source floatlist SourceChOffset= 2 10 0 0 % %",
        "Source floatlist SourceChGain= 2 0.5muV 2mV // gains",
        "Source list ChannelNames= 2 Cz left%20ear",
    ]
    file = read(tmp_path, dat(SIGNAL, STATES, parameters, data_format))
    assert file.samples.tolist() == [[0, 40_000], [10, -80_000], [20, 120_000]]
    assert (file.info.labels, file.info.rate_hz) == (("Cz", "left ear"), 100)
    assert file.changes.tolist() == [0, 1, 2]
    assert {name: file.state(name).tolist() for name in STATES} == STATES


def test_matrices_have_labels_escapes_and_matrices_in_them(tmp_path):
    line = "App matrix M= { a b } [ c d ] %25 % %C3%A9 { matrix 1 2 x y } % % // comment"
    file = read(tmp_path, dat(SIGNAL, STATES, [line]))
    assert file.parameter("m") == [["%", ""], ["é", [["x", "y"]]]]


def test_a_torn_last_sample_is_left_out(tmp_path):
    assert len(read(tmp_path, dat(SIGNAL, STATES)[:-1]).samples) == 2


@pytest.mark.parametrize("value", ["999999999999 999999999999 a", "1 1 " + "{ matrix 1 1 " * 999])
def test_a_forged_matrix_is_refused(tmp_path, value):
    with pytest.raises(HardwareError, match="parameter M"):
        read(tmp_path, dat(SIGNAL, STATES, [f"App matrix M= {value}"])).parameter("M")
