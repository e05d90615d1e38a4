"""Which program has the keyboard's focus, and whether keys may be sent to it."""

import ctypes
import os
import sys
from contextlib import closing

from speller.errors import SpellerError

NO_WINDOW = "No other program has the focus. Click where the text should go."


def check_permission() -> None:
    """Raise SpellerError where the system would drop our keys without a word."""
    if sys.platform == "darwin":
        import HIServices

        if not HIServices.AXIsProcessTrusted():
            raise SpellerError(
                "macOS does not let the speller type. Allow it in System Settings, under "
                "Privacy & Security, Accessibility."
            )
    elif os.environ.get("WAYLAND_DISPLAY") or os.environ.get("XDG_SESSION_TYPE") == "wayland":
        raise SpellerError(
            "This desktop (Wayland) does not let one program type into another. "
            "Choose X11 or Xorg when logging in."
        )


def own_processes() -> set[int]:
    """With those that started this one: a terminal would later run the text as commands."""
    import psutil

    own = psutil.Process()
    return {process.pid for process in (own, *own.parents(), *own.children(recursive=True))}


def focused_window() -> tuple[int, int | None]:
    """A number for the window, and its process if it tells."""
    if sys.platform == "win32":
        return _on_windows()
    if sys.platform == "darwin":
        import Quartz

        windows = Quartz.CGWindowListCopyWindowInfo(Quartz.kCGWindowListOptionOnScreenOnly, 0)
        for window in windows:  # from the front; the keyboard floats in a layer of its own
            if window["kCGWindowLayer"] == 0:
                return window["kCGWindowNumber"], window["kCGWindowOwnerPID"]
        raise SpellerError(NO_WINDOW)
    return _on_x11()


def _on_windows() -> tuple[int, int]:
    from ctypes import wintypes

    import psutil

    user = ctypes.WinDLL("user32")  # type: ignore[attr-defined, unused-ignore]
    user.GetForegroundWindow.restype = wintypes.HWND
    window, process = user.GetForegroundWindow(), wintypes.DWORD()
    if not window:
        raise SpellerError(NO_WINDOW)
    user.GetWindowThreadProcessId(wintypes.HWND(window), ctypes.byref(process))
    try:
        psutil.Process(process.value).cwd()  # refused where keys would be
    except psutil.AccessDenied:
        raise SpellerError(
            "Windows does not let the speller type into a program that runs as administrator."
        ) from None
    return window, process.value


def _on_x11() -> tuple[int, int | None]:
    from Xlib import X, display

    with closing(display.Display()) as server:
        window, root = server.get_input_focus().focus, server.screen().root
        process, managed = None, False
        while not isinstance(window, int) and window != root:
            owner = window.get_full_property(server.get_atom("_NET_WM_PID"), X.AnyPropertyType)
            process = process or (int(owner.value[0]) if owner else None)
            # With no focus, a window manager gives it to a nameless window of its own.
            managed = managed or bool(window.get_wm_class() or window.get_wm_state())
            top, window = window, window.query_tree().parent
        if not managed:
            raise SpellerError(NO_WINDOW)
        return top.id, process
