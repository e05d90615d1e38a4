"""Saves what `--resume` and the participant's next session start from."""

from collections.abc import Callable

from speller.engine.engine import Engine
from speller.errors import SpellerError
from speller.profiles.profile import Profile
from speller.profiles.saved_state import SavedState
from speller.profiles.settings import Settings


class Checkpoint:
    """A failure to save never stops a session: it shows in `trouble`, and `retry` tries again.

    A copied text is somebody else's words. It is kept apart, and nothing is learned from it.
    """

    def __init__(self, profile: Profile, settings: Settings, engine: Engine) -> None:
        self.trouble = ""
        self._profile, self._settings, self._engine = profile, settings, engine
        self._text = engine.composer.text  # the last session's stays until this one has its own
        self._state: SavedState | None = None
        self._unsaved: list[Callable[[], None]] = []

    def save_settings(self, settings: Settings) -> None:
        self._settings = settings
        copied = [self._write_text] if settings.copy else []  # so that both name the same copy
        self._save(*copied, self._write_settings)

    def save_text(self) -> None:
        if self._text != self._engine.composer.text:
            self._text = self._engine.composer.text
            self._save(self._write_text)

    def save_state(self, state: SavedState) -> None:
        if state != self._state:
            self._state = state
            self._save(self._write_state)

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
        if self._settings.copy:
            self._profile.save_copied(self._settings.copy, self._text)
        else:
            self._profile.save_text(self._text)

    def _write_state(self) -> None:
        if self._state:
            self._profile.save_state(self._state)

    def _write_model(self) -> None:
        if memory := self._engine.memory():
            self._profile.save_memory(memory, auditory=self._settings.auditory)

    def _write_words(self) -> None:
        if self._settings.language != "none" and not self._settings.copy:
            self._profile.save_learned(self._settings.language, self._engine.composer.learned())
