"""Set up: who spells, from which signal, and how."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from speller.errors import USER_ERRORS, SpellerError
from speller.operator.commands import check_computer, measure_screen, write_report
from speller.operator.dialogs import choose_file, open_outside
from speller.operator.fast_defaults import FastDefaultsOffer
from speller.operator.form import TOML_FILES, Form, first_settings, without_habits
from speller.operator.participant_box import ParticipantBox
from speller.operator.qt import QtCore, QtGui, QtWidgets
from speller.operator.widgets import Button, Label, card, column, frame, row, scrolling
from speller.processes.control import Action, Open
from speller.profiles.profile import Profile
from speller.profiles.settings import Settings, load_settings, save_settings, with_fast_defaults

SOURCES = {"stream": "&Amplifier", "simulated": "&Simulation", "recording": "&Recording"}
RECORDINGS = "Recordings (*.xdf *.dat *.gdf *.edf);;All files (*)"
CHECK_NEXT = "Next you check the signal. Nothing flashes yet."
REPLAY_NEXT = "It plays at once, and its keyboard flashes."
PRACTICE = (
    "Practise with no cap and no amplifier. A simulated person watches the flashes and copies a "
    "text. Nothing is learned about any participant."
)


class SetupPage(QtWidgets.QWidget):
    def __init__(self, send: Callable[[Action], None], participant: str, network: str) -> None:
        super().__init__()
        self._send = send
        self._file: Path | None = None
        self.form, self.participant = Form(), ParticipantBox()
        self.offer = FastDefaultsOffer(lambda: self._try(self._take_fast_defaults))
        self._recalled = Settings()
        self.error, self.remark = Label(kind="error", wrap=True), Label(wrap=True)
        self.fold = Button("", self._toggle_more, "Ctrl+M")
        load = Button("Load settings…", self._ask_load, "Ctrl+L")
        save = Button("Save settings…", self._ask_save, "Ctrl+S")
        doctor = Button(
            "Check this computer", lambda: self._use(check_computer), "Ctrl+D", stacked=True
        )
        diode = Button("Measure the screen's delay…", lambda: self._use(measure_screen), "Ctrl+T")
        self.proceed = Button("", self._open, "Ctrl+Return", "primary", stacked=True)
        self.proceed.setMinimumWidth(190)
        rows = self.form.rows
        self._people = card("Who is spelling?", self.participant)
        self._spelling = card(
            "How do they spell?",
            rows(
                *("language", "layout", "paradigm", "faces", "sound", "sound_device", "copy"),
                *("switch", "switch_action", "screen", "fullscreen"),
                *("text_size", "colours", "contrast", "voice", "speech_rate"),
                *("private", "other_programs"),
            ),
            None,
        )
        timing = rows("pace", "soa_ms", "flash_ms", "pause_ms", "max_sequences")
        decoding = rows("threshold", "forced", "decoder", "prior", "corpus", "transformer")
        equipment = rows("headset", "port", "network", "screen_delay_ms", "photodiode")
        self.more = QtWidgets.QWidget()
        cards = column(card("Pace", timing), card("Equipment", equipment, row(diode, None)), gap=10)
        self.more.setLayout(row((cards, 1), (card("Decoding", decoding, None), 1), gap=10))
        left = column(self._people, (self._signal_card(), 1), gap=10)
        main = row((left, 1), (self._spelling, 1), gap=10)
        self._body = scrolling(
            column(main, row(self.fold, None, load, save), self.more, None, gap=10)
        )
        footer = frame("footer", column(self.error, row((self.remark, 1), doctor, self.proceed)), 8)
        self.setLayout(column(self.offer, (self._body, 1), footer, gap=0))

        self.participant.chosen.connect(lambda: self._try(self._recall))
        self.participant.added.connect(lambda: self._try(self._welcome))
        self._toggle_more()
        self.form.network.set_value(network or "machine")
        self.participant.refill(participant)
        self._try(self._recall)
        self.form.streams.look(self.form.network.value())
        self.form.network.currentIndexChanged.connect(
            lambda: self.form.streams.look(self.form.network.value())
        )

    @property
    def source(self) -> str:
        return next(name for name, radio in self.sources.items() if radio.isChecked())

    def set_error(self, error: str) -> None:
        self.error.say(error and f"✕ {error}")
        self._body.setEnabled(True)
        self.proceed.setEnabled(True)
        self._show_source()

    def restore(self, request: Open) -> None:
        self.form.set_settings(request.settings)
        self.sources[request.source].setChecked(True)
        self.participant.resume.setChecked(request.resume)
        if request.file:
            self._set_file(request.file)

    def closeEvent(self, event: QtGui.QCloseEvent | None) -> None:
        self.form.streams.stop()

    def _signal_card(self) -> QtWidgets.QFrame:
        self.sources = {name: QtWidgets.QRadioButton(words) for name, words in SOURCES.items()}
        self.sources["stream"].setChecked(True)
        self.file_name = Label("None chosen yet.", wrap=True)
        self.browse = Button("Choose a recording…", self._ask_recording, "Ctrl+O")
        self.report = Button("Write its report…", self._ask_report)
        self.report.setEnabled(False)
        replay = Label("Watch a session again, ours or another program's.", wrap=True)
        self._details = QtWidgets.QStackedWidget()
        for details in (
            column(self.form.rows("stream", "amplifier", "channels"), None),
            column(Label(PRACTICE, wrap=True), None),
            column(replay, row(self.browse, None), self.file_name, row(self.report, None), None),
        ):
            page = QtWidgets.QWidget()
            page.setLayout(details)
            self._details.addWidget(page)
        for radio in self.sources.values():
            radio.toggled.connect(lambda on: self.set_error("") if on else None)
        choice = row(*self.sources.values(), None, gap=16)
        choice.setContentsMargins(0, 0, 0, 6)
        return card("Where does the signal come from?", choice, (self._details, 1))

    def _show_source(self) -> None:
        source = self.source
        self._details.setCurrentIndex(list(SOURCES).index(source))
        self._spelling.setEnabled(source != "recording")
        self.more.setEnabled(source != "recording")
        self.proceed.set_caption("Open the recording" if source == "recording" else "Connect")
        self.remark.setText(REPLAY_NEXT if source == "recording" else CHECK_NEXT)

    def _toggle_more(self) -> None:
        shown = self.more.isHidden()
        self.more.setVisible(shown)
        self.fold.set_caption("▾ Fewer settings" if shown else "▸ More settings")
        if shown:
            QtCore.QTimer.singleShot(50, self._reveal_more)  # once it has been laid out

    def _reveal_more(self) -> None:
        self._body.ensureWidgetVisible(self.more)

    def _try(self, work: Callable[[], object]) -> None:
        self.set_error("")
        try:
            work()
        except USER_ERRORS as error:
            self.set_error(str(error))

    def _use(self, command: Callable[[QtWidgets.QWidget, Settings], None]) -> None:
        self._try(lambda: command(self, self.form.settings()))

    def _recall(self) -> None:
        settings = first_settings()
        try:
            if self.participant.name:
                settings = Profile(self.participant.name).settings
        finally:  # if theirs cannot be read, the last participant's must not stay
            # Looking beyond this computer is never remembered: it is asked for each time.
            self.form.set_settings(replace(settings, network=self.form.network.value()))
            self._recalled = settings
            self.offer.offer_to(self.participant.name)

    def _take_fast_defaults(self) -> None:
        profile = Profile(self.participant.name)
        self.form.set_settings(with_fast_defaults(self.form.settings()))
        profile.save_settings(with_fast_defaults(profile.settings))

    def _welcome(self) -> None:
        """A new participant starts from what is on the page: the equipment is likely the same."""
        self.form.editor("corpus").set_value("")  # somebody else's words
        self._recalled = without_habits(self.form.settings(), self._recalled)
        self.form.set_settings(self._recalled)
        self.offer.offer_to("")
        Profile(self.participant.name).save_settings(self._recalled)

    def _open(self) -> None:
        self._try(self._request)

    def _request(self) -> None:
        source, name = self.source, self.participant.name
        if source == "stream" and not name:
            raise SpellerError("Choose who is spelling, or add them with New.")
        if source == "recording" and self._file is None:
            raise SpellerError("Choose a recording first.")
        file = self._file if source == "recording" else None
        resume = source == "stream" and self.participant.resume.isChecked()
        self._send(Open(name, source, self.form.settings(), file, resume))
        if source == "stream":
            self.offer.answered()
        self._body.setEnabled(False)
        self.proceed.setEnabled(False)
        self.remark.setText("Opening… This takes a few seconds.")

    def _ask_recording(self) -> None:
        name = self.participant.name
        folder = Profile(name).recordings if name else None
        choose_file(self, "Choose a recording", RECORDINGS, self._set_file, folder=folder)

    def _set_file(self, path: Path) -> None:
        self._file = path
        self.file_name.setText(path.name)
        self.report.setEnabled(True)

    def _ask_report(self) -> None:
        if self._file:
            write_report(self, self._file, open_outside)

    def _ask_load(self) -> None:
        def load(path: Path) -> None:
            self.form.set_settings(load_settings(path, self.form.settings()))
            self.remark.setText(f"Loaded {path.name}.")

        choose_file(self, "Load settings", TOML_FILES, lambda p: self._try(partial(load, p)))

    def _ask_save(self) -> None:
        def save(path: Path) -> None:
            save_settings(self.form.settings(), path)
            self.remark.setText(f"Saved {path.name}. It also serves as a file for --config.")

        def chosen(path: Path) -> None:
            self._try(partial(save, path))

        choose_file(self, "Save settings", TOML_FILES, chosen, save_as="settings.toml")
