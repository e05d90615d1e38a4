"""Every setting, in plain words."""

from dataclasses import asdict, replace
from typing import Any

from speller.hardware.amplifiers import AMPLIFIERS
from speller.language import LANGUAGES
from speller.methods.registry import decoder_names
from speller.operator.editors import (
    FOLDER,
    ComboBox,
    Names,
    Number,
    Screens,
    SettingEditor,
    Text,
    Tick,
)
from speller.operator.qt import Qt, QtWidgets
from speller.operator.stream_list import StreamList
from speller.operator.widgets import Label, tooltip
from speller.profiles.settings import SPREAD, Settings, update_settings
from speller.stimuli.layout_files import built_in_layouts

PARADIGMS = {
    "row-column": "Rows and columns",
    "checkerboard": "Scattered keys",
    "single": "One key at a time",
    "adaptive": "Adaptive groups (fastest)",
    "auditory": "By ear, with six tones",
}
BOARDS = {"classic": "Classic 6 × 6", "yes-no": "Yes and no", "phrases": "Everyday phrases"}
SWITCHES = {
    "": "No switch",
    "key:space": "The space bar",
    "key:enter": "The Enter key",
    "mouse:left": "The left mouse button",
    "mouse:right": "The right mouse button",
}
SWITCH_ACTIONS = {"accept": "Accepts the leading key", "undo": "Undoes", "pause": "Pauses"}
PACES = {"adaptive": "Follows the person", "fixed": "Fixed"}
PACE_HINT = "A pace that follows the person is never slower than the times below."
FACES = {"": "Brighten the keys", "smileys": "Show smileys"}
NETWORKS = {"machine": "This computer", "lab": "The local network"}
SOUNDS = {"headphones": "Headphones", "ring": "A ring of six speakers"}
TEXT_FILES, TOML_FILES = "Text (*.txt);;All files (*)", "TOML (*.toml);;All files (*)"


