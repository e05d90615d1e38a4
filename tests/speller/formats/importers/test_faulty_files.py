"""`speller decode` on XDF files as another recorder writes them: faulty, cut and torn."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import clocks
from benchmarks.faults import FAULTS, accuracies, in_microvolts
from speller.data.events import STREAM_NAME
from speller.formats.importers import load_recording
from speller.hardware.lsl import marker_info
from speller.hardware.stream import StreamInfo
from speller.hardware.xdf import chunks
from speller.simulation.recordings import simulate_recording
from tests.speller.cli.processes import result_of

pytestmark = pytest.mark.slow

DECISION = ("key", "probability", "flashes", "time")


@pytest.fixture(scope="module")
def simulated():
    return simulate_recording(np.random.default_rng(0), "HI", sequences=10)


@pytest.fixture(scope="module")
def real(data):
    """The first three letters of a real person."""
    whole = load_recording(data / "other-labs/guger-s10.xdf")
    end_s = [event.time_s for event in whole.events if event.kind == "trial"][3]
    kept = whole.times_s < end_s
    events = tuple(event for event in whole.events if event.time_s < end_s)
    return replace(whole, times_s=whole.times_s[kept], samples=whole.samples[kept], events=events)


def pieces(recording, stamped, size=64):
    """The file's chunks in the order of time, each with the number of samples before it."""
    info = StreamInfo("amplifier", rate_hz=stamped.rate_hz, labels=recording.signal.channels)
    head = chunks.stream_header(1, info) + chunks.stream_header(2, marker_info(STREAM_NAME))
    parts = [(-1, chunks.file_header() + head)]
    for event, time_s in zip(recording.events, stamped.markers_s, strict=True):
        place = np.searchsorted(recording.times_s, event.time_s)
        parts.append((place, chunks.strings(2, [(time_s, event.to_json())])))
    for when_s, offset_s in stamped.offsets:
        place = np.searchsorted(recording.times_s, when_s + offset_s)
        parts.append((place, chunks.clock_offset(1, when_s, offset_s)))
    for start in range(0, len(recording.times_s), size):
        part = slice(start, start + size)
        parts.append((start, chunks.numbers(1, info, stamped.eeg_s[part], recording.samples[part])))
    return sorted(parts, key=lambda part: part[0])


def decode(path, parts, *options):
    path.write_bytes(b"".join(content for _, content in parts))
    return result_of("decode", path, *options)["selections"]


def decisions(selections):
    return [[selection[name] for name in DECISION] for selection in selections]


@pytest.mark.parametrize(
    "name", ["none", "one stamp a chunk", "chunks overlap", "foreign clock with offsets"]
)
def test_repaired_decisions_use_no_target_no_chunk_size_and_nothing_later(
    simulated, tmp_path, name
):
    def stamps(recording):
        return clocks.IN_FILES[name](clocks.stamps_of(recording), np.random.default_rng(0))

    path, parts = tmp_path / "a.xdf", pieces(simulated, stamps(simulated))
    selections = decode(path, parts)
    assert [selection["label"] for selection in selections] == ["H", "I"]
    times_s = load_recording(path).times_s
    for count, selection in enumerate(selections, 1):
        used = np.searchsorted(times_s, selection["time"], "right")
        kept = [part for part in pieces(simulated, stamps(simulated), used) if part[0] < used]
        torn = (used, parts[-1][1][:-3])
        assert decisions(decode(path, [*kept, torn])) == decisions(selections[:count])

    events = [replace(e, fields={}) if e.kind == "trial" else e for e in simulated.events]
    for selection, trial in zip(selections, simulated.trials(), strict=True):
        assert selection["flashes"] < len(trial.flashes)
        events = [event for event in events if event not in trial.flashes[selection["flashes"] :]]
    bare = replace(simulated, events=tuple(events))
    assert decode(path, pieces(bare, stamps(bare), size=7)) == selections


def test_a_real_file_that_is_torn_anywhere_keeps_the_decisions_before_the_tear(real, tmp_path):
    parts = pieces(real, clocks.stamps_of(real))
    whole = decisions(decode(tmp_path / "a.xdf", parts))
    content = (tmp_path / "a.xdf").read_bytes()
    for share, count in ((0.55, 1), (0.8, 2)):
        torn = [(0, content[: int(share * len(content))] + bytes(100))]
        assert decisions(decode(tmp_path / "a.xdf", torn))[:count] == whole[:count]


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
def test_a_real_person_is_read_through_each_signal_fault(real, tmp_path, fault):
    faulty = fault.change(in_microvolts(real))
    parts = pieces(faulty, clocks.stamps_of(faulty), size=512)
    # This person's second trial is faint. Unforced, it may end unsure and so have no key to revise.
    selections = decode(tmp_path / "a.xdf", parts, "--forced")
    assert [s["revised_key"] for s in selections] == [trial.target for trial in real.trials()]


def test_markers_that_are_stored_before_or_after_all_their_eeg_change_nothing(simulated, tmp_path):
    head, *parts = pieces(simulated, clocks.stamps_of(simulated))
    markers = [part for part in parts if b'"event"' in part[1]]
    eeg = [part for part in parts if b'"event"' not in part[1]]
    results = [decode(tmp_path / "a.xdf", [head, *rest]) for rest in (markers + eeg, eeg + markers)]
    assert results[0] == results[1]
    assert [selection["label"] for selection in results[0]] == ["H", "I"]


def test_a_weak_responder_keeps_their_letters_when_channels_fail_in_mid_session(data):
    fault = next(fault for fault in FAULTS if fault.name == "two NaN channels, from mid-session")
    ((without_them, with_the_fault),) = accuracies(
        load_recording(data / "other-labs/guger-s6.xdf"), [fault]
    )
    assert with_the_fault >= without_them - 0.2
