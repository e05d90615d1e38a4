"""Deleting messages, with what was learned from them."""

import re
import unicodedata
from collections.abc import Collection

from speller.language import LANGUAGES
from speller.language.alphabet import OTHER
from speller.language.learned import own_sentences
from speller.profiles.profile import Profile


def delete_messages(profile: Profile, ids: Collection[str] | None) -> int:
    """None deletes them all. Returns how many went. Recordings and reports are left alone."""
    with profile.locked():  # an open session would write its words back
        profile.history.begin()
        messages = list(profile.history.newest_first())
        doomed = {m.id: _words(m.text) for m in messages if ids is None or m.id in ids}
        gone = [words for words in doomed.values() if words.strip()]
        staying = "\n".join(_words(m.text) for m in messages if m.id not in doomed)
        # The history goes last, so that after a crash the message is there to be deleted again.
        for language in LANGUAGES:
            if learned := profile.learned(language):
                kept = {
                    code: [s for s in known if ids is not None and _stays(s, gone, staying)]
                    for code, known in own_sentences(learned).items()
                }
                profile.save_learned(language, {**learned, "sentences": kept})
        last = _words(profile.text)
        if last.strip() and (ids is None or any(words in last for words in gone)):
            profile.save_text("")
        profile.history.remove(None if ids is None else doomed)
    return len(doomed)


def _stays(sentence: str, gone: list[str], staying: str) -> bool:
    """A learned sentence may be a part of a message, or span several. OTHER is any one word."""
    words = _words(sentence)
    pattern = re.compile(re.escape(words).replace(re.escape(OTHER), r"\S+"))
    from_gone = any(message in words or pattern.search(message) for message in gone)
    return not from_gone or bool(pattern.search(staying))


def _words(text: str) -> str:
    """Without the case, accents and marks that writing adds to the keys, and between spaces."""
    letters = unicodedata.normalize("NFD", text.casefold())
    plain = "".join(c for c in letters if not unicodedata.combining(c) and c not in "'’")
    return " " + " ".join(re.findall(rf"[\w{OTHER}]+", plain)) + " "