class Form:
    def __init__(self) -> None:
        self.streams = StreamList()
        self.network, self._paradigm = ComboBox(NETWORKS), ComboBox(PARADIGMS)
        self._switch = ComboBox(SWITCHES)
        self._pace = ComboBox(PACES)
        boards = {name: BOARDS.get(name, name) for name in built_in_layouts()}
        boards = {n: w for n, w in boards.items() if n.rpartition("-")[2] not in LANGUAGES}
        boards = {SPREAD: "The language's own", "": "Words in the top row"} | boards
        priors = {"": "Built in", "none": "None"}
        self._fields: dict[str, tuple[str, Any]] = {
            "stream": ("Found", self.streams),
            "amplifier": ("Model", ComboBox({n: a.title for n, a in AMPLIFIERS.items()})),
            "headset": ("Headset", ComboBox({"": "None: use a stream"})),
            "port": ("Port", Text("")),
            "channels": ("Channel names", Names("If it sends none: Fz Cz Pz …")),
            "network": ("Amplifiers are on", self.network),
            "language": ("Language", ComboBox(LANGUAGES | {"none": "None: no predictions"})),
            "layout": ("Keyboard", ComboBox(boards, TOML_FILES)),
            "paradigm": ("Way of spelling", self._paradigm),
            "faces": ("Flashes", ComboBox(FACES, FOLDER)),
            "pace": ("Pace", self._pace),
            "forced": ("", Tick("Guess when unsure")),
            "copy": ("Text to copy", Text("Empty: free spelling")),
            "screen": ("Their screen", Screens()),
            "fullscreen": ("", Tick("Fill that screen")),
            "sound": ("Listens through", ComboBox(SOUNDS)),
            "sound_device": ("Sound device", Text("The computer's usual one")),
            "switch": ("Switch", self._switch),
            "switch_action": ("The switch", ComboBox(SWITCH_ACTIONS)),
            "soa_ms": ("From flash to flash", Number("soa_ms", 12.5, " ms")),
            "flash_ms": ("Length of a flash", Number("flash_ms", 10, " ms")),
            "pause_ms": ("Rest between keys", Number("pause_ms", 500, " ms", 0)),
            "max_sequences": ("Most rounds for a key", Number("max_sequences", 1, decimals=0)),
            "threshold": ("Types when this sure", Number("threshold", 0.005, decimals=3)),
            "decoder": ("Decoder", ComboBox({name: name for name in decoder_names()})),
            "prior": ("Prior", ComboBox(priors, "Priors (*.npz);;All files (*)")),
            "corpus": ("Own texts", ComboBox({"": "None"}, TEXT_FILES)),
            "transformer": ("", Tick("Larger English model")),
            "photodiode": ("", Tick("Patch for a photodiode")),
            "screen_delay_ms": ("Screen's delay", Number("screen_delay_ms", 1, " ms")),
            "private": ("", Tick("Private: keep no text")),
            "other_programs": ("", Tick("Type into other programs")),
            "text_size": (
                "Size of the text",
                ComboBox({"normal": "Normal", "large": "Large", "largest": "Largest"}),
            ),
            "colours": (
                "Colours",
                ComboBox(
                    {
                        "dark": "White on black",
                        "light": "Black on white",
                        "yellow": "Yellow on black",
                    }
                ),
            ),
            "contrast": (
                "Contrast",
                ComboBox({"soft": "Soft", "normal": "Normal", "high": "High"}),
            ),
            "voice": ("Voice", ComboBox({"": "The usual one"})),
            "speech_rate": ("Speed of the voice", Number("speech_rate", 0.1, " ×")),
        }
        self._fields["screen_delay_ms"][1].setToolTip("0 takes the delay that was measured.")
        self._fields["forced"][1].setToolTip("For studies only: it types keys that nobody meant.")
        self._pace.setToolTip(tooltip(PACE_HINT))
        self._labels: dict[str, Label] = {}
        self._paradigm.activated.connect(self._retime)
        for name in ("soa_ms", "pause_ms"):
            self._fields[name][1].valueChanged.connect(self._fix_pace)
        self._switch.activated.connect(self._hide_unused)
        self.streams.found.connect(self._offer_switches)
        self._auditory = False

    def editor(self, name: str) -> SettingEditor:
        return self._fields[name][1]

    def rows(self, *names: str) -> QtWidgets.QGridLayout:
        grid = QtWidgets.QGridLayout()
        grid.setColumnStretch(1, 1)
        grid.setSpacing(8)
        for index, name in enumerate(names):
            words, editor = self._fields[name]
            label = self._labels[name] = Label(words)
            label.setToolTip(tooltip(f"In a settings file: {name}"))
            editor.setMinimumHeight(max(30, editor.minimumHeight()))
            if words:
                editor.setAccessibleName(words)
            top = Qt.AlignmentFlag.AlignTop if name == "stream" else Qt.AlignmentFlag.AlignVCenter
            grid.addWidget(label, index, 0, top)
            grid.addWidget(editor, index, 1)
        return grid

    def settings(self) -> Settings:
        """Raises SpellerError if they do not go together."""
        values = {name: self.editor(name).value() for name in self._fields}
        return update_settings(Settings(), values)

    def set_settings(self, settings: Settings) -> None:
        for name, value in asdict(settings).items():
            self.editor(name).set_value(value)
        self._pace.set_value(settings.pace)
        self._auditory = settings.auditory
        self._hide_unused()

    def _retime(self) -> None:
        """Tones and flashes each have their own timing."""
        chosen = update_settings(Settings(), {"paradigm": self._paradigm.value()})
        if chosen.auditory != self._auditory:
            self._auditory = chosen.auditory
            chosen = replace(chosen, pace=self._pace.value())
            for name in ("soa_ms", "flash_ms", "pace"):
                self.editor(name).set_value(getattr(chosen, name))
        self._hide_unused()

    def _fix_pace(self) -> None:
        """Whoever sets a time gets exactly that."""
        self._pace.set_value("fixed")

    def _hide_unused(self) -> None:
        used = {"sound": self._auditory, "sound_device": self._auditory}
        used["faces"] = not self._auditory
        for name, shown in (used | {"switch_action": bool(self._switch.value())}).items():
            self._labels[name].setVisible(shown)
            self._fields[name][1].setVisible(shown)

    def _offer_switches(self) -> None:
        for stream in self.streams.streams:
            if not stream.is_signal:
                self._switch.offer(f"lsl:{stream.name}", f"Markers from {stream.name}")


def without_habits(settings: Settings, last: Settings) -> Settings:
    """For a new participant: the defaults, where the page only shows the `last` one's way."""
    names = ("layout", "paradigm", "pace", "soa_ms", "flash_ms", "pause_ms", "forced")
    if any(getattr(settings, name) != getattr(last, name) for name in names):
        return settings  # the operator has made a choice
    return replace(settings, **{name: getattr(Settings(), name) for name in names})


def first_settings() -> Settings:
    """A new participant gets the second screen, or else a window that leaves room for ours."""
    count = len(QtWidgets.QApplication.screens())
    return replace(Settings(), screen=min(1, count - 1), fullscreen=count > 1)
