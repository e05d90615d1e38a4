"""The amplifiers that can be heard now."""

import json
from collections.abc import Sequence

from speller.hardware.stream import StreamInfo
from speller.operator.qt import Qt, QtCore, QtWidgets, signal
from speller.operator.subprocesses import start_python
from speller.operator.translation import tr, tr_error, tr_noop
from speller.operator.widgets import Label, column

LOOKING = tr_noop("None found yet. Switch the headset on, and start the program that came with it.")
NAME = Qt.ItemDataRole.UserRole


class StreamList(QtWidgets.QWidget):
    """The editor of the `stream` setting."""

    found = signal()

    def __init__(self) -> None:
        super().__init__()
        self.streams: Sequence[StreamInfo] = ()
        self._wanted = self._network = ""
        self._answered = False  # the first search takes a few seconds
        self.list = QtWidgets.QListWidget()
        self.list.setAccessibleName(tr("Which headset?"))
        self.list.setFixedHeight(84)
        self.list.setSpacing(2)
        self.list.setWordWrap(True)
        self.list.setMinimumWidth(150)
        self.list.setSizePolicy(
            QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed
        )
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemSelectionChanged.connect(self._pick)
        self.remark = Label(tr(LOOKING), "hint", wrap=True)
        self.setLayout(column(self.list, self.remark, gap=2))
        self._process = QtCore.QProcess(self)
        self._process.setProcessChannelMode(self._process.ProcessChannelMode.ForwardedErrorChannel)
        self._process.readyReadStandardOutput.connect(self._read)

    def look(self, network: str) -> None:
        if network != self._network:
            self.stop()
            self._network = network
            self._list_streams((), "")
            start_python(self._process, "speller.operator.discovery", network)

    def stop(self) -> None:
        self._network = ""
        self._process.kill()
        self._process.waitForFinished(1000)

    def value(self) -> str:
        """The one that is shown as chosen, so that no other is taken in its place."""
        return next((item.data(NAME) for item in self.list.selectedItems()), self._wanted)

    def set_value(self, value: str) -> None:
        self._wanted = value
        self._fill()

    def _read(self) -> None:
        while self._process.canReadLine():
            try:
                answer = json.loads(self._process.readLine().data())
            except ValueError:
                continue  # a library's chatter
            streams = tuple(StreamInfo(**fields) for fields in answer["streams"])
            if streams != self.streams or "error" in answer or not self._answered:
                self._answered = True
                self._list_streams(streams, answer.get("error", ""))

    def _list_streams(self, streams: Sequence[StreamInfo], error: str) -> None:
        self.streams = streams
        self._fill()
        if error:
            self.remark.setText(f"✕ {tr_error(error)}")
        self.found.emit()

    def _fill(self) -> None:
        signals = sorted((s for s in self.streams if s.is_signal), key=lambda s: not s.eeg_like)
        eeg = [stream.name for stream in signals if stream.eeg_like]
        rows = [(stream.name, _describe(stream)) for stream in signals]
        chosen = self._wanted or (eeg[0] if len(eeg) == 1 else "")
        if chosen and chosen not in dict(rows):
            rows.append((chosen, tr("not found now") if self._answered else tr("waiting")))
        self.list.blockSignals(True)
        self.list.clear()
        for name, description in rows:
            item = QtWidgets.QListWidgetItem(f"{name[:40]}\n{description}", self.list)
            item.setData(NAME, name)
            if name == chosen:
                self.list.setCurrentItem(item)
        self.list.blockSignals(False)
        several = len(eeg) > 1 and not chosen
        found = tr("Click the one to use.") if several else tr("This list keeps itself up to date.")
        self.remark.setText(found if signals else tr(LOOKING))

    def _pick(self) -> None:
        for item in self.list.selectedItems():
            self._wanted = item.data(NAME)


def _describe(stream: StreamInfo) -> str:
    parts = [tr("{count} channels", count=stream.channel_count), f"{stream.rate_hz:g} Hz"]
    parts += [] if any(stream.labels) else [tr("unnamed")]
    return ", ".join(parts if stream.eeg_like else [*parts, tr("may not be EEG")])
