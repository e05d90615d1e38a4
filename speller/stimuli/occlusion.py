"""Whether places in a pyglet window can be seen, as each system tells it."""

import ctypes
import sys
from collections.abc import Sequence
from typing import Any

from speller.stimuli import x11

Place = tuple[float, float]  # shares of the window's width and height, from its top left


def in_view(handle: Any, places: Sequence[Place]) -> bool:
    """False if the window is minimised, or another hides any of the places.

    macOS tells only of a window that is wholly hidden.
    """
    points = [(round(x * handle.width), round(y * handle.height)) for x, y in places]
    if sys.platform == "win32":
        return _in_view_on_windows(handle._hwnd, points)
    if sys.platform == "darwin":
        return bool(handle._nswindow.occlusionState() & 2)  # NSWindowOcclusionStateVisible
    return x11.in_view(handle._x_display, handle._window, points)


def _in_view_on_windows(window: int, points: Sequence[tuple[int, int]]) -> bool:
    from ctypes import wintypes

    user = ctypes.WinDLL("user32")  # type: ignore[attr-defined, unused-ignore]
    user.WindowFromPoint.restype = user.GetAncestor.restype = wintypes.HWND
    origin, root = wintypes.POINT(), 2  # GA_ROOT
    user.ClientToScreen(wintypes.HWND(window), ctypes.byref(origin))
    on_top = (user.WindowFromPoint(wintypes.POINT(origin.x + x, origin.y + y)) for x, y in points)
    return not user.IsIconic(wintypes.HWND(window)) and all(
        user.GetAncestor(wintypes.HWND(found), root) == window for found in on_top
    )
