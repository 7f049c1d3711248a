"""Partial correlations on the edges, for one graph or for groups. Lengths are in inches.

The sign shows as color and dashes, and the strength as width. Many like edges between two blocks
become one line, and a large, dense graph becomes a matrix. Groups share one layout and one scale,
and their differences are marked.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement, product
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cgm._base.aliases import Array
from cgm._base.checks import InputError
from cgm._base.display import printable
from cgm._base.notation import ABSENT
from cgm.graph import ColoredGraph
from cgm.plots.canvas import COLORS, NEUTRAL, Canvas, paled, panels, short_names, wrap_title
from cgm.plots.layouts import arc
from cgm.plots.scenes import Arrangement, Legend, Scene, Style, draw_scenes, edge_paths
from cgm.plots.tables import cluster_order, draw_matrix, matrix_side

WIDEST = 4.5  # points, for the strongest edge of a small sparse graph
THINNEST = 0.1  # of the widest, so that an edge of no strength still shows
SPARSE = 50  # edges, beyond which all get finer, or they would merge
DENSE = 150  # edges, beyond which those between blocks are a blot unless they are merged

ALIKE = 0.1  # of the strongest edge: a spread that widths could hardly show
HUB = 0.65  # of the radius, at which a block's members are gathered
INSET = 0.16  # from a block to the arc for the edges within it

Line = tuple[Array, float]
"""Points along it, and its partial correlation."""

MUTED = 0.35  # of the ink, for an edge that does not set its group apart
MARKER = "#F0E442"  # Okabe and Ito's yellow, which is lighter than both signs in any kind of sight
BORDER = 4  # points, by which the marker is wider than its edge
MOST_COLUMNS = 4
LONGEST_GROUP_TITLE = 40  # letters in a line of a group's name

POSITIVE = COLORS[0]
NEGATIVE = COLORS[1]
SIGNS = LinearSegmentedColormap.from_list("signs", [NEGATIVE, "white", POSITIVE], 255)
GATHERING: Style = {"color": NEUTRAL, "linewidth": 0.5}

LACKING: Style = {"color": "black", "linewidth": 0.9, "linestyle": (0, (1, 2))}
CROSS: Style = {"color": "black", "marker": "x", "markersize": 5, "markeredgewidth": 1.2}


def draw_weights(graph: ColoredGraph, r: Array, arrangement: Arrangement, ax: Any) -> Canvas:
    """Draw the edges of `graph`, with the partial correlations `r`."""
    if arrangement.prefers_matrix([graph]):
        return _draw_weight_matrix(graph, r, ax)
    scene = arrangement.resolved([graph]).scene([graph], lettered=False)
    lines = [(scene.paths[edge], r[edge]) for edge in graph.edges]
    fans: list[Array] = []
    if arrangement.in_blocks and len(lines) > DENSE:
        lines, fans = _bundled(graph, r, scene)
    pen = _Pen.of([[r for _, r in lines]])

    def draw(ax: Any, _: int) -> None:
        ax.add_collection(LineCollection(fans, **GATHERING, zorder=1), autolim=False)
        pen.draw(ax, lines, zorder=2, gid="weights")
        scene.draw_vertices(ax)
        scene.draw_names(ax)

    note = [
        (_sample(**GATHERING), "gathers a block:"),
        (_sample(linewidth=0), "one line for all edges to another,"),
        (_sample(linewidth=0), "one arc for all those within it"),
    ]
    legend = [*pen.legend(), note if fans else []]
    return draw_scenes([scene], draw, legend=legend, axes=None if ax is None else [ax])


def draw_groups(found: Any, arrangement: Arrangement, ax: Any) -> Canvas:
    """Draw a panel for each group of a `GroupComparison`. `ax`, if given, holds as many axes."""
    number = len(found.groups)
    axes = None if ax is None else list(np.ravel(ax))
    if axes is not None and len(axes) != number:
        raise InputError(f"There are {number} groups. Give ax a list of {number} axes, or none.")
    if arrangement.blocks:
        raise InputError('Groups have no blocks to draw. Use layout="circle" or "spring".')
    graphs = [likely_graph(found.edge_probability[g]) for g in found.groups]
    marked = [likely_graph(found.departure_probability[g]).edges for g in found.groups]
    weights = [found.partial_correlation[g].to_numpy() for g in found.groups]
    drawn = [
        ColoredGraph.uncolored(graph.p, {*graph.edges, *edges}, graph.names)
        for graph, edges in zip(graphs, marked, strict=True)
    ]
    scene = arrangement.scene(drawn, lettered=False)
    pen = _Pen.of([[r[e] for e in one.edges] for one, r in zip(graphs, weights, strict=True)])

    def draw(ax: Any, k: int) -> None:
        r = weights[k]
        present = set(graphs[k].edges)
        shared = [(scene.paths[edge], r[edge]) for edge in sorted(present.difference(marked[k]))]
        changed = [(scene.paths[edge], r[edge]) for edge in marked[k] if edge in present]
        lacking = [scene.paths[edge] for edge in marked[k] if edge not in present]
        widths = [BORDER + pen.width(r[edge]) * (edge in present) for edge in marked[k]]
        paths = [scene.paths[edge] for edge in marked[k]]
        pen.draw(ax, shared, MUTED, zorder=1, gid="shared")
        marks = LineCollection(paths, color=MARKER, linewidth=widths, zorder=1.5, gid="marked")
        ax.add_collection(marks, autolim=False)
        ax.add_collection(LineCollection(lacking, **LACKING, gid="lacking"), autolim=False)
        middles = np.reshape([path[len(path) // 2] for path in lacking], (-1, 2))
        ax.plot(*middles.T, **CROSS, linestyle="none", zorder=2.5)
        pen.draw(ax, changed, zorder=2, gid="changed")
        scene.draw_vertices(ax)
        scene.draw_names(ax)

    half = pen.strongest / 2
    marker = _sample(color=MARKER, linewidth=BORDER + pen.width(half))
    others = "the other group" if number == 2 else "most groups"
    states = [
        ((marker, _sample(**pen.style(half))), f"probably differs from {others}"),
        ((marker, _sample(**LACKING | CROSS)), "differs, and is absent here"),
        (_sample(**pen.style(half, MUTED)), "no clear difference"),
    ]
    titles = [wrap_title(printable(str(group)), LONGEST_GROUP_TITLE) for group in found.groups]
    columns = 2 if number == 4 else math.ceil(number / math.ceil(number / MOST_COLUMNS))
    return draw_scenes([scene] * number, draw, titles, columns, [*pen.legend(), states], axes)


def likely_graph(probability: Any) -> ColoredGraph:
    """The uncolored graph of the edges that are more probable than not, from a p × p table."""
    edges = np.argwhere(np.triu(probability.to_numpy() > 0.5, 1)).tolist()
    return ColoredGraph.uncolored(len(probability), edges, probability.columns)


@dataclass(frozen=True)
class _Pen:
    """Turns a partial correlation into a line. The panels of a figure share one."""

    strongest: float
    widest: float

    @classmethod
    def of(cls, panels: Sequence[Sequence[float]]) -> "_Pen":
        """The pen for panels whose lines have these partial correlations."""
        strongest = max((abs(r) for panel in panels for r in panel), default=0)
        crowding = max(1, *(len(panel) / SPARSE for panel in panels))
        return cls(strongest or 1, WIDEST / math.sqrt(crowding))

    def width(self, r: float) -> float:
        return self.widest * (THINNEST + (1 - THINNEST) * abs(r) / self.strongest)

    def style(self, r: float, ink: float = 1) -> Style:
        """The color, width and dashes of a line. `ink` below 1 pales the color."""
        width = self.width(r)
        color = paled(NEGATIVE if r < 0 else POSITIVE, ink)
        # Dashes are measured in widths, and would else be dust on thin lines and bars on thick.
        dashes = (0, (1 + 3 / width, 0.4 + 1.6 / width)) if r < 0 else "solid"
        return {"color": tuple(color), "linewidth": width, "linestyle": dashes}

    def draw(self, ax: Any, lines: Sequence[Line], ink: float = 1, **options: Any) -> None:
        lines = sorted(lines, key=lambda line: abs(line[1]))  # the strong ones on top
        if styles := [self.style(r, ink) for _, r in lines]:
            options |= {name: [style[name] for style in styles] for name in styles[0]}
            ax.add_collection(LineCollection([path for path, _ in lines], **options), autolim=False)

    def legend(self) -> Legend:
        """One column for the signs, and one for a few round strengths."""
        ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, self.strongest))
        ticks = ticks[(ticks > 0) & (ticks <= self.strongest * (1 + 1e-9))]
        shown = sorted({ticks[0], ticks[(len(ticks) - 1) // 2], ticks[-1]})
        heading = (_sample(linewidth=0), "partial correlation")
        half = self.strongest / 2
        signs = [
            (_sample(**self.style(half)), "positive"),
            (_sample(**self.style(-half)), "negative"),
        ]
        sizes = [(_sample(color="#555555", linewidth=self.width(r)), f"{r:.2g}") for r in shown]
        return [[heading, *signs], sizes]


def _sample(**style: Any) -> Line2D:
    """A line for a legend."""
    return Line2D([], [], solid_capstyle="butt", **style)


def _bundled(graph: ColoredGraph, r: Array, scene: Scene) -> tuple[list[Line], list[Array]]:
    """The lines to draw on a scene in blocks, and the strokes that gather each block to a hub.

    Edges merge, at their mean, only if all are there and they agree in sign and strength.
    """
    blocks = graph.vertex_classes
    points = scene.points
    radius = np.hypot(*points[0])
    rims = [arc(points[block[0]], points[block[-1]]) for block in blocks]
    hubs = np.array([rim[len(rim) // 2] for rim in rims])
    hubs[[len(block) > 1 for block in blocks]] *= HUB
    strongest = max(abs(r[edge]) for edge in graph.edges)
    lines: list[Line] = []
    gathered = set()
    for a, b in combinations_with_replacement(range(len(blocks)), 2):
        pairs = list(combinations(blocks[a], 2) if a == b else product(blocks[a], blocks[b]))
        edges = [edge for x in pairs if (edge := (min(x), max(x))) in scene.paths]
        values = np.array([r[edge] for edge in edges])
        whole = 1 < len(edges) == len(pairs)
        if not whole or np.ptp(values) > ALIKE * strongest or np.ptp(np.sign(values)):
            lines += [(scene.paths[edge], r[edge]) for edge in edges]
            continue
        if a == b:
            path = rims[a] * (1 - INSET / radius)
        else:
            path = edge_paths([(a, b)], hubs, INSET / 2, radius, None)[a, b]
        lines.append((path, values.mean()))
        gathered |= {a, b}
    return lines, [np.array([points[v], hubs[a]]) for a in sorted(gathered) for v in blocks[a]]


def _draw_weight_matrix(graph: ColoredGraph, r: Array, ax: Any) -> Canvas:
    """Draw the partial correlations `r` of the graph's edges as a clustered heat map."""
    side = matrix_side(short_names(graph.variables))
    ax = ax or panels(size=(side + 0.9, side))[1][0]
    r = np.where((graph.labels != ABSENT) & ~np.eye(graph.p, dtype=bool), r, 0)
    most = np.abs(r).max() or 1
    order = cluster_order(r + most * np.eye(graph.p))
    image = draw_matrix(ax, r, graph, order, cmap=SIGNS, vmin=-most, vmax=most)
    ax.figure.colorbar(image, ax=ax, shrink=0.5, label="partial correlation")
    return ax.figure
