"""Copy spelling over several boards, and with capitals."""

from collections.abc import Mapping

from speller.language.composer import Composer
from speller.language.copying import check_copy_text, next_key, tidied
from speller.language.keyboard import Keyboard, completion
from speller.language.writing import AUTOMATIC, Orthography, in_mixed_case
from speller.stimuli.layout import BOARDS, Layout

_ACTIONS = {board: action for action, board in BOARDS.items()}


class CopyCues:
    """Which key to attend next, so as to write `goal`.

    `boards` are those that type, by name. The capitals of a goal count only if it has both cases.
    """

    def __init__(self, goal: str, boards: Mapping[str, Layout], orthography: Orthography) -> None:
        self._boards = boards
        whole = _joined(*boards.values())
        check_copy_text(goal, whole)
        self._goal = tidied(goal, Keyboard.of(whole.keys, whole.actions))
        self._cased = in_mixed_case(self._goal) and boards["letters"].key_for("capital") is not None
        self.cases = orthography.cases_for(self._goal) if self._cased else ""

    def next_key(self, composer: Composer, layout: Layout) -> int | None:
        """Of `layout`, which is on the screen. None when the goal is written."""
        text, labels = self._checked(composer), composer.labels
        key = self._on_any_board(text, layout, labels)
        if key is not None and key < len(labels) and layout.action(key) == "complete":
            added = completion(text, labels[key])
            cases = self.cases[len(text) + (not text[-1:].isalpha()) : len(text) + len(added)]
            if cases.strip(AUTOMATIC):  # a capital inside a word is spelled out
                key = self._on_any_board(text, layout, labels, offers=False)
        if key is None:
            return None
        if layout.is_sleep_board:
            return layout.key_for("wake")
        if key >= len(layout.keys):
            return self._way_to(key - len(layout.keys), layout)
        types = layout.action(key) in ("type", "complete") and labels[key][:1].isalpha()
        wanted = self.cases[len(text) : len(text) + 1] or AUTOMATIC
        if types and self._cased and composer.next_case != wanted:
            return layout.key_for("capital")
        return key

    def _checked(self, composer: Composer) -> str:
        """The text, in which a letter of the wrong case is a wrong letter."""
        cases = self.cases.ljust(len(composer.text), AUTOMATIC)
        return "".join(
            "\0" if self._cased and letter.isalpha() and case != wanted else letter
            for letter, case, wanted in zip(composer.text, composer.cases, cases, strict=False)
        )

    def _on_any_board(
        self, text: str, layout: Layout, labels: tuple[str, ...], *, offers: bool = True
    ) -> int | None:
        """The keys of `layout` come first, and so are preferred."""
        whole = _joined(layout, *self._boards.values())
        offered = len(labels) * offers
        shown = [
            label if whole.action(key) != "complete" or key < offered else ""
            for key, label in enumerate((*labels, *whole.keys[len(labels) :]))
        ]
        return next_key(self._goal, text, whole, shown)

    def _way_to(self, key: int, layout: Layout) -> int | None:
        for name, board in self._boards.items():
            if key < len(board.keys) and (direct := layout.key_for(_ACTIONS[name])) is not None:
                return direct
            if (key := key - len(board.keys)) < 0:
                break
        return layout.key_for("to_letters")


def _joined(*layouts: Layout) -> Layout:
    keys = tuple(label for layout in layouts for label in layout.keys)
    actions = tuple(layout.action(key) for layout in layouts for key in range(len(layout.keys)))
    return Layout(1, len(keys), keys, actions)
