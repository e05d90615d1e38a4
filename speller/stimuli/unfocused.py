"""Keeps the participant's window above another program's, and never gives it the focus."""

import ctypes
import sys
from typing import Any


def stay_unfocused(handle: Any) -> None:
    """Call it on a pyglet window before it is first shown."""
    if sys.platform == "win32":
        from ctypes import wintypes

        user, window = ctypes.WinDLL("user32"), wintypes.HWND(handle._hwnd)
        extended_style, no_activate = -20, 0x08000000
        style = user.GetWindowLongW(window, extended_style)
        user.SetWindowLongW(window, extended_style, style | no_activate)
        topmost, in_place = wintypes.HWND(-1), 0x13  # SWP_NOSIZE | NOMOVE | NOACTIVATE
        user.SetWindowPos(window, topmost, 0, 0, 0, 0, in_place)
    elif sys.platform == "darwin":
        handle._nswindow.setLevel_(3)  # NSFloatingWindowLevel
        handle._nswindow.setIgnoresMouseEvents_(True)
    else:
        from pyglet.libs.x11 import xlib

        hints = xlib.XWMHints(flags=xlib.InputHint, input=False)
        xlib.XSetWMHints(handle._x_display, handle._window, ctypes.byref(hints))
        handle._set_atoms_property("_NET_WM_STATE", ["_NET_WM_STATE_ABOVE"])
