"""The largest signals and markers that are accepted. docs/limits.md lists them."""

from speller.hardware.errors import HardwareError

MAX_CHANNELS = 512
MIN_RATE_HZ = 20
MAX_RATE_HZ = 32_768
MAX_MARKER_BYTES = 32 * 2**20  # a `session` event holds whole models


def check_signal(what: str, channel_count: int, rate_hz: float) -> None:
    """Refuse a signal beyond the limits. `what` starts the message."""
    if not 1 <= channel_count <= MAX_CHANNELS:
        raise HardwareError(
            f"{what} has {channel_count} channels, and the limit is 1 to {MAX_CHANNELS}. "
            "Send or save fewer channels."
        )
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise HardwareError(
            f"{what} is sampled at {rate_hz:g} Hz, and the limit is {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ} Hz. Set the amplifier to a rate such as 256 Hz."
        )
