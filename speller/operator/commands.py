"""`doctor`, `timing` and `report` for an operator who has no terminal."""

from collections.abc import Callable
from pathlib import Path

from speller.data.finding import INDENT
from speller.operator.dialogs import Question, choose_file
from speller.operator.pause_key import PauseKey
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets
from speller.operator.subprocesses import start_python
from speller.operator.translation import tr, tr_noop
from speller.operator.widgets import Button, Label, column, row
from speller.profiles.settings import Settings

TIMING = tr_noop(
    "This needs a photodiode on a spare input of the amplifier, taped over the bottom left corner "
    "of the participant's screen. That screen will flash for about 20 s: nobody who is harmed by "
    "flashing light should look at it.\n\n"
    "Type the diode's channel, or leave this empty to have it found."
)


class CommandDialog(QtWidgets.QDialog):
    """Runs a `speller` command and shows what it prints. Closing it stops the command."""

    def __init__(
        self,
        parent: QtWidgets.QWidget,
        title: str,
        arguments: list[str],
        succeeded: Callable[[], object] = lambda: None,
        indent: int = 0,
    ) -> None:
        """A line that wraps goes on after `indent` characters."""
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._succeeded = succeeded
        self._printed = b""
        self.output = QtWidgets.QTextEdit()
        self.output.setReadOnly(True)
        self.output.setAccessibleName(title)
        font = QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.SystemFont.FixedFont)
        font.setPixelSize(13)
        self.output.setFont(font)
        self._lines = QtGui.QTextBlockFormat()
        self._lines.setLeftMargin(QtGui.QFontMetricsF(font).horizontalAdvance(" " * indent))
        self._lines.setTextIndent(-self._lines.leftMargin())
        self.state = Label(tr("Working…"), "heading")
        self.leave = Button(tr("Stop"), self.reject, "Esc")
        layout = column(Label(title, "value"), (self.output, 1), row(self.state, None, self.leave))
        layout.setContentsMargins(20, 16, 20, 16)
        self.setLayout(layout)
        self.resize(760, 420)
        self._process = QtCore.QProcess(self)
        self._process.setProcessChannelMode(self._process.ProcessChannelMode.MergedChannels)
        self._process.readyRead.connect(self._read)
        self._process.finished.connect(self._finish)
        self.finished.connect(self._stop)
        start_python(self._process, "speller", *arguments)
        self.open()
        self.activateWindow()

    def _read(self) -> None:
        self._printed += self._process.readAll().data()
        self.output.setPlainText(self._printed.decode(errors="replace").rstrip())
        cursor = self.output.textCursor()
        cursor.select(cursor.SelectionType.Document)
        cursor.mergeBlockFormat(self._lines)
        self.output.moveCursor(QtGui.QTextCursor.MoveOperation.End)

    def _finish(self, code: int, status: QtCore.QProcess.ExitStatus) -> None:
        well = code == 0 and status == QtCore.QProcess.ExitStatus.NormalExit
        self.state.setText(
            f"✓ {tr('Finished')}" if well else f"✕ {tr('Something is wrong: see above')}"
        )
        self.leave.set_caption(tr("Close"))
        if well:
            self._succeeded()

    def _stop(self) -> None:
        self._process.blockSignals(True)
        self._process.kill()
        self._process.waitForFinished(1000)


def check_computer(parent: QtWidgets.QWidget, settings: Settings) -> None:
    CommandDialog(
        parent, tr("Checking this computer"), ["doctor", *_equipment(settings)], indent=INDENT
    )


def measure_screen(parent: QtWidgets.QWidget, settings: Settings) -> None:
    def measure(channel: str) -> None:
        named = {"stream": settings.stream, "channel": channel.strip()}
        if settings.headset:
            named |= {"stream": "", "headset": settings.headset, "port": settings.port}
        options = [f"--{name}={value}" for name, value in named.items() if value]
        arguments = ["timing", *_equipment(settings), *options]
        dialog = CommandDialog(parent, tr("Measuring the screen"), arguments)
        PauseKey(dialog, dialog.reject)

    Question(
        parent,
        tr("Measure the screen's delay"),
        tr(TIMING),
        tr("Start flashing"),
        measure,
        typed=True,
    )


def write_report(
    parent: QtWidgets.QWidget, recording: Path, written: Callable[[Path], object]
) -> None:
    def write(page: Path) -> None:
        arguments = ["report", str(recording.absolute()), f"--output={page}"]
        CommandDialog(parent, tr("Writing the report"), arguments, lambda: written(page))

    name, kinds = recording.with_suffix(".html").name, "HTML (*.html)"
    choose_file(parent, tr("Save the report"), kinds, write, save_as=name, folder=recording.parent)


def _equipment(settings: Settings) -> list[str]:
    return [f"--screen={settings.screen}", f"--network={settings.network}"]
