"""The session's health in a few plain words."""

from collections.abc import Sequence
from dataclasses import dataclass

from speller.operator.channels import Channel
from speller.processes.control import NOTHING_TYPED, Opened, Status

RATE_TOLERANCE = 0.02
MANY_FRAMES_A_TRIAL = 30  # about one in twenty


@dataclass(frozen=True)
class Reading:
    value: str
    detail: str
    trouble: bool = False


def readings(opened: Opened, status: Status, channels: Sequence[Channel]) -> dict[str, Reading]:
    return {
        "Speed": _speed(status),
        "Accuracy": _accuracy(status),
        "Decoder": _decoder(opened, status),
        "Good channels": _channels(status, channels),
        "Stream": _stream(opened, status),
        "Dropped frames": _frames(opened, status),
    }


def attention(status: Status) -> Reading:
    """What the EEG says of the participant, and why the last trial typed nothing, if so."""
    last = NOTHING_TYPED.get(status.history[-1].reason, "") if status.history else ""
    if status.asleep:
        return Reading("Asleep", "Nothing is typed until they wake it.")
    if not status.history:
        return Reading("Not known yet", "The first trial will tell.")
    return Reading(status.attention.capitalize(), last or "The last trial chose a key.")


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"


def _speed(status: Status) -> Reading:
    speed = status.characters_per_minute
    return Reading("–" if speed is None else f"{speed:.1f}", "characters a minute")


def _accuracy(status: Status) -> Reading:
    if status.accuracy is None:
        return Reading("–", "known when copying")
    return Reading(f"{status.accuracy:.0%}", f"after {_count(status.trials, 'trial')}")


def _decoder(opened: Opened, status: Status) -> Reading:
    if opened.settings.forced and opened.source != "recording":
        return Reading("Forced", "it guesses when unsure", trouble=True)
    if status.no_response and not status.asleep:
        return Reading("No response", "none found yet")
    if status.insight.warming_up:
        return Reading("Warming up", "errors are normal now")
    return Reading("Ready", "and still learning")


def _channels(status: Status, channels: Sequence[Channel]) -> Reading:
    if all(channel.quality is None for channel in channels):
        return Reading("–", "waiting for the signal")
    bad = [channel for channel in channels if channel.bad]
    good = sum(channel.good for channel in channels)
    detail = f"{sum(status.usable)} in use"
    if bad:
        detail = f"{bad[0].short_name}: {bad[0].verdict}" if len(bad) == 1 else "see the Check page"
    return Reading(f"{good} of {len(channels)}", detail, trouble=bool(bad) or not good)


def _stream(opened: Opened, status: Status) -> Reading:
    if status.phase == "outage":
        return Reading("Lost", "waiting for it", trouble=True)
    nominal_hz, rate_hz = opened.signal.rate_hz, status.measured_rate_hz
    if opened.source == "recording":
        return Reading("Recorded", f"{nominal_hz:.0f} Hz")
    if rate_hz > 0 and abs(rate_hz / nominal_hz - 1) > RATE_TOLERANCE:
        return Reading("Uneven", f"{rate_hz:.0f} Hz, not {nominal_hz:.0f}", trouble=True)
    repairs = f", {_count(status.clock_repairs, 'repair')}" if status.clock_repairs else ""
    return Reading("Steady", f"{rate_hz or nominal_hz:.0f} Hz{repairs}")


def _frames(opened: Opened, status: Status) -> Reading:
    dropped = str(status.dropped_frames)
    if opened.settings.auditory or opened.source == "recording":
        return Reading(dropped, "they do no harm here")
    if status.dropped_frames > MANY_FRAMES_A_TRIAL * (status.trials + 1):
        return Reading(dropped, "close other programs", trouble=True)
    return Reading(dropped, "screen in step" if status.vsync else "no vsync")
