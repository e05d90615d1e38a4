"""The whole loop on real EEG, which BrainFlow plays as a Cyton that is unplugged in mid-trial."""

from collections import deque
from typing import ClassVar

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from speller.formats.importers import load_recording
from speller.hardware import lsl
from speller.hardware.headset_feed import HeadsetFeed
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings
from speller.session import live
from speller.stimuli.messages import (
    Flashed,
    Ready,
    StartTrial,
    StopTrial,
    Tick,
    TrialEnded,
    TrialStarted,
)
from tests.speller.hardware.playback import write_playback

RATE_HZ = 250
LEAD_S = 4.0  # of EEG before the first flash, for the session to get going


class TimedFeed(HeadsetFeed):
    """Notes when the file began, going by its latest samples: BrainFlow plays a little slowly."""

    beginnings_s: ClassVar = deque(maxlen=25)

    def pull(self, timeout_s=0.0):
        times_s, samples = super().pull(timeout_s)
        if len(times_s):
            numbers = samples[:, self.info.labels.index("package_num")].astype(int)
            self.beginnings_s.append((times_s - numbers / RATE_HZ).min())
        return times_s, samples


class RecordedScreen:
    """Reports the recording's flashes, each as its EEG is played."""

    def __init__(self, flashes):
        self.flashes = flashes
        self.reports, self.coming, self.trial = [Ready(60.0, True)], [], None

    def send(self, message):
        now_s = lsl.local_clock()
        if isinstance(message, StartTrial):
            self.trial = message.trial
            self.reports.append(TrialStarted(self.trial, now_s))
            played_s = now_s - min(TimedFeed.beginnings_s)
            self.coming = [flash for flash in self.flashes if flash[0] > played_s]
        elif isinstance(message, StopTrial) and self.trial is not None:
            self.reports.append(TrialEnded(self.trial, now_s))
            self.coming, self.trial = [], None

    def receive(self):
        now_s, reports, self.reports = lsl.local_clock(), self.reports, []
        while self.coming and (at_s := min(TimedFeed.beginnings_s) + self.coming[0][0]) <= now_s:
            reports.append(Flashed(at_s, self.coming.pop(0)[1]))
        return [*reports, Tick(now_s)]


@pytest.mark.slow
@pytest.mark.timeout(90)
def test_an_unplugged_headset_types_nothing_and_spells_when_it_is_back(data, tmp_path, monkeypatch):
    recording = load_recording(data / "other-labs" / "guger-s3.xdf")
    trial = recording.trials()[0]
    start_s = trial.flashes[0].time_s - LEAD_S
    flashes = [(flash.time_s - start_s, tuple(flash.fields["keys"])) for flash in trial.flashes]
    grid_s = start_s + np.arange(0, flashes[-1][0] + 1, 1 / RATE_HZ)
    eeg = CubicSpline(recording.times_s, recording.samples)(grid_s)
    path = tmp_path / "cyton.csv"
    port = write_playback(path, "cyton", eeg[: round((LEAD_S + 2) * RATE_HZ)])
    reasons = []

    class Replugged(TimedFeed):
        def reconnect(self, silence_s):
            """The file has run out. It is gone until the session has said so."""
            if not reasons:
                path.unlink()
            reasons.append(self.silence)
            if "Cannot play" in self.silence and not path.exists():
                write_playback(path, "cyton", eeg)
            return super().reconnect(silence_s)

    monkeypatch.setattr(live, "HeadsetFeed", Replugged)
    monkeypatch.setattr("speller.hardware.headset_feed.SILENT_S", 1.5)
    settings = Settings(
        headset="cyton",
        port=port,
        channels=recording.signal.channels,
        layout="classic",
        language="none",
        paradigm="row-column",
        pace="fixed",
        pause_ms=200,
    )
    screen = RecordedScreen(flashes)
    outcome = live.run_live(
        settings, Profile("ann"), screen, None, tmp_path, start=True, max_trials=1
    )

    assert [selection.key for selection in outcome.engine.selections] == [trial.target]
    assert "Check its battery" in reasons[0] and any("Cannot play" in r for r in reasons)
    saved = load_recording(outcome.recording)
    assert saved.signal.channels == recording.signal.channels
    told = ("trial", "outage", "outage_end", "selection")
    kinds = [event.kind for event in saved.events if event.kind in told]
    assert kinds == ["trial", "outage", "outage_end", "trial", "selection"]
