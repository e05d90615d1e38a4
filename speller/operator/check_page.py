"""Check: is each electrode giving EEG?"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace

from speller.operator.artefacts import WINDOW_S, ArtefactDetector
from speller.operator.background import in_background
from speller.operator.channels import Channel, display_names, summary
from speller.operator.eeg_buffer import EegBuffer
from speller.operator.head_map import HeadMap
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets
from speller.operator.traces import TraceView
from speller.operator.translation import tr, tr_noop
from speller.operator.widgets import Label, card, column, frame, row, scrolling, stack
from speller.processes.control import Action, Opened, SetChannel, Traces

RECENT_WINDOWS = 30
CELL_PX, LIST_COLUMNS, LIST_ROWS = (172, 22), 4, 4
LEGEND = tr_noop("Circle: good. Square: needs care. Dashed: off.")
SWITCHES = tr_noop("Untick an electrode to switch it off, now or at any time.")
RECORDED = tr_noop("A replay switches electrodes as its session did.")
UNNAMED = tr_noop("Their places on the head are not known. Name the channels at set-up.")


class CheckPage(QtWidgets.QWidget):
    """One session's. It goes on judging while hidden, for the Run page, but then draws nothing."""

    def __init__(self, opened: Opened, send: Callable[[Action], None]) -> None:
        super().__init__()
        self._send, self._microvolts = send, opened.microvolts
        names = opened.signal.channels
        self.channels = [Channel(name) for name in display_names(names)]
        self._buffer = EegBuffer(len(names), opened.signal.rate_hz, opened.microvolts)
        self._artefacts = ArtefactDetector()
        self._verdicts: deque[tuple[float, Future[bool | None]]] = deque(maxlen=RECENT_WINDOWS)
        self._judged_s = 0.0
        self._drawn: object = None

        self.verdict, self.artefacts = Label(kind="value"), Label(wrap=True)
        self.artefacts.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.advice = Label(wrap=True)
        self.traces, self.map = TraceView(), HeadMap(names)
        self.list = _channel_list(len(names))
        self._rows = [QtWidgets.QListWidgetItem(self.list) for _ in self.channels]
        replay = opened.source == "recording"
        for item in self._rows if replay else ():
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsUserCheckable)
        self._fill_list()
        self.list.itemChanged.connect(self._switch)
        self.list.currentItemChanged.connect(lambda: self.traces.reveal(self._current))
        self.map.picked.connect(lambda index: self.list.setCurrentItem(self._rows[index]))
        self._legend = Label(kind="hint", wrap=True)
        self._cards = row(
            (card(tr("Live EEG"), (self.traces, 1)), 1),
            (card(tr("Electrodes"), (self.map, 1), self._legend), 1),
            gap=10,
        )
        hint = Label(tr(RECORDED if replay else SWITCHES), "hint", wrap=True)
        switches = frame("card", column(self.list, hint, gap=2), 6)
        self._top = row(self.verdict, (self.artefacts, 1))
        self.amplifier = Label(kind="hint", wrap=True)
        named = opened.amplifier if opened.source == "stream" else ""
        self.amplifier.setText(named and tr("Headset: {name}", name=named[:60]))
        self.amplifier.setAlignment(self.artefacts.alignment())
        self._advice_row = row((self.advice, 2), (self.amplifier, int(bool(named))))
        body = column(self._top, self._advice_row, (self._cards, 1), switches)
        self.setLayout(column(scrolling(body)))

    def set_narrow(self, narrow: bool) -> None:
        for box in (self._top, self._advice_row, self._cards):
            stack(box, narrow)

    def add(self, traces: Traces) -> None:
        buffer = self._buffer
        buffer.add(traces)
        if buffer.elapsed_s - self._judged_s < WINDOW_S or not (qualities := buffer.qualities()):
            return
        self._judged_s = buffer.elapsed_s
        pairs = zip(self.channels, qualities, strict=True)
        self.channels = [replace(channel, quality=quality) for channel, quality in pairs]
        window = buffer.filtered(slice(None), 2 * WINDOW_S)
        good = [index for index, channel in enumerate(self.channels) if channel.good]
        verdict = in_background(lambda: self._artefacts.judge(window[len(window) // 2 :], good))
        self._verdicts.append((self._judged_s, verdict))

    def set_enabled(self, enabled: Sequence[bool]) -> None:
        if list(enabled) != [channel.enabled for channel in self.channels]:
            pairs = zip(self.channels, enabled, strict=True)
            self.channels = [replace(channel, enabled=on) for channel, on in pairs]

    def draw(self) -> None:
        state = (
            self._buffer.elapsed_s,
            self.channels,
            self._current,
            self.traces.first,
            self.map.ready,
        )
        if state == self._drawn:
            return
        self._drawn = state
        verdicts = [
            (s, v.result()) for s, v in self._verdicts if v.done() and v.result() is not None
        ]
        artefacts_s = [end_s for end_s, artefact in verdicts if artefact]
        self.artefacts.setText(
            tr(
                "Blinks or movements in {count} of the last {seconds} s",
                count=len(artefacts_s),
                seconds=len(verdicts),
            )
            if verdicts
            else tr("Learning what calm EEG looks like…")
        )
        self.verdict.setText(summary(self.channels))
        self.advice.setText(self._advice())
        self.traces.draw(self._buffer, self.channels, self._microvolts, artefacts_s)
        self.map.set_channels(self.channels, self._current)
        self._legend.setText(tr(LEGEND) + f" {tr(UNNAMED)}" * self.map.headless)
        self._fill_list()

    @property
    def _current(self) -> int:
        return self.list.currentRow()

    def _advice(self) -> str:
        """For the chosen channel if it needs any, or else the first that does."""
        chosen = self.channels[self._current : self._current + 1]
        for channel in (*chosen, *self.channels):
            if channel.bad:
                return f"{channel.short_name}: {channel.advice}"
        good = any(channel.good for channel in self.channels)
        return tr("Nothing needs care.") if good else tr("A verdict takes two seconds of signal.")

    def _fill_list(self) -> None:
        self.list.blockSignals(True)
        for item, channel in zip(self._rows, self.channels, strict=True):
            # Only on a change, or a tick would jump back until the core has confirmed it.
            if item.data(Qt.ItemDataRole.UserRole) != channel.enabled:
                item.setData(Qt.ItemDataRole.UserRole, channel.enabled)
                state = Qt.CheckState.Checked if channel.enabled else Qt.CheckState.Unchecked
                item.setCheckState(state)
            item.setText(f"{channel.short_name} {channel.sign} {channel.verdict}")
            item.setSizeHint(QtCore.QSize(*CELL_PX))
            item.setForeground(QtGui.QColor(channel.colour))
        self.list.blockSignals(False)

    def _switch(self, item: QtWidgets.QListWidgetItem) -> None:
        enabled = item.checkState() == Qt.CheckState.Checked
        self._send(SetChannel(self.list.row(item), enabled))


def _channel_list(count: int) -> QtWidgets.QListWidget:
    cells = QtWidgets.QListWidget()
    cells.setAccessibleName(tr("Electrodes"))
    cells.setFrameShape(cells.Shape.NoFrame)
    cells.setFlow(cells.Flow.LeftToRight)
    cells.setWrapping(True)
    cells.setResizeMode(cells.ResizeMode.Adjust)
    cells.setFixedHeight(min(math.ceil(count / LIST_COLUMNS), LIST_ROWS) * CELL_PX[1] + 2)
    return cells
