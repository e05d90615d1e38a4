"""What PsychoPy and pyglet leave undone on Linux."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any


@contextlib.contextmanager
def own_placement() -> Iterator[None]:
    """Make full-screen windows that open meanwhile appear on the screen that they ask for.

    pyglet moves one there but does not mark the place as chosen, so the window manager puts it
    where the operator is working.
    """
    if sys.platform != "linux":
        yield
        return
    import pyglet.window
    from pyglet.libs.x11 import xlib

    class Placed(pyglet.window.Window):
        def set_visible(self, visible: bool = True) -> None:
            if visible and self.fullscreen:
                hints = xlib.XSizeHints(flags=xlib.USPosition, x=self.screen.x, y=self.screen.y)
                xlib.XSetWMNormalHints(self._x_display, self._window, ctypes.byref(hints))
            super().set_visible(visible)

    usual, pyglet.window.Window = pyglet.window.Window, Placed
    try:
        yield
    finally:
        pyglet.window.Window = usual


def name_process(handle: Any) -> None:
    """Say whose window it is, so that the speller never types into it."""
    if sys.platform == "linux":
        from pyglet.libs.x11 import xlib

        display, cardinal = handle._x_display, 6
        name = xlib.XInternAtom(display, b"_NET_WM_PID", False)
        value = ctypes.cast(
            ctypes.pointer(ctypes.c_ulong(os.getpid())), ctypes.POINTER(ctypes.c_ubyte)
        )
        xlib.XChangeProperty(
            display, handle._window, name, cardinal, 32, xlib.PropModeReplace, value, 1
        )


def keep_awake(window: Any) -> None:
    """The participant touches nothing. PsychoPy sees to this only on Windows and macOS."""
    if sys.platform == "linux":
        from pyglet.libs.x11 import xlib

        xlib.XResetScreenSaver(window.backend.xDisplay)


def in_view(display: Any, window: int, points: Sequence[tuple[int, int]]) -> bool:
    """Whether these pixels of the window are on the screen, with no other window above them.

    It goes by the stacking order: under a compositor X itself calls every window unobscured.
    """
    from pyglet.libs.x11 import xlib

    def attributes(window: int) -> Any:
        found = xlib.XWindowAttributes()  # stays unmapped if the window has just closed
        xlib.XGetWindowAttributes(display, window, ctypes.byref(found))
        return found

    def inside(area: Any, x: int, y: int) -> bool:
        return bool(0 <= x - area.x < area.width and 0 <= y - area.y < area.height)

    own = attributes(window)
    if own.map_state != xlib.IsViewable:
        return False
    left, top = ctypes.c_int(), ctypes.c_int()
    results = map(ctypes.byref, (left, top, xlib.Window()))
    xlib.XTranslateCoordinates(display, window, own.root, 0, 0, *results)
    points = [(left.value + x, top.value + y) for x, y in points]
    while (parent := _tree(display, window)[0]) not in (own.root, 0):
        window = parent  # the window manager's frame
    stack = _tree(display, own.root)[1]
    above = stack[stack.index(window) + 1 :] if window in stack else []
    for other in map(attributes, above):
        # Desktops keep clear overlays on top for good. Windows of depth 0 only take input.
        clear = other.depth == 0 or (other.override_redirect and other.depth == 32)
        drawn = other.map_state == xlib.IsViewable and not clear
        if drawn and any(inside(other, x, y) for x, y in points):
            return False
    screen = attributes(own.root)
    return all(inside(screen, x, y) for x, y in points)


def _tree(display: Any, window: int) -> tuple[int, list[int]]:
    """The window's parent, and its children from the lowest to the topmost."""
    from pyglet.libs.x11 import xlib

    root, parent, count = xlib.Window(), xlib.Window(), ctypes.c_uint()
    children = ctypes.POINTER(xlib.Window)()
    xlib.XQueryTree(display, window, *map(ctypes.byref, (root, parent, children, count)))
    if not children:
        return parent.value, []
    stack = list(children[: count.value])
    xlib.XFree(children)
    return parent.value, stack
