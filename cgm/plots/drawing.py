"""Colored graphs as pictures, alone or side by side. Lengths are in inches.

A class of several members has a color and a tag: a letter for vertices, and a number for edges.
All lines are solid, since dashes mean a negative sign. Classes of one member are gray. Twins would
use up the colors, so all ties to a mirror image share one. Between two blocks, the edges of a class
share one tag. A large, dense graph is drawn as its matrix.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from cgm._base import matrices
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError
from cgm._base.display import FEW
from cgm._base.notation import ABSENT, Entry
from cgm.graph import ColoredGraph, matrix_for, require_graph
from cgm.plots.canvas import (
    COLORS,
    NEUTRAL,
    Canvas,
    add_names_key,
    lettering,
    paled,
    panels,
    set_titles,
    short_names,
    wrap_title,
)
from cgm.plots.layouts import fitted
from cgm.plots.scenes import ALONG, Arrangement, Legend, Scene, Style, draw_scenes, plain_scenes
from cgm.plots.tables import cluster_order, draw_matrix, matrix_side
from cgm.spaces.prior import Pairs

COLUMNS = 5  # of a gallery, unless the user says
TINT = 0.4  # of a class's color, which leaves black text readable

TAG = {"ha": "center", "va": "center", "weight": "bold", "zorder": 5}
ROOMY = 8  # vertices, up to which tags are as large as names
TAG_WIDTH = 0.19
FAR = 0.15  # from a tag, beyond which another edge cannot be taken for its own
MOST_SPOTS = 200  # that are tried for the tag of a bundle
MOST_TAGS = 120  # With many variables, more would hide the edges, and each class gets its share.
UNTIED: Style = {"color": NEUTRAL, "linewidth": 1.1, "zorder": 1}
TWINNED = COLORS[2]
MIRRORED: Style = {"color": TWINNED, "linewidth": 2.4, "zorder": 2}
ONE_SIDED: Style = {"color": "black", "linewidth": 1.1, "zorder": 1.5}

INKS = (1, 0.55, 0.3)  # Each round through the palette is paler, so that more classes differ.
CAPTION = "Tied entries share a color. Gray ones are not tied, and white is no edge."
SHADES = len(INKS) * len(COLORS)
RECURRING = f"\nThere are more than {SHADES} classes, so colors recur."


def gallery(
    graphs: Sequence[ColoredGraph],
    titles: Sequence[str] = (),
    columns: int | None = None,
    ax: Any = None,
    *,
    positions: Mapping[int, ArrayLike] | None = None,
    layout: str | None = None,
    pos: Any = None,
    twins: Pairs | None = None,
) -> Canvas:
    """Graphs side by side, in `columns` columns, or one graph on the axes `ax`.

    Parameters
    ----------
    graphs : list of ColoredGraph
        Those on the same variables share a layout, unless it is "blocks".
    titles : list of str
    columns : int, optional
    ax : matplotlib axes, optional
    positions : dict, optional
        Replaces the layout of some graphs. Under a graph's number in the list, give one (x, y)
        for each vertex, in any unit.
    layout : {"circle", "order", "spring", "blocks"}, optional
        "order" is a circle in the order of the variables.
        "spring" puts neighbors near each other, the same way every time. "blocks" keeps each
        vertex class together, and tags the edges between two of them once. The default is a
        circle up to 30 variables. Above, it is "spring", or with more than 2p edges a matrix.
    pos : dict, or array of shape (p, 2), optional
        Replaces the layout of all the graphs: an (x, y) under each name or position.
    twins : pairs of variables, optional
        Each (left, right) is drawn mirrored, with unpaired variables on the axis, unless `layout`
        or `pos` says otherwise. All ties to a mirror image share one color.

    Returns
    -------
    Canvas

    Examples
    --------
    >>> graphs = [cgm.ColoredGraph.parse(text, "abc") for text in ("a:b, b:c", "a=c, a:b=b:c")]
    >>> len(cgm.plots.gallery(graphs, ["plain", "symmetric"]).axes)
    2
    >>> figure = cgm.plots.gallery(graphs, twins=[("a", "c")])
    """
    arrangement = Arrangement.of(layout, pos, twins)
    titles = [wrap_title(text) for text in titles]
    figure = draw_graphs(graphs, arrangement, titles, columns, ax, positions)
    return add_names_key(figure, *(graph.variables for graph in graphs))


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
    names = short_names(graph.variables)
    longest = max(map(len, names))
    side = max(0.45 * graph.p + 0.5, 2.0) + 0.07 * longest
    figure, (left, right) = panels(1, 2, (side + 0.03 * longest, side))
    tints = {u: to_rgba(color, TINT) for u, color in _class_colors(graph).items()}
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
    set_titles([left], [title])
    gallery([graph], ax=right, positions=None if positions is None else {0: positions})
    return figure


def draw_graphs(
    graphs: Sequence[ColoredGraph],
    arrangement: Arrangement,
    titles: Sequence[str] = (),
    columns: int | None = None,
    ax: Any = None,
    positions: Mapping[int, ArrayLike] | None = None,
) -> Canvas:
    """Draw the graphs as `gallery` does, from a checked arrangement and with no key of names."""
    if not len(graphs):
        raise InputError("There are no graphs to draw. Give a list of at least one.")
    graphs = [require_graph(graph) for graph in graphs]
    placed = {k: fitted(points, graphs, k) for k, points in (positions or {}).items()}
    columns = min(columns or COLUMNS, len(graphs))
    if not placed:
        if arrangement.prefers_matrix(graphs):
            return _draw_class_matrices(graphs, titles, columns, ax)
        arrangement = arrangement.resolved(graphs)
    if arrangement.is_plain:
        return _draw_plain(graphs, plain_scenes(graphs, placed), titles, columns, ax)
    mirrors = [arrangement.mirror(graph) if arrangement.twins else None for graph in graphs]
    shared: dict[tuple[str, ...], Scene] = {}
    scenes = []
    for k, graph in enumerate(graphs):
        if k in placed or arrangement.in_blocks:
            own = replace(arrangement, pos=placed.get(k))
            scenes.append(own.scene([graph], lettered=True))
            continue
        if graph.variables not in shared:
            alike = [other for other in graphs if other.variables == graph.variables]
            shared[graph.variables] = arrangement.scene(alike, lettered=True)
        scenes.append(shared[graph.variables])

    def draw(ax: Any, k: int) -> None:
        _draw_classes(ax, graphs[k], scenes[k], mirrors[k], arrangement.blocks)

    legend = _twin_legend() if arrangement.twins else ()
    return draw_scenes(scenes, draw, titles, columns, legend, None if ax is None else [ax])


def _draw_plain(
    graphs: Sequence[ColoredGraph],
    scenes: Sequence[Scene],
    titles: Sequence[str],
    columns: int,
    ax: Any,
) -> Canvas:
    """Draw graphs on their plain scenes, in panels that matplotlib lays out."""
    wide, tall = scenes[0].high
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
    for ax, graph, scene in zip(axes, graphs, scenes, strict=False):
        _draw_classes(ax, graph, scene)
    set_titles(axes, titles)
    figure.positions = scenes[0].positions()
    return figure


def _draw_classes(
    ax: Any, graph: ColoredGraph, scene: Scene, mirror: IntArray | None = None, blocks: bool = False
) -> None:
    """Draw a graph on its scene, in the colors of its classes.

    `mirror` gives the twin of each vertex. `blocks` bundles the edges between vertex classes.
    """
    classes = graph.classes
    split = len(graph.vertex_classes)
    colors = _class_colors(graph)
    twinned = []
    if mirror is not None:
        image = graph.labels[np.ix_(mirror, mirror)]
        twinned = [u for u in colors if _is_twinned(classes[u], mirror)]
        spare = COLORS[3:]  # The first three stand for signs and for twins.
        others = [u for u in colors if u not in twinned]
        colors = {u: spare[k % len(spare)] for k, u in enumerate(others)}
    if blocks:
        colors = _block_colors(graph, colors)
    for u, members in enumerate(classes[split:], split):
        if u not in colors:
            alone = mirror is not None and image[members[0]] == ABSENT
            for edge in members:
                style = MIRRORED if u in twinned else ONE_SIDED if alone else UNTIED
                ax.plot(*scene.paths[edge].T, **style)
    _draw_tagged_edges(ax, graph, scene, {u: colors[u] for u in colors if u >= split}, blocks)
    scene.draw_vertices(ax)
    for k, u in enumerate(u for u in colors if u < split):
        letter = chr(65 + k % 26) * (1 + k // 26)
        _fill(ax, scene, graph.vertex_classes[u], colors[u], letter)
    if paired := [v for u in twinned if u < split for v in graph.vertex_classes[u]]:
        _fill(ax, scene, paired, TWINNED, "=")
    scene.draw_names(ax)


def _draw_tagged_edges(
    ax: Any, graph: ColoredGraph, scene: Scene, colors: dict[int, str], blocks: bool
) -> None:
    """Draw the edge classes that are in `colors`, each with its number."""
    labels = graph.labels
    classes = graph.classes
    tags = _Tags(scene, graph.edges)
    bundles = {
        u: _bundles(classes[u], labels) if blocks else [[e] for e in classes[u]] for u in colors
    }
    every = math.ceil(sum(map(len, bundles.values())) / MOST_TAGS) if graph.p > FEW else 1
    for k, u in enumerate(bundles):
        ink = 1 if blocks else INKS[k // len(COLORS) % len(INKS)]
        color = tuple(paled(colors[u], ink))
        box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": color}
        for turn, bundle in enumerate(bundles[u]):
            # The more edges a bundle has, the finer they are, so that those beneath it show.
            width = max(1.9 / len(bundle) ** 0.35, 0.25)
            alpha = None if len(bundle) < 10 else 0.7
            ax.plot(*_joined(scene, bundle).T, color=color, linewidth=width, alpha=alpha, zorder=2)
            if turn % every == 0 and (spot := tags.spot(bundle)) is not None:
                ax.text(*spot, k + 1, bbox=box, **_tag_style(scene))


def _class_colors(graph: ColoredGraph) -> dict[int, str]:
    """The color of each class that has several members, by the class's number."""
    split = len(graph.vertex_classes)
    tied = [u for u, members in enumerate(graph.classes) if len(members) > 1]
    vertices = {u: COLORS[-2 + k % len(COLORS)] for k, u in enumerate(tied) if u < split}
    edges = {u: COLORS[k % len(COLORS)] for k, u in enumerate(tied[len(vertices) :])}
    return vertices | edges


