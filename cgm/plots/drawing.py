"""Colored graphs as pictures, alone or side by side. Lengths are in inches."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from cgm._base.checks import InputError
from cgm.graph import ColoredGraph, require_graph
from cgm.plots import long_names
from cgm.plots.canvas import Canvas, lettering, panels
from cgm.plots.grids import draw_class_grids
from cgm.plots.plain import fitted, plain_scenes
from cgm.plots.scenes import Arrangement, Scene
from cgm.plots.sheets import sheet
from cgm.plots.ties import draw_ties, twin_key
from cgm.spaces.prior import Pairs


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
    layout : {"circle", "spring", "blocks"}, optional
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
    titles = [long_names.title(text) for text in titles]
    figure = draw_graphs(graphs, arrangement, titles, columns, ax, positions)
    return long_names.with_key(figure, *(graph.variables for graph in graphs))


def draw_graphs(
    graphs: Sequence[ColoredGraph],
    arrangement: Arrangement,
    titles: Sequence[str] = (),
    columns: int | None = None,
    ax: Any = None,
    positions: Mapping[int, ArrayLike] | None = None,
) -> Canvas:
    if not len(graphs):
        raise InputError("There are no graphs to draw. Give a list of at least one.")
    graphs = [require_graph(graph) for graph in graphs]
    placed = {k: fitted(points, graphs, k) for k, points in (positions or {}).items()}
    columns = min(columns or 5, len(graphs))
    if not placed:
        if arrangement.wants_grid(graphs):
            return draw_class_grids(graphs, titles, columns, ax)
        arrangement = arrangement.suiting(graphs)
    if arrangement.is_plain:
        return _plain(graphs, plain_scenes(graphs, placed), titles, columns, ax)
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
        draw_ties(ax, graphs[k], scenes[k], mirrors[k], arrangement.blocks)

    key = twin_key() if arrangement.twins else ()
    return sheet(scenes, draw, titles, columns, key, None if ax is None else [ax])


def _plain(
    graphs: Sequence[ColoredGraph],
    scenes: Sequence[Scene],
    titles: Sequence[str],
    columns: int,
    ax: Any,
) -> Canvas:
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
        draw_ties(ax, graph, scene)
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title, fontsize=9, **lettering([title]))
    return figure
