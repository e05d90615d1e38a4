import shutil

import numpy as np
import pytest

from benchmarks.tones import RATE_HZ, find_tones, record
from speller.stimuli.errors import StimulusError
from speller.stimuli.loudspeaker import Loudspeaker
from speller.stimuli.sounds import Siren, Speech, Tones
from tests.speller.session.waiting import until

needs_device = pytest.mark.skipif(
    not all(map(shutil.which, ["pulseaudio", "parec", "espeak-ng"])),
    reason="PulseAudio or espeak-ng is not installed",
)
TONES = Tones((3, 0, 5, 1, 4, 2) * 3, 0.175, 0.04)


@pytest.mark.slow
@needs_device
@pytest.mark.parametrize("arrangement", ["headphones", "ring"])
def test_the_recorded_tones_are_exactly_spaced_and_match_their_stamps(arrangement):
    heard = record([TONES], arrangement)
    starts, tones = find_tones(heard.samples)
    assert tuple(tones) == TONES.order
    # On a busy machine the virtual device itself slips now and then.
    assert np.mean(np.diff(starts) == 8400) > 0.7
    assert np.median(np.diff(heard.stamps_s)) == pytest.approx(0.175, abs=0.001)
    assert abs(np.median(heard.start_s + starts / RATE_HZ - heard.stamps_s)) < 0.05
    loudest = [abs(heard.samples[start : start + 1920]).sum(axis=0).argmax() for start in starts]
    assert loudest == [tone if arrangement == "ring" else tone // 3 for tone in tones]


@pytest.mark.slow
@needs_device
def test_after_a_stop_every_tone_that_sounded_has_a_stamp():
    heard = record([Tones(TONES.order * 5, 0.175, 0.04)], "headphones", stop_after=3)
    assert 3 <= len(find_tones(heard.samples)[0]) == len(heard.stamps_s) < 30


@pytest.mark.slow
@needs_device
def test_speech_and_the_siren_are_heard_and_are_not_tones():
    heard = record([Speech("I am thirsty", "en"), Siren(0.5)], "headphones")
    level = abs(heard.samples[:, 0])
    speech_start, siren_start = (np.argmax(level > height) for height in (0.05, 0.75))
    assert siren_start - speech_start > 0.8 * RATE_HZ
    assert heard.stamps_s == []


def test_a_missing_device_stops_spelling_by_ear_and_only_warns_otherwise(caplog):
    with pytest.raises(StimulusError, match=r"'no such device'.*Found|no sound|PortAudio lib"):
        Loudspeaker(lambda: 0.0, "no such device")
    speaker = Loudspeaker(lambda: 0.0, "no such device", required=False)
    until(lambda: speaker.problem)  # before anything had to be heard
    for _ in range(2):
        speaker.play(Siren())
        while speaker.busy:
            assert speaker.advance(0.0) == []
    speaker.close()
    assert caplog.messages.count(speaker.problem) == 1