def _block_colors(graph: ColoredGraph, colors: dict[int, str]) -> dict[int, str]:
    """Recolor the classes: one within a block takes its color, and the others unused ones first."""
    block = np.diag(graph.labels)
    found = {u: color for u, color in colors.items() if u < len(graph.vertex_classes)}
    palette = sorted(COLORS, key=lambda color: color in found.values())
    used = 0
    for u in [u for u in colors if u not in found]:
        ends = np.unique(block[np.array(graph.classes[u])])
        found[u] = found[ends[0]] if len(ends) == 1 else palette[used % len(palette)]
        used += len(ends) > 1
    return found


def _twin_legend() -> Legend:
    dot = Line2D([], [], color=TWINNED, marker="o", markersize=8, linestyle="none")
    tied = [(Line2D([], [], **MIRRORED), "tied to its mirror image"), (dot, "tied to its twin")]
    free = [
        (Line2D([], [], **UNTIED), "not tied"),
        (Line2D([], [], **ONE_SIDED), "on one side only"),
    ]
    return [tied, free]


def _is_twinned(members: Sequence[Entry], mirror: IntArray) -> bool:
    """Whether a class holds just an entry and its mirror image."""
    return len(members) == 2 and sorted(mirror[list(members[0])]) == list(members[1])


def _bundles(edges: Sequence[Entry], labels: IntArray) -> list[list[Entry]]:
    """Group the edges by the vertex classes that they join."""
    found: dict[frozenset[int], list[Entry]] = {}
    for i, j in edges:
        found.setdefault(frozenset([labels[i, i], labels[j, j]]), []).append((i, j))
    return list(found.values())


