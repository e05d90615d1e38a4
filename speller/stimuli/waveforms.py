"""Sounds as samples: (samples, channels), two channels for headphones and six for a ring."""

import numpy as np

from speller.stimuli.sounds import TONES, Siren, Speech, Tones
from speller.stimuli.speech import synthesise

# Low on the left and high on the right, a fourth apart, so that no two are octaves of each other.
PITCHES_HZ = tuple(392 * 2 ** (5 * tone / 12) for tone in range(TONES))
AZIMUTHS_DEG = (-90, -40, -12, 12, 40, 90)  # on headphones
OVERTONES = (1.0, 0.5, 0.35, 0.25)  # a pure tone is hard to place
LEVEL = 0.3
RAMP_S = 0.004
HEAD_S = 0.0875 / 343  # sound's time to travel the radius of a head
SHADOW_DB = 18  # of the far ear, for a tone from the side
BREATH_S = 0.4  # after speech, so that it does not mask the first tone


def render_tones(tones: Tones, rate_hz: int, channels: int) -> np.ndarray:
    """One buffer, in which tone i begins at sample i * len(buffer) / len(order), exactly."""
    step = round(tones.soa_s * rate_hz)
    buffer = np.zeros((len(tones.order), step, channels), np.float32)
    for tone in set(tones.order):
        samples = _placed(_tone(tone, tones.tone_s, rate_hz), tone, rate_hz, channels)[:step]
        buffer[np.array(tones.order) == tone, : len(samples)] = samples
    return buffer.reshape(-1, channels)


def render_speech(
    speech: Speech, rate_hz: int, channels: int, voice: str = "", rate: float = 1.0
) -> np.ndarray:
    samples, own_hz = synthesise(speech.text, speech.language, voice, rate)
    seconds = len(samples) // own_hz + 1  # whole seconds keep the transforms quick
    spectrum = np.fft.rfft(samples, seconds * own_hz) * rate_hz / own_hz
    samples = np.fft.irfft(spectrum, seconds * rate_hz)[: len(samples) * rate_hz // own_hz]
    return _everywhere(np.append(0.6 * samples, np.zeros(round(BREATH_S * rate_hz))), channels)


def render_siren(siren: Siren, rate_hz: int, channels: int) -> np.ndarray:
    """Loud, and like none of the tones."""
    time_s = np.arange(round(siren.duration_s * rate_hz)) / rate_hz
    pitch_hz = 900 + 300 * np.sin(2 * np.pi * 2 * time_s)
    samples = 0.8 * np.sin(2 * np.pi * np.cumsum(pitch_hz) / rate_hz)
    return _everywhere(samples * _ramps(len(time_s), rate_hz), channels)


def _tone(tone: int, duration_s: float, rate_hz: int) -> np.ndarray:
    phase = 2 * np.pi * PITCHES_HZ[tone] * np.arange(round(duration_s * rate_hz)) / rate_hz
    samples = np.array(OVERTONES) @ np.sin(np.outer(np.arange(1, len(OVERTONES) + 1), phase))
    return LEVEL * samples / abs(samples).max() * _ramps(len(phase), rate_hz)


def _placed(samples: np.ndarray, tone: int, rate_hz: int, channels: int) -> np.ndarray:
    """From its own speaker; or later and softer in the far ear, as around a round head."""
    if channels == TONES:
        return np.outer(samples, np.arange(TONES) == tone)
    angle = np.radians(abs(AZIMUTHS_DEG[tone]))
    delay = np.zeros(round(HEAD_S * (angle + np.sin(angle)) * rate_hz))
    near = np.concatenate([samples, delay])
    far = np.concatenate([delay, samples]) * 10 ** (-SHADOW_DB * np.sin(angle) / 20)
    return np.column_stack([near, far] if AZIMUTHS_DEG[tone] < 0 else [far, near])


def _ramps(count: int, rate_hz: int) -> np.ndarray:
    to_edge = np.minimum(np.arange(count), np.arange(count)[::-1]) / (RAMP_S * rate_hz)
    return np.sin(np.pi / 2 * np.minimum(to_edge, 1)) ** 2


def _everywhere(samples: np.ndarray, channels: int) -> np.ndarray:
    return np.repeat(samples.astype(np.float32)[:, None], channels, axis=1)
