"""Everything that is heard, in its turn: speech, the call for help and auditory trials."""

import math
from collections import deque
from collections.abc import Iterator

from speller.stimuli.auditory import AuditoryTrial, Step
from speller.stimuli.layout import Group
from speller.stimuli.messages import Flashed, Posterior, Show, StartTrial
from speller.stimuli.sounds import Player, Siren, Sound, Speech
from speller.stimuli.wording import Wording

MAX_SAID = 240  # characters
SIREN_EVERY_S = 8.0  # half of it is quiet, so that the participant can still be heard


class SoundSequencer:
    def __init__(self, player: Player, language: str) -> None:
        self.said = ""  # the latest speech
        self._player = player
        self._wording = Wording(language)
        self._waiting: deque[Sound] = deque()
        self._trial: AuditoryTrial | None = None
        self._steps: Iterator[Step] = iter(())
        self._keys: deque[Group] = deque()  # of the tones still to come
        self._own_sound = False  # whether the sound now playing belongs to the trial
        self._introduced = False
        self._alarm_playing = False
        self._alarm_s: float | None = None  # when the siren is next due, while the alarm lasts

    @property
    def in_trial(self) -> bool:
        """A stopped trial lasts until the tones that were already on their way have sounded."""
        return self._trial is not None or (self._own_sound and self._player.busy)

    @property
    def speaking(self) -> bool:
        """The alarm does not count: the participant may type what is wrong while it sounds."""
        other = self._own_sound or self._alarm_playing
        return bool(self._waiting) or (self._player.busy and not other)

    def say(self, speech: Speech) -> None:
        self._waiting.append(speech)

    def call_for_help(self) -> None:
        self._waiting.appendleft(Siren())

    def set_alarm(self, on: bool) -> None:
        if on and self._alarm_s is None:
            self._alarm_s = -math.inf
        elif not on:
            self._alarm_s = None
            if self._alarm_playing:
                self._player.stop()

    def announce(self, before: Show | None, show: Show) -> None:
        """Speak what has changed on the screen, for a participant who does not look at it."""
        if show.chosen is not None and (before is None or before.chosen != show.chosen):
            # The labels of a new Show are already those of the next trial.
            shown = before if before and before.layout == show.layout else show
            label = (shown.labels or shown.layout.keys)[show.chosen]
            name = self._wording.key_name(show.layout, show.chosen, label)
            self._phrase("chosen", name)
            if label == "_" and (words := show.text.split()):
                # Earlier letters may have been revised since they were spoken.
                self.say(Speech(words[-1], self._wording.language))
        if show.asleep and not (before and before.asleep):
            self.say(Speech(self._wording.how_to_wake(show), self._wording.language))
        if show.notice and (before is None or before.notice != show.notice):
            self.say(Speech(show.notice, self._wording.language))

    def start_trial(self, start: StartTrial, show: Show) -> None:
        self._trial = AuditoryTrial(start, show, self._wording)
        self._steps = self._script(self._trial)

    def stop_trial(self) -> None:
        self._trial, self._steps = None, iter(())
        if self._own_sound:
            self._player.stop()

    def update(self, posterior: Posterior) -> None:
        if self._trial:
            self._trial.update(posterior)
            if self._keys and self._trial.settled:
                self._player.stop()

    def advance(self, time_s: float) -> list[Flashed]:
        """Report the tones that have begun, and start the next sound if it is due."""
        heard = []
        for onset_s in self._player.advance(time_s):
            if self._keys:
                heard.append(Flashed(onset_s, self._keys.popleft()))
                if self._trial:
                    self._trial.heard(onset_s)
        if not self._player.busy:
            self._play_next(time_s)
        return heard

    def _play_next(self, time_s: float) -> None:
        self._keys.clear()
        self._own_sound = self._alarm_playing = False
        if self._alarm_s is not None and time_s >= self._alarm_s:
            self._alarm_s, self._alarm_playing = time_s + SIREN_EVERY_S, True
            self._play(Siren())
        elif self._waiting:
            self._play(self._waiting.popleft())
        elif step := next(self._steps, None):
            self._keys.extend(step.keys)
            self._own_sound = True
            self._play(step.sound)
        else:
            self._trial = None

    def _play(self, sound: Sound) -> None:
        if isinstance(sound, Speech):
            self.said = sound.text[-MAX_SAID:]
        self._player.play(sound)

    def _script(self, trial: AuditoryTrial) -> Iterator[Step]:
        if not self._introduced:
            yield from trial.introduction()
            self._introduced = True
        yield from trial.steps()

    def _phrase(self, name: str, *parts: str) -> None:
        self.say(Speech(self._wording.phrase(name, *parts), self._wording.language))
