"""Matrices as heat maps, and tables of intervals as forest plots. Lengths are in inches."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import leaves_list, linkage

from cgm._base import matrices
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import names_or_default
from cgm.graph import ColoredGraph
from cgm.plots.canvas import COLORS, NEUTRAL, Canvas, add_names_key, lettering, panels, short_names

NUMBERED = 14  # rows, beyond which a color bar replaces the numbers in the cells
CROWDED = 50  # rows, beyond which cells and names are as small as can be read
CELL = 0.09  # their size then
NAMED = 125  # rows, beyond which only every second or third one is named
RULED = 5  # named rows from one faint line to the next, which leads the eye to the name


def heat_map(table: pd.DataFrame, title: str, ax: Any = None) -> Canvas:
    """A symmetric matrix of probabilities. The diagonal is left blank.

    Parameters
    ----------
    table : DataFrame
        Square, with the names as its columns.
    title : str
    ax : matplotlib axes, optional

    Returns
    -------
    Canvas

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame([[0, 0.8], [0.8, 0]], columns=["a", "b"])
    >>> cgm.plots.heat_map(table, "Probability of an edge").axes[0].get_title()
    'Probability of an edge'
    """
    nothing = getattr(table, "shape", None) == (0, 0)  # such as the ties among no edges
    values, known = (np.empty((0, 0)), ()) if nothing else matrices.square(table, "The table")[:2]
    names = names_or_default(known, len(values))
    return add_names_key(draw_probabilities(values, short_names(names), title, ax), names)


def draw_probabilities(values: Array, names: Sequence[str], title: str, ax: Any) -> Canvas:
    """Draw what `heat_map` does, with the names as they are given."""
    m = len(values)
    side = matrix_side(names)
    ax = ax or panels(size=(side + 0.7, side + 0.2))[1][0]
    values = np.where(np.eye(m), np.nan, values) if m else np.full((1, 1), np.nan)
    image = ax.imshow(values, cmap="Blues", vmin=0, vmax=1)
    if m > CROWDED:
        image.set_interpolation("nearest")  # Smoothing would pale a lone cell.
    _name_rows(ax, names)
    ax.set_title(title, fontsize=10)
    if m > NUMBERED:
        ax.figure.colorbar(image, ax=ax, shrink=0.5)
        return ax.figure
    for i, j in np.argwhere(values >= 0.005):
        color = "white" if values[i, j] > 0.6 else "black"
        label = f"{values[i, j]:.2f}"
        label = "1" if label == "1.00" else label[1:]
        ax.text(j, i, label, ha="center", va="center", fontsize=7, color=color)
    return ax.figure


def draw_intervals(
    table: pd.DataFrame, names: Sequence[str], quantity: str, ax: Any = None, title: str = ""
) -> Canvas:
    """Draw each row's mean, and its interval from `lower` to `upper`."""
    rows = range(len(table))
    width = 4.5 + 0.07 * max(map(len, names), default=0)
    ax = ax or panels(size=(width, 0.9 + 0.15 * len(table)))[1][0]
    ax.axvline(0, color=NEUTRAL, linewidth=0.8)
    ax.hlines(rows, table["lower"], table["upper"], color=COLORS[0])
    ax.plot(table["mean"], rows, "o", color=COLORS[0], markersize=3)
    ax.set_yticks(rows, names, fontsize=8, **lettering(names))
    ax.set(xlabel=f"{quantity}: mean and 90% interval", ylim=(-1, len(table)))
    if title:
        ax.set_title(title, fontsize=10)
    return ax.figure


def draw_matrix(ax: Any, cells: Array, graph: ColoredGraph, order: IntArray, **style: Any) -> Any:
    """Draw a cell for each entry of the graph, with the variables in `order`. Returns the image."""
    image = ax.imshow(cells[np.ix_(order, order)], interpolation="nearest", **style)
    names = short_names(graph.variables)
    _name_rows(ax, [names[v] for v in order])
    return image


def cluster_order(rows: Any) -> IntArray:
    """An order that puts similar rows together, by hierarchical clustering."""
    return leaves_list(linkage(np.array(rows, float), "average", "cosine", optimal_ordering=True))


def matrix_side(names: Sequence[str]) -> float:
    """The side of a matrix that has these rows, with their names."""
    m = len(names)
    cells = CELL * min(m, NAMED) if m > CROWDED else min(0.36 * m, 1.5 + 0.14 * m + 1.2)
    return cells + 0.07 * max(map(len, names), default=0) + 0.6


def _name_rows(ax: Any, names: Sequence[str]) -> None:
    """Name the rows and the columns of a matrix, and frame it."""
    m = len(names)
    step = math.ceil(m / NAMED) or 1
    style = {"fontsize": 8 if m < 20 else 7 if m <= CROWDED else 6, **lettering(names)}
    turned = max(map(len, names), default=0) > 3 or m > NUMBERED
    ax.set_xticks(range(0, m, step), names[::step], rotation=90 * turned, **style)
    ax.set_yticks(range(0, m, step), names[::step], **style)
    ax.tick_params(length=0)
    ax.spines[:].set(visible=True, color=NEUTRAL)
    if m > CROWDED:
        for rule in (ax.hlines, ax.vlines):
            rule(np.arange(0, m, RULED * step) - 0.5, -0.5, m - 0.5, NEUTRAL, linewidth=0.2)
