"""The buttons of an open session, under the Check and the Run page alike."""

from collections.abc import Callable

from speller.errors import USER_ERRORS
from speller.operator.dialogs import Question
from speller.operator.pause_key import PauseKey
from speller.operator.placing import come_forward
from speller.operator.qt import QtGui, QtWidgets
from speller.operator.widgets import Button, Label, Stepper, row
from speller.processes.control import (
    Action,
    AskToEnd,
    KeepSession,
    Note,
    Opened,
    Pause,
    PressSwitch,
    SetSpeed,
    Start,
    Status,
    StepTrial,
    Stop,
    Undo,
)
from speller.profiles.profile import Profile

SPEEDS = (0.5, 1, 2, 5, 10, 20)
HIDES = "This window hides while the keys flash. Alt+Tab shows it, and holds the flashes."
FLASH_WARNING = (
    "The keyboard flashes several times a second. In people with photosensitive epilepsy, "
    "flashing light can bring on a seizure, even if they have never had one.\n\n"
    "Ask {name}, or whoever speaks for them, about epilepsy, seizures and migraine. If there is "
    "any doubt, ask their doctor first, or choose spelling by ear at set-up.\n\n"
    "Stay with them, and pause at once if they twitch, seem absent or feel unwell.\n\n"
    "This is research software, not a medical device."
)
SIMULATION_WARNING = (
    "The simulation flashes like a real session, several times a second. In people with "
    "photosensitive epilepsy, flashing light can bring on a seizure, even if they have never had "
    "one.\n\nAnyone in doubt should not look at it. Ctrl+P or Escape stops it at once."
)
ENDING = "The participant can then no longer type. The text and the recording are kept."


class SessionBar(QtWidgets.QFrame):
    def __init__(self, opened: Opened, send: Callable[[Action], None], *, hides: bool) -> None:
        super().__init__()
        self.setProperty("kind", "footer")
        self._opened, self._send = opened, send
        self._replay = opened.source == "recording"
        self.start = Button("Start", self._start, "Ctrl+R", "primary", stacked=True)
        self.pause = Button("Pause", lambda: send(Pause()), "Ctrl+P", stacked=True)
        self.undo = Button("Undo", lambda: send(Undo()), "Ctrl+Z", stacked=True)
        self.note = Button("Add a note…", self._ask_note, "Ctrl+N", stacked=True)
        self.step = Button("Next trial", lambda: send(StepTrial()), "Ctrl+T", stacked=True)
        self.speed = Stepper(
            SPEEDS,
            lambda speed: f"{speed:g}×",
            lambda speed: send(SetSpeed(speed)),
            ("Slower", "Ctrl+Left"),
            ("Faster", "Ctrl+Right"),
        )
        ending = "End replay" if self._replay else "End session"
        self.stop = Button(ending, self._stop, "Ctrl+E", "danger", stacked=True)
        self.remark = Label(HIDES if hides else "", "hint", wrap=True)
        for button in (self.start, self.pause, self.undo):
            button.setMinimumWidth(84)
        extras = (self.step, self.speed) if self._replay else (self.undo, self.note)
        layout = row(self.start, self.pause, *extras, (self.remark, 1), self.stop)
        layout.setContentsMargins(12, 8, 12, 8)
        self.remark.setIndent(8)
        self.setLayout(layout)
        PauseKey(self, lambda: send(Pause()))
        escape = QtGui.QShortcut(QtGui.QKeySequence("Esc"), self)
        escape.setAutoRepeat(False)
        escape.activated.connect(lambda: send(Pause() if self._replay else AskToEnd()))
        self._asks_to_end = self._started = False
        self._end_question: Question | None = None
        kind, _, key = opened.settings.switch.partition(":")
        if kind == "key" and not self._replay:  # it types here whenever this window has the focus
            name = "Return" if key == "enter" else key  # Qt's Enter is the keypad's
            switch = QtGui.QShortcut(QtGui.QKeySequence(name), self)
            switch.setAutoRepeat(False)
            switch.activated.connect(lambda: send(PressSwitch()))

    def set_status(self, status: Status) -> None:
        waiting = status.phase in ("check", "paused")
        first = status.phase == "check"
        self.start.set_caption("Play" if self._replay else "Start" if first else "Resume")
        self.start.setEnabled(waiting)
        self.pause.setEnabled(not waiting)
        self.undo.setEnabled(bool(status.text or status.history))
        self.speed.set_value(status.speed)
        if self._replay:
            self.remark.setText(f"Trial {status.trials} of {self._opened.trial_count}")
        if status.asks_to_end and not self._asks_to_end:
            self._ask_to_end()
        elif not status.asks_to_end and (question := self._end_question):
            self._end_question = None
            question.accept()  # it was answered in the participant's window
        self._asks_to_end = status.asks_to_end
        self._started = not first

    def _ask_to_end(self) -> None:
        def closed(result: int) -> None:
            self._end_question = None
            if result == Question.DialogCode.Rejected:
                self._send(KeepSession())

        come_forward(self.window() or self)
        title = "Flashing has stopped. End the session?"
        self._end_question = Question(
            self, title, ENDING, "End session", lambda _: self._send(Stop()), no="Stay paused"
        )
        self._end_question.finished.connect(closed)

    def _start(self) -> None:
        opened = self._opened
        if opened.source == "simulated" and not (opened.settings.auditory or self._started):
            title = "⚠ Flashing light"
            Question(self, title, SIMULATION_WARNING, "Start", lambda _: self._send(Start()))
            return
        if opened.source != "stream" or opened.settings.auditory or _warned(opened.participant):
            self._send(Start())
            return
        text = FLASH_WARNING.format(name=opened.participant)
        Question(self, "⚠ Flashing light", text, "I have asked: start", self._acknowledge)

    def _acknowledge(self, _: str) -> None:
        self._send(Start())
        try:
            Profile(self._opened.participant).warned = True
        except USER_ERRORS as error:  # a full disk must not keep anyone from spelling
            self.remark.setText(f"The warning will come again. {error}")

    def _ask_note(self) -> None:
        text = "It is kept in the recording, with the time. Spelling goes on meanwhile."
        Question(self, "Add a note", text, "Add", self._add_note, typed=True)

    def _add_note(self, text: str) -> None:
        if text := text.strip():
            self._send(Note(text))
            self.remark.setText(f"Noted: {text if len(text) <= 50 else text[:49] + '…'}")

    def _stop(self) -> None:
        if self._replay:
            self._send(Stop())
            return
        Question(
            self,
            "End the session?",
            ENDING,
            "End session",
            lambda _: self._send(Stop()),
            no="Go on",
        )


def _warned(participant: str) -> bool:
    try:
        return Profile(participant).warned
    except USER_ERRORS:
        return False
