"""Colored graphs as pictures.

A class of several members has a color and a tag: a letter for vertices, and a number and a dash
pattern for edges. Classes of one member are gray. Names stand outside a circle, where they
cannot overlap. Lengths are in inches.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from cgm.core.model.aliases import Array
from cgm.core.model.checks import InputError
from cgm.core.model.graph import ColoredGraph, require_graph
from cgm.display import printable
from cgm.plots.canvas import COLORS, NEUTRAL, Canvas, lettering, panels

DASHES = ("solid", (0, (3, 1.2)), (0, (1, 1)), (0, (4, 1, 1, 1)))
SPOKES = 14  # with more vertices, names point outward


def gallery(
    graphs: Sequence[ColoredGraph],
    titles: Sequence[str] = (),
    columns: int | None = None,
    ax: Any = None,
    *,
    positions: Mapping[int, ArrayLike] | None = None,
) -> Canvas:
    """Graphs side by side, in `columns` columns, or one graph on the axes `ax`.

    Parameters
    ----------
    graphs : list of ColoredGraph
        Those on the same variables share a circular layout.
    titles : list of str
    columns : int, optional
    ax : matplotlib axes, optional
    positions : dict, optional
        Replaces the layout. Under a graph's number in the list, give one (x, y) for each vertex,
        in any unit.

    Returns
    -------
    Canvas

    Examples
    --------
    >>> graphs = [cgm.ColoredGraph.parse(text, "abc") for text in ("a:b, b:c", "a=c, a:b=b:c")]
    >>> len(cgm.plots.gallery(graphs, ["plain", "symmetric"]).axes)
    2
    """
    if not len(graphs):
        raise InputError("There are no graphs to draw. Give a list of at least one.")
    graphs = [require_graph(graph) for graph in graphs]
    placed = {k: _fitted(points, graphs, k) for k, points in (positions or {}).items()}
    columns = min(columns or 5, len(graphs))
    radius = max(map(_radius, graphs))
    name = max(0.075 * len(printable(name)) for graph in graphs for name in graph.variables)
    wide = radius + 0.2 + name
    tall = wide if max(graph.p for graph in graphs) > SPOKES else radius + 0.36
    if ax is None:
        lines = max((title.count("\n") + 1 for title in titles), default=0)
        size = 2 * wide + 0.1, 2 * tall + 0.1 + 0.2 * lines
        figure, axes = panels(math.ceil(len(graphs) / columns), columns, size)
    else:
        figure = ax.figure
        axes = [ax]
    for ax in axes:
        ax.set(xlim=(-wide, wide), ylim=(-tall, tall), aspect="equal")
        ax.set_axis_off()
    for k, (ax, graph) in enumerate(zip(axes, graphs, strict=False)):
        alike = [other for other in graphs if other.variables == graph.variables]
        points = placed[k] if k in placed else _layout(alike)
        _draw(ax, graph, radius * points, circle=k not in placed)
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title, fontsize=9, **lettering([title]))
    return figure


def class_colors(graph: ColoredGraph) -> dict[int, str]:
    """The color of each class that has several members, by the class's number."""
    split = len(graph.vertex_classes)
    tied = [u for u, members in enumerate(graph.classes) if len(members) > 1]
    vertices = {u: COLORS[-2 + k % len(COLORS)] for k, u in enumerate(tied) if u < split}
    edges = {u: COLORS[k % len(COLORS)] for k, u in enumerate(tied[len(vertices) :])}
    return vertices | edges


def _fitted(positions: ArrayLike, graphs: Sequence[ColoredGraph], k: int) -> Array:
    """The user's points, centered and scaled into the square from -1 to 1."""
    points = np.array(positions, dtype=float)
    if k not in range(len(graphs)) or points.shape != (graphs[k].p, 2):
        raise InputError(f"positions[{k!r}] fits no graph. Give each vertex of that graph (x, y).")
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return points / (np.abs(points).max() or 1)


def _radius(graph: ColoredGraph) -> float:
    tags = sum(len(u) for u in graph.edge_classes if len(u) > 1)
    longest = max(map(len, graph.variables))
    # Level names need a line of their own near the poles.
    room = 0.14 * graph.p if longest > 4 else 0.09 * graph.p
    return max(0.5, min(room, 0.9 + 0.045 * graph.p), min(0.33 * math.sqrt(tags), 0.2 * graph.p))


