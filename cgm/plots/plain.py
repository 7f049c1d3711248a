"""The default picture: a circle, with names outside it. Lengths are in inches."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgm._base.aliases import Array
from cgm._base.checks import InputError
from cgm.graph import ColoredGraph
from cgm.plots.layouts import SPOKES, circle, coordinates
from cgm.plots.long_names import shown
from cgm.plots.naming import spoke
from cgm.plots.routes import ALONG
from cgm.plots.scenes import Scene


def plain_scenes(graphs: Sequence[ColoredGraph], placed: Mapping[int, Array]) -> list[Scene]:
    """A scene for each graph, all of one size. Those in `placed` have their own points."""
    radius = max(map(_radius, graphs))
    name = max(0.075 * len(name) for graph in graphs for name in shown(graph.variables))
    wide = radius + 0.2 + name
    tall = wide if max(graph.p for graph in graphs) > SPOKES else radius + 0.36
    corner = np.array([wide, tall])
    circles = {
        variables: circle([graph for graph in graphs if graph.variables == variables])
        for variables in {graph.variables for k, graph in enumerate(graphs) if k not in placed}
    }
    scenes = []
    for k, graph in enumerate(graphs):
        points = radius * (placed[k] if k in placed else circles[graph.variables])
        bent = k not in placed and graph.p > SPOKES
        paths = {(i, j): _path(points[i], points[j], bent) for i, j in graph.edges}
        places = [(_name_beside if k in placed else _name_place)(x, graph.p) for x in points]
        names = shown(graph.variables)
        scenes.append(Scene(names, points, paths, places, -corner, corner))
    return scenes


def fitted(positions: ArrayLike, graphs: Sequence[ColoredGraph], k: int) -> Array:
    """The user's points, centered and scaled into the square from -1 to 1."""
    if k not in range(len(graphs)):
        raise InputError(f"positions[{k!r}] fits no graph. Give a graph's number in the list.")
    points = coordinates(positions, graphs[k].variables, f"positions[{k}]")
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return points / (np.abs(points).max() or 1)


def _radius(graph: ColoredGraph) -> float:
    tags = sum(len(u) for u in graph.edge_classes if len(u) > 1)
    longest = max(map(len, graph.variables))
    # Level names need a line of their own near the poles.
    room = 0.14 * graph.p if longest > 4 else 0.09 * graph.p
    return max(0.5, min(room, 0.9 + 0.045 * graph.p), min(0.33 * math.sqrt(tags), 0.2 * graph.p))


def _path(a: Array, b: Array, bent: bool) -> Array:
    """Points along an edge. On a crowded circle it bends inward, or it would hide in the rim."""
    t = ALONG
    bend = min(0.9 * np.hypot(*(a - b)) / np.hypot(*a), 0.6) if bent else 0
    return (1 - t) * a + t * b - bend * t * (1 - t) * (a + b)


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
        return place | spoke(np.array([x, y]), 10)
    if abs(x) < 0.01:
        return {**place, "ha": "center", "xytext": (0, 16 * y)}
    return {**place, "ha": "left" if x > 0 else "right", "xytext": (10 * x, 13 * y)}
