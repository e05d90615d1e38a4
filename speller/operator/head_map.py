"""The electrodes from above, nose up. Those without a known place stand in rows below the head."""

import math
from collections.abc import Sequence

import numpy as np

from speller.data.electrodes import position
from speller.operator import theme
from speller.operator.background import in_background
from speller.operator.channels import Channel
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets, signal
from speller.operator.translation import tr
from speller.operator.widgets import tooltip

CENTRE_M = np.array([0, -0.016, 0.0])
OUTLINE_RAD = math.radians(104)  # from the crown
MAX_RADIUS_PX = 18.0
WORD_PX = 15  # the room for a fault's name under its electrode


def place(names: Sequence[str]) -> dict[int, tuple[float, float]]:
    """Right and forward of the crown for each known electrode, where the head's outline is 1."""
    places: dict[int, tuple[float, float]] = {}
    for index, name in enumerate(names):
        if (xyz := position(name)) is not None:
            x, y, z = xyz - CENTRE_M
            distance = min(math.atan2(math.hypot(x, y), z) / OUTLINE_RAD, 1.1)
            angle = math.atan2(y, x)
            spot = distance * math.cos(angle), distance * math.sin(angle)
            if spot not in places.values():  # or one would hide the other
                places[index] = spot
    return places


class HeadMap(QtWidgets.QWidget):
    picked = signal(int)

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
        self.setMinimumSize(280, 240)
        self.setMouseTracking(True)
        self.setAccessibleName(tr("Electrodes"))
        self._channels: Sequence[Channel] = ()
        self._places: dict[int, tuple[float, float]] = {}
        self._state: object = None
        self._current = -1
        self._placing = in_background(lambda: place(names))

    @property
    def ready(self) -> bool:
        return self._placing.done()

    @property
    def headless(self) -> bool:
        return self.ready and not self._placing.result()

    def set_channels(self, channels: Sequence[Channel], current: int) -> None:
        state = [channel.verdict for channel in channels], current
        if self.ready and state != self._state:
            self._places = self._placing.result()
            self._channels, self._current, self._state = channels, current, state
            self.update()

    def arrange(self) -> tuple[QtCore.QPointF, float, list[tuple[QtCore.QPointF, float]]]:
        """The head's centre and radius, and each electrode's."""
        loose = [i for i in range(len(self._channels)) if i not in self._places]
        width, height = self.width(), self.height()
        room = height / 3 if self._places else height
        cell = 72.0
        while cell > 8 and math.ceil(len(loose) / max(1, width // cell)) * cell > room:
            cell -= 2
        columns = max(1, min(int(width // cell), len(loose), 8 if len(loose) > 16 else 4))
        if math.ceil(len(loose) / columns) * cell > room:
            columns = max(1, int(width // cell))
        below = math.ceil(len(loose) / columns) * cell
        top = height - below if self._places else (height - below) / 2
        spots = {
            index: (
                QtCore.QPointF(
                    width / 2 + (n % columns - (columns - 1) / 2) * cell,
                    top + (n // columns + 0.4) * cell,
                ),
                min(MAX_RADIUS_PX, 0.32 * cell),
            )
            for n, index in enumerate(loose)
        }
        centre, head = QtCore.QPointF(width / 2, top / 2), 0.0
        if self._places:
            points = np.array(list(self._places.values()))
            reach = max(1.04, np.hypot(*points.T).max() + 0.04)
            head = max(1, min(width, top - WORD_PX) / 2 - 16) / reach
            gaps = np.linalg.norm(points[:, None] - points, axis=2) + 9 * np.eye(len(points))
            nearest = float(np.percentile(gaps.min(axis=1), 20))
            radius = float(np.clip(0.47 * nearest * head, 8, MAX_RADIUS_PX))
            for index, (x, y) in self._places.items():
                spots[index] = centre + QtCore.QPointF(x, -y) * head, radius
        return centre, head, [spots[index] for index in range(len(self._channels))]

    def paintEvent(self, event: QtGui.QPaintEvent | None) -> None:
        centre, head, spots = self.arrange()
        with QtGui.QPainter(self) as painter:
            painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
            if head:
                _draw_head(painter, centre, head)
            # Faults last: their words may cover a good neighbour, but not the other way round.
            for index in sorted(range(len(spots)), key=lambda i: self._channels[i].bad):
                _draw_electrode(
                    painter, self._channels[index], *spots[index], index == self._current
                )
            for channel, (spot, radius) in zip(self._channels, spots, strict=True):
                if channel.bad:
                    _draw_fault(painter, channel.verdict, spot, radius, self.width())

    def mousePressEvent(self, event: QtGui.QMouseEvent | None) -> None:
        if event and (index := self._at(event.position())) is not None:
            self.picked.emit(index)

    def mouseMoveEvent(self, event: QtGui.QMouseEvent | None) -> None:
        index = self._at(event.position()) if event else None
        c = None if index is None else self._channels[index]
        self.setToolTip(tooltip(f"{c.name}: {c.verdict}. {c.advice}" if c else ""))

    def _at(self, point: QtCore.QPointF) -> int | None:
        for index, (spot, radius) in enumerate(self.arrange()[2]):
            if QtCore.QLineF(spot, point).length() <= radius:
                return index
        return None


def _draw_head(painter: QtGui.QPainter, centre: QtCore.QPointF, radius: float) -> None:
    painter.setPen(theme.pen("#93a1b1", 2))
    painter.setBrush(QtGui.QColor("#f7f9fb"))
    nose = [(-0.13, -0.97), (0, -1.12), (0.13, -0.97)]
    painter.drawPolygon(QtGui.QPolygonF([centre + QtCore.QPointF(*p) * radius for p in nose]))
    for side in (-1, 1):
        painter.drawEllipse(centre + QtCore.QPointF(side * radius, 0), radius / 14, radius / 6)
    painter.drawEllipse(centre, radius, radius)
    painter.setFont(theme.font(12))
    painter.setPen(theme.pen(theme.MUTED))
    corners = QtCore.QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 20)
    painter.drawText(corners, Qt.AlignmentFlag.AlignLeft, tr("left"))
    painter.drawText(corners, Qt.AlignmentFlag.AlignRight, tr("right"))


def _draw_electrode(
    painter: QtGui.QPainter, channel: Channel, spot: QtCore.QPointF, radius: float, current: bool
) -> None:
    """Good is a light circle, bad a dark square, and off is dashed and struck out."""
    box = QtCore.QRectF(spot.x() - radius, spot.y() - radius, 2 * radius, 2 * radius)
    if current:
        painter.setPen(theme.pen(theme.BLUE, 3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(box.adjusted(-4, -4, 4, 4), 6, 6)
    painter.setPen(theme.pen(channel.colour, 1.5, dashed=not (channel.good or channel.bad)))
    fill = theme.RED if channel.bad else theme.GREEN_TINT if channel.good else theme.PAPER
    painter.setBrush(QtGui.QColor(fill))
    corner = 3 if channel.bad else radius
    painter.drawRoundedRect(box, corner, corner)
    font = theme.font(np.clip(0.72 * radius, 9, 13), bold=radius > 16)
    font.setStrikeOut(not channel.enabled)
    painter.setFont(font)
    painter.setPen(theme.pen(theme.PAPER if channel.bad else theme.INK))
    name = painter.fontMetrics().elidedText(
        channel.name, Qt.TextElideMode.ElideLeft, round(2 * radius + 2)
    )
    painter.drawText(box.adjusted(-9, 0, 9, 0), Qt.AlignmentFlag.AlignCenter, name)


def _draw_fault(
    painter: QtGui.QPainter, word: str, spot: QtCore.QPointF, radius: float, right: int
) -> None:
    painter.setFont(theme.font(11 if radius > 15 else 9, bold=True))
    metrics = painter.fontMetrics()
    width = metrics.horizontalAdvance(word) + 6
    left = min(max(spot.x() - width / 2, 1), right - width - 1)
    box = QtCore.QRectF(left, spot.y() + radius - 2, width, metrics.height())
    painter.setPen(theme.pen(theme.RED))
    painter.setBrush(QtGui.QColor(theme.PAPER))
    painter.drawRoundedRect(box, 3, 3)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, word)
