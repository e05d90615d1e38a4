"""The participant's keyboard, with how likely each key is now."""

from typing import NamedTuple

from speller.operator import theme
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets
from speller.operator.translation import tr
from speller.processes.control import Status

SHOWN_FROM = 0.05  # a smaller probability gets no number
GAP_PX = 3
NUMBER_PX = 11
MIN_PX = 9


def key_name(label: str | None) -> str:
    return (
        tr("nothing") if label is None else tr("space") if label == "_" else label.replace("_", " ")
    )


def percent(probability: float) -> str:
    """Rounded down, so that the decoder never seems surer than it is."""
    return f"{min(99, int(100 * probability + 1e-9))}%"


class _Key(NamedTuple):
    label: str
    probability: float
    cued: bool
    word: bool  # so that the offered word "I" differs from the letter


class KeyboardView(QtWidgets.QWidget):
    """A key fills from the left as it gets likelier, and the cued one has a thick frame."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(390, 126)
        self.setAccessibleName(tr("Keyboard"))
        self._rows = self._columns = 1
        self._keys: list[_Key] = []

    def set_status(self, status: Status) -> None:
        labels = status.labels or status.layout.keys
        known = len(status.posterior) == len(labels) + 1
        keys = [
            _Key(
                key_name(label),
                int(100 * status.posterior[i]) / 100 if known else 0,
                cued=i == status.cue,
                word=len(key_name(label)) > 1 or status.layout.action(i) == "complete",
            )
            for i, label in enumerate(labels)
        ]
        grid = status.layout.rows, status.layout.columns
        if len(keys) != len(self._keys) or grid != (self._rows, self._columns):
            self._rows, self._columns = grid
            self.update()
        else:
            for index, key in enumerate(keys):
                if key != self._keys[index]:
                    self.update(self._box(index).toAlignedRect().adjusted(-2, -2, 2, 2))
        self._keys = keys

    def paintEvent(self, event: QtGui.QPaintEvent | None) -> None:
        with QtGui.QPainter(self) as painter:
            painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
            for index, key in enumerate(self._keys):
                box = self._box(index)
                if event is None or event.region().intersects(box.toAlignedRect()):
                    _draw_key(painter, box, key)

    def _box(self, index: int) -> QtCore.QRectF:
        width, height = self.width() / self._columns, self.height() / self._rows
        row, column = divmod(index, self._columns)
        box = QtCore.QRectF(column * width, row * height, width, height)
        return box.adjusted(GAP_PX / 2, GAP_PX / 2, -GAP_PX / 2, -GAP_PX / 2)


def _draw_key(painter: QtGui.QPainter, box: QtCore.QRectF, key: _Key) -> None:
    label, probability, cued, word = key
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QtGui.QColor(theme.GROUND))
    painter.drawRoundedRect(box, 4, 4)
    if probability:
        painter.setBrush(QtGui.QColor("#8fc1f2"))
        painter.drawRoundedRect(box.adjusted(0, 0, (probability - 1) * box.width(), 0), 4, 4)
    if cued:
        painter.setPen(theme.pen(theme.INK, 3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(box.adjusted(1, 1, -1, -1), 4, 4)
    painter.setPen(theme.pen(theme.INK))
    words = box.adjusted(2, 0, -2, 0)
    if probability >= SHOWN_FROM and box.height() > 2.5 * NUMBER_PX:
        painter.setFont(theme.font(NUMBER_PX))
        bottom = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom
        painter.drawText(box.adjusted(0, 0, 0, -2), bottom, percent(probability))
        words.adjust(0, 0, 0, -NUMBER_PX - 1)
    size_px = round(min(0.45 * box.height(), 13 if word else 20))
    parts = label.split() if words.height() > 2.4 * MIN_PX else [label]  # a phrase may wrap
    while True:
        painter.setFont(theme.font(size_px, bold=not word))
        metrics = painter.fontMetrics()
        needed = max(map(metrics.horizontalAdvance, parts), default=0)
        if needed < words.width() or size_px <= MIN_PX:
            break
        size_px -= 1
    if needed >= words.width():
        label = metrics.elidedText(label, Qt.TextElideMode.ElideRight, int(words.width()))
    painter.drawText(words, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, label)
