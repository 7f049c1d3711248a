"""The classes of a colored graph, painted on a scene. Lengths are in inches.

A class of several members has a color and a tag: a letter for vertices, and a number and a dash
pattern for edges. Classes of one member are gray. Twins would use up the colors, so all ties to a
mirror image share one. Between two blocks, the edges of a class share one tag.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from cgm._base.aliases import Array, IntArray
from cgm._base.display import FEW
from cgm._base.notation import ABSENT, Entry
from cgm.graph import ColoredGraph
from cgm.plots.canvas import COLORS, NEUTRAL
from cgm.plots.routes import ALONG
from cgm.plots.scenes import Scene
from cgm.plots.sheets import Key, Style

DASHES = ("solid", (0, (3, 1.2)), (0, (1, 1)), (0, (4, 1, 1, 1)))
TAG = {"ha": "center", "va": "center", "fontsize": 7, "weight": "bold", "zorder": 5}
TAG_WIDTH = 0.19
FAR = 0.15  # from a tag, beyond which another edge cannot be taken for its own
MOST_SPOTS = 200  # that are tried for the tag of a bundle
MOST_TAGS = 120  # With many variables, more would hide the edges, and each class gets its share.
UNTIED: Style = {"color": NEUTRAL, "linewidth": 1.1, "zorder": 1}
MIRRORED: Style = {"color": COLORS[0], "linewidth": 1.9, "zorder": 2}
ONE_SIDED: Style = {"color": COLORS[1], "linewidth": 1.1, "zorder": 1.5, "linestyle": (0, (4, 2))}


def class_colors(graph: ColoredGraph) -> dict[int, str]:
    """The color of each class that has several members, by the class's number."""
    split = len(graph.vertex_classes)
    tied = [u for u, members in enumerate(graph.classes) if len(members) > 1]
    vertices = {u: COLORS[-2 + k % len(COLORS)] for k, u in enumerate(tied) if u < split}
    edges = {u: COLORS[k % len(COLORS)] for k, u in enumerate(tied[len(vertices) :])}
    return vertices | edges


def draw_ties(
    ax: Any, graph: ColoredGraph, scene: Scene, mirror: IntArray | None = None, blocks: bool = False
) -> None:
    """`mirror` gives the twin of each vertex. `blocks` bundles the edges between vertex classes."""
    labels = graph.labels
    classes = graph.classes
    split = len(graph.vertex_classes)
    colors = class_colors(graph)
    twinned = []
    if mirror is not None:
        image = labels[np.ix_(mirror, mirror)]
        twinned = [u for u in colors if _is_twinned(classes[u], mirror)]
        spare = COLORS[2:]  # the first two have a meaning here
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
    tags = _Tags(scene, graph.edges)
    bundles = {
        u: _bundles(classes[u], labels) if blocks else [[e] for e in classes[u]]
        for u in colors
        if u >= split
    }
    every = math.ceil(sum(map(len, bundles.values())) / MOST_TAGS) if graph.p > FEW else 1
    for k, u in enumerate(bundles):
        dash = DASHES[0 if blocks else k // len(COLORS) % len(DASHES)]
        box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": colors[u]}
        for turn, bundle in enumerate(bundles[u]):
            # The more edges a bundle has, the finer they are, so that those beneath it show.
            style = {"linewidth": max(1.9 / len(bundle) ** 0.35, 0.25), "linestyle": dash}
            alpha = None if len(bundle) < 10 else 0.7
            ax.plot(*_joined(scene, bundle).T, color=colors[u], **style, alpha=alpha, zorder=2)
            if turn % every == 0 and (spot := tags.spot(bundle)) is not None:
                ax.text(*spot, k + 1, bbox=box, **TAG)
    scene.draw_vertices(ax)
    for k, u in enumerate(u for u in colors if u < split):
        letter = chr(65 + k % 26) * (1 + k // 26)
        _fill(ax, scene, graph.vertex_classes[u], colors[u], letter)
    if paired := [v for u in twinned if u < split for v in graph.vertex_classes[u]]:
        _fill(ax, scene, paired, COLORS[0], "=")
    scene.draw_names(ax)


def twin_key() -> Key:
    dot = Line2D([], [], color=COLORS[0], marker="o", markersize=8, linestyle="none")
    tied = [(Line2D([], [], **MIRRORED), "tied to its mirror image"), (dot, "tied to its twin")]
    free = [
        (Line2D([], [], **UNTIED), "not tied"),
        (Line2D([], [], **ONE_SIDED), "on one side only"),
    ]
    return [tied, free]


def _is_twinned(members: Sequence[Entry], mirror: IntArray) -> bool:
    return len(members) == 2 and sorted(mirror[list(members[0])]) == list(members[1])


def _block_colors(graph: ColoredGraph, colors: dict[int, str]) -> dict[int, str]:
    """A class within one block has the block's color. The others start with the colors left."""
    block = np.diag(graph.labels)
    found = {u: color for u, color in colors.items() if u < len(graph.vertex_classes)}
    palette = sorted(COLORS, key=lambda color: color in found.values())
    used = 0
    for u in [u for u in colors if u not in found]:
        ends = np.unique(block[np.array(graph.classes[u])])
        found[u] = found[ends[0]] if len(ends) == 1 else palette[used % len(palette)]
        used += len(ends) > 1
    return found


def _bundles(edges: Sequence[Entry], labels: IntArray) -> list[list[Entry]]:
    """The edges, by the vertex classes that they join."""
    found: dict[frozenset[int], list[Entry]] = {}
    for i, j in edges:
        found.setdefault(frozenset([labels[i, i], labels[j, j]]), []).append((i, j))
    return list(found.values())


def _joined(scene: Scene, edges: Sequence[Entry]) -> Array:
    """Several edges as one line, which NaN breaks."""
    return np.vstack([part for edge in edges for part in ([np.nan] * 2, scene.paths[edge])][1:])


def _fill(ax: Any, scene: Scene, vertices: Sequence[int], color: str, tag: str) -> None:
    ax.scatter(*scene.points[list(vertices)].T, s=scene.area, color=color, zorder=4)
    for v in vertices:
        ax.text(*scene.points[v], tag, color="white", **TAG)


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
