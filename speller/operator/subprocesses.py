"""Starts the window's helper processes."""

import os
import sys

from speller.operator.qt import QtCore


def start_python(process: QtCore.QProcess, module: str, *arguments: str) -> None:
    """Run one of our modules from the same place as this one, whatever the current folder holds."""
    environment: QtCore.QProcessEnvironment = QtCore.QProcessEnvironment.systemEnvironment()
    environment.insert("PYTHONPATH", os.pathsep.join(sys.path))
    environment.insert("PYTHONUTF8", "1")
    process.setProcessEnvironment(environment)
    process.start(sys.executable, ["-P", "-u", "-m", module, *arguments])
