"""The course of each edge: a parabola that keeps clear of other vertices. Lengths are in inches."""

from collections.abc import Iterable

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.notation import Entry

ALONG = np.linspace(0, 1, 61)[:, None]
DETOURS = np.array([0, *(side * 0.06 * k for k in range(1, 11) for side in (1, -1))])
RISE = 0.06  # of the arc between neighbors on a crowded circle, above their rims
CLEAR = 0.05  # between an edge and the rim of a vertex that it passes


def routes(
    edges: Iterable[Entry], points: Array, dot: float, inward: float, mirror: IntArray | None
) -> dict[Entry, Array]:
    """Points along each edge. Mirror images get mirrored courses.

    On a crowded circle, of radius `inward`, edges bend toward the center, or they would hide in
    the rim. `mirror` gives each vertex's image in the vertical axis.
    """
    found = {}
    for i, j in edges:
        if mirror is None or (i, j) <= (image := tuple(sorted(mirror[[i, j]]))):
            found[i, j] = _route(points, i, j, dot, inward)
        else:
            found[i, j] = _route(points, image[0], image[1], dot, inward) * (-1, 1)
    return found


def _route(points: Array, i: int, j: int, dot: float, inward: float) -> Array:
    a = points[i]
    b = points[j]
    length = np.hypot(*(b - a))
    way = (b - a) / length
    normal = np.array([-way[1], way[0]])
    heights = DETOURS * max(1, length / 3)
    if inward:
        middle = (a + b) @ normal / 2
        least = (dot + RISE) / inward
        heights = heights - middle * max(min(0.6 * length / inward, 0.35), least)
    t = (points - a) @ way / length
    between = (t > 0) & (t < 1)
    between[[i, j]] = False
    t = t[between]
    above = (points[between] - a) @ normal - np.outer(heights, 4 * t * (1 - t))
    distance = np.abs(above) / np.hypot(1, np.outer(heights, 4 - 8 * t) / length)
    height = heights[(np.maximum(dot + CLEAR - distance, 0) ** 2).sum(axis=1).argmin()]
    return (1 - ALONG) * a + ALONG * b + 4 * ALONG * (1 - ALONG) * height * normal
