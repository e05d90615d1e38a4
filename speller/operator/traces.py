"""The live EEG, as many channels at a time as can be read."""

from collections.abc import Sequence

import numpy as np

from speller.operator import theme
from speller.operator.artefacts import WINDOW_S
from speller.operator.channels import Channel
from speller.operator.eeg_buffer import SHOWN_S, EegBuffer
from speller.operator.qt import Qt, QtGui, QtWidgets, pg
from speller.operator.translation import tr
from speller.operator.widgets import Label, column, plot, row

MAX_ROWS = 16
ROW_AMPLITUDES = 8.0  # when the unit is unknown


class TraceView(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._plot = plot()
        self._plot.setMinimumSize(280, 200)
        self._plot.setXRange(-SHOWN_S, 0.45, padding=0)
        seconds = [(-s, f"−{s} s" if s else "0 s") for s in range(0, int(SHOWN_S), 2)]
        self._plot.getAxis("bottom").setTicks([seconds])
        self._plot.getAxis("left").setStyle(tickLength=0)
        self._curves = [pg.PlotCurveItem(connect="finite") for _ in range(MAX_ROWS)]
        self._marks = pg.BarGraphItem(x=[], height=0, width=0, brush=theme.AMBER_TINT, pen=None)
        self._marks.setOpacity(0.45)
        self._flags = pg.ScatterPlotItem(symbol="t", size=12, brush=theme.INK, pen=None)
        for item in (self._marks, self._flags, *self._curves):
            self._plot.addItem(item)
        self.scroll_bar = QtWidgets.QScrollBar(Qt.Orientation.Vertical)
        self.scroll_bar.setPageStep(MAX_ROWS)
        self._caption = Label(kind="hint", wrap=True)
        self._ticks: list[tuple[int, str]] = []
        self.setLayout(column((row(self._plot, self.scroll_bar, gap=2), 1), self._caption, gap=2))

    @property
    def first(self) -> int:
        """The channel in the top row."""
        return self.scroll_bar.value()

    def wheelEvent(self, event: QtGui.QWheelEvent | None) -> None:
        if event:
            self.scroll_bar.setValue(self.first - round(event.angleDelta().y() / 40))

    def reveal(self, index: int) -> None:
        if not 0 <= index - self.first < MAX_ROWS:
            self.scroll_bar.setValue(index - MAX_ROWS // 2)

    def draw(
        self,
        buffer: EegBuffer,
        channels: Sequence[Channel],
        microvolts: bool,
        artefacts_s: Sequence[float],
    ) -> None:
        self.scroll_bar.setMaximum(max(0, len(channels) - MAX_ROWS))
        self.scroll_bar.setVisible(len(channels) > MAX_ROWS)
        first = self.first
        shown = channels[first : first + MAX_ROWS]
        ticks = [(-i, f"{c.short_name} {c.sign}") for i, c in enumerate(shown)]
        if ticks != self._ticks:
            self._ticks = ticks
            self._plot.getAxis("left").setTicks([ticks])
            self._plot.setYRange(0.3 - len(shown), 1, padding=0)
            for curve, channel in zip(self._curves, shown, strict=False):
                curve.setPen(theme.NAVY if channel.good else channel.colour)

        samples = buffer.filtered(slice(first, first + MAX_ROWS))
        times_s = np.arange(-len(samples), 0) / buffer.shown_rate_hz
        row_uv = 50 if len(shown) <= MAX_ROWS / 2 else 100
        heights = np.clip(samples / (row_uv if microvolts else _row_height(channels)), -0.9, 0.9)
        for index, curve in enumerate(self._curves):
            curve.setVisible(index < len(shown))
            if index < len(shown):
                curve.setData(times_s, heights[:, index] - index)

        ago_s = np.array(artefacts_s, float) - buffer.elapsed_s - WINDOW_S / 2
        ago_s = ago_s[ago_s > -SHOWN_S]
        self._marks.setOpts(x=ago_s, width=WINDOW_S, y0=-len(shown), height=len(shown) + 1)
        self._flags.setData(ago_s, np.full(len(ago_s), 0.8))
        scale = (
            tr("Rows are {size} µV apart.", size=row_uv)
            if microvolts
            else tr("The unit is unknown.")
        )
        counts = {"first": first + 1, "last": first + len(shown), "count": len(channels)}
        part = tr("Channels {first} to {last} of {count}: scroll for more.", **counts)
        whole = f"1–30 Hz. {scale} {tr('▼ is a blink or a movement.')}"
        self._caption.setText(f"{whole}\n{part}" if len(shown) < len(channels) else whole)


def _row_height(channels: Sequence[Channel]) -> float:
    amplitudes = [c.quality.amplitude for c in channels if c.quality and c.quality.amplitude]
    return ROW_AMPLITUDES * float(np.median(amplitudes)) if amplitudes else np.inf