def _joined(scene: Scene, edges: Sequence[Entry]) -> Array:
    """Several edges as one line, which NaN breaks."""
    return np.vstack([part for edge in edges for part in ([np.nan] * 2, scene.paths[edge])][1:])


def _fill(ax: Any, scene: Scene, vertices: Sequence[int], color: str, tag: str) -> None:
    """Color these vertices, and write the tag on each."""
    ax.scatter(*scene.points[list(vertices)].T, s=scene.area, color=color, zorder=4)
    for v in vertices:
        ax.text(*scene.points[v], tag, color="white", **_tag_style(scene))


def _tag_style(scene: Scene) -> Style:
    return {**TAG, "fontsize": scene.font if len(scene.points) <= ROOMY else 7}


class _Tags:
    """Hands out places on the edges, clear of the vertices and of each other."""

    def __init__(self, scene: Scene, edges: Sequence[Entry]) -> None:
        self.paths = scene.paths
        self.taken = scene.points
        self.boxes = scene.boxes
        self.number = {edge: k for k, edge in enumerate(edges)}
        self.tree = KDTree(np.reshape([scene.paths[edge] for edge in edges], (-1, 2)))

    def spot(self, bundle: Sequence[Entry]) -> Array | None:
        """The clear place that is farthest from other edges, or nearest to a bundle's middle."""
        spots = np.vstack([self.paths[edge][8:-8] for edge in bundle])
        spots = spots[:: 1 + len(spots) // MOST_SPOTS]
        clear = cdist(spots, self.taken).min(axis=1) > TAG_WIDTH
        if not clear.any():
            return None
        apart = np.abs(spots[:, None] - self.boxes[:, :2]) - self.boxes[:, 2:]
        unnamed = clear & (apart.max(axis=2) > TAG_WIDTH / 2).all(axis=1)
        clear = unnamed if unnamed.any() else clear
        if len(bundle) > 1:
            own = np.array([self.number[edge] for edge in bundle])
            spots = spots[clear]
            middle = np.mean([self.paths[edge][len(ALONG) // 2] for edge in bundle], axis=0)
            near = self.tree.query_ball_point(spots, TAG_WIDTH / 2)
            share = [np.isin(np.array(x) // len(ALONG), own).mean() for x in near]
            spot = spots[np.argmax(share - 0.3 * np.hypot(*(spots - middle).T))]
        else:
            # One more neighbor than an edge has points must reach another edge, if any is near.
            distance, point = self.tree.query(spots, len(ALONG) + 1, distance_upper_bound=FAR)
            distance[point // len(ALONG) == self.number[bundle[0]]] = FAR
            off_center = np.abs(np.linspace(-1, 1, len(spots)))
            merit = np.minimum(distance.min(axis=1), FAR) - 0.004 * off_center
            spot = spots[np.where(clear, merit, -np.inf).argmax()]
        self.taken = np.vstack([self.taken, spot])
        return spot


def _draw_class_matrices(
    graphs: Sequence[ColoredGraph], titles: Sequence[str], columns: int, ax: Any
) -> Canvas:
    """Draw each graph as a matrix of its classes' colors. Vertices of a class are adjacent."""
    side = max(matrix_side(short_names(graph.variables)) for graph in graphs)
    axes = [ax] if ax else panels(math.ceil(len(graphs) / columns), columns, (side, side + 0.3))[1]
    for ax, graph in zip(axes, graphs, strict=False):
        labels = graph.labels
        order = cluster_order(labels != ABSENT)
        classes = np.diag(labels)[order]
        first = np.unique(classes, return_index=True)[1]
        order = order[np.argsort(first[classes], kind="stable")]
        draw_matrix(ax, _palette(graph)[labels], graph, order)
        tied = sum(len(u) > 1 for u in graph.edge_classes)
        ax.set_xlabel(CAPTION + RECURRING * (tied > SHADES), fontsize=9)
    set_titles(axes, titles)
    for ax in axes[len(graphs) :]:
        ax.set_axis_off()
    return axes[0].figure


def _palette(graph: ColoredGraph) -> Array:
    """A color for each class, and white as the last, where ABSENT finds it."""
    palette = np.tile(to_rgb(NEUTRAL), (graph.dim + 1, 1))
    palette[ABSENT] = 1
    split = len(graph.vertex_classes)
    colors = _class_colors(graph)
    for kind in ([u for u in colors if u < split], [u for u in colors if u >= split]):
        for k, u in enumerate(kind):
            palette[u] = paled(colors[u], INKS[k // len(COLORS) % len(INKS)])
    return palette
