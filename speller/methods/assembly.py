"""The ways in which a scorer gets its training data and becomes a decoder."""

from collections.abc import Callable
from functools import partial

from speller.data.signal import Signal
from speller.decoding.interface import Decoder
from speller.decoding.prior import Prior
from speller.methods.calibration import Examples
from speller.methods.flashwise import FlashwiseDecoder, Scorer
from speller.methods.montage import best_channels, picking
from speller.methods.sources import align

OWN_CHANNELS = 32  # more would outnumber what a short calibration can fit

Fit = Callable[..., Scorer]


def calibrated(fit: Fit, signal: Signal, prior: Prior | None) -> Decoder:
    """`fit(examples)` gets the participant's cued trials."""
    mix = picking(best_channels(signal.channels, OWN_CHANNELS), len(signal.channels))
    return FlashwiseDecoder(signal, mix, fit)


def pooled(fit: Fit, signal: Signal, prior: Prior | None) -> Decoder:
    """`fit(examples)` gets all other people as one."""
    mix, sources = align(signal, prior)
    return FlashwiseDecoder(signal, mix, fit(Examples.joined(sources)))


def by_person(fit: Fit, signal: Signal, prior: Prior | None) -> Decoder:
    """`fit(sources)` gets other people one by one."""
    mix, sources = align(signal, prior)
    return FlashwiseDecoder(signal, mix, fit(sources))


def combined(fit: Fit, signal: Signal, prior: Prior | None) -> Decoder:
    """`fit(sources, examples)` gets other people, and the participant's cued trials."""
    mix, sources = align(signal, prior)
    return FlashwiseDecoder(signal, mix, partial(fit, sources))
