"""A graph as its matrix, for one whose edges are too many to draw as lines."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from scipy.cluster.hierarchy import leaves_list, linkage

from cgm._base.aliases import Array, IntArray
from cgm._base.notation import ABSENT
from cgm.graph import ColoredGraph
from cgm.plots.canvas import COLORS, NEUTRAL, Canvas, lettering, panels
from cgm.plots.long_names import shown
from cgm.plots.tables import name_rows, side_for
from cgm.plots.ties import class_colors

INKS = (1, 0.55, 0.3)  # Each round through the palette is paler, so that more classes differ.
KEY = "Tied entries share a color. Gray ones are not tied, and white is no edge."

SIGNS = LinearSegmentedColormap.from_list("signs", [COLORS[1], "white", COLORS[0]], 255)
SHADES = len(INKS) * len(COLORS)
RECURRING = f"\nThere are more than {SHADES} classes, so colors recur."


def draw_class_grids(
    graphs: Sequence[ColoredGraph], titles: Sequence[str], columns: int, ax: Any
) -> Canvas:
    """Each graph's entries in the colors of their classes. Vertices of a class are adjacent."""
    side = max(side_for(shown(graph.variables)) for graph in graphs)
    axes = [ax] if ax else panels(math.ceil(len(graphs) / columns), columns, (side, side + 0.3))[1]
    for ax, graph in zip(axes, graphs, strict=False):
        labels = graph.labels
        order = _alike_together(labels != ABSENT)
        classes = np.diag(labels)[order]
        first = np.unique(classes, return_index=True)[1]
        order = order[np.argsort(first[classes], kind="stable")]
        _show(ax, _palette(graph)[labels], graph, order)
        tied = sum(len(u) > 1 for u in graph.edge_classes)
        ax.set_xlabel(KEY + RECURRING * (tied > SHADES), fontsize=9)
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title, fontsize=9, **lettering([title]))
    for ax in axes[len(graphs) :]:
        ax.set_axis_off()
    return axes[0].figure


def draw_weight_grid(graph: ColoredGraph, r: Array, ax: Any) -> Canvas:
    """The partial correlations `r` of the graph's edges."""
    side = side_for(shown(graph.variables))
    ax = ax or panels(size=(side + 0.9, side))[1][0]
    r = np.where((graph.labels != ABSENT) & ~np.eye(graph.p, dtype=bool), r, 0)
    most = np.abs(r).max() or 1
    order = _alike_together(r + most * np.eye(graph.p))
    image = _show(ax, r, graph, order, cmap=SIGNS, vmin=-most, vmax=most)
    ax.figure.colorbar(image, ax=ax, shrink=0.5, label="partial correlation")
    return ax.figure


def _show(ax: Any, cells: Array, graph: ColoredGraph, order: IntArray, **style: Any) -> Any:
    image = ax.imshow(cells[np.ix_(order, order)], interpolation="nearest", **style)
    names = shown(graph.variables)
    name_rows(ax, [names[v] for v in order])
    return image


def _alike_together(rows: Any) -> IntArray:
    return leaves_list(linkage(np.array(rows, float), "average", "cosine", optimal_ordering=True))


def _palette(graph: ColoredGraph) -> Array:
    """A color for each class, and white as the last, where ABSENT finds it."""
    palette = np.tile(to_rgb(NEUTRAL), (graph.dim + 1, 1))
    palette[ABSENT] = 1
    split = len(graph.vertex_classes)
    colors = class_colors(graph)
    for kind in ([u for u in colors if u < split], [u for u in colors if u >= split]):
        for k, u in enumerate(kind):
            palette[u] = 1 - INKS[k // len(COLORS) % len(INKS)] * (1 - np.array(to_rgb(colors[u])))
    return palette
