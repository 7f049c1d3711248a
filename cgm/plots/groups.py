"""Groups as panels with one layout and one scale, and their differences marked."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from cgm._base.checks import InputError
from cgm._base.display import printable
from cgm.graph import ColoredGraph
from cgm.plots import long_names
from cgm.plots.canvas import Canvas
from cgm.plots.scenes import Arrangement
from cgm.plots.sheets import Style, sheet
from cgm.plots.weights import Pen, likely_graph, sample

MUTED = 0.35  # of the ink, for an edge that does not set its group apart
MARKER = "#F0E442"  # Okabe and Ito's yellow, which is lighter than both signs in any kind of sight
BORDER = 4  # points, by which the marker is wider than its edge
MOST_COLUMNS = 4
TITLE = 40  # letters in a line of a group's name
LACKING: Style = {"color": "black", "linewidth": 0.9, "linestyle": (0, (1, 2))}
CROSS: Style = {"color": "black", "marker": "x", "markersize": 5, "markeredgewidth": 1.2}


def draw_groups(found: Any, arrangement: Arrangement, ax: Any) -> Canvas:
    """A panel for each group of a `GroupComparison`. `ax` holds as many axes, if it is given."""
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
    pen = Pen.of([[r[e] for e in one.edges] for one, r in zip(graphs, weights, strict=True)])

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
    marker = sample(color=MARKER, linewidth=BORDER + pen.width(half))
    others = "the other group" if number == 2 else "most groups"
    states = [
        ((marker, sample(**pen.style(half))), f"probably differs from {others}"),
        ((marker, sample(**LACKING | CROSS)), "differs, and is absent here"),
        (sample(**pen.style(half, MUTED)), "no clear difference"),
    ]
    titles = [long_names.title(printable(str(group)), TITLE) for group in found.groups]
    columns = 2 if number == 4 else math.ceil(number / math.ceil(number / MOST_COLUMNS))
    return sheet([scene] * number, draw, titles, columns, [*pen.key(), states], axes)
