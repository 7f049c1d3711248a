"""A symmetry's orbits, and where a posterior breaks them, on the layout of the design itself."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize

from cgm._base.aliases import Array, IntArray
from cgm.graph import labeled
from cgm.plots.canvas import COLORS, NEUTRAL, Canvas, lettering, paled, panels, short_names
from cgm.plots.tables import NUMBERED, draw_matrix, matrix_side
from cgm.plots.weights import NEGATIVE, POSITIVE
from cgm.spaces.symmetry import Symmetry, design_of

if TYPE_CHECKING:
    from cgm.api.graph_posterior import Posterior

INKS = (1.0, 0.55, 0.25)  # of the palette's colors, as the orbits grow many
FAINT = "#C8C8C8"
DEPARTURES = LinearSegmentedColormap.from_list("departure", [NEGATIVE, FAINT, POSITIVE])
LEAST_RANGE = 0.1  # of that scale, so that a departure of no size gets no strong color
SHOWN = 0.1  # the least probability of an edge, or of a departure, that is drawn
BEND = 0.3  # of an edge that would pass through a vertex, over its length
ALONG = np.linspace(0, 1, 25)[:, None]
NAMED = 70  # variables, up to which they are named
STEP = 0.55  # inches between neighbors
LETTER = 0.08  # and for each letter of a name
WIDEST = 7.0


def draw_symmetry(symmetry: Symmetry, ax: Any) -> Canvas:
    """The design, with the orbits of its nearest edges, beside all of K. Your axes get K alone."""
    design = design_of(symmetry, symmetry.variables)
    orbit = design.labels()
    graph = labeled(orbit, symmetry.variables)
    palette = np.array([paled(color, ink) for ink in INKS for color in COLORS])
    colors = palette[orbit % len(palette)]
    points = _spaced(design.points)
    if ax is None:
        width = max(_size(points, graph.variables)[0], 3.0)
        side = min(matrix_side(graph.variables), WIDEST)
        size = ((width + side) / 2, side)
        _, (left, ax) = panels(1, 2, size, width_ratios=[width, side])
        i, j = np.triu_indices(graph.p, 1)
        near = np.hypot(*(points[i] - points[j]).T) < 1.01
        edges = np.column_stack([i, j])[near]
        _edges(left, points, edges, colors=colors[tuple(edges.T)], linewidths=2.5)
        _vertices(left, points, graph.variables, np.diagonal(colors).T)
        left.set_title("Vertices, and edges between neighbors", fontsize=10)
    draw_matrix(ax, colors, graph, np.arange(graph.p))
    for (i, j), k in np.ndenumerate(orbit if graph.p <= NUMBERED else np.empty((0, 0))):
        ink = "white" if colors[i, j].mean() < 0.55 else "black"
        ax.text(j, i, k + 1, ha="center", va="center", fontsize=7, color=ink)
    repeats = ", though the colors repeat" * bool(orbit.max() >= len(palette))
    ax.set_title(f"The {orbit.max() + 1} orbits of K{repeats}", fontsize=10)
    return ax.figure


def draw_breaks(found: "Posterior", ax: Any) -> Canvas:
    """Likely edges are gray. Entries that may depart from their orbits have a color."""
    orbits = found._symmetry
    points = _spaced(orbits.design.points)
    gap, chance = orbits.departures
    root = np.sqrt(np.diag(found.precision))
    if orbits.rcor:
        gap = gap * (1 - np.eye(len(gap)))
        label = "partial correlation, less\nthe median of its orbit"
    else:
        gap = gap / np.outer(root, root)
        label = "K, less the median of its orbit,\nin units of the diagonal"
    reach = max(np.abs(gap).max(), LEAST_RANGE)
    scale = ScalarMappable(Normalize(-reach, reach), DEPARTURES)
    width, height = _size(points, found.data.variables)
    ax = ax or panels(size=(max(width, 3.2) + 1.3, max(height, 2.2) + 0.4))[1][0]

    present = found.edge_probability.to_numpy()
    departs = np.triu(chance >= SHOWN, 1)
    kept = np.argwhere(np.triu(present >= SHOWN, 1) & ~departs)
    _edges(ax, points, kept, colors=FAINT, linewidths=1.2 * present[tuple(kept.T)])
    odd = np.argwhere(departs)
    at = tuple(odd.T)
    _edges(ax, points, odd, colors=scale.to_rgba(gap[at]), linewidths=1 + 2.5 * chance[at])
    _vertices(ax, points, found.data.variables, scale.to_rgba(np.diag(gap)))
    ax.figure.colorbar(scale, ax=ax, shrink=0.8).set_label(label, fontsize=8)
    title = f"The symmetry holds with the probability {found.symmetry_probability:.2f}"
    ax.set_title(title, fontsize=10)
    return ax.figure


def _spaced(points: Array) -> Array:
    """With the nearest two a unit apart."""
    distances = np.hypot(*(points[:, None] - points).T)
    return points / distances[distances > 0].min(initial=np.inf if len(points) > 1 else 1)


def _size(points: Array, variables: Sequence[str]) -> tuple[float, float]:
    """In inches, with room for the names."""
    step = max(STEP, LETTER * max(map(len, short_names(variables))))
    spans = np.ptp(points, axis=0) + 1.5
    width, height = spans * min(max(step, 2.6 / spans.max()), WIDEST / spans.max())
    return width, height


def _edges(ax: Any, points: Array, edges: IntArray, **style: Any) -> None:
    paths = []
    for i, j in edges.tolist():
        start, end = sorted((points[i], points[j]), key=tuple)
        way = end - start
        length = np.hypot(*way)
        detours = np.hypot(*(points - start).T) + np.hypot(*(points - end).T) - length
        bend = BEND * (np.count_nonzero(detours < 1e-6) > 2)
        normal = np.array([-way[1], way[0]])
        paths.append(start + ALONG * way + 2 * bend * ALONG * (1 - ALONG) * normal)
    ax.add_collection(LineCollection(paths, zorder=1, **style))


def _vertices(ax: Any, points: Array, variables: Sequence[str], colors: Array) -> None:
    named = len(points) <= NAMED
    area = 130 if named else 30
    ax.scatter(*points.T, s=area, c=colors, edgecolor=NEUTRAL, linewidth=0.8, zorder=2)
    names = short_names(variables) if named else []
    halo = {"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    style = {"ha": "center", "va": "top", "fontsize": 7, "bbox": halo, **lettering(names)}
    for name, point in zip(names, points, strict=False):
        ax.annotate(name, point, (0, -8), textcoords="offset points", **style)
    ax.update_datalim([points.min(axis=0) - 0.5, points.max(axis=0) + 0.5])
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
