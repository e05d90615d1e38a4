"""Errors that are a user's to fix."""

from speller.hardware.errors import HardwareError
from speller.stimuli.errors import StimulusError


class SpellerError(Exception):
    """Input that cannot be used. The message names the cause and the remedy."""


USER_ERRORS = (SpellerError, HardwareError, StimulusError)
