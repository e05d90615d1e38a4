"""Everything that is heard, in its turn: speech, the call for help and auditory trials."""

from collections import deque
from collections.abc import Iterator

from stimuli.auditory import AuditoryTrial, Step
from stimuli.layout import Group
from stimuli.messages import Flashed, Posterior, Show, StartTrial
from stimuli.sounds import Player, Siren, Sound, Speech
from stimuli.wording import Wording

MAX_SAID = 240  # characters


class Narrator:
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

    @property
    def in_trial(self) -> bool:
        """A stopped trial lasts until the tones that were already on their way have sounded."""
        return self._trial is not None or (self._own_sound and self._player.busy)

    @property
    def speaking(self) -> bool:
        return bool(self._waiting) or (self._player.busy and not self._own_sound)

    def say(self, speech: Speech) -> None:
        self._waiting.append(speech)

    def call_for_help(self) -> None:
        self._waiting.appendleft(Siren())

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
            self._play_next()
        return heard

    def _play_next(self) -> None:
        self._keys.clear()
        self._own_sound = False
        if self._waiting:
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
