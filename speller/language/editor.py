"""What the keys do."""

from collections import deque
from dataclasses import dataclass

from speller.language.choice import DELETED, LEFT_STANDING, RETYPED, Choice
from speller.language.draft import Draft, Piece
from speller.language.keyboard import completion

TWICE = ("delete_word", "clear")
WHILE_ASLEEP = ("sleep", "help")  # they too need two selections then
CONFIRM_TRIALS = 2  # one trial that chose nothing may come between the two selections
UNDO_STEPS = 100  # a few sentences; each step holds a copy of the text
STRAY = 0.1  # the share of wrong selections that land on the backspace


@dataclass(frozen=True)
class Effect:
    """Something that a key asks of the world."""

    kind: str  # "speak", "help", "sleep", "wake", or "confirm" (select it again to mean it)
    text: str = ""


@dataclass(frozen=True)
class _Before:
    """How things stood before a selection."""

    choice: Choice
    pieces: tuple[Piece, ...]
    cleared: str
    asleep: bool
    rejected: tuple[Piece, ...]


class Editor:
    """Acts on selections, and notes on earlier choices what the participant made of them."""

    def __init__(self, text: str) -> None:
        self.draft = Draft(text)
        self.asleep = False
        self.pending: int | None = None  # the key that waits for its second selection
        self.rejected: tuple[Piece, ...] = ()  # deleted just now from the end of the text
        self._pending_trial = 0
        self._history: deque[_Before] = deque(maxlen=UNDO_STEPS)

    def press(self, trial: int, choice: Choice, label: str) -> list[Effect]:
        """`label` is what the chosen key showed."""
        action = choice.keyboard.actions[choice.key]
        again = self.pending == choice.key and trial - self._pending_trial <= CONFIRM_TRIALS
        self.pending = None
        if self.asleep and action not in WHILE_ASLEEP:
            return []
        if (self.asleep or action in TWICE) and not again:
            self.draft.fix()  # what will be deleted must be what was seen
            self.pending, self._pending_trial = choice.key, trial
            return [Effect("confirm", label)]

        draft, rejected = self.draft, self.rejected
        self._history.append(
            _Before(choice, (*draft.pieces,), draft.cleared, self.asleep, rejected)
        )
        self.rejected = ()
        if action == "type" and choice.keyboard.typed[choice.key]:
            self._type(choice, rejected)
        elif action == "complete" and label:
            draft.accept()
            certainty = float(choice.posterior()[choice.key])
            draft.add(Piece(completion(draft.text, label), choice, certainty, rejected=rejected))
        elif action == "backspace" and draft.pieces:
            draft.fix()
            doubt = 1 - float(choice.posterior()[choice.key])
            self._mark_deleted(draft.pieces.pop(), rejected, DELETED + STRAY * doubt)
        elif action == "delete_word":
            draft.delete_word()
        elif action == "clear":
            draft.clear()
        elif action == "speak" and (spoken := draft.speak()):
            return [Effect("speak", spoken)]
        elif action == "help":
            return [Effect("help")]
        elif action == "sleep":
            draft.fix()
            self.asleep = not self.asleep
            return [Effect("sleep" if self.asleep else "wake")]
        return []

    def undo(self) -> None:
        """Take back the last selection. What was spoken cannot be unsaid."""
        if self.pending is not None or not self._history:
            self.pending = None
            return
        before, draft = self._history.pop(), self.draft
        if draft.pieces and draft.pieces[-1].choice is before.choice:
            self._mark_deleted(draft.pieces[-1], self.rejected, DELETED)
        else:
            before.choice.deleted = True
            before.choice.give_feedback(before.choice.key, DELETED)
            self.rejected = before.rejected
        draft.pieces, draft.cleared = list(before.pieces), before.cleared
        self.asleep = before.asleep
        draft.fix()
        for piece in draft.pieces:
            if piece.choice and piece.choice.deleted:
                piece.choice.deleted = False
                piece.choice.feedback[:] = 1

    def _type(self, choice: Choice, rejected: tuple[Piece, ...]) -> None:
        keyboard, pieces = choice.keyboard, self.draft.pieces
        if keyboard.doing("backspace") and pieces and not pieces[-1].fixed and pieces[-1].choice:
            pieces[-1].choice.give_feedback(pieces[-1].choice.key, LEFT_STANDING)
        # What is typed in place of a deleted key was probably meant then too, even if the same.
        for piece in rejected:
            if piece.choice and piece.choice.keyboard == keyboard:
                piece.choice.give_feedback(choice.key, RETYPED)
        certainty = float(choice.posterior()[choice.key])
        text = keyboard.typed[choice.key]
        self.draft.add(Piece(text, choice, certainty, fixed=bool(rejected), rejected=rejected))

    def _mark_deleted(self, piece: Piece, later: tuple[Piece, ...], odds: float) -> None:
        """Of several pieces deleted in a row, the others may only have been in the way."""
        if later and later[-1].choice:
            later[-1].choice.give_feedback(later[-1].choice.key, 1.0)
        if piece.choice:
            piece.choice.deleted = True
            piece.choice.give_feedback(piece.choice.key, odds)
        self.rejected = (*piece.rejected, piece)
