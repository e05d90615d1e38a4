import struct

import numpy as np
import pytest
import pyxdf

from speller.hardware.clock.offsets import synchronise
from speller.hardware.errors import HardwareError
from speller.hardware.stream import NUMERIC_FORMATS, StreamInfo
from speller.hardware.xdf import chunks, streams
from speller.hardware.xdf.reader import open_xdf
from tests.speller.hardware.files import EEG, waves, xdf

TIMES_S = 10 + np.arange(30) / 100


def read(tmp_path, content):
    path = tmp_path / "a.xdf"
    path.write_bytes(content)
    with open_xdf(path) as found:
        return [s.numbers() if s.info.is_signal else s.strings() for s in found]


@pytest.mark.parametrize("kind", NUMERIC_FORMATS)
def test_every_format_comes_back_exactly_here_and_in_pyxdf(tmp_path, kind):
    info = StreamInfo("a", rate_hz=100, channel_format=kind, labels=("<&>", "é"))
    samples = waves(30).astype(NUMERIC_FORMATS[kind])
    ((times_s, values),) = read(tmp_path, xdf((info, TIMES_S, samples)))
    (theirs,), _ = pyxdf.load_xdf(tmp_path / "a.xdf")
    assert np.array_equal(times_s, TIMES_S)
    assert values.dtype == samples.dtype
    assert np.array_equal(values, samples)
    assert np.array_equal(theirs["time_series"], samples)
    assert StreamInfo.from_xml(info.to_xml().decode()) == info


def test_a_cut_at_any_byte_keeps_every_whole_chunk(tmp_path):
    head = chunks.file_header() + chunks.stream_header(1, EEG)
    parts = [chunks.numbers(1, EEG, TIMES_S[i : i + 3], waves(3)) for i in (0, 3, 6)]
    for size in range(len(b"".join(parts)) + 1):
        ((times_s, _),) = read(tmp_path, head + b"".join(parts)[:size])
        assert np.array_equal(times_s, TIMES_S[: 3 * (size // len(parts[0]))])


def test_reading_goes_on_at_the_boundary_after_damage(tmp_path, caplog):
    later = chunks.boundary() + chunks.numbers(1, EEG, TIMES_S + 1, waves(30))
    ((times_s, _),) = read(tmp_path, xdf((EEG, TIMES_S, waves(30))) + b"\x07garbage" + later)
    assert len(times_s) == 60
    assert "damaged" in caplog.text


def test_forged_lengths_allocate_nothing(tmp_path):
    body = struct.pack("<HIBQ", 3, 1, 8, 2**60)
    forged = bytes([1, len(body)]) + body + chunks.boundary() + struct.pack("<BQH", 8, 2**62, 3)
    ((times_s, _),) = read(tmp_path, xdf((EEG, TIMES_S, waves(30))) + forged)
    assert len(times_s) == 30


def test_left_out_stamps_follow_from_the_rate(tmp_path):
    values = struct.pack("<ff", 1, 2)
    body = struct.pack("<HIBBBd", 3, 1, 1, 3, 8, 5.0) + values + (b"\0" + values) * 2
    head = chunks.file_header() + chunks.stream_header(1, EEG)
    ((times_s, samples),) = read(tmp_path, head + bytes([1, len(body)]) + body)
    assert times_s == pytest.approx([5, 5.01, 5.02])
    assert samples.tolist() == [[1, 2]] * 3


def test_an_oversized_marker_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "MAX_MARKER_BYTES", 10)
    with pytest.raises(HardwareError, match="marker of 11 bytes"):
        read(tmp_path, xdf(("m", [(1.0, "x" * 11)])))


@pytest.mark.parametrize(
    "xml",
    [
        '<!DOCTYPE a [<!ENTITY b "c">]><info><channel_count>1</channel_count></info>',
        "<info><channel_count>99999999999</channel_count></info>",
        "<info><channel_count>1</channel_count><nominal_srate>nan</nominal_srate></info>",
        "<info>",
    ],
)
def test_a_forged_header_is_refused(xml):
    with pytest.raises(HardwareError, match="header is damaged"):
        StreamInfo.from_xml(xml)


def test_the_formats_own_examples_read_as_in_pyxdf(data):
    for path in sorted((data / "formats").glob("*.xdf")):
        theirs, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
        with open_xdf(path) as found:
            for ours, other in zip(found, theirs, strict=True):
                if ours.info.channel_format == "string":
                    raw_s, texts = ours.strings()
                    assert texts == [sample[0] for sample in other["time_series"]]
                else:
                    raw_s, samples = ours.numbers()
                    assert np.array_equal(samples, other["time_series"])
                times_s = synchronise(raw_s, ours.clock_offsets)
                np.testing.assert_allclose(times_s, other["time_stamps"], atol=0.002, rtol=0)
