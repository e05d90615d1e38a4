"""Lets the participant's window give way to the operator's, on Windows and macOS."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

# pyglet's own full screen captures the display on macOS. A borderless window does not.
BORDERLESS = sys.platform == "darwin"


def share_screen(handle: Any) -> None:
    """Call it on a pyglet window that has just opened over the whole screen."""
    if sys.platform == "win32":
        from ctypes import wintypes

        not_topmost, in_place = wintypes.HWND(-2), 0x13  # SWP_NOSIZE | NOMOVE | NOACTIVATE
        user = ctypes.WinDLL("user32")
        user.SetWindowPos(wintypes.HWND(handle._hwnd), not_topmost, 0, 0, 0, 0, in_place)
    elif sys.platform == "darwin":
        from pyglet.libs.darwin import cocoapy

        cocoapy.ObjCClass("NSApplication").sharedApplication().setPresentationOptions_(
            cocoapy.NSApplicationPresentationHideDock | cocoapy.NSApplicationPresentationHideMenuBar
        )


def never_wait_unseen(backend: Any, is_seen: Callable[[], bool]) -> None:
    """Let the flips of PsychoPy's pyglet backend return while the window cannot be seen.

    On macOS it handles events until the screen's next refresh, which a hidden window never gets.
    """
    if not hasattr(backend, "refreshEventHandlerMacOS"):
        return
    dispatch_events = backend.winHandle.dispatch_events

    def dispatch_and_release() -> None:
        dispatch_events()
        if not is_seen():
            backend.refreshEventHandlerMacOS.frameLock = False

    backend.winHandle.dispatch_events = dispatch_and_release
