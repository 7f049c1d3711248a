"""A matrix beside its graph, in the same colors."""

import numpy as np
from matplotlib.colors import to_rgba
from numpy.typing import ArrayLike

from cgm._base import matrices
from cgm._base.notation import ABSENT
from cgm.graph import ColoredGraph, matrix_for, require_graph
from cgm.plots.canvas import NEUTRAL, Canvas, lettering, panels
from cgm.plots.drawing import gallery
from cgm.plots.long_names import shown
from cgm.plots.ties import class_colors

TINT = 0.4  # of a class's color, which leaves black text readable


def matrix_and_graph(
    graph: ColoredGraph, K: ArrayLike, title: str = "K", positions: ArrayLike | None = None
) -> Canvas:
    """K, with each entry in the color of its class, beside the graph. Missing edges are white.

    Parameters
    ----------
    graph : ColoredGraph
    K : array of shape (p, p)
        A DataFrame is matched to the graph by name.
    title : str
        Above the matrix.
    positions : array of shape (p, 2), optional
        An (x, y) for each vertex, in place of the circular layout.

    Returns
    -------
    Canvas

    Examples
    --------
    >>> K = [[2, 1, 0], [1, 3, 1], [0, 1, 2]]
    >>> len(cgm.plots.matrix_and_graph(cgm.ColoredGraph.from_precision(K), K).axes)
    2
    """
    K = matrix_for(require_graph(graph), matrices.symmetric(K, "K"), "K")
    names = shown(graph.variables)
    longest = max(map(len, names))
    side = max(0.45 * graph.p + 0.5, 2.0) + 0.07 * longest
    figure, (left, right) = panels(1, 2, (side + 0.03 * longest, side))
    tints = {u: to_rgba(color, TINT) for u, color in class_colors(graph).items()}
    tints[ABSENT] = to_rgba("white")
    left.imshow([[tints.get(u, to_rgba("0.9")) for u in row] for row in graph.labels])
    for (i, j), value in np.ndenumerate(K):
        text = f"{value + 0:.3g}".replace("-", "−")
        left.text(j, i, text, ha="center", va="center", fontsize=8)
    style = {"fontsize": 8, **lettering(names)}
    left.set_xticks(range(graph.p), names, rotation=90 * (longest > 4), **style)
    left.set_yticks(range(graph.p), names, **style)
    left.tick_params(length=0)
    left.spines[:].set(visible=True, color=NEUTRAL)
    left.set_title(title, fontsize=9, **lettering([title]))
    gallery([graph], ax=right, positions=None if positions is None else {0: positions})
    return figure
