"""A scene holds the places of a picture's vertices, edges and names. Lengths are in inches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist, pdist

from cgm._base import checks
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError
from cgm._base.display import FEW
from cgm._base.notation import Entry
from cgm.graph import ColoredGraph
from cgm.plots import layouts
from cgm.plots.canvas import lettering
from cgm.plots.layouts import SPOKES
from cgm.plots.long_names import shown
from cgm.plots.naming import POINTS, place_names, text_widths
from cgm.plots.routes import routes
from cgm.spaces.prior import Pairs, Prior, twin_pairs

LAYOUTS = ("circle", "spring", "blocks")
LETTERED = 190  # the area of a vertex that can hold a letter, in square points
MARGIN = 0.06
RIM_GAP = 0.045  # between vertices on a circle, which also keeps their names apart
AXIS_GAP = 0.12  # between unpaired vertices, which lets the edges of twins pass
TANGLED = 2  # edges for each of many variables, above which lines cannot be followed
LARGEST = 14  # the side of a picture from `pos`, however near two of its points are


@dataclass(frozen=True)
class Scene:
    names: Sequence[str]
    points: Array
    paths: dict[Entry, Array]
    places: list[dict[str, Any]]  # of the names, for matplotlib's `annotate`
    low: Array  # the corners of the picture
    high: Array
    area: float = LETTERED
    font: float = 9
    boxes: Array = field(default_factory=lambda: np.empty((0, 4)))  # that tags must keep off
    bands: list[Array] = field(default_factory=list)  # one behind each block

    def draw_vertices(self, ax: Any) -> None:
        for band in self.bands:
            width = math.sqrt(self.area) + 4
            ax.plot(*band.T, color="#D9D9D9", linewidth=width, solid_capstyle="round", zorder=0)
        rim = {"edgecolor": "#555555", "linewidth": 0.8}
        ax.scatter(*self.points.T, s=self.area, color="#E6E6E6", **rim, zorder=3)

    def draw_names(self, ax: Any) -> None:
        style = lettering(self.names)
        for name, point, place in zip(self.names, self.points, self.places, strict=True):
            ax.annotate(name, point, **place, fontsize=self.font, **style)


@dataclass(frozen=True)
class Arrangement:
    """What the user asked for. `twins` and `blocks` set the layout unless another one is named."""

    layout: str | None = None
    pos: Any = None
    twins: Pairs = ()
    blocks: bool = False

    @classmethod
    def of(
        cls, layout: str | None, pos: Any, twins: Pairs | None, prior: Prior | None = None
    ) -> "Arrangement":
        """The checked keywords of a picture. Where they are silent, the prior speaks."""
        if layout is not None:
            checks.choice(layout, "layout", LAYOUTS)
            if pos is not None:
                raise InputError("layout and pos both place the vertices. Give only one.")
        if twins is None:
            twins = prior.twins if prior and layout != "blocks" else ()
        twins = Prior(twins=twins).twins
        if twins and layout == "blocks":
            raise InputError('twins and layout="blocks" cannot be combined. Give only one.')
        blocks = layout == "blocks" or bool(prior and prior.blocks and not twins)
        return cls(layout, pos, twins, blocks)

    @property
    def is_plain(self) -> bool:
        return self.layout != "spring" and self.pos is None and not self.twins and not self.blocks

    @property
    def in_blocks(self) -> bool:
        return self.blocks and self.pos is None and self.layout in (None, "blocks")

    def wants_grid(self, graphs: Sequence[ColoredGraph]) -> bool:
        """Whether the choice is ours, and a matrix is easier to read than lines."""
        return self._is_open(graphs) and any(len(one.edges) > TANGLED * one.p for one in graphs)

    def suiting(self, graphs: Sequence[ColoredGraph]) -> "Arrangement":
        """On springs, if the choice is ours and a circle would be crowded."""
        return replace(self, layout="spring") if self._is_open(graphs) else self

    def _is_open(self, graphs: Sequence[ColoredGraph]) -> bool:
        return self.is_plain and self.layout is None and min(one.p for one in graphs) > FEW

    def pairs(self, graph: ColoredGraph) -> IntArray:
        return twin_pairs(Prior(twins=self.twins), graph.variables)

    def mirror(self, graph: ColoredGraph) -> IntArray:
        """The twin of each vertex, or the vertex itself."""
        pairs = self.pairs(graph)
        mirror = np.arange(graph.p)
        mirror[pairs] = pairs[:, ::-1]
        return mirror

    def scene(self, graphs: Sequence[ColoredGraph], lettered: bool) -> Scene:
        """One scene for graphs on the same variables. Vertices without letters can be smaller."""
        graph = graphs[0]
        names = shown(graph.variables)
        crowded = graph.p > SPOKES
        area = LETTERED if lettered else 40 if crowded else 110
        font = 9 if not crowded else 8 if lettered else 7
        dot = math.sqrt(area) / POINTS / 2
        mirror = None
        spokes = np.zeros(graph.p, bool)
        width = float(np.mean(text_widths(names, font)))
        # Between neighbors. It leaves room for a name, and a small graph can afford more.
        step = 0.2 + 4 * dot + 0.3 * width + 0.8 / math.sqrt(graph.p)
        if self.pos is not None:
            points = _enlarged(layouts.given(self.pos, graph.variables), step, dot)
        elif self.layout == "spring":
            points = step * layouts.spring(graphs, (1.3 * width + 2 * dot + 0.15) / step)
        else:
            mirror = self.mirror(graph) if self.twins and self.layout is None else None
            points, spokes = self._round(graphs, mirror, dot)
        edges = sorted({edge for one in graphs for edge in one.edges})
        inward = np.hypot(*points[spokes].T).min() if spokes.any() else 0
        paths = routes(edges, points, dot, inward, mirror)
        lines = np.vstack([points, *paths.values()])
        placed = place_names(names, points, spokes, lines, dot, font)
        blocks = [u for u in graph.vertex_classes if len(u) > 1] if self.in_blocks else []
        bands = [arc(points[u[0]], points[u[-1]]) for u in blocks]
        rims = [band * (1 + dot / np.hypot(*band[0])) for band in bands]
        centers, halves = np.hsplit(placed.boxes, 2)
        everything = np.vstack([lines, centers - halves, centers + halves, *rims])
        if mirror is not None:  # so that the axis is the middle of the picture
            everything = np.vstack([everything, everything * (-1, 1)])
        low = everything.min(axis=0) - MARGIN
        high = everything.max(axis=0) + MARGIN
        return Scene(
            names, points, paths, placed.places, low, high, area, font, placed.boxes, bands
        )

    def _round(
        self, graphs: Sequence[ColoredGraph], mirror: IntArray | None, dot: float
    ) -> tuple[Array, BoolArray]:
        """Points on a circle that has room for them, and those whose names must point outward."""
        graph = graphs[0]
        rim = np.ones(graph.p, bool)
        if mirror is not None:
            points = layouts.mirrored(graphs, self.pairs(graph))
            rim = mirror != np.arange(graph.p)
        else:
            points = layouts.in_blocks(graph) if self.in_blocks else layouts.circle(graphs)
        poles = np.abs(points[:, 1]) == 1
        roomy = 0.45 + (0.17 + dot / 2) * math.sqrt(graph.p)
        parted = (2 * dot + RIM_GAP) / pdist(points[rim]).min(initial=2)
        axis = (2 * dot + AXIS_GAP) * (np.sum(~rim) - 1) / 2  # half the length that it needs
        radius = max(roomy, parted, axis / 2)
        points = points * np.where(rim, radius, max(radius, axis))[:, None]
        return points, (rim | poles) & (rim.sum() > SPOKES)


def _enlarged(points: Array, step: float, dot: float) -> Array:
    """The user's points, scaled to give most `step` of room, within a size that suits p."""
    if len(points) == 1:
        return np.zeros((1, 2))
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
    nearest = np.sort(cdist(points, points), axis=1)[:, 1]
    wanted = max(step, 0.8 * step / np.median(nearest), 2.4 * dot / max(nearest.min(), 1e-9))
    return points * min(wanted, 1.6 * math.sqrt(len(points)) * step, LARGEST)


def arc(first: Array, last: Array) -> Array:
    """Clockwise along the circle through two points."""
    start = math.atan2(*first)
    turn = (math.atan2(*last) - start) % (2 * math.pi)
    return np.hypot(*first) * layouts.clockwise(start + np.linspace(0, turn, 90))
