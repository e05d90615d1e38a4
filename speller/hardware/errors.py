"""The error that this package raises for a user's mistake."""


class HardwareError(Exception):
    """A stream or file cannot be used. The message names the cause and the remedy."""
