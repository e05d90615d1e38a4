"""Run, and Replay: the text, what the decoder believes, and how the session is going."""

from collections.abc import Callable, Sequence

from speller.operator.channels import Channel, display_names
from speller.operator.keyboard import KeyboardView, key_name, percent
from speller.operator.qt import Qt, QtWidgets
from speller.operator.readings import Reading, attention, readings
from speller.operator.response_plot import ResponsePlot
from speller.operator.text_panel import TextPanel
from speller.operator.widgets import (
    Label,
    Stepper,
    card,
    column,
    frame,
    restyle,
    row,
    scrolling,
    table,
)
from speller.processes.control import (
    Action,
    Opened,
    SelectionSummary,
    SetAdaptivePace,
    SetPause,
    SetSoa,
    SetThreshold,
    Status,
)

THRESHOLDS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
SOAS_MS = (100, 125, 150, 175, 187.5, 225, 250, 300, 400, 500, 750, 1000)
PAUSES_MS = (500, 1000, 1500, 2000, 3000, 4000, 6000, 8000, 12_000)
REASONS = {"idle": "resting", "unsure": "unsure", "no signal": "no signal"}
TILE_COLUMNS = 2


class Tile(QtWidgets.QFrame):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.value, self.detail = Label(kind="value"), Label(kind="hint")
        layout = column(Label(name, "hint"), self.value, self.detail, gap=0)
        layout.setContentsMargins(10, 3, 4, 3)
        self.setLayout(layout)
        self.setMinimumWidth(156)

    def set_reading(self, reading: Reading) -> None:
        self.value.setText(f"⚠ {reading.value}" if reading.trouble else reading.value)
        self.detail.setText(reading.detail)
        restyle(self, "kind", "trouble" if reading.trouble else "card")


class RunPage(QtWidgets.QWidget):
    """One session's."""

    def __init__(self, opened: Opened, send: Callable[[Action], None]) -> None:
        super().__init__()
        self._opened = opened
        self._history: tuple[SelectionSummary, ...] = ()
        self.text, self.keyboard = TextPanel(), KeyboardView()
        self.text.setFixedHeight(84)
        self.leader, self.goal = Label(wrap=True), Label(kind="hint", wrap=True)
        self.leader.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.response = ResponsePlot(display_names(opened.signal.channels), opened.microvolts)
        stimuli = "tones" if opened.settings.auditory else "flashes"
        self.said = Label(wrap=True)
        self.history = table("Latest keys", "Sure", stimuli.capitalize())
        self.history.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.history.setSelectionMode(self.history.SelectionMode.NoSelection)
        self.history.setMinimumSize(260, 58)
        for index, width in enumerate((150, 54, 50)):
            self.history.setColumnWidth(index, width)
        self.tiles: dict[str, Tile] = {}
        self._grid = QtWidgets.QGridLayout()
        self._grid.setSpacing(8)
        self.threshold = Stepper(
            THRESHOLDS,
            lambda value: f"Types when {100 * value:.4g}% sure",
            lambda value: send(SetThreshold(value)),
            ("Sooner", "Ctrl+Down"),
            ("Surer", "Ctrl+Up"),
        )
        self.rate = Stepper(
            [-soa_ms for soa_ms in SOAS_MS],  # so that up is faster
            lambda value: f"{-1000 / value:.1f} {stimuli} a second",
            lambda value: send(SetSoa(-value)),
            ("Slower", "Ctrl+Left"),
            ("Faster", "Ctrl+Right"),
        )
        self.pause = Stepper(
            [-pause_ms for pause_ms in PAUSES_MS],
            lambda value: f"{-value / 1000:.1f} s between keys",
            lambda value: send(SetPause(-value)),
            ("Longer", "Alt+Left"),
            ("Shorter", "Alt+Right"),
        )
        self.adaptive = QtWidgets.QCheckBox("The pace &follows the person")
        self.adaptive.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.adaptive.clicked.connect(lambda ticked: send(SetAdaptivePace(ticked)))
        self.pace = Label(wrap=True)
        self.attention, self.last_trial = Label(kind="value"), Label(wrap=True)
        self.attention.setAccessibleName("Attention")
        title = row(self.attention, (self.leader, 1))
        keyboard = frame(
            "card",
            column(title, self.last_trial, (self.keyboard, 1), self.said, self.goal, gap=4),
            6,
        )
        tuning = frame(
            "card",
            column(self.threshold, self.rate, self.pause, self.adaptive, self.pace, gap=2),
            6,
        )
        learned = card("Learned response", (self.response, 1))
        side = column(self._grid, (learned, 5), (frame("card", column(self.history), 6), 3))
        body = row((column((keyboard, 1), tuning), 3), (side, 2))
        self.setLayout(column(scrolling(column(self.text, (body, 1)))))
        for control in (self.threshold, self.rate, self.pause, self.adaptive):
            control.setVisible(opened.source != "recording")  # a replay repeats what was recorded

    def draw(self, status: Status, channels: Sequence[Channel]) -> None:
        self.text.set_text(status.text, status.certainty)
        self.keyboard.set_status(status)
        self.leader.setText(_leader(status))
        self.goal.say(_goal(self._opened.settings.copy, status))
        said = status.said if self._opened.settings.auditory else ""
        self.said.say(said and f"The voice said: “{said}”")
        self.response.set_insight(status.insight)
        self.threshold.set_value(status.threshold)
        self.rate.set_value(-status.soa_ms)
        self.pause.set_value(-status.pause_ms)
        self.adaptive.setChecked(status.adaptive_pace)
        self.pace.say(_pace(status) if self._opened.source == "recording" else "")
        reading = attention(status)
        self.attention.setText(reading.value)
        self.last_trial.setText(reading.detail)
        for index, (name, reading) in enumerate(readings(self._opened, status, channels).items()):
            if name not in self.tiles:
                self.tiles[name] = Tile(name)
                self._grid.addWidget(self.tiles[name], *divmod(index, TILE_COLUMNS))
                self._grid.setColumnStretch(index % TILE_COLUMNS, 1)
            self.tiles[name].set_reading(reading)
        if status.history != self._history:
            self._history = status.history
            self.history.clear()
            for typed in reversed(status.history):
                sign = {True: "✓ ", False: "✕ ", None: ""}[typed.correct]
                name, sure = key_name(typed.label), percent(typed.probability)
                if typed.reason in REASONS:
                    name, sure = f"{name}: {REASONS[typed.reason]}", "–"
                cells = sign + name, sure, str(typed.flashes)
                QtWidgets.QTreeWidgetItem(self.history, cells)


def _leader(status: Status) -> str:
    labels = (*(status.labels or status.layout.keys), None)
    if len(status.posterior) != len(labels):
        return ""
    probability, label = max(zip(status.posterior, labels, strict=True), key=lambda pair: pair[0])
    name = "no key attended" if label is None else key_name(label)[:24]
    return f"Most likely: {name} ({percent(probability)})"


def _pace(status: Status) -> str:
    rate = f"Pace: {1000 / status.soa_ms:.1f} a second"
    return f"{rate}, {status.pause_ms / 1000:.1f} s between keys" if status.pause_ms else rate


def _goal(copy: str, status: Status) -> str:
    cue = "" if status.cue is None else "The framed key is next."
    shortened = copy if len(copy) <= 60 else f"{copy[:59]}…"
    return f"Copying “{shortened}”. {cue}" if copy else cue
