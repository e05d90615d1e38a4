"""What is kept about each participant between sessions."""

import hashlib
import itertools
import json
import logging
import os
import re
import shutil
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import filelock
import platformdirs

from speller.decoding.prior import Prior
from speller.errors import SpellerError
from speller.profiles.saved_state import SavedState
from speller.profiles.settings import Settings, is_version_1, load_settings, save_settings
from speller.storage import write_atomically

FORMAT_VERSION = 1
MAX_NAME_LENGTH = 100

logger = logging.getLogger(__name__)


class _DamagedError(SpellerError):
    """Unlike a newer speller's file, this one will never be read."""


def home() -> Path:
    """The folder that holds everything that the speller stores."""
    chosen = os.environ.get("SPELLER_HOME")
    folder = Path(chosen) if chosen else platformdirs.user_data_path("speller", appauthor=False)
    return folder.expanduser().absolute()


def make_private_folder(folder: Path) -> Path:
    """Make it and any missing parents, for their owner alone."""
    try:
        for missing in reversed([f for f in (folder, *folder.parents) if not f.is_dir()]):
            missing.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise SpellerError(
            f"Cannot make the folder {folder}: {error.strerror}. "
            "Choose another with --output or SPELLER_HOME."
        ) from error
    return folder


def list_participants() -> list[str]:
    names = []
    for path in (home() / "participants").glob("*/profile.json"):
        try:
            names.append(str(_read(path)["name"]))
        except (SpellerError, KeyError):
            logger.warning("Passing over %s, which cannot be read.", path)
    return sorted(names, key=lambda name: (name.casefold(), name))


