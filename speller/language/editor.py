"""What the keys do."""

from collections import deque
from dataclasses import dataclass

from speller.language.choice import DELETED, LEFT_STANDING, RETYPED, Choice
from speller.language.draft import Draft, Piece
from speller.language.keyboard import completion
from speller.language.writing import (
    AUTOMATIC,
    LOWER,
    UPPER,
    Orthography,
    Written,
    in_mixed_case,
    upper,
)
from speller.stimuli.layout import BOARDS, WAKEFUL

TWICE = ("delete_word", "clear")
NOT_EDITS = ("speak", "help", "sleep", "wake")  # the undo key looks past these
CONFIRM_TRIALS = 2  # one trial that chose nothing may come between the two selections
UNDO_STEPS = 100  # a few sentences; each step holds a copy of the text
STRAY = 0.1  # the share of wrong selections that land on the backspace


@dataclass(frozen=True)
class Effect:
    """Something that a key asks of the world."""

    # "speak" (the text), "say" (a phrase), "repeat", "send", "clear", "help", "sleep", "wake",
    # "board" (go to the one in `text`), or "confirm" (select it again to mean it)
    kind: str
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

    def __init__(self, draft: Draft, orthography: Orthography) -> None:
        self.draft, self._orthography = draft, orthography
        self.case = AUTOMATIC  # of the next letter
        self._said = ""
        self.asleep = False
        self.pending: int | None = None  # the key that waits for its second selection
        self.rejected: tuple[Piece, ...] = ()  # deleted just now from the end of the text
        self._pending_trial = 0
        self._left_no_step = False  # the last selection spoke a phrase or changed the board
        self._history: deque[_Before] = deque(maxlen=UNDO_STEPS)

    @property
    def written(self) -> Written:
        return self._orthography.write(self.draft.text, self.draft.cases)

    def press(self, trial: int, choice: Choice, label: str) -> list[Effect]:
        """`label` is what the chosen key showed."""
        action = choice.keyboard.actions[choice.key]
        again = self.pending == choice.key and trial - self._pending_trial <= CONFIRM_TRIALS
        self.pending = None
        if self.asleep and action not in WAKEFUL:
            return []
        if (self.asleep or action in TWICE) and not again:
            self.draft.fix()  # what will be deleted must be what was seen
            self.pending, self._pending_trial = choice.key, trial
            return [Effect("confirm", label)]
        self._left_no_step = action in ("say", "repeat", *BOARDS)
        if action in ("capital", "undo", "say", "repeat", "none", *BOARDS):
            return self._command(action, label)

        draft, rejected = self.draft, self.rejected
        self._history.append(
            _Before(choice, (*draft.pieces,), draft.cleared, self.asleep, rejected)
        )
        self.rejected = ()
        if choice.keyboard.typed[choice.key]:
            self._type(choice, rejected)
        elif action == "complete" and label:
            draft.accept()
            certainty = float(choice.posterior()[choice.key])
            self._add(Piece(completion(draft.text, label), choice, certainty, rejected=rejected))
        elif action == "recall":
            self._recall(choice, label)
            return [Effect("board", "letters")]
        elif action == "backspace" and self.case != AUTOMATIC:
            self.case = AUTOMATIC
        elif action == "backspace" and draft.pieces:
            draft.fix()
            doubt = 1 - float(choice.posterior()[choice.key])
            self._mark_deleted(draft.pieces.pop(), rejected, DELETED + STRAY * doubt)
        elif action == "delete_word":
            draft.delete_word()
        elif action == "clear":
            draft.clear()
            return [Effect("clear")]
        elif action == "send" and (text := self.written.text).strip():
            draft.accept()
            draft.clear()
            return [Effect("send", text)]
        elif action == "speak" and (place := draft.speak()) is not None:
            self._said = self.written.since(place)
            return [Effect("speak", self._said)]
        elif action == "help":
            return [Effect("help")]
        elif action in ("sleep", "wake"):
            draft.fix()
            self.asleep = not self.asleep
            return [Effect("sleep" if self.asleep else "wake")]
        return []

    def undo(self) -> None:
        """Take back the last selection. What was spoken cannot be unsaid."""
        if self._left_no_step and self.pending is None:  # the letter before it was not the mistake
            self._left_no_step = False
            return
        if self.pending is not None or self.case != AUTOMATIC or not self._history:
            self.pending, self.case = None, AUTOMATIC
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

    def _command(self, action: str, label: str) -> list[Effect]:
        """The keys that leave no step to undo."""
        if action == "capital":
            self.case = self._next_case()
        elif action == "undo":
            while self._history and _action(self._history[-1].choice) in NOT_EDITS:
                self._history.pop()
            self.undo()
        elif action == "say":
            self._said = label
            return [Effect("say", label)]
        elif action == "repeat" and self._said:
            return [Effect("repeat", self._said)]
        elif action in BOARDS:
            self.draft.fix()
            return [Effect("board", BOARDS[action])]
        return []

    def _next_case(self) -> str:
        """First the case that the letter would not have had, then the other, then neither."""
        starts = self._orthography.write(self.draft.text + "x", self.draft.cases).text[-1] == "X"
        order = [AUTOMATIC, LOWER, UPPER] if starts else [AUTOMATIC, UPPER, LOWER]
        return order[(order.index(self.case) + 1) % len(order)]

    def _add(self, piece: Piece) -> None:
        if any(map(str.isalpha, piece.text)):
            piece.case, self.case = self.case, AUTOMATIC
        self.draft.add(piece)

    def _recall(self, choice: Choice, message: str) -> None:
        text = " " * bool(self.draft.text[-1:].strip()) + message + " "
        original = text if in_mixed_case(text) else ""
        self.draft.fix()
        self.draft.add(Piece("".join(map(upper, text)), choice, original=original))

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
        self._add(Piece(text, choice, certainty, fixed=bool(rejected), rejected=rejected))

    def _mark_deleted(self, piece: Piece, later: tuple[Piece, ...], odds: float) -> None:
        """Of several pieces deleted in a row, the others may only have been in the way."""
        if later and later[-1].choice:
            later[-1].choice.give_feedback(later[-1].choice.key, 1.0)
        if piece.choice:
            piece.choice.deleted = True
            piece.choice.give_feedback(piece.choice.key, odds)
        self.rejected = (*piece.rejected, piece)


def _action(choice: Choice) -> str:
    return choice.keyboard.actions[choice.key]
