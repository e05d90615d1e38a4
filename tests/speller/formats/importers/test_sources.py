"""Codes are found wherever they are, and never misread in silence."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.errors import SpellerError
from speller.hardware.lsl import marker_info
from speller.hardware.xdf import chunks
from tests.speller.formats.importers.runs import (
    DESCRIPTION,
    FLASHES,
    GRID,
    GROUPS,
    MARKERS,
    SIGNAL,
    TARGETS,
    TIMES_S,
    check,
    line,
    load,
    numeric,
    raw,
    texts,
)
from tests.speller.hardware.files import EEG, dat, waves, xdf

SHUFFLED = [(t, code if code == 50 else code % 100 % 7 + 1) for t, code in MARKERS]
PLAIN = [(t, code % 100) for t, code in MARKERS]
COUNTER = np.arange(2800) % 256
MOMENTS_S, CODES = np.array(MARKERS).T


def with_glitches(values):
    values = values.astype(int)
    first = np.flatnonzero(np.diff(values) > 0)
    values[first] = values[first + 1] & (values[first + 1] - 1)  # one bit is late
    return values


LINES = {
    "pulsed": line(1),
    "held": line(15),
    "with status bits": line() + 0x1C0000,
    "with unused inputs high": line() + 0xFF00,
    "inverted": 255 - line(),
    "in volts": line() * 1e-6,
    "settling": with_glitches(line()),
}


@pytest.mark.parametrize("label", ["Trig1", "", "P9"])
@pytest.mark.parametrize("kind", LINES)
def test_codes_in_a_channel_of_the_eeg(tmp_path, kind, label):
    info = replace(EEG, labels=("Cz", label, "Pz", "Counter"))
    samples = np.column_stack([SIGNAL[2][:, 0], LINES[kind], SIGNAL[2][:, 1], COUNTER])
    check(load(tmp_path, xdf((info, TIMES_S, samples))))
    check(load(tmp_path, None, DESCRIPTION + f'channel = "{label.upper() or 2}"'))


@pytest.mark.parametrize(
    "stamps_s", [TIMES_S[np.arange(2800) // 50 * 50 + 49], TIMES_S - 900 * (TIMES_S > 12)]
)
def test_a_trigger_channels_codes_stay_with_their_samples(tmp_path, stamps_s):
    samples = np.column_stack([SIGNAL[2], line()])
    check(load(tmp_path, xdf((replace(EEG, labels=("Cz", "Pz", "Status")), stamps_s, samples))))


STREAMS = {
    "held": [numeric("codes", line(8))],
    "held, and typed as EEG": [numeric("codes", line(8), kind="EEG")],
    "held, with no stated rate": [numeric("codes", line(8), rate_hz=0)],
    "held, one stamp a chunk": [numeric("codes", line(8), times_s=TIMES_S[np.arange(2800) | 15])],
    "held as text": [("codes", texts(zip(TIMES_S, line(8).astype(int), strict=True)))],
    "held, with nothing between": [
        numeric("codes", line(8)[line(8) > 0], times_s=TIMES_S[line(8) > 0])
    ],
    "in a later channel": [numeric("aux", waves(2800)[:, 0], COUNTER, line(), kind="Aux")],
    "sent once, with a stated rate": [numeric("codes", CODES, times_s=MOMENTS_S)],
    "after a running number": [numeric("m", np.arange(87), CODES, rate_hz=0, times_s=MOMENTS_S)],
    "in two streams": [("a", texts()), ("b", texts(delay_s=0.06))],
    "in two streams of one name": [("a", texts()), ("a", texts(delay_s=0.06))],
    "in a second stream without targets": [("a", texts(PLAIN)), ("b", texts())],
    "twice in one stream": [("a", sorted(texts() + texts(delay_s=0.002)))],
    "again when the flash ends": [("a", sorted(texts() + texts(delay_s=0.1)))],
    "with trials in another stream": [
        ("a", texts(m for m in MARKERS if m[1] != 50)),
        ("b", texts(m for m in MARKERS if m[1] == 50)),
    ],
    "with rows in another stream": [
        ("a", texts(m for m in MARKERS if m[1] % 100 > 3)),
        ("b", texts(m for m in MARKERS if m[1] % 100 <= 3)),
    ],
    "with an end to each flash and sequence": [
        (
            "a",
            sorted(
                texts()
                + [(t + 0.1, "off") for t, _, _ in FLASHES]
                + [(t + 0.19, "9") for t, _, _ in FLASHES[6::7]]
            ),
        )
    ],
}


@pytest.mark.parametrize("kind", STREAMS)
def test_codes_in_other_streams(tmp_path, kind):
    check(load(tmp_path, xdf(*STREAMS[kind], SIGNAL)))


def test_an_amplifier_that_was_recorded_twice_counts_once(tmp_path):
    info = replace(EEG, source_id="serial")
    late = (info, TIMES_S[500:], SIGNAL[2][500:])
    check(load(tmp_path, xdf(late, (info, *SIGNAL[1:]), ("codes", texts()))))


def test_codes_in_the_second_channel_of_strings(tmp_path):
    body = b"".join(
        b"\x08"
        + np.float64(time_s).tobytes()
        + b"\x01\x04stim\x01"
        + bytes([len(code)])
        + code.encode()
        for time_s, code in texts()
    )
    body = b"\x03\0\x02\0\0\0\x01" + bytes([len(MARKERS)]) + body
    header = chunks.stream_header(2, replace(marker_info("two"), labels=("kind", "code")))
    check(load(tmp_path, xdf(SIGNAL) + header + b"\x04" + len(body).to_bytes(4, "little") + body))


def test_sources_that_disagree_are_named_and_one_can_be_chosen(tmp_path):
    content = xdf(SIGNAL, ("left", texts(SHUFFLED)), ("right", texts(PLAIN)))
    with pytest.raises(SpellerError, match=r"disagree: 'left', 'right'.*channel"):
        load(tmp_path, content, GRID)
    check(load(tmp_path, None, GRID + 'channel = "right"'), [None] * 3)
    with pytest.raises(SpellerError, match=r"no channel.*'middle'.*'left', 'right'"):
        load(tmp_path, None, GRID + 'channel = "middle"')


def test_the_same_codes_at_other_times_are_not_chosen_from_in_silence(tmp_path):
    with pytest.raises(SpellerError, match="disagree"):
        load(tmp_path, xdf(SIGNAL, ("early", texts(delay_s=-0.7)), ("right", texts())))


def test_our_own_events_that_were_recorded_twice_count_once(tmp_path):
    events = [(1.0, {"event": "layout", "rows": 3, "columns": 4, "keys": list("ABCDEFGHIJKL")})]
    events += [(1.5 + 9 * n, {"event": "trial", "target": key}) for n, key in enumerate(TARGETS)]
    events += [(t, {"event": "flash", "keys": GROUPS[group]}) for t, group, _ in FLASHES]
    once = sorted((time_s, json.dumps(fields)) for time_s, fields in events)
    for streams in ([("speller-events", once)] * 2, [("speller-events", sorted(once * 2))]):
        check(load(tmp_path, xdf(SIGNAL, *streams), None))
    flooded = [
        (t + 0.004 * n, text.replace("}", " " * n + "}")) for t, text in once for n in range(4)
    ]
    with pytest.raises(SpellerError, match="within 25 ms"):
        load(tmp_path, xdf(SIGNAL, ("speller-events", flooded)), None)


def bids(folder, annotations=(), **columns):
    raw(annotations).save(folder / "sub-1_task-a_eeg.fif", verbose="error")
    rows = zip(*({"onset": MOMENTS_S} | columns).values(), strict=True)
    lines = [{"onset": 0} | columns, *rows]
    (folder / "sub-1_task-a_events.tsv").write_text(
        "\n".join("\t".join(map(str, row)) for row in lines)
    )
    return "sub-1_task-a_eeg.fif"


def numbered(names):
    return [sorted(set(names)).index(name) + 1 for name in names]


NAMES = [f"Stimulus/S{code:3}" for _, code in MARKERS]
TABLES = {
    "trial_type": {"trial_type": NAMES, "value": numbered(NAMES)},
    "value": {"trial_type": ["flash"] * 87, "value": CODES},
    "both": {"trial_type": NAMES, "value": CODES},
    "a column of its own": {"value": range(1, 88), "sample": range(87), "Stim Code": CODES},
}


@pytest.mark.parametrize("kind", TABLES)
def test_codes_in_any_column_of_a_bids_table(tmp_path, kind):
    check(load(tmp_path, None, name=bids(tmp_path, **TABLES[kind])))


def test_running_numbers_that_fit_the_description_too_are_not_its_codes(tmp_path):
    times_s, codes = [t for t, _, _ in FLASHES], [group + 1 for _, group, _ in FLASHES]
    name = bids(tmp_path, onset=times_s, value=[8 - code for code in codes], trial_type=codes)
    check(load(tmp_path, None, GRID, name), [None] * 3)


def test_a_table_with_no_codes_leaves_those_of_the_file(tmp_path):
    check(load(tmp_path, None, name=bids(tmp_path, texts(), trial_type=["flash"] * 87)))


def test_codes_in_a_channel_that_mne_does_not_know_as_one(tmp_path):
    raw([(3.0, "note")] * 200, line()).save(tmp_path / "a_raw.fif", verbose="error")
    check(load(tmp_path, None, name="a_raw.fif"))


def test_codes_in_any_state_or_channel_of_a_bci2000_file(tmp_path):
    names = ["Source list ChannelNames= 3 Cz Pz DI"]
    for state, channel in ((line(), 0 * line()), (0 * line(), line())):
        states = {"SourceTime": COUNTER, "StimulusCode": 0 * COUNTER, "Mine": state}
        content = dat(np.column_stack([SIGNAL[2], channel]), states, names, "float32")
        recording = load(tmp_path, content, name="a.dat", channels=["Cz", "Pz", "Trigger"])
        check(recording)


WIDER = "row_codes = [1, 2, 3]\ncolumn_codes = [4, 5, 6, 7, 8]\n"
NARROWER = "row_codes = [1, 2, 3]\ncolumn_codes = [4, 5, 6]\n"


@pytest.mark.parametrize(
    ("markers", "description", "message"),
    [
        (MARKERS, GRID, r"the codes '10\d'.* it lacks them"),
        ([m for m in MARKERS if m[1] < 100], GRID, "is never lit|has the code"),
        (PLAIN, NARROWER, "the codes '7' come"),
        (PLAIN, WIDER, "none of 84 flashes has the code 8"),
        (MARKERS, GRID + "target_offset = 100\npause_s = 0.1", "mean something else|fall into"),
        ([(t / 1000, code) for t, code in PLAIN], GRID, "within 25 ms"),
        ([(t * 100, code) for t, code in PLAIN], GRID, "20 s apart"),
        ([(t + 0.05 * n, code) for t, code in PLAIN for n in range(3)], GRID, "repeat the one"),
    ],
)
def test_codes_that_make_no_speller_run_are_refused_with_the_reason(
    tmp_path, markers, description, message
):
    with pytest.raises(SpellerError, match=message):
        load(tmp_path, xdf(SIGNAL, ("codes", texts(markers))), description)


def test_a_counter_alone_is_not_taken_for_codes(tmp_path):
    with pytest.raises(SpellerError, match="only count up"):
        load(tmp_path, xdf(SIGNAL, numeric("count", np.arange(87), rate_hz=0, times_s=MOMENTS_S)))


def test_pauses_that_may_part_selections_are_told(tmp_path, caplog):
    (trial,) = load(tmp_path, xdf(SIGNAL, ("codes", texts(PLAIN))), GRID + "pause_s = 5").trials()
    assert len(trial.flashes) == 84
    assert "2 pauses of about 3.6 s" in caplog.text


CELLS = st.sampled_from(
    ["", "n/a", '"', "1", "50", "104", "2,5", "1e999", "nan", "onset", "\t", "-3", "é"]
)


@pytest.mark.slow
@given(edits=st.lists(st.tuples(st.integers(0, 87), st.integers(0, 2), CELLS), max_size=4))
def test_any_table_is_read_or_refused(tmp_path_factory, edits):
    folder = tmp_path_factory.mktemp("table")
    name, table = bids(folder, **TABLES["both"]), folder / "sub-1_task-a_events.tsv"
    rows = [row.split("\t") for row in table.read_text().split("\n")]
    for row, cell, text in edits:
        rows[row][cell] = text
    table.write_text("\n".join(map("\t".join, rows)), encoding="utf-8")
    try:
        trials = load(folder, None, name=name).trials()
    except SpellerError:
        assert edits
    else:
        assert 80 <= sum(len(trial.flashes) for trial in trials) <= 87
