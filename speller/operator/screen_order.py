"""Qt and pyglet number the screens differently, and the `screen` setting is pyglet's number.

pyglet is asked in a process of its own, so that the two toolkits never share one.
"""

import json
from collections.abc import Sequence

Corner = tuple[int, int]  # top left, which the desktop's scaling changes less than a size


def match_screens(pyglet: Sequence[Corner], qt: Sequence[Corner]) -> list[int]:
    """Qt's number for each of pyglet's screens. Scaling keeps their order from left to right."""
    if len(pyglet) != len(qt):
        return list(range(len(qt)))
    ours, theirs = (sorted(range(len(qt)), key=corners.__getitem__) for corners in (qt, pyglet))
    return [ours[theirs.index(number)] for number in range(len(qt))]


if __name__ == "__main__":
    import pyglet

    print(json.dumps([(s.x, s.y) for s in pyglet.canvas.get_display().get_screens()]))
