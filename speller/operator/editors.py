"""One widget for each kind of setting. Each gives back exactly the value that it was given."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from speller.operator.dialogs import choose_file, choose_folder
from speller.operator.qt import Qt, QtCore, QtGui, QtWidgets
from speller.operator.screens import numbered_screens
from speller.operator.translation import tr
from speller.profiles.settings import RANGES

FOLDER = "folder"  # in place of the kinds of file


class ComboBox(QtWidgets.QComboBox):
    """A value that is not among the options, as from a settings file, becomes one."""

    def __init__(self, options: Mapping[Any, str], files: str = "") -> None:
        super().__init__()
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(16)
        self._files, self._last = files, 0
        for value, words in options.items():
            self.addItem(words, value)
        if files:
            self.addItem(
                tr("Photographs from a folder…") if files == FOLDER else tr("Choose a file…")
            )
            self.activated.connect(self._browse)

    def value(self) -> Any:
        return self.currentData()

    def set_value(self, value: Any) -> None:
        self.offer(value, Path(value).name if self._files else str(value))
        self._last = self.findData(value)
        self.setCurrentIndex(self._last)

    def set_options(self, options: Mapping[Any, str]) -> None:
        """In place of the others. The chosen value stays."""
        chosen = self.value()
        self.clear()
        for value, words in options.items():
            self.addItem(words, value)
        self.set_value(chosen)

    def offer(self, value: Any, words: str) -> None:
        if self.findData(value) < 0:
            self.insertItem(self.count() - bool(self._files), words, value)

    def wheelEvent(self, e: QtGui.QWheelEvent | None) -> None:
        if e:
            e.ignore()  # scrolling the page must not change a setting

    def _browse(self, index: int) -> None:
        if index < self.count() - 1:
            self._last = index
            return
        self.setCurrentIndex(self._last)
        if self._files == FOLDER:
            choose_folder(self, tr("Choose a folder of photographs"), self._take)
        else:
            choose_file(self, tr("Choose a file"), self._files, self._take)

    def _take(self, path: Path) -> None:
        self.set_value(str(path))


class Screens(ComboBox):
    """Follows the screens as they are plugged in and out, and keeps the choice meanwhile."""

    def __init__(self) -> None:
        super().__init__({})
        self.set_value(0)
        app: object = QtWidgets.QApplication.instance()
        if isinstance(app, QtWidgets.QApplication):
            for changed in (app.screenAdded, app.screenRemoved):
                changed.connect(self._refill)

    def set_value(self, value: Any) -> None:
        sizes = [s.size() * s.devicePixelRatio() for s in numbered_screens()]
        states = {index: f"{s.width()} × {s.height()}" for index, s in enumerate(sizes)}
        states.setdefault(value, tr("missing"))
        self.clear()
        for index, state in states.items():
            name = tr("Screen {number}", number=index + 1)
            self.addItem(f"{name} ({state})", index)
        self.setCurrentIndex(self.findData(value))

    @QtCore.pyqtSlot()
    def _refill(self) -> None:
        self.set_value(self.value())


class Text(QtWidgets.QLineEdit):
    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.setPlaceholderText(placeholder)

    def value(self) -> Any:
        return self.text()

    def set_value(self, value: Any) -> None:
        self.setText(value)


class Names(Text):
    """Gives back text once it is edited, for the settings to split."""

    _given: tuple[str, ...] = ()

    def value(self) -> Any:
        return self._given if self.text() == " ".join(self._given) else self.text()

    def set_value(self, value: Any) -> None:
        self._given = value
        self.setText(" ".join(value))


class Number(QtWidgets.QDoubleSpinBox):
    def __init__(self, setting: str, step: float, suffix: str = "", decimals: int = 1) -> None:
        super().__init__()
        self.setDecimals(decimals)
        self.setRange(*RANGES[setting])
        self.setSingleStep(step)
        self.setSuffix(suffix)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.set_value(self.minimum())

    def value(self) -> float:
        given, rounded = self._given
        return given if super().value() == rounded else super().value()

    def set_value(self, value: float) -> None:
        self.setValue(value)
        self._given = value, super().value()

    def wheelEvent(self, e: QtGui.QWheelEvent | None) -> None:
        if e:
            e.ignore()


class Tick(QtWidgets.QCheckBox):
    def value(self) -> bool:
        return self.isChecked()

    def set_value(self, value: bool) -> None:
        self.setChecked(value)
