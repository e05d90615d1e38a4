"""Saves what `--resume` and the participant's next session start from."""

from collections.abc import Callable

from speller.engine.engine import Engine
from speller.errors import SpellerError
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings


class Checkpoint:
    """A failure to save never stops a session: it shows in `trouble`, and `retry` tries again."""

    def __init__(self, profile: Profile, settings: Settings, engine: Engine) -> None:
        self.trouble = ""
        self._profile, self._settings, self._engine = profile, settings, engine
        self._unsaved: list[Callable[[], None]] = []

    def save_settings(self, settings: Settings) -> None:
        self._settings = settings
        self._save(self._write_settings)

    def save_text(self) -> None:
        self._save(self._write_text)

    def save_learning(self) -> None:
        self._save(self._write_model, self._write_words)

    def retry(self) -> None:
        self.trouble = ""
        for write in list(self._unsaved):
            try:
                write()
                self._unsaved.remove(write)
            except SpellerError as error:
                self.trouble = str(error)

    def _save(self, *writes: Callable[[], None]) -> None:
        self._unsaved = list(dict.fromkeys([*writes, *self._unsaved]))
        self.retry()

    def _write_settings(self) -> None:
        self._profile.save_settings(self._settings)

    def _write_text(self) -> None:
        self._profile.save_text(self._engine.composer.text)

    def _write_model(self) -> None:
        if memory := self._engine.memory():
            self._profile.save_memory(memory, auditory=self._settings.auditory)

    def _write_words(self) -> None:
        if self._settings.language != "none":
            self._profile.save_learned(self._settings.language, self._engine.composer.learned())
