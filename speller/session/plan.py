"""From settings and a profile to what a session starts with. Every mistake shows up here."""

import logging
from pathlib import Path

from speller.engine.setup import EngineSetup, choose_prior
from speller.errors import SpellerError
from speller.language.composer import LanguageSetup
from speller.language.copying import check_copy_text
from speller.methods.registry import find_method
from speller.profiles.profile import Profile
from speller.profiles.screens import stored_delay_ms
from speller.profiles.settings import Settings
from stimuli.layout import Layout
from stimuli.layout_files import load_layout

logger = logging.getLogger(__name__)


def choose_layout(settings: Settings) -> Layout:
    language = settings.spoken_language
    layout = load_layout(
        settings.layout or (f"auditory-{language}" if settings.auditory else language)
    )
    if settings.copy:
        check_copy_text(settings.copy, layout)
    return layout


def engine_setup(
    settings: Settings, profile: Profile | None = None, *, text: str = ""
) -> EngineSetup:
    """Without a profile the participant is new, and no real screen is involved.

    `text` was typed before, in the session that this one resumes.
    """
    method = find_method(settings.decoder)
    memory = profile.memory(method.prior_kind, auditory=settings.auditory) if profile else None
    if method.supervised and not settings.copy and memory is None:
        raise SpellerError(
            f"The decoder {method.name} learns from copy spelling. Give it a text to copy."
        )
    # The shipped prior describes responses to flashes.
    prior = settings.prior or ("none" if settings.auditory else None)
    return EngineSetup(
        decoder=method.name,
        prior=choose_prior(method.name, prior),
        memory=memory,
        threshold=settings.threshold,
        delay_s=_screen_delay_ms(settings) / 1000 if profile and not settings.auditory else 0.0,
        language=LanguageSetup(
            code=settings.language,
            text=text,
            learned=profile.learned(settings.language) if profile else {},
            corpus=_corpus(settings.corpus),
            transformer=settings.transformer,
        ),
    )


def _corpus(path: str) -> str:
    if not path:
        return ""
    from speller.language.corpus import read_corpus

    return read_corpus(Path(path))


def _screen_delay_ms(settings: Settings) -> float:
    try:
        return settings.screen_delay_ms or stored_delay_ms(settings.screen)
    except SpellerError as error:
        logger.warning("%s Going on with no screen delay.", error)
        return 0.0
