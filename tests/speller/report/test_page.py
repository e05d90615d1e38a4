import re
from collections import defaultdict
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from speller.cli.main import main
from speller.data.events import Event
from speller.data.signal import Signal
from speller.errors import SpellerError
from speller.formats.importers import load_recording
from speller.profiles.settings import Settings
from speller.report import write_page, write_report
from speller.report.opening import read_opening
from speller.report.session_log import interrupted_s, read_session_log
from speller.report.spelling import read_spelling
from speller.simulation.participant import SyntheticParticipant, Traits
from speller.simulation.recordings import save_recording, simulate_recording
from speller.simulation.virtual import run_virtual

STRONG = Traits(amplitude=3)
MARKUP = '<script>alert("x")</script>{{ 7 * 7 }} $\\bad{$'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.text += f" {text}"


def page_of(recording, folder):
    write_page(recording, folder / "report.html")
    return Page(folder / "report.html")


def words_of(recording, folder):
    """The page's text, without the time that it takes to draw its charts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("speller.report.page.draw_charts", lambda *_: defaultdict(str))
        return page_of(recording, folder).text


def edited(recording, *, add=(), drop=(), **changes):
    """With events added, kinds left out, and the fields of each named kind changed."""
    events = [
        replace(event, fields={**event.fields, **changes.get(event.kind, {})})
        for event in recording.events
        if event.kind not in drop
    ]
    return replace(recording, events=tuple(sorted([*events, *add], key=lambda e: e.due_s)))


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    participant = SyntheticParticipant(np.random.default_rng(0), traits=STRONG)
    settings = Settings(copy="HI THERE", language="none", layout="classic")
    return run_virtual(participant, settings, output=tmp_path_factory.mktemp("session"))


@pytest.fixture(scope="module")
def session(outcome):
    return load_recording(outcome.recording)


@pytest.fixture(scope="module")
def foreign():
    return simulate_recording(np.random.default_rng(1), "WORD", traits=STRONG, sequences=5)


@pytest.mark.slow
def test_a_sessions_report_is_whole_and_needs_nothing_else(outcome, tmp_path):
    write_report(outcome.recording, tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert f"What was copied {outcome.engine.composer.text} ".upper() in page.text.upper()
    assert len(page.links) == 8
    assert all(link.startswith("data:image/svg+xml") for link in page.links)
    assert not re.search(r"url\(|@import|\bnan\b", page.text)
    assert "SOA jitter 0.0 ms" in page.text


@pytest.mark.slow
def test_the_figures_are_the_sessions_own(outcome, session):
    spelling, selections = read_spelling(session, print), outcome.engine.selections
    assert [(c.selection.key, c.selection.flashes) for c in spelling.choices] == [
        (s.key, s.flashes) for s in selections
    ]
    speed = 60 * len(spelling.text) / selections[-1].time
    assert spelling.per_minute == pytest.approx(speed, rel=0.01)
    paused = edited(
        session, add=[Event(10, "pause"), Event(10 + selections[-1].time / 2, "resume")]
    )
    assert read_spelling(paused, print).per_minute == pytest.approx(2 * speed, rel=0.01)
    cued_e = read_spelling(edited(session, trial={"target": 4}), print)
    assert cued_e.figures.accuracy == np.mean([s.key == 4 for s in selections])


@pytest.mark.slow
def test_users_text_stays_text(session, tmp_path):
    recording = edited(
        session,
        add=[Event(65, "note", {"text": f"note {MARKUP}\ud800"})],
        end={"text": f"typed {MARKUP}", "written": f"typed {MARKUP}"},
        selection={"label": MARKUP[-9:]},
    )
    names = ("$\\bad{$", "<b>日本</b>", *session.signal.channels[2:])
    page = page_of(replace(recording, signal=Signal(names, 256.0)), tmp_path)
    assert f"typed {MARKUP}" in page.text
    assert f"0:01:05 note {MARKUP}" in page.text
    assert not page.tags & {"script", "b"}


@pytest.mark.slow
def test_a_session_by_ear_speaks_of_tones_and_its_log_is_plain(session, tmp_path):
    changes = [
        Event(3, "channel", {"index": 1, "enabled": False}),
        Event(4, "threshold", {"value": 0.95}),
    ]
    (opening,) = (event for event in session.events if event.kind == "session")
    settings = opening.fields["settings"] | {"paradigm": "auditory"}
    text = words_of(edited(session, add=changes, session={"settings": settings}), tmp_path)
    assert "tones a trial" in text and "flash" not in text.lower()
    assert "0:00:03 Cz switched off 0:00:04 Types when 95% sure" in text


@pytest.mark.slow
def test_a_session_that_crashed_keeps_its_text(outcome, session):
    spelling = read_spelling(edited(session, drop=["end"]), print)
    assert (spelling.complete, spelling.text) == (False, outcome.engine.composer.text)


@pytest.mark.slow
@pytest.mark.parametrize("fields", [{"key": 999}, {"trial": -1}, {"probability": "high"}])
def test_a_damaged_selection_is_refused(session, fields):
    with pytest.raises(SpellerError, match="damaged `selection`"):
        read_spelling(edited(session, drop=["end"], selection=fields), print)


@pytest.mark.slow
@pytest.mark.parametrize("samples", [0, 1, 2560])
def test_a_session_with_no_trials(session, tmp_path, samples):
    empty = replace(
        session,
        times_s=session.times_s[:samples],
        samples=session.samples[:samples],
        events=tuple(event for event in session.events if event.kind in ("session", "layout")),
    )
    page = page_of(empty, tmp_path)
    assert "Nothing was typed" in page.text
    assert ("too little signal" in page.text) == (samples < 256)


@pytest.mark.slow
def test_no_cues_no_names_and_dead_channels(tmp_path):
    # Without names and two of its channels, the decoder needs more flashes to be sure of a key.
    foreign = simulate_recording(np.random.default_rng(1), "WORD", traits=STRONG, sequences=12)
    samples = foreign.samples.copy()
    samples[:, 0], samples[:, 1] = 0, np.nan
    events = tuple(replace(e, fields={}) if e.kind == "trial" else e for e in foreign.events)
    bare = replace(foreign, signal=Signal(("",) * 8, 256.0), samples=samples, events=events)
    text = page_of(bare, tmp_path).text
    assert "the decoded keys stand in" in text
    assert "right when chosen" not in text
    assert "Channel 1 ✗ flat" in text
    assert "Channel 2 ✗ saturated" in text
    assert "Channel 5 ✓ good" in text


@pytest.mark.slow
def test_no_channel_alive(foreign, tmp_path):
    text = page_of(replace(foreign, samples=np.zeros_like(foreign.samples)), tmp_path).text
    assert "Nothing was typed" in text
    assert "Too few flashes" in text


def test_timing(foreign):
    rng = np.random.default_rng(2)
    shaken = [
        replace(e, time_s=e.time_s + rng.normal(0, 0.002)) if e.kind == "flash" else e
        for e in foreign.events
    ]
    faults = [
        Event(1005, "dropped", {"frames": 2}),
        Event(1006, "dropped", {"frames": 1}),
        Event(1007, "clock_repair", {"fault": "jump", "size_s": 3.0}),
        Event(1010, "outage", {"cause": "stalled"}),
        Event(1013, "outage_end"),
    ]
    kept = np.abs(foreign.times_s - 1011) > 1
    broken = replace(foreign, times_s=foreign.times_s[kept], events=tuple(shaken))
    session_log = read_session_log(edited(broken, add=faults))
    assert session_log.soa_ms == pytest.approx(187.5, abs=0.5)
    assert session_log.deviations_ms.std() == pytest.approx(2 * np.sqrt(2), rel=0.15)
    assert (session_log.dropped_frames, session_log.clock_repairs) == (3, 1)
    assert (session_log.outages, session_log.outages_s, session_log.gaps) == (1, 3, 1)
    assert session_log.measured_rate_hz == pytest.approx(256)


def test_an_outage_within_a_pause_counts_once():
    kinds = {1: "pause", 2: "outage", 3: "resume", 5: "outage_end", 8: "pause"}
    assert interrupted_s([Event(*item) for item in kinds.items()], 0, 10) == 6


def test_the_command_never_replaces_a_recording(foreign, tmp_path, capsys):
    for name in ("run.xdf", "run.html"):
        path = save_recording(foreign, tmp_path / name)
        content = path.read_bytes()
        assert main(["report", str(path), "--output", str(path)]) == 2
        assert path.read_bytes() == content
    assert main(["report", str(path), "--output", str(path / "report.html")]) == 2
    assert "Cannot write" in capsys.readouterr().err


@pytest.mark.slow
def test_another_programs_recording(data, tmp_path):
    path = tmp_path / "new" / "report.html"
    assert main(["report", str(data / "formats" / "eeg3_1.dat"), "--output", str(path)]) == 0
    page = Page(path)
    assert "decoded for this report" in page.text
    assert len(page.links) == 8


def test_a_turn_left_out_is_a_rest_and_not_jitter(foreign):
    session_log = read_session_log(
        replace(foreign, events=foreign.events[:10] + foreign.events[11:])
    )
    assert session_log.rests == 1
    assert np.abs(session_log.deviations_ms).max() < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("reason", ["idle", "unsure"])
def test_a_selection_that_typed_nothing_says_why(session, tmp_path, reason):
    nothing = {"key": None, "label": None, "reason": reason}
    recording = edited(
        session, selection=nothing, trial={"target": None}, end={"text": "", "revised_keys": []}
    )
    text = words_of(recording, tmp_path)
    assert f"{reason}, so nothing typed {len(session.trials())}" in text
    assert f" {reason}: " in text


@pytest.mark.slow
def test_our_own_session_is_never_decoded_again(session):
    silent = read_spelling(edited(session, drop=["selection", "end"]), print)
    assert (silent.text, silent.choices) == ("", ())
    events = [
        replace(e, fields={"version": 1}) if e.kind == "session" else e for e in session.events
    ]
    without_setup = edited(replace(session, events=tuple(events)), end={"text": "THAT DAY"})
    assert read_spelling(without_setup, print).text == "THAT DAY"


@pytest.mark.slow
def test_it_opens_with_a_verdict_what_was_said_and_the_calls_for_help(session, tmp_path):
    start_s = session.events[0].time_s
    events = [("said", 5, {"text": MARKUP}), ("help", 10, {}), ("help_acknowledged", 17, {})]
    added = [Event(start_s + s, kind, fields) for kind, s, fields in [*events, ("help", 20, {})]]
    began = {"started": "2026-03-01T09:59:45+01:00"}
    words = words_of(edited(session, add=added, session=began), tmp_path)
    opening = words.partition("In figures")[0]
    assert "Spelling went well. The right key came in 8 of 8 tries." in opening
    assert f"09:59 {MARKUP}" in opening and "At 09:59: answered after 7 s." in opening
    assert "At 10:00: nobody answered" in opening


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"trial": {"target": 4}}, "Spelling was hard."),
        ({"selection": {"key": None, "reason": "idle"}}, "No key was chosen."),
        ({"trial": {"target": None}, "session": {"settings": {}}}, "Spelling went well."),
        (
            {"trial": {"target": None}, "selection": {"label": "⌫"}, "session": {"settings": {}}},
            "Spelling was hard.",
        ),
        (
            {"drop": ["selection"], "session": {"settings": {"private": True}}},
            "This was a private session.",
        ),
    ],
)
def test_the_verdict_follows_the_keys(session, changes, verdict):
    recording = edited(session, **changes)
    assert read_opening(recording, read_spelling(recording, print)).verdict == verdict
