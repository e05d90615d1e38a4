"""A text editor that writes what it holds to a file. With "apart" it is nobody's child."""

import os
import sys
from pathlib import Path

from speller.operator.qt import QtCore, QtWidgets
from speller.storage import write_atomically

if sys.argv[2] == "apart" and os.fork():
    sys.exit()
path = Path(sys.argv[1])
application = QtWidgets.QApplication([])
editor = QtWidgets.QPlainTextEdit()
editor.setWindowTitle(path.stem)
editor.setGeometry(0, 50, 500, 300)
editor.textChanged.connect(lambda: write_atomically(path, editor.toPlainText().encode()))
editor.show()
write_atomically(path, b"")
QtCore.QTimer.singleShot(120_000, application.quit)
application.exec()
