"""Takes the participant's words out of events."""

from dataclasses import replace

from speller.data.events import Event, without_labels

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
