"""Makes a recording spell another text, to test language priors (Kindermans §3.2.1)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from speller.data.recording import Recording
from speller.errors import SpellerError
from speller.language.copying import as_typed


def retext(recording: Recording, lines: list[str] | None, rng: np.random.Generator) -> Recording:
    """Shift the keys of each trial in a cycle, so that the attended places spell `lines`.

    The text begins at a random line. With None for `lines`, it is random letters.
    """
    events, shift = [], 0
    keys: list[str] = []
    wanted: Iterator[int] = iter(())
    for event in recording.events:
        fields = dict(event.fields)
        if event.kind == "layout" and fields["keys"] != keys:
            keys = fields["keys"]
            wanted = _wanted_keys(keys, lines, rng, recording)
        elif event.kind == "trial":
            shift = 0
            if fields.get("target") is not None:
                shift = next(wanted) - fields["target"]
                fields["target"] += shift
        elif event.kind == "flash":
            fields["keys"] = [(key + shift) % len(keys) for key in fields["keys"]]
        events.append(replace(event, fields=fields))
    return replace(recording, events=tuple(events))


def _wanted_keys(
    keys: list[str], lines: list[str] | None, rng: np.random.Generator, recording: Recording
) -> Iterator[int]:
    places = {label.lower().replace("_", " "): index for index, label in enumerate(keys)}
    letters = [label for label in places if len(label) == 1 and label.isalpha()]
    if lines is None:
        text = "".join(rng.choice(letters, 10_000)) if letters else ""
    else:
        rolled = np.roll(np.array(lines, object), -rng.integers(len(lines)))
        text = as_typed(" ".join(rolled), keys) + " "
    indices = [places[character] for character in text if character in places]
    if not letters or not indices:
        raise SpellerError(
            f"The keys of {recording.path} cannot spell that text. "
            "Use --retext with recordings whose keys are its letters."
        )
    return cycle(indices)
