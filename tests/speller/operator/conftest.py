"""The real window on Qt's off-screen platform, with the test at the core's end of a real pipe."""

import multiprocessing
import sys
import time

import pytest

from speller.operator import window
from speller.operator.link import CoreLink
from speller.operator.qt import QtCore, QtGui, QtWidgets
from speller.operator.theme import application
from speller.operator.translation import use_language
from speller.operator.window import Window
from tests.speller.operator.updates import SMALL


class Core:
    def __init__(self, app):
        self.app = app
        self.pipe, other = multiprocessing.Pipe()
        self.link = CoreLink(other)
        self.window = Window(self.link)
        self.window.resize(*SMALL)
        self.window.show()

    def wait(self, condition):
        deadline_s = time.monotonic() + 90
        while True:
            self.app.processEvents()
            self.app.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)
            if result := condition():
                return result
            assert time.monotonic() < deadline_s
            time.sleep(0.01)

    def tell(self, *updates):
        """Returns once the window has shown them."""
        taken = []
        receive = self.link.receive

        def counting():
            taken.extend(batch := receive())
            return batch

        self.link.receive = counting
        for update in updates:
            self.pipe.send(update)
        self.wait(lambda: len(taken) == len(updates))
        self.link.receive = receive
        self.app.processEvents()

    def heard(self):
        self.wait(self.pipe.poll)
        return self.pipe.recv()

    def sent_nothing(self):
        """Actions arrive in order, so a marker that comes first proves it."""
        self.link.send("marker")
        return self.heard() == "marker"

    def press(self, keys):
        from PyQt6.QtTest import QTest

        target = self.app.activeModalWidget() or self.window
        target.activateWindow()
        self.wait(target.isActiveWindow)
        QTest.keySequence(target.focusWidget() or target, QtGui.QKeySequence(keys))

    @property
    def dialog(self):
        return self.wait(self.app.activeModalWidget)

    def answer(self, text):
        self.dialog.answer.setText(text)
        self.press("Return")

    def choose_file(self, path):
        dialog = self.dialog
        dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def words(self):
        labels = self.window.findChildren(QtWidgets.QLabel)
        return "\n".join(label.text() for label in labels if label.isVisible())


@pytest.fixture(scope="session")
def app():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QT_QPA_PLATFORM", "offscreen")
        return application()


@pytest.fixture
def core(app, monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    monkeypatch.setattr(window, "TICK_MS", 10)
    core = Core(app)
    yield core
    core.pipe.close()
    core.wait(lambda: not core.window.pages and core.link.closed)
    core.link.flush()
    use_language("en")
    core.window.deleteLater()
    core.wait(lambda: True)
    if errors:
        raise errors[0]
