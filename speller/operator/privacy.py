"""What the carer is told about the two settings that bear on privacy."""

from speller.operator.translation import tr_noop

PRIVACY = tr_noop(
    "In private mode no messages, words or report are kept. The recording still holds the brain "
    "signal and the flashes, from which the text can be worked out again."
)
OTHER_PROGRAMS = tr_noop("Their Send key types the text into the program that you last clicked in.")
