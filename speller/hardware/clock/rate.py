"""A stream's true sampling rate, from when its samples come."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

Point = tuple[int, float]  # a count of samples, and the time by which they had come

FAR = 0.05  # from the stated rate. The stamps place the flashes rightly through less
STEADY = 0.03  # between two measurements of one rate
USUAL_HZ = (
    *(100, 125, 128, 160, 200, 240, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200),
    *(2000, 2048, 4000, 4096, 5000, 8000, 8192, 16000, 16384),
)
NEAR = 0.006  # a measurement this close to a usual rate means that one


def envelope_period_s(points: Iterable[Point]) -> float | None:
    """The slope of the line that runs under all points, and is highest in their middle.

    Delays only ever add to a time. The line is an edge of the lower convex hull.
    """
    hull: list[Point] = []
    for n, t in points:
        while len(hull) > 1:
            (n0, t0), (n1, t1) = hull[-2:]
            if (t1 - t0) * (n - n0) < (t - t0) * (n1 - n0):
                break
            hull.pop()
        hull.append((n, t))
    for (n0, t0), (n1, t1) in pairwise(hull):
        if 2 * n1 >= hull[0][0] + hull[-1][0]:
            return (t1 - t0) / (n1 - n0) if t1 > t0 else None
    return None


def steady_rate_hz(points: Sequence[Point]) -> float | None:
    """The rate, if both halves of the time show it. A backlog or a gap is in only one."""
    middle = len(points) // 2
    parts = points, points[: middle + 1], points[middle:]
    periods_s = [envelope_period_s(part) or 0.0 for part in parts]
    if len(points) < 6 or not 0 < max(periods_s) <= (1 + STEADY) * min(periods_s):
        return None
    return 1 / periods_s[0]


def is_far(rate_hz: float, stated_hz: float) -> bool:
    return abs(math.log(rate_hz / stated_hz)) > FAR


def rounded_hz(measured_hz: float) -> float:
    usual_hz = min(USUAL_HZ, key=lambda hz: abs(hz - measured_hz))
    return float(usual_hz) if abs(usual_hz / measured_hz - 1) < NEAR else round(measured_hz, 1)
