"""Turns selections into text, and says which keys are likely next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from speller.arrays import BoolArray, FloatArray
from speller.errors import SpellerError
from speller.language import LANGUAGES
from speller.language.action_prior import key_prior
from speller.language.alphabet import COMMA, STOP, Alphabet
from speller.language.choice import Choice, likelihood_of
from speller.language.completions import Completions
from speller.language.editor import Editor, Effect
from speller.language.keyboard import Keyboard
from speller.language.lattice import Lattice, Step
from speller.language.learned import own_sentences, with_text
from speller.language.predictor import Predictor
from speller.language.transformer import check_transformer

__all__ = ["Composer", "Effect", "LanguageSetup"]

WINDOW = 12  # selections that the language re-judges together; older ones keep their last prior
RECENT_TRIALS = 48  # whose priors the decoder gets again; older ones have long stopped changing
WAKE = {"fr": "Réveil", "nl": "Wakker", "de": "Wecken", "es": "Despertar"}


@dataclass(frozen=True)
class LanguageSetup:
    """All that a composer starts from. It is plain JSON, so a recording can hold it."""

    code: str = "none"
    text: str = ""  # typed before, in a resumed session; it is fixed
    learned: Mapping[str, Any] = field(default_factory=dict)  # the participant's words: private
    corpus: str = ""  # the text of --corpus: private
    transformer: bool = False
    asleep: bool = False  # as a resumed session was left


class Composer:
    """Plain, deterministic computation, owned by the engine. Reading from it changes nothing."""

    def __init__(self, setup: LanguageSetup) -> None:
        if setup.code not in (*LANGUAGES, "none"):
            raise SpellerError(
                f"There is no language {setup.code!r}. Use {', '.join(LANGUAGES)} or none."
            )
        if setup.transformer:
            check_transformer(setup.code)
        self._setup = setup
        self._sentences = own_sentences(setup.learned)
        self._editor = Editor(setup.text)
        self._editor.asleep = setup.asleep
        self._draft = self._editor.draft
        self._keyboard = Keyboard((), ())
        self._choices: dict[int, Choice] = {}
        self._predictor: Predictor | None = None
        self._lattice: Lattice | None = None
        self._completions: Completions | None = None
        self._rescored: set[Choice] = set()  # judged again since the text was last revised
        self._shown = True  # whether the participant may have seen the text as it is

    def set_keys(self, keys: Sequence[str], actions: Sequence[str] | None) -> None:
        """The `keys` and `actions` of a layout event. The first call loads the language."""
        keyboard, setup = Keyboard.of(keys, actions), self._setup
        if keyboard == self._keyboard:
            return
        self._keyboard = keyboard
        self._editor.pending = None
        alphabet = Alphabet.of(keyboard, setup.code)
        wanted = setup.code != "none" or setup.corpus
        if wanted and (self._predictor is None or self._predictor.alphabet != alphabet):
            own = "\n".join(self._sentences.get(setup.code, ()))
            self._predictor = Predictor(alphabet, setup.code, setup.corpus, own, setup.transformer)
            for choice in self._choices.values():
                choice.expert_weights = None
        self._refresh(may_revise=False)

    def log_prior(self) -> FloatArray:
        """Normalised (keys,), for the next trial."""
        return np.log(self._prior())

    def select(
        self, trial: int, key: int, log_likelihood: FloatArray, *, accepted: bool = False
    ) -> list[Effect]:
        """Act on a selected key. Trials that chose nothing are not passed on.

        `accepted` says that the participant picked this key with the switch.
        """
        offered = self._completions.offered if self._completions else ()
        choice = Choice(self._keyboard, key, likelihood_of(log_likelihood), self._prior(), offered)
        if self._lattice and self._keyboard.types[key]:  # after a completion, they start afresh
            choice.expert_weights = self._lattice.expert_weights
        self._choices[trial] = choice
        effects = self._editor.press(trial, choice, self.labels[key])
        if accepted and self._draft.pieces and self._draft.pieces[-1].choice is choice:
            self._draft.accept()
        self._shown = False
        self._refresh(may_revise=True)
        return effects

    def trial_priors(self) -> dict[int, FloatArray]:
        """For recent trials: log-probability of each key given all but that trial's own EEG."""
        recent = list(islice(reversed(self._choices.items()), RECENT_TRIALS))
        return {trial: choice.log_prior() for trial, choice in reversed(recent)}

    def revise(self, log_likelihoods: Mapping[int, FloatArray]) -> None:
        """Take the decoder's new view of some trials. Unknown trial numbers are passed over.

        With a backspace on the board, the text changes only along with a selection: somebody
        who has set out to delete a wrong letter must not find it put right, and delete that.
        """
        for trial, log_likelihood in log_likelihoods.items():
            if trial in self._choices:
                self._choices[trial].likelihood = likelihood_of(log_likelihood)
                self._rescored.add(self._choices[trial])
        if not (self._shown and self._keyboard.doing("backspace")):
            self._refresh(may_revise=True)
        self._shown = True

    def undo(self) -> None:
        """The operator or the switch takes back the last selection."""
        self._editor.undo()
        self._refresh(may_revise=False)

    def overwrite(self, text: str) -> None:
        """Make the text what a recording says it was after the last selection."""
        if text != self.text:
            last = next(reversed(self._choices.values()), None)
            word = last is not None and len(last.keyboard.typed[last.key]) != 1
            self._draft.overwrite(text, word=word)
            self._refresh(may_revise=False)

    def revised_key(self, trial: int) -> int | None:
        """The present estimate of what was attended in a trial passed to `select`."""
        return self._choices[trial].revised_key() if trial in self._choices else None

    def learned(self) -> Mapping[str, Any]:
        """`LanguageSetup.learned` for the participant's next session."""
        text = self._draft.learnable(len(self._draft.pieces))
        return with_text(self._sentences, self._setup.code, text)

    @property
    def text(self) -> str:
        return self._draft.text

    @property
    def final_text(self) -> str:
        """`text` if nothing follows: without the space that came with a last completion."""
        return self.text[:-1] if self._draft.ends_in_auto_space else self.text

    @property
    def certainty(self) -> tuple[float, ...]:
        """The probability of each character of `text`."""
        return self._draft.certainty

    @property
    def labels(self) -> tuple[str, ...]:
        """What each key shows now: completion keys show their words, or nothing."""
        keyboard = self._keyboard
        shown = dict.fromkeys(keyboard.doing("complete"), "")
        if self.asleep:
            shown |= dict.fromkeys(keyboard.doing("sleep"), WAKE.get(self._setup.code, "Wake"))
        elif self._completions:
            shown |= self._completions.labels()
        return tuple(shown.get(key, label) for key, label in enumerate(keyboard.keys))

    @property
    def acting(self) -> BoolArray:
        """(keys,): those that do or say something by themselves, and so need more evidence."""
        return np.ones(len(self._keyboard.keys), bool) if self.asleep else self._keyboard.acting

    @property
    def asleep(self) -> bool:
        return self._editor.asleep

    def _prior(self) -> FloatArray:
        keyboard, editor, lattice = self._keyboard, self._editor, self._lattice
        if lattice is None or self.asleep:
            return np.full(len(keyboard.keys), 1 / len(keyboard.keys))
        typing = lattice.next_prior(keyboard)
        if self._predictor and self._draft.ends_in_auto_space:
            typing = typing + self._closing_marks(self._predictor)
        if self._completions:
            typing = self._completions.shift(typing, lattice.expert_weights[0])
        return key_prior(keyboard, typing, self._draft, editor.rejected, editor.pending)

    def _closing_marks(self, predictor: Predictor) -> FloatArray:
        """(keys,): the marks are as likely after a completion as before its space."""
        state = next(iter(predictor.read(self._draft.context(len(self._draft.pieces))[:-1])))
        marks = [predictor.alphabet.symbols.index(mark) for mark in (STOP, COMMA)]
        expected = predictor.predict(state).mean(axis=0)[marks]
        return expected @ predictor.key_shares(self._keyboard)[marks]

    def _refresh(self, *, may_revise: bool) -> None:
        """Bring the priors, the text and the completions up to date with all that is known."""
        predictor, draft = self._predictor, self._draft
        if predictor and predictor.experts:
            self._lattice = self._decode_window(predictor)
        else:
            self._lattice = None
        if may_revise:
            draft.revise(self._rescored)
            self._rescored = set()
        self._completions = None
        if predictor and self._lattice and self._keyboard.doing("complete") and not self.asleep:
            last = next(reversed(self._choices.values()), None)
            shown = last.offered if last else ()
            self._completions = Completions(
                predictor, self._keyboard, draft, self._editor.rejected, shown
            )

    def _decode_window(self, predictor: Predictor) -> Lattice:
        draft = self._draft
        choices: list[Choice] = []
        for piece in reversed(draft.pieces[-WINDOW:]):
            if piece.fixed or piece.choice is None or piece.choice.expert_weights is None:
                break
            choices.insert(0, piece.choice)
        start = len(draft.pieces) - len(choices)
        predictor.learn(draft.learnable(start))
        predictor.query_transformer(draft.context(len(draft.pieces)))
        before = draft.pieces[start - 1].choice if start else None
        steps = [Step(choice.keyboard, choice.likelihood * choice.feedback) for choice in choices]
        lattice = Lattice(
            predictor, draft.context(start), before.expert_weights if before else None, steps
        )
        for choice, prior, weights in zip(
            choices, lattice.priors(), lattice.weights_by_step(), strict=True
        ):
            types = choice.keyboard.types
            choice.prior = choice.prior * (1 - types) + prior * (choice.prior @ types)
            choice.expert_weights = weights
            self._rescored.add(choice)
        return lattice
