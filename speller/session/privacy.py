"""Takes the participant's words out of events."""

from dataclasses import replace

from speller.data.events import Event

_WITH_WORDS = ("text", "written", "revised_keys")


def without_words(event: Event) -> Event | None:
    """For a private recording. Its EEG and flashes still tell which keys were attended."""
    if event.kind in ("selection", "said"):
        return None
    if event.kind == "end":
        return replace(
            event, fields={k: v for k, v in event.fields.items() if k not in _WITH_WORDS}
        )
    return without_labels(event, ("recall", "say"))


def without_labels(event: Event, actions: tuple[str, ...]) -> Event:
    """A `layout` event in which the keys with these actions read "…"."""
    if event.kind != "layout" or not event.fields.get("actions"):
        return event
    pairs = zip(event.fields["keys"], event.fields["actions"], strict=True)
    keys = ["…" if action in actions else label for label, action in pairs]
    return replace(event, fields={**event.fields, "keys": keys})
