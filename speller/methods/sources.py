"""Priors that hold a sample of each person's labelled epochs, and their use on another montage."""

from typing import TYPE_CHECKING

import numpy as np

from speller.arrays import FloatArray
from speller.data.signal import Signal
from speller.decoding.prior import PersonStatistics, Prior
from speller.errors import SpellerError
from speller.methods.calibration import Examples, spaced
from speller.methods.epochs import CLIP, WINDOW
from speller.methods.montage import best_channels, distances, match, picking, shared_channels
from speller.methods.recorded import recorded_trials

if TYPE_CHECKING:
    from speller.data.recording import Recording

CHANNELS = 12  # of each person, to keep a prior small
TARGETS, OTHERS = 300, 600  # epochs of each person, likewise
STEPS = 127 / CLIP  # epochs are stored as bytes


def summarise(recording: "Recording") -> PersonStatistics:
    """At most 173 kB: 900 epochs of 12 channels."""
    kept = best_channels(recording.signal.channels, CHANNELS)
    parts = [
        Examples(trial.epochs[:, kept], trial.lit[:, target])
        for trial, target in recorded_trials(recording, WINDOW)
        if target is not None
    ]
    if not parts or not (examples := Examples.joined(parts)).enough:
        raise SpellerError(
            f"{recording.path} has no trials with a target and usable EEG, which this decoder's "
            "prior is made from. Use recordings of copy spelling."
        )
    classes = (examples.epochs[examples.attended], examples.epochs[~examples.attended])
    targets, others = (
        np.round(spaced(epochs, count) * STEPS).astype(np.int8)
        for epochs, count in zip(classes, (TARGETS, OTHERS), strict=True)
    )
    channels = tuple(recording.signal.channels[index] for index in kept)
    return PersonStatistics(recording.fingerprint, channels, {"targets": targets, "others": others})


def align(signal: Signal, prior: Prior | None) -> tuple[FloatArray, list[Examples]]:
    """The matrix that picks the participant's channels, and each source on those channels.

    If no channel can be placed, as when they have no names, everyone's average channel is used.
    """
    people = others_in(prior)
    count = len(signal.channels)
    shared = shared_channels(signal.channels, [person.channels for person in people])
    if not len(shared):
        averaged = [_examples(person, _averaging(len(person.channels))) for person in people]
        return _averaging(count), averaged
    names = [signal.channels[index] for index in shared]
    return picking(shared, count), [
        _examples(person, _nearest(names, person.channels))
        for person in people
        if len(match(names, person.channels)[0])
    ]


def others_in(prior: Prior | None) -> tuple[PersonStatistics, ...]:
    if prior is None or not prior.people:
        raise SpellerError(
            "This decoder needs other people's recordings, and its prior holds nobody but this "
            "person. Make one with: speller prior build FOLDER --decoder NAME --output FILE"
        )
    return prior.people


def damaged_prior() -> SpellerError:
    return SpellerError(
        "The prior is damaged: its arrays are not what this decoder stores. "
        "Make it again with: speller prior build FOLDER --decoder NAME --output FILE"
    )


def _averaging(count: int) -> FloatArray:
    return np.full((1, count), 1 / count)


def _nearest(names: list[str], channels: tuple[str, ...]) -> FloatArray:
    return picking(distances(names, channels).argmin(axis=1), len(channels))


def _examples(person: PersonStatistics, mix: FloatArray) -> Examples:
    parts = []
    for name in ("targets", "others"):
        epochs = person.arrays.get(name, np.empty(0))
        if epochs.dtype != np.int8 or epochs.shape[1:] != (len(person.channels), WINDOW.count):
            raise damaged_prior()
        parts.append(Examples(mix @ (epochs / STEPS), np.full(len(epochs), name == "targets")))
    examples = Examples.joined(parts)
    if not examples.enough:
        raise damaged_prior()
    return examples