def _layout(graphs: Sequence[ColoredGraph]) -> Array:
    """Points on the unit circle, in an order that keeps edges short. A hub goes in the middle."""
    p = graphs[0].p
    weight = sum((graph.labels >= 0) & ~np.eye(p, dtype=bool) for graph in graphs) * np.ones(p)
    degree = weight.sum(axis=1) / len(graphs)
    hub = 4 < p <= SPOKES and degree.max() > p - 2 and np.sort(degree)[-2] < 3
    hub = hub and len(graphs[0].variables[degree.argmax()]) < 5
    ring = np.delete(np.arange(p), [degree.argmax()] if hub else [])
    weight = weight[np.ix_(ring, ring)]
    m = len(ring)
    gap = np.abs(np.subtract.outer(range(m), range(m)))
    cost = np.sqrt(np.minimum(gap, m - gap))
    order = np.arange(m)
    for _ in range(4 if 4 < m <= 40 else 1 if 40 < m <= 120 else 0):
        for a, b in combinations(range(m), 2):  # reverse an arc where that shortens the edges
            trial = np.r_[order[:a], order[a : b + 1][::-1], order[b + 1 :]]
            if ((weight[trial][:, trial] - weight[order][:, order]) * cost).sum() < -1e-9:
                order = trial
    angle = np.pi / 2 - 2 * np.pi * np.arange(m) / m
    points = np.zeros((p, 2))
    points[ring[order]] = np.column_stack([np.cos(angle), np.sin(angle)])
    return points


def _draw(ax: Any, graph: ColoredGraph, points: Array, circle: bool) -> None:
    colors = class_colors(graph)
    centered = {"ha": "center", "va": "center", "fontsize": 7, "weight": "bold", "zorder": 5}
    taken = list(points)
    tied = [u for u in graph.edge_classes if len(u) > 1]
    bent = circle and graph.p > SPOKES
    paths = {(i, j): _path(points[i], points[j], bent) for i, j in graph.edges}
    for members in graph.edge_classes:
        if len(members) == 1:
            ax.plot(*paths[members[0]].T, color=NEUTRAL, linewidth=1.1, zorder=1)
    for k, members in enumerate(tied):
        color = colors[graph.labels[members[0]]]
        dash = DASHES[k // len(COLORS) % len(DASHES)]
        box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": color}
        for edge in members:
            ax.plot(*paths[edge].T, color=color, linestyle=dash, linewidth=1.9, zorder=2)
            others = np.vstack([path for other, path in paths.items() if other != edge])
            if (spot := _spot(paths[edge], others, taken)) is not None:
                ax.text(*spot, k + 1, bbox=box, **centered)
                taken.append(spot)
    ax.scatter(*points.T, s=190, color="#E6E6E6", edgecolor="#555555", linewidth=0.8, zorder=3)
    for k, vertices in enumerate(u for u in graph.vertex_classes if len(u) > 1):
        color = colors[graph.labels[vertices[0], vertices[0]]]
        tag = chr(65 + k % 26) * (1 + k // 26)
        ax.scatter(*points[list(vertices)].T, s=190, color=color, zorder=4)
        for v in vertices:
            ax.text(*points[v], tag, color="white", **centered)
    names = [printable(name) for name in graph.variables]
    for name, point in zip(names, points, strict=True):
        place = _name_place(point, graph.p) if circle else _name_beside(point, graph.p)
        ax.annotate(name, point, **place, fontsize=9, **lettering(names))


def _path(a: Array, b: Array, bent: bool) -> Array:
    """Points along an edge. On a crowded circle it bends inward, or it would hide in the rim."""
    t = np.linspace(0, 1, 61)[:, None]
    bend = min(0.9 * np.hypot(*(a - b)) / np.hypot(*a), 0.6) if bent else 0
    return (1 - t) * a + t * b - bend * t * (1 - t) * (a + b)


def _spot(path: Array, others: Array, taken: list[Array]) -> Array | None:
    """The place on an edge that is clear of other tags, and farthest from other edges."""
    spots = path[8:-8]
    clear = cdist(spots, taken).min(axis=1) > 0.19
    off_center = np.abs(np.linspace(-1, 1, len(spots)))
    merit = np.minimum(cdist(spots, others).min(axis=1), 0.15) - 0.004 * off_center
    return spots[np.where(clear, merit, -np.inf).argmax()] if clear.any() else None


def _name_beside(point: Array, p: int) -> dict[str, Any]:
    """Above or below a vertex that the user placed. In a crowd, to the side of a vertical edge."""
    offset = (10, 10) if p > SPOKES else (0, 15 if point[1] >= 0 else -15)
    return {"textcoords": "offset points", "xytext": offset, "ha": "center", "va": "center"}


def _name_place(point: Array, p: int) -> dict[str, Any]:
    place: dict[str, Any] = {"textcoords": "offset points", "va": "center", "zorder": 6}
    if not point.any():  # the hub's name goes between two spokes
        turn = np.pi / 2 - np.pi / (p - 1) * (2 * ((p - 1) // 4) + 1)
        return {**place, "ha": "center", "xytext": (28 * np.cos(turn), 28 * np.sin(turn))}
    x, y = point / np.hypot(*point)
    if p > SPOKES:
        turn = math.degrees(math.atan2(y, x)) + 180 * (x < 0)
        place |= {"rotation": turn, "rotation_mode": "anchor", "ha": "right" if x < 0 else "left"}
        return {**place, "xytext": (10 * x, 10 * y)}
    if abs(x) < 0.01:
        return {**place, "ha": "center", "xytext": (0, 16 * y)}
    return {**place, "ha": "left" if x > 0 else "right", "xytext": (10 * x, 13 * y)}
