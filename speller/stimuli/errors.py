"""The error that this package raises for a user's mistake."""


class StimulusError(Exception):
    """A layout, screen or sound device cannot be used. The message names cause and remedy."""
