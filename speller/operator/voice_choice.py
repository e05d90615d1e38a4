"""The list of the system's voices for their language, and a way to hear the chosen one."""

from concurrent.futures import Future
from functools import partial

from speller.operator.background import in_background
from speller.operator.form import Form
from speller.operator.qt import QtCore, QtWidgets
from speller.operator.translation import catalogue, tr, tr_noop
from speller.operator.widgets import Button, Label, column, row
from speller.stimuli.speech import list_voices, synthesise

SAMPLE = tr_noop("Hello. This is my voice.")
POLL_MS = 100


class VoiceChoice(QtWidgets.QWidget):
    """The system is asked in the background, as it takes seconds on Windows."""

    def __init__(self, form: Form) -> None:
        super().__init__()
        self._form = form
        self._listing: Future[dict[str, str]] | None = None
        self._speaking: Future[None] | None = None
        self.button = Button(tr("Try the voice"), self._speak)
        self.trouble = Label(kind="error", wrap=True)
        self.setLayout(column(row(None, self.button), self.trouble, gap=4))
        self.trouble.hide()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._collect)
        form.editor("language").currentIndexChanged.connect(self._list)
        form.editor("language").activated.connect(lambda: form.editor("voice").set_value(""))
        self._list()

    @property
    def _language(self) -> str:
        return str(self._form.editor("language").value()).replace("none", "en")

    def _list(self) -> None:
        self._listing = in_background(partial(list_voices, self._language))
        self._timer.start(POLL_MS)

    def _speak(self) -> None:
        voice, rate = (self._form.editor(name).value() for name in ("voice", "speech_rate"))
        self._speaking = in_background(partial(_say, self._language, voice, rate))
        self.button.setEnabled(False)
        self._timer.start(POLL_MS)

    def _collect(self) -> None:
        if self._listing and self._listing.done():
            voices, self._listing = self._listing.result(), None
            self._form.editor("voice").set_options({"": tr("The usual one")} | voices)
        if self._speaking and self._speaking.done():
            failed, self._speaking = self._speaking.exception(), None
            advice = tr(
                "Nothing could be heard. Connect a loudspeaker, and press Check this computer."
            )
            self.trouble.say(advice if failed else "")
            self.button.setEnabled(True)
        if not (self._listing or self._speaking):
            self._timer.stop()


def _say(language: str, voice: str, rate: float) -> None:
    import sounddevice

    words = catalogue()[SAMPLE].get(language, SAMPLE)  # in their language, not the window's
    sounddevice.play(*synthesise(words, language, voice, rate), blocking=True)
