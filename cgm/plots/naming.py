"""Names beside their vertices, whole and clear of each other. Lengths are in inches."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from cgm._base.aliases import Array, BoolArray
from cgm.plots.canvas import lettering
from cgm.plots.layouts import clockwise

POINTS = 72  # in an inch
HINTING = 1.08  # on a screen, small letters come out up to this much wider than their outlines
AIR = 0.035  # around a name
STEP = 0.13  # by which a name that finds no room moves away from its vertex
SAMPLES = 4000  # points of the edges, which are enough to tell a clear place from a busy one
HALO = {"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}
WAYS = clockwise(np.arange(12) * np.pi / 6).round(9)


@dataclass(frozen=True)
class Names:
    places: list[dict[str, Any]]  # for matplotlib's `annotate`
    boxes: Array  # that cover the vertices and names, as rows (x, y, half width, half height)


def text_widths(texts: Sequence[str], font: float) -> Array:
    face = FontProperties(family=lettering(texts)["family"], size=font)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `lettering` has said so once
        sizes = [text_to_path.get_text_width_height_descent(text, face, False) for text in texts]
    return HINTING * np.array([size[0] for size in sizes]) / POINTS


def place_names(
    names: Sequence[str], points: Array, spokes: BoolArray, edges: Array, dot: float, font: float
) -> Names:
    """The names of `spokes` point away from the origin. Each other one takes the best free place.

    `edges` are points to keep off where possible, and `dot` is the radius of a vertex.
    """
    widths = text_widths(names, font)
    height = 1.2 * font / POINTS
    edges = edges[:: 1 + len(edges) // SAMPLES]
    places: list[dict[str, Any]] = [{} for _ in names]
    taken = np.column_stack([points, np.full(points.shape, dot)])  # centers, and half sizes
    for v in np.flatnonzero(spokes):
        way = points[v] / np.hypot(*points[v])
        places[v] = spoke(way, POINTS * (dot + AIR))
        along = dot + AIR + np.linspace(0, widths[v], 2 + int(widths[v] / height))
        letters = points[v] + along[:, None] * way
        taken = np.vstack([taken, np.column_stack([letters, np.full(letters.shape, height / 2)])])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    for v in sorted(np.flatnonzero(~spokes), key=lambda v: np.hypot(*(points[v] - middle))):
        half = np.array([widths[v] + AIR, height]) / 2
        way, center, steps = _best_place(points, int(v), middle, half, dot, taken, edges)
        places[v] = {"xytext": POINTS * (center - points[v]), "ha": "center", "bbox": HALO}
        if steps:  # a line leads back to the vertex
            line = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": POINTS * dot}
            places[v]["arrowprops"] = {**line, "relpos": (1 - _side(way)) / 2}
        taken = np.vstack([taken, [*center, *half]])
    shared = {"textcoords": "offset points", "va": "center", "zorder": 6}
    return Names([shared | place for place in places], taken)


def spoke(way: Array, offset: float) -> dict[str, Any]:
    """A name that starts `offset` points from its vertex, and runs along the unit vector `way`."""
    x, y = way
    turn = math.degrees(math.atan2(y, x)) + 180 * (x < 0)
    place = {"rotation": turn, "rotation_mode": "anchor", "ha": "right" if x < 0 else "left"}
    return {**place, "xytext": (offset * x, offset * y)}


def _best_place(
    points: Array, v: int, middle: Array, half: Array, dot: float, taken: Array, edges: Array
) -> tuple[Array, Array, int]:
    """The direction, center and steps of the nearest free place, off the edges and outward."""
    others = np.delete(points, v, axis=0)
    outward = WAYS @ (points[v] - middle) / (np.hypot(*(points[v] - middle)) + AIR)
    steps = 0
    while True:
        reach = 1.15 * dot + AIR + STEP * steps  # which clears the square around the vertex
        centers = points[v] + reach * WAYS + _side(WAYS) * half
        apart = np.abs(centers[:, None] - taken[:, :2]) - taken[:, 2:] - half
        free = (apart.max(axis=2) > 0).all(axis=1)
        # A name that is about as near to another vertex could be taken for the other's.
        nearest = np.hypot(*np.maximum(np.abs(centers[:, None] - others) - half, 0).T)
        misread = (nearest < dot + 3 * AIR).any(axis=0)
        if (free := free & (~misread | (steps > 0))).any():
            crossed = (np.abs(centers[:, None] - edges) < half).all(axis=2).sum(axis=1)
            cost = np.log1p(crossed) + 4 * misread - outward / 2
            best = np.where(free, cost, np.inf).argmin()
            return WAYS[best], centers[best], steps
        steps += 1


def _side(way: Array) -> Array:
    """Which side or corner of a name faces away from its vertex."""
    return np.sign(way) * (np.abs(way) > (0, 0.6))
