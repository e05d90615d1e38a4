"""Small files in other programs' formats."""

import numpy as np

from speller.hardware import ov
from speller.hardware.lsl import marker_info
from speller.hardware.stream import StreamInfo
from speller.hardware.xdf import chunks

EEG = StreamInfo("amplifier", rate_hz=100.0, labels=("Cz", "Pz"))


def waves(count, channels=2):
    """A smooth signal, like oversampled EEG, in which a cut shows."""
    rng = np.random.default_rng(0)
    phases = np.arange(count)[:, None] * rng.uniform(0.03, 0.05, channels)
    return (50 * np.sin(phases) + rng.normal(0, 0.1, (count, channels))).astype(np.float32)


def xdf(*streams):
    """Each stream is (info, stamps, samples), or (name, markers)."""
    parts = [chunks.file_header()]
    for number, (info, *content) in enumerate(streams, 1):
        if isinstance(info, str):
            parts.append(chunks.stream_header(number, marker_info(info)))
            parts += [chunks.strings(number, [marker]) for marker in content[0]]
        else:
            parts += [chunks.stream_header(number, info), chunks.numbers(number, info, *content)]
    return b"".join(parts)


def edf(signals):
    """Whole numbers at 100 Hz in one record. `signals` maps a label to its unit and values."""
    count, length = len(signals), len(next(iter(signals.values()))[1])
    head = f"{0:<8}{'':160}01.01.2000.00.00{256 * (count + 1):<8}{'':44}{1:<8}{length // 100:<8}"
    columns = [
        (signals, 16),
        ([""] * count, 80),
        ([unit for unit, _ in signals.values()], 8),
        *(([limit] * count, 8) for limit in (-32768, 32767) * 2),
        ([""] * count, 80),
        ([length] * count, 8),
        ([""] * count, 32),
    ]
    head += f"{count:<4}" + "".join(f"{v:<{width}}" for values, width in columns for v in values)
    return head.encode() + np.array([v for _, v in signals.values()]).astype("<i2").tobytes()


def dat(signal, states, parameters=(), data_format="int16"):
    """A BCI2000 file. Each state takes 11 bits, so that most straddle bytes."""
    size = -(-11 * len(states) // 8)
    lines = ["[ State Vector Definition ]"]
    lines += [f"{name} 11 0 {11 * i // 8} {11 * i % 8}" for i, name in enumerate(states)]
    lines += ["[ Parameter Definition ]", "Source int SamplingRate= 100Hz 256 1 % // the rate"]
    rest = "\r\n".join([*lines, *parameters, "", ""]).encode()
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= {} StatevectorLen= {} DataFormat= {}\r\n"
    fields = (signal.shape[1], size, data_format)
    parts = [first.format(len(first.format(0, *fields)) + len(rest), *fields).encode(), rest]
    for row, *values in zip(signal.astype(data_format), *states.values(), strict=True):
        vector = sum(int(value) << 11 * i for i, value in enumerate(values))
        parts += [row.tobytes(), vector.to_bytes(size, "little")]
    return b"".join(parts)


def ebml(identifier, *content):
    """A node. Its content is nodes, bytes or a whole number."""
    body = b"".join(
        c if isinstance(c, bytes) else c.to_bytes(8, "big").lstrip(b"\0") for c in content
    )

    def number(value):
        size = max(1, -(-(value + 1).bit_length() // 7))
        return (value | 1 << 7 * size).to_bytes(size, "big")

    return number(identifier) + number(len(body)) + body


def ov_file(signal, *stimulations, block=20, step=None, labels=EEG.labels):
    """An OpenViBE file at 100 Hz. Each of `stimulations` is a stream of (time, code)."""

    def buffer(stream, start_s, content):
        start = ebml(ov.START_TIME, round(start_s * 2**32))
        return ebml(ov.BUFFER, ebml(ov.STREAM_INDEX, stream), start, ebml(ov.CONTENT, content))

    names = [ebml(ov.LABEL, label.encode()) for label in labels]
    shape = ebml(ov.DIMENSION, ebml(ov.DIMENSION_SIZE, signal.shape[1]), *names)
    shape += ebml(ov.DIMENSION, ebml(ov.DIMENSION_SIZE, block))
    header = ebml(ov.STREAM_HEADER, ebml(ov.SIGNAL, ebml(ov.RATE, 100)), ebml(ov.MATRIX, shape))
    parts = [ebml(0x0A45DFA3, ebml(0x282, ov.DOCUMENT_TYPE))]
    parts += [ebml(ov.FILE_HEADER, ebml(ov.COMPRESSION, 0)), buffer(0, 0, header)]
    for stream, markers in enumerate(stimulations, 1):
        each = [
            ebml(ov.STIMULATION, ebml(ov.CODE, int(code)), ebml(ov.DATE, round(time_s * 2**32)))
            for time_s, code in markers
        ]
        parts.append(buffer(stream, 0, ebml(ov.STREAM_BUFFER, ebml(ov.STIMULATIONS, *each))))
    for start in range(0, len(signal) - block + 1, step or block):
        values = ebml(ov.VALUES, signal[start : start + block].T.astype("<f8").tobytes())
        parts.append(buffer(0, start / 100, ebml(ov.STREAM_BUFFER, ebml(ov.MATRIX_BUFFER, values))))
    return b"".join(parts)


def openvibe_csv(signal, markers):
    """At 100 Hz, with each event on the row of its sample."""
    lines = ["Time:100Hz,Epoch,Cz,Pz,Event Id,Event Date,Event Duration"]
    for index, values in enumerate(signal):
        here = [(f"{code:.0f}", f"{t:.5f}", "0") for t, code in markers if round(100 * t) == index]
        events = [":".join(cells) for cells in zip(*here, strict=True)] or [""] * 3
        cells = [f"{index / 100:.5f}", str(index // 32), *(f"{v:.7f}" for v in values), *events]
        lines.append(",".join(cells))
    return "\n".join(lines) + "\n"
