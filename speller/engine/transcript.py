"""What a session typed, as its recording tells it.

A session of an earlier release stopped each trial on that release's decoder and offered that
release's words. Only its own record can say what it typed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from speller.data.recording import Recording
from speller.engine.selection import Selection
from speller.errors import SpellerError


@dataclass(frozen=True)
class Transcript:
    selections: Mapping[int, Selection]  # by trial, with the session's last opinion of each
    texts: Mapping[int, str]  # after each; an export has none


def read_transcript(recordings: Sequence[Recording]) -> Transcript | None:
    """Of the runs of one session. None if any has trials and no record of their selections."""
    selections: dict[int, Selection] = {}
    texts: dict[int, str] = {}
    first, before = 0, None
    for recording in recordings:
        trials = recording.trials()
        records = [event.fields for event in recording.events if event.kind == "selection"]
        if trials and not records:
            return None
        end = next((event.fields for event in recording.events if event.kind == "end"), {})
        try:
            resumed = (recording.session or {})["engine"]["language"].get("text", "")
            revised = end.get("revised_keys") or [record["key"] for record in records]
            for record, revised_key in zip(records, revised, strict=False):
                key, number, text = record["key"], first + record["trial"], record["text"]
                if key is not None and key not in range(len(trials[record["trial"]].keys)):
                    raise ValueError(key)
                selections[number] = _selection(record, revised_key, number)
                texts[number] = "" + text if before is None else before + text.removeprefix(resumed)
        except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
            raise SpellerError(
                f"{recording.path} has a damaged record of what was typed. "
                "Use an undamaged copy, or decode its EEG anew with: --threshold 0.99"
            ) from error
        first += len(trials)
        before = texts[max(texts)] if texts else before
    return Transcript(selections, texts)


def read_export(recordings: Sequence[Recording]) -> Transcript | None:
    """The keys that a session chose, from its export. None for any other recording.

    An export lacks the models that ended its trials, so its EEG alone would choose less.
    """
    selections: dict[int, Selection] = {}
    trial = -1
    for recording in recordings:
        records = [event.fields for event in recording.events if event.kind == "selection"]
        if recording.session or not records or any("trial" in record for record in records):
            return None
        keys: list[str] = []
        actions: list[str] | None = None
        for event in recording.events:
            trial += event.kind == "trial"
            if event.kind == "layout":
                keys, actions = event.fields["keys"], event.fields.get("actions")
            elif event.kind == "selection":
                try:
                    key = event.fields["key"]
                    if key is not None and (type(key) is not int or key not in range(len(keys))):
                        return None
                    offered = key is not None and actions and actions[key] == "complete"
                    label = None if key is None else "" if offered else keys[key]
                    reason = "idle" if key is None else "sure"
                    record = {
                        "reason": reason,
                        **event.fields,
                        "label": label,
                        "time": event.time_s,
                    }
                    selections[trial] = _selection(record, key, trial)
                except (KeyError, TypeError, ValueError):
                    return None
    return Transcript(selections, {})


def _selection(record: Mapping[str, Any], revised_key: int | None, trial: int) -> Selection:
    return Selection(
        key=record["key"],
        label=record["label"],
        probability=float(record["probability"]),
        flashes=int(record["flashes"]),
        time=float(record["time"]),
        revised_key=revised_key,
        trial=trial,
        reason=str(record["reason"]),
    )
