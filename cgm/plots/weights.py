"""Partial correlations on the edges: the sign as color and dashes, the strength as width."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cgm._base.aliases import Array
from cgm.graph import ColoredGraph
from cgm.plots.bundles import Line, merged
from cgm.plots.canvas import COLORS, NEUTRAL, Canvas
from cgm.plots.grids import draw_weight_grid
from cgm.plots.scenes import Arrangement
from cgm.plots.sheets import Key, Style, sheet

WIDEST = 4.5  # points, for the strongest edge of a small sparse graph
THINNEST = 0.1  # of the widest, so that an edge of no strength still shows
SPARSE = 50  # edges, beyond which all get finer, or they would merge
DENSE = 150  # edges, beyond which those between blocks are a blot unless they are merged

POSITIVE, NEGATIVE = COLORS[:2]
GATHERING: Style = {"color": NEUTRAL, "linewidth": 0.5}


@dataclass(frozen=True)
class Pen:
    """Turns a partial correlation into a line. The panels of a figure share one."""

    strongest: float
    widest: float

    @classmethod
    def of(cls, panels: Sequence[Sequence[float]]) -> "Pen":
        """For panels that have lines of these partial correlations."""
        strongest = max((abs(r) for panel in panels for r in panel), default=0)
        crowding = max(1, *(len(panel) / SPARSE for panel in panels))
        return cls(strongest or 1, WIDEST / math.sqrt(crowding))

    def width(self, r: float) -> float:
        return self.widest * (THINNEST + (1 - THINNEST) * abs(r) / self.strongest)

    def style(self, r: float, ink: float = 1) -> Style:
        """`ink` below 1 pales the color."""
        width = self.width(r)
        color = 1 - ink * (1 - np.array(to_rgb(NEGATIVE if r < 0 else POSITIVE)))
        # Dashes are measured in widths, and would else be dust on thin lines and bars on thick.
        dashes = (0, (1 + 3 / width, 0.4 + 1.6 / width)) if r < 0 else "solid"
        return {"color": tuple(color), "linewidth": width, "linestyle": dashes}

    def draw(self, ax: Any, lines: Sequence[Line], ink: float = 1, **options: Any) -> None:
        lines = sorted(lines, key=lambda line: abs(line[1]))  # the strong ones on top
        if styles := [self.style(r, ink) for _, r in lines]:
            options |= {name: [style[name] for style in styles] for name in styles[0]}
            ax.add_collection(LineCollection([path for path, _ in lines], **options), autolim=False)

    def key(self) -> Key:
        ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, self.strongest))
        ticks = ticks[(ticks > 0) & (ticks <= self.strongest * (1 + 1e-9))]
        shown = sorted({ticks[0], ticks[(len(ticks) - 1) // 2], ticks[-1]})
        heading = (sample(linewidth=0), "partial correlation")
        half = self.strongest / 2
        signs = [
            (sample(**self.style(half)), "positive"),
            (sample(**self.style(-half)), "negative"),
        ]
        sizes = [(sample(color="#555555", linewidth=self.width(r)), f"{r:.2g}") for r in shown]
        return [[heading, *signs], sizes]


def sample(**style: Any) -> Line2D:
    """A line for a key."""
    return Line2D([], [], solid_capstyle="butt", **style)


def draw_weights(graph: ColoredGraph, r: Array, arrangement: Arrangement, ax: Any) -> Canvas:
    """The edges of `graph`, with the partial correlations `r`."""
    if arrangement.wants_grid([graph]):
        return draw_weight_grid(graph, r, ax)
    scene = arrangement.suiting([graph]).scene([graph], lettered=False)
    lines = [(scene.paths[edge], r[edge]) for edge in graph.edges]
    fans: list[Array] = []
    if arrangement.in_blocks and len(lines) > DENSE:
        lines, fans = merged(graph, r, scene)
    pen = Pen.of([[r for _, r in lines]])

    def draw(ax: Any, _: int) -> None:
        ax.add_collection(LineCollection(fans, **GATHERING, zorder=1), autolim=False)
        pen.draw(ax, lines, zorder=2, gid="weights")
        scene.draw_vertices(ax)
        scene.draw_names(ax)

    note = [
        (sample(**GATHERING), "gathers a block:"),
        (sample(linewidth=0), "one line for all edges to another,"),
        (sample(linewidth=0), "one arc for all those within it"),
    ]
    key = [*pen.key(), note if fans else []]
    return sheet([scene], draw, key=key, axes=None if ax is None else [ax])


def likely_graph(probability: Any) -> ColoredGraph:
    """The uncolored graph of the edges that are more probable than not, from a p × p table."""
    edges = np.argwhere(np.triu(probability.to_numpy() > 0.5, 1)).tolist()
    return ColoredGraph.uncolored(len(probability), edges, probability.columns)
