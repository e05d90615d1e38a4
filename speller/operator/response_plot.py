"""The response that the decoder has learned to look for."""

from collections.abc import Sequence

import numpy as np

from speller.decoding.interface import Insight
from speller.operator import theme
from speller.operator.qt import QtWidgets, pg
from speller.operator.translation import tr
from speller.operator.widgets import Label, column, plot


class ResponsePlot(QtWidgets.QWidget):
    def __init__(self, names: Sequence[str], microvolts: bool) -> None:
        super().__init__()
        self._names, self._microvolts = names, microvolts
        self._shown = np.empty(0)
        self._plot = plot()
        self._plot.setMinimumSize(200, 56)
        self._plot.hideAxis("left")
        self._plot.setXRange(0, 0.8, padding=0.08)
        ticks = [(s, f"{s:g} s") for s in (0, 0.2, 0.4, 0.6, 0.8)]
        self._plot.getAxis("bottom").setTicks([ticks])
        self._others = pg.PlotCurveItem(pen="#b4c0cd", connect="finite", antialias=True)
        self._largest = pg.PlotCurveItem(pen=pg.mkPen(theme.BLUE, width=3), antialias=True)
        self._plot.addItem(self._others)
        self._plot.addItem(self._largest)
        self.caption = Label(tr("Nothing learned yet."), "hint", wrap=True)
        self.setLayout(column((self._plot, 1), self.caption, gap=2))

    def set_insight(self, insight: Insight) -> None:
        if insight.response is None or insight.lags_s is None:
            return
        response, lags_s = np.nan_to_num(insight.response), insight.lags_s
        if not response.any() or np.array_equal(response, self._shown):
            return
        self._shown = response
        channel, lag = np.unravel_index(np.abs(response).argmax(), response.shape)
        apart = np.pad(response, ((0, 0), (0, 1)), constant_values=np.nan)
        self._others.setData(np.tile(np.append(lags_s, lags_s[-1]), len(response)), apart.ravel())
        self._largest.setData(lags_s, response[channel])
        self._plot.setXRange(min(0, lags_s[0]), max(0.8, lags_s[-1]), padding=0.08)
        size = f" ({response[channel, lag]:+.1f} µV)" if self._microvolts else ""
        self.caption.setText(
            tr(
                "Thick line: {name}, largest at {seconds} s",
                name=self._names[int(channel)],
                seconds=f"{lags_s[lag]:.2f}",
            )
            + size
        )
