"""The parts that pages are built from.

Qt guesses whether a string is HTML, and reads & as a shortcut. These parts never do, so that
names, labels and typed text stay text.
"""

import html
from collections.abc import Callable, Sequence

from speller.operator import theme
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets, pg

Part = QtWidgets.QWidget | QtWidgets.QLayout
Item = Part | tuple[Part, int] | None  # with its stretch; None is empty space that stretches


class Label(QtWidgets.QLabel):
    def __init__(self, text: str = "", kind: str = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("kind", kind)
        self.setWordWrap(wrap)
        self.setText(text)
        if wrap:
            self.setMinimumWidth(60)  # one long word must not widen the window

    def say(self, text: str) -> None:
        """Show the text, and take no room without one."""
        self.setText(text)
        self.setVisible(bool(text))


class Button(QtWidgets.QPushButton):
    """Shows its shortcut, which works while the button is visible and enabled."""

    def __init__(
        self,
        caption: str,
        pressed: Callable[[], object],
        shortcut: str = "",
        kind: str = "",
        *,
        stacked: bool = False,
    ) -> None:
        super().__init__()
        self.setProperty("kind", kind)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAutoDefault(False)
        self.clicked.connect(lambda: pressed())
        self.labels = [Label(kind="caption")]
        if shortcut:
            keys = QtGui.QKeySequence(shortcut)
            binding = QtGui.QShortcut(keys, self)
            binding.setAutoRepeat(False)
            binding.activated.connect(self.click)
            written = keys.toString(keys.SequenceFormat.NativeText).replace("Return", "Enter")
            self.labels.append(Label(written, "hint"))
        for label in self.labels:
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._box = column(*self.labels, gap=0) if stacked else row(*self.labels)
        self._box.setContentsMargins(12, 5, 12, 5)
        self.setLayout(self._box)
        self.set_caption(caption)

    def set_caption(self, caption: str) -> None:
        if caption != self.labels[0].text():
            self.labels[0].setText(caption)
            self.setAccessibleName(caption)
            self.updateGeometry()

    def set_kind(self, kind: str) -> None:
        restyle(self, "kind", kind)

    def sizeHint(self) -> QtCore.QSize:
        return self._box.sizeHint()

    def minimumSizeHint(self) -> QtCore.QSize:
        return self._box.sizeHint()


class Stepper(QtWidgets.QWidget):
    """Asks for the step below or above the value that the core last reported."""

    def __init__(
        self,
        steps: Sequence[float],
        describe: Callable[[float], str],
        request: Callable[[float], None],
        down: tuple[str, str],
        up: tuple[str, str],
    ) -> None:
        super().__init__()
        self._steps, self._describe, self._value = steps, describe, steps[0]
        self.reading = Label(kind="caption", wrap=True)
        self.reading.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.down = Button(down[0], lambda: request(max(self._below())), down[1], stacked=True)
        self.up = Button(up[0], lambda: request(min(self._above())), up[1], stacked=True)
        for button in (self.down, self.up):
            button.setMinimumWidth(94)
        self.setLayout(row(self.down, (self.reading, 1), self.up))

    def set_value(self, value: float) -> None:
        self._value = value
        self.reading.setText(self._describe(value))
        self.down.setEnabled(bool(self._below()))
        self.up.setEnabled(bool(self._above()))

    def _below(self) -> list[float]:
        return [step for step in self._steps if step < self._value]

    def _above(self) -> list[float]:
        return [step for step in self._steps if step > self._value]


def row(*items: Item, gap: int = 8) -> QtWidgets.QBoxLayout:
    return _fill(QtWidgets.QHBoxLayout(), items, gap)


def column(*items: Item, gap: int = 8) -> QtWidgets.QBoxLayout:
    return _fill(QtWidgets.QVBoxLayout(), items, gap)


def stack(box: QtWidgets.QBoxLayout, narrow: bool) -> None:
    """Put a row's parts under each other, or side by side again."""
    box.setDirection(box.Direction.TopToBottom if narrow else box.Direction.LeftToRight)


def frame(kind: str, layout: QtWidgets.QLayout, margin: int = 10) -> QtWidgets.QFrame:
    result = QtWidgets.QFrame()
    result.setProperty("kind", kind)
    layout.setContentsMargins(12, margin, 12, margin)
    result.setLayout(layout)
    return result


def card(heading: str, *items: Item) -> QtWidgets.QFrame:
    return frame("card", column(Label(heading, "heading"), *items, gap=6))


def scrolling(layout: QtWidgets.QLayout) -> QtWidgets.QScrollArea:
    """A page's body, which scrolls only on a screen too small for it."""
    area = QtWidgets.QScrollArea()
    area.setWidgetResizable(True)
    area.setWidget(frame("", layout, 12))
    return area


def plot() -> pg.PlotWidget:
    """A plot to look at, which the mouse cannot move out of view."""
    widget = pg.PlotWidget(enableMenu=False)
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    widget.hideButtons()
    _take_what_is_left(widget)
    for side in ("left", "bottom"):
        widget.getAxis(side).setTickFont(theme.font(12))
    return widget


def table(*headings: str) -> QtWidgets.QTreeWidget:
    tree = QtWidgets.QTreeWidget()
    tree.setHeaderLabels(headings)
    tree.setRootIsDecorated(False)
    tree.setUniformRowHeights(True)
    _take_what_is_left(tree)
    return tree


def tooltip(text: str) -> str:
    """Tooltips have no plain mode, so make HTML that reads as `text`."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def restyle(widget: QtWidgets.QWidget, name: str, value: object) -> None:
    """Change a property that the style sheet looks at."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.setStyleSheet("/* */" if not widget.styleSheet() else "")


def _take_what_is_left(widget: QtWidgets.QWidget) -> None:
    """Its preferred size would make a page scroll where it need not."""
    widget.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored)


def _fill(layout: QtWidgets.QBoxLayout, items: Sequence[Item], gap: int) -> QtWidgets.QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(gap)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QtWidgets.QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)
    return layout