class Profile:
    """One participant's folder. Nothing is made on disk until something is saved."""

    def __init__(self, name: str) -> None:
        self.name = unicodedata.normalize("NFC", name.strip())
        if not 0 < len(self.name) <= MAX_NAME_LENGTH or not self.name.isprintable():
            raise SpellerError(
                f"{name[:MAX_NAME_LENGTH]!r} cannot be a participant's name. "
                f"Use 1 to {MAX_NAME_LENGTH} printable characters."
            )
        # The digest keeps names apart where the file system ignores case or reserves a word.
        digest = hashlib.sha256(self.name.encode()).hexdigest()[:12]
        readable = "-".join(re.findall(r"[a-z0-9]+", self.name.lower()))[:32] or "participant"
        self.folder = home() / "participants" / f"{readable}-{digest}"
        self.recordings = self.folder / "recordings"

    @property
    def exists(self) -> bool:
        return (self.folder / "profile.json").exists()

    def create(self) -> None:
        if _is_damaged(self.folder / "profile.json"):
            _set_aside(self.folder / "profile.json")
        if not self.exists:
            make_private_folder(self.folder)
            self._write("profile.json", name=self.name, warned=False)

    def recover(self) -> list[str]:
        """Before a session: set aside what cannot be read, so that it is never written over.

        Returns a message for each such file. A newer speller's text or words are refused.
        """
        damaged = [path for path in sorted(self.folder.glob("*.json")) if _is_damaged(path)]
        for path in sorted(self.folder.glob("model-*.npz")):
            try:
                Prior.load(path)
            except SpellerError:
                damaged.append(path)
        return [_set_aside(path) for path in damaged]

    @property
    def warned(self) -> bool:
        """Whether the warning about flashing light was given."""
        return bool(_read(self.folder / "profile.json").get("warned"))

    @warned.setter
    def warned(self, value: bool) -> None:
        self.create()
        self._write("profile.json", name=self.name, warned=value)

    @property
    def settings(self) -> Settings:
        path = self.folder / "settings.toml"
        return load_settings(path) if path.exists() else Settings()

    def save_settings(self, settings: Settings) -> None:
        self.create()
        if self.has_version_1_settings and not (self.folder / "offer.json").exists():
            self._write("offer.json", due=True)
        save_settings(settings, self.folder / "settings.toml")

    @property
    def has_version_1_settings(self) -> bool:
        return is_version_1(self.folder / "settings.toml")

    @property
    def fast_defaults_due(self) -> bool:
        """Whether they began with the slower defaults, and have yet to be offered the others."""
        return bool(_read(self.folder / "offer.json").get("due", self.has_version_1_settings))

    def fast_defaults_offered(self) -> None:
        self._write("offer.json", due=False)

    @property
    def text(self) -> str:
        """Their own words, as the last session that typed any left them, however it ended."""
        return str(_read(self.folder / "text.json").get("text", ""))

    def save_text(self, text: str) -> None:
        self._write("text.json", text=text)

    def save_copied(self, goal: str, text: str) -> None:
        make_private_folder(self.folder)
        self._write("copied.json", goal=goal, text=text)

    @property
    def has_copied(self) -> bool:
        return bool(_read(self.folder / "copied.json").get("text"))

    def text_to_resume(self, goal: str) -> str:
        """Their own words or, with a `goal` to copy, as much of it as they have copied."""
        if not goal:
            return self.text
        copied = _read(self.folder / "copied.json")
        if not copied and self.has_version_1_settings:  # that release had one file for both
            copied = {"goal": self.settings.copy, "text": self.text}
        last_goal = str(copied.get("goal", "")).casefold()
        goes_on = last_goal and goal.casefold().startswith(last_goal)
        return str(copied.get("text", "")) if goes_on else ""

    @property
    def state(self) -> SavedState:
        return SavedState.from_fields(_read(self.folder / "state.json"))

    def save_state(self, state: SavedState) -> None:
        self.create()
        self._write("state.json", **asdict(state))

    def learned(self, language: str) -> Mapping[str, Any]:
        """The participant's own words and phrases."""
        return _read(self.folder / f"words-{language}.json").get("learned", {})

    def save_learned(self, language: str, learned: Mapping[str, Any]) -> None:
        self._write(f"words-{language}.json", learned=learned)

    def memory(self, kind: str | None, *, auditory: bool = False) -> Prior | None:
        """The last model. Responses to tones and to flashes differ, so each has its own."""
        path = self._memory_path(kind, auditory)
        return Prior.load(path) if path.exists() else None

    def save_memory(self, memory: Prior, *, auditory: bool = False) -> None:
        with _writing(path := self._memory_path(memory.kind, auditory)):
            memory.save(path)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other sessions out. The system lets go of the lock if this process dies."""
        make_private_folder(self.folder)
        lock = filelock.FileLock(self.folder / "lock", timeout=0, mode=0o600)
        try:
            with _writing(self.folder / "lock"):
                try:
                    lock.acquire()
                except filelock.Timeout:
                    raise SpellerError(
                        f"A session with {self.name!r} is open already. End that one first."
                    ) from None
            yield
        finally:
            held = lock.is_locked
            lock.release()
            if held and not self.exists:
                with suppress(OSError):
                    (self.folder / "lock").unlink(missing_ok=True)
                    self.folder.rmdir()

    def delete(self) -> None:
        """Remove the settings, the text, all that was learned, and the recordings kept here."""
        with self.locked():
            pass  # Windows cannot remove a file that is held
        try:
            if self.folder.exists():
                shutil.rmtree(self.folder)
        except OSError as error:
            raise SpellerError(
                f"Cannot remove {error.filename}: {error.strerror}. Close it and try again."
            ) from error

    def _memory_path(self, kind: str | None, auditory: bool) -> Path:
        return self.folder / f"model-{'auditory' if auditory else 'visual'}-{kind}.npz"

    def _write(self, file_name: str, /, **fields: object) -> None:
        with _writing(path := self.folder / file_name):
            write_atomically(path, json.dumps({"version": FORMAT_VERSION, **fields}).encode())


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SpellerError(
            f"Cannot write {path}: {error.strerror}. Free some space, or check who may write there."
        ) from error


def _read(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(path.read_bytes())
        newer = fields["version"] > FORMAT_VERSION
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise _DamagedError(
            f"{path} is damaged or cannot be read. Restore it, or remove it to go on without it."
        ) from error
    if newer:
        raise SpellerError(f"{path} was made by a newer speller. Upgrade this one.")
    return fields


def _is_damaged(path: Path) -> bool:
    try:
        _read(path)
    except _DamagedError:
        return True
    return False


def _set_aside(path: Path) -> str:
    names = (path.with_name(f"{path.name}.unread-{number}") for number in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    with _writing(kept):
        path.rename(kept)
    message = (
        f"{path} is damaged or from a newer speller, so this session goes on without it. "
        f"It is kept as {kept.name}."
    )
    return message
