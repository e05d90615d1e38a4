import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from speller.data.events import Event, check_events, parse_event
from speller.data.signal import Signal
from speller.engine.engine import Engine
from speller.engine.setup import EngineSetup
from speller.errors import SpellerError

LAYOUT = {"rows": 1, "columns": 3, "keys": ["A", "B", "_"]}
KINDS = ("layout", "trial", "flash", "trial_end", "threshold", "channel", "undo", "accept", "x")
NAMES = ("keys", "rows", "columns", "actions", "target", "due", "value", "index", "enabled")
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-1, 4)
    | st.integers()
    | st.floats()
    | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=5,
)


def test_an_event_survives_its_json_with_fields_that_we_do_not_know():
    event = Event(1.5, "flash", {"keys": [], "due": 2.0, "colour": {"r": 1}})
    assert parse_event(1.5, event.to_json()) == event
    assert event.due_s == 2.0
    assert Event(0, "flash", {"keys": np.arange(2)}).to_json() == '{"event":"flash","keys":[0,1]}'


@pytest.mark.parametrize("text", ["", "ping", "[1]", '{"event":3}', "[" * 100_000, "9" * 9999])
def test_other_markers_are_passed_over(text):
    assert parse_event(0.0, text) is None


@pytest.mark.parametrize(
    "fields",
    [
        {"event": "flash", "keys": [-1]},
        {"event": "flash", "keys": [True]},
        {"event": "flash", "keys": [1, 1]},
        {"event": "flash", "keys": [0], "due": "soon"},
        {"event": "trial", "target": 1.5},
        {"event": "threshold", "value": float("nan")},
        {"event": "channel", "index": 0, "enabled": "no"},
        {"event": "layout", **LAYOUT, "columns": 2},
        {"event": "layout", **LAYOUT, "keys": ["\ud800", "B"]},
        {"event": "layout", **LAYOUT, "actions": ["type", "type", "explode"]},
        {"event": "layout", "rows": 20, "columns": 20, "keys": ["A"] * 400},
    ],
)
def test_a_malformed_event_is_refused_with_its_time(fields):
    with pytest.raises(SpellerError, match=rf"`{fields['event']}` event at 2\.000 s"):
        parse_event(2.0, json.dumps(fields))


def test_keys_must_be_in_the_layout_that_holds():
    flash = Event(1.0, "flash", {"keys": [3]})
    with pytest.raises(SpellerError, match="key 3, of keys 0 to 2"):
        check_events([Event(0.0, "layout", LAYOUT), flash])
    with pytest.raises(SpellerError, match="no `layout`"):
        check_events([flash])


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(KINDS), st.dictionaries(st.sampled_from(NAMES), VALUES, max_size=2)
        ),
        max_size=6,
    )
)
def test_the_engine_takes_whatever_is_not_refused(markers):
    events = [Event(0.0, "layout", LAYOUT), Event(0.1, "trial"), Event(0.2, "flash", {"keys": [0]})]
    sound = LAYOUT | {"value": 0.9, "index": 0, "enabled": False}
    for number, (kind, fields) in enumerate(markers):
        usual = {"keys": [1]} if kind == "flash" else sound
        try:
            event = parse_event(0.3 + number / 10, json.dumps({"event": kind} | usual | fields))
            extended = sorted([*events, event], key=lambda e: e.due_s)
            check_events(extended)
        except SpellerError:
            continue
        events = extended
    engine = Engine(Signal(("", ""), 64.0), EngineSetup())
    for event in events:
        engine.push_event(event)
    engine.push_eeg(np.arange(128) / 64, np.random.default_rng(0).normal(size=(128, 2)))
    engine.finish(decide_open=True)
    assert not engine.listening
