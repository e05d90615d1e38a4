"""The body of the operator's process. Importing this module does not import Qt."""

import os
import sys
import traceback
from multiprocessing.connection import Connection

NICENESS = 10
BELOW_NORMAL_PRIORITY_CLASS = 0x4000


def serve(connection: Connection) -> None:
    """Show the window, speaking `speller.processes.control`, until it or the connection closes."""
    _give_way()
    # Without a hook of our own, PyQt answers any exception by aborting.
    sys.excepthook = lambda kind, error, trace: traceback.print_exception(error)

    from speller.operator.link import CoreLink

    link = CoreLink(connection)  # before the slow imports, so that the core's pipe never fills

    from speller.operator.theme import application
    from speller.operator.translation import preferred_language, use_language
    from speller.operator.window import Window

    app = application()
    use_language(preferred_language())
    window = Window(link)
    window.catch_up()  # opened again in mid-session, it must not cover the keys first
    if not link.closed:
        window.show()
        app.exec()
    link.flush()


def _give_way() -> None:
    """Let the display and the decoder go first. Threads and children started later inherit it."""
    if sys.platform == "win32":
        import ctypes

        kernel = ctypes.windll.kernel32
        kernel.GetCurrentProcess.restype = ctypes.c_void_p
        process = ctypes.c_void_p(kernel.GetCurrentProcess())
        kernel.SetPriorityClass(process, BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(NICENESS)
