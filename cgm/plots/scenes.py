"""The geometry of a picture of a graph, apart from its colors. Lengths are in inches.

An `Arrangement` holds the user's choice of layout. It makes a `Scene`: the places of the vertices,
edges and names, which keep clear of each other. `plain_scenes` makes the default, a circle with its
names outside. `draw_scenes` sets scenes side by side at their true size, above a legend.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from scipy.spatial.distance import pdist

from cgm._base import checks
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError
from cgm._base.display import FEW
from cgm._base.notation import Entry
from cgm.graph import ColoredGraph
from cgm.plots import layouts
from cgm.plots.canvas import (
    KEY_FONT,
    POINTS,
    TITLE_FONT,
    Canvas,
    lettering,
    set_titles,
    short_names,
    text_widths,
)
from cgm.plots.layouts import CROWDED_CIRCLE, arc, enlarged
from cgm.spaces.prior import Pairs, Prior, twin_pairs

LAYOUTS = ("circle", "order", "spring", "blocks")
# Tol's light palette, which leaves the strong colors to the edges and the ties
SCALES = ("#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#AAAA00", "#EE8866", "#77AADD", "#BBCC33")
PLAIN = "#E6E6E6"
RING = 2.0  # the area of a vertex with its scale's color around a tie's, over that without
LETTERED = 190  # the area of a vertex that can hold a letter, in square points
MARGIN = 0.06
RIM_GAP = 0.045  # between vertices on a circle, which also keeps their names apart
AXIS_GAP = 0.12  # between unpaired vertices, which lets the edges of twins pass
TANGLED = 2  # edges for each of many variables, above which lines cannot be followed

ALONG = np.linspace(0, 1, 61)[:, None]  # the points of an edge, as fractions of its length
DETOURS = np.array([0, *(side * 0.06 * k for k in range(1, 11) for side in (1, -1))])
RISE = 0.06  # of the arc between neighbors on a crowded circle, above their rims
CLEAR = 0.05  # between an edge and the rim of a vertex that it passes

DIRECTIONS = layouts.clockwise(np.arange(12) * np.pi / 6).round(9)  # from a vertex to its name
AIR = 0.035  # around a name
NAME_STEP = 0.13  # by which a name that finds no room moves away from its vertex
SAMPLES = 4000  # points of the edges, which are enough to tell a clear place from a busy one
HALO = {"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}

GUTTER = 0.15
TITLE_LINE = 0.2
BOLD = 1.2  # how much wider bold letters are
LEGEND_LINE = 0.17
HANDLE = 0.5  # the width of a sample in the legend, with its margins

Style = dict[str, Any]
Legend = Sequence[Sequence[tuple[Any, str]]]
"""Columns of samples, each with its meaning."""


@dataclass(frozen=True)
class Scene:
    """The places of a picture's vertices, edges and names."""

    variables: Sequence[str]
    points: Array
    paths: dict[Entry, Array]
    places: list[Style]  # of the names, for matplotlib's `annotate`
    low: Array  # the corners of the picture
    high: Array
    area: float = LETTERED
    font: float = 9
    boxes: Array = field(default_factory=lambda: np.empty((0, 4)))  # that tags must keep off
    bands: list[Array] = field(default_factory=list)  # one behind each block
    scales: Mapping[str, list[int]] = field(default_factory=dict)  # with their vertices

    def draw_vertices(self, ax: Any) -> None:
        for band in self.bands:
            width = math.sqrt(self.area) + 4
            ax.plot(*band.T, color="#D9D9D9", linewidth=width, solid_capstyle="round", zorder=0)
        rim = {"edgecolor": "#555555", "linewidth": 0.8}
        ax.scatter(*self.points.T, s=self.area, color=PLAIN, **rim, zorder=3)
        for members, color in zip(self.scales.values(), SCALES, strict=False):
            area = self.area * (RING if self.area == LETTERED else 1)
            ax.scatter(*self.points[members].T, s=area, color=color, **rim, zorder=3.5, gid="scale")

    def scale_legend(self) -> Legend:
        style: Style = {"marker": "o", "linestyle": "none", "markeredgecolor": "#555555"}
        dots = [Line2D([], [], color=color, **style) for color in SCALES]
        entries = list(zip(dots, short_names(list(self.scales)), strict=False))
        return [entries[k : k + 4] for k in range(0, len(entries), 4)]

    def positions(self) -> dict[str, tuple[float, float]]:
        return dict(zip(self.variables, map(tuple, self.points.tolist()), strict=True))

    def draw_names(self, ax: Any) -> None:
        names = short_names(self.variables)
        style = lettering(names)
        for name, point, place in zip(names, self.points, self.places, strict=True):
            ax.annotate(name, point, **place, fontsize=self.font, **style)


@dataclass(frozen=True)
class Arrangement:
    """The layout that the user asked for. Unless one is named, `twins` and `blocks` set it."""

    layout: str | None = None
    pos: Any = None
    twins: Pairs = ()
    blocks: bool = False
    scales: Any = None

    @classmethod
    def of(
        cls,
        layout: str | None,
        pos: Any,
        twins: Pairs | None,
        prior: Prior | None = None,
        scales: Any = None,
    ) -> "Arrangement":
        """Check the keywords of a picture. Twins and blocks come from the prior if not given."""
        if layout is not None:
            checks.choice(layout, "layout", LAYOUTS)
            if pos is not None:
                raise InputError("layout and pos both place the vertices. Give only one.")
        if twins is None:
            twins = prior.twins if prior and layout != "blocks" else ()
        twins = Prior(twins=twins).twins
        if twins and layout == "blocks":
            raise InputError('twins and layout="blocks" cannot be combined. Give only one.')
        blocks = layout == "blocks" or bool(prior and prior.blocks and not twins)
        return cls(layout, getattr(pos, "positions", pos), twins, blocks, scales)

    @property
    def is_plain(self) -> bool:
        asked = self.pos is not None or self.scales is not None or self.twins or self.blocks
        return self.layout in (None, "circle") and not asked

    @property
    def in_blocks(self) -> bool:
        return self.blocks and self.pos is None and self.layout in (None, "blocks")

    def prefers_matrix(self, graphs: Sequence[ColoredGraph]) -> bool:
        """Whether no layout was asked for, and the graphs are too large and dense for lines."""
        return self._is_large_default(graphs) and any(
            len(one.edges) > TANGLED * one.p for one in graphs
        )

    def resolved(self, graphs: Sequence[ColoredGraph]) -> "Arrangement":
        """The spring layout if none was asked for and the graphs are large, or else this one."""
        return replace(self, layout="spring") if self._is_large_default(graphs) else self

    def _is_large_default(self, graphs: Sequence[ColoredGraph]) -> bool:
        return self.is_plain and self.layout is None and min(one.p for one in graphs) > FEW

    def pairs(self, graph: ColoredGraph) -> IntArray:
        return twin_pairs(Prior(twins=self.twins), graph.variables)

    def mirror(self, graph: ColoredGraph) -> IntArray:
        """The twin of each vertex, or the vertex itself."""
        pairs = self.pairs(graph)
        mirror = np.arange(graph.p)
        mirror[pairs] = pairs[:, ::-1]
        return mirror

    def scene(
        self, graphs: Sequence[ColoredGraph], lettered: bool, edges: Sequence[Entry] = ()
    ) -> Scene:
        """One scene for graphs on the same variables, and perhaps for more `edges` than theirs.

        Vertices without letters can be smaller.
        """
        graph = graphs[0]
        scales = _members(self.scales, graph.variables)
        names = short_names(graph.variables)
        crowded = graph.p > CROWDED_CIRCLE
        area = LETTERED if lettered else 40 if crowded else 110
        font = 9 if not crowded else 8 if lettered else 7
        dot = math.sqrt(area * (RING if lettered and scales else 1)) / POINTS / 2
        mirror = None
        radial = np.zeros(graph.p, bool)
        width = float(np.mean(text_widths(names, font)))
        # Between neighbors. It leaves room for a name, and a small graph can afford more.
        step = 0.2 + 4 * dot + 0.3 * width + 0.8 / math.sqrt(graph.p)
        if self.pos is not None:
            points = enlarged(layouts.given(self.pos, graph.variables), step, dot)
        elif self.layout == "spring":
            points = step * layouts.spring(graphs, (1.3 * width + 2 * dot + 0.15) / step)
        else:
            mirror = self.mirror(graph) if self.twins and self.layout is None else None
            points, radial = self._on_circle(graphs, mirror, dot, [*scales.values()])
        edges = edges or sorted({edge for one in graphs for edge in one.edges})
        inward = np.hypot(*points[radial].T).min() if radial.any() else 0
        paths = edge_paths(edges, points, dot, inward, mirror)
        lines = np.vstack([points, *paths.values()])
        places, boxes = _place_names(names, points, radial, lines, dot, font)
        blocks = [u for u in graph.vertex_classes if len(u) > 1] if self.in_blocks else []
        bands = [arc(points[u[0]], points[u[-1]]) for u in blocks]
        rims = [band * (1 + dot / np.hypot(*band[0])) for band in bands]
        centers, halves = np.hsplit(boxes, 2)
        everything = np.vstack([lines, centers - halves, centers + halves, *rims])
        if mirror is not None:  # so that the axis is the middle of the picture
            everything = np.vstack([everything, everything * (-1, 1)])
        low = everything.min(axis=0) - MARGIN
        high = everything.max(axis=0) + MARGIN
        return Scene(
            graph.variables, points, paths, places, low, high, area, font, boxes, bands, scales
        )

    def _on_circle(
        self,
        graphs: Sequence[ColoredGraph],
        mirror: IntArray | None,
        dot: float,
        scales: list[list[int]],
    ) -> tuple[Array, BoolArray]:
        """Points on a circle that has room for them, and those whose names must point outward."""
        graph = graphs[0]
        rim = np.ones(graph.p, bool)
        if mirror is not None:
            points = layouts.mirrored(graphs, self.pairs(graph))
            rim = mirror != np.arange(graph.p)
        elif self.in_blocks:
            points = layouts.in_blocks(graph)
        elif self.layout == "order" or (scales and self.layout is None):
            points = layouts.in_order(graph.p, [] if self.layout else scales)
        else:
            points = layouts.circle(graphs)
        poles = np.abs(points[:, 1]) == 1
        roomy = 0.45 + (0.17 + dot / 2) * math.sqrt(graph.p)
        parted = (2 * dot + RIM_GAP) / pdist(points[rim]).min(initial=2)
        axis = (2 * dot + AXIS_GAP) * (np.sum(~rim) - 1) / 2  # half the length that it needs
        radius = max(roomy, parted, axis / 2)
        points = points * np.where(rim, radius, max(radius, axis))[:, None]
        return points, (rim | poles) & (rim.sum() > CROWDED_CIRCLE)


def _members(scales: Any, variables: Sequence[str]) -> dict[str, list[int]]:
    """The vertices of each scale, from its list of names, or from each name's scale."""
    if scales is None:
        return {}
    example = 'such as {"mood": ["sad", "tired"]} or {"sad": "mood", "tired": "mood"}'
    if not hasattr(scales, "items"):
        raise InputError(f"Give scales as a dict, {example}.")
    place = {name: v for v, name in enumerate(variables)}
    found: dict[str, list[int]] = {}
    for key, value in scales.items():
        if np.iterable(value) and not isinstance(value, str):
            if unknown := [str(name) for name in value if str(name) not in place]:
                raise InputError(
                    f"The scale {key} has {checks.listing(unknown)}, and the data do not. Choose "
                    f"from {checks.listing(variables)}."
                )
            found[str(key)] = [place[str(name)] for name in value]
        elif str(key) in place:
            found.setdefault(str(value), []).append(place[str(key)])
    named = [v for members in found.values() for v in members]
    if not named or len(set(named)) < len(named) or len(found) > len(SCALES):
        raise InputError(
            f"Give 1 to {len(SCALES)} scales of the variables, with none in two of them, {example}."
        )
    return found


def plain_scenes(graphs: Sequence[ColoredGraph], placed: Mapping[int, Array]) -> list[Scene]:
    """A scene for each graph, all of one size. Those in `placed` have their own points."""
    radius = max(map(_plain_radius, graphs))
    name = max(0.075 * len(name) for graph in graphs for name in short_names(graph.variables))
    wide = radius + 0.2 + name
    tall = wide if max(graph.p for graph in graphs) > CROWDED_CIRCLE else radius + 0.36
    corner = np.array([wide, tall])
    circles = {
        variables: layouts.circle([graph for graph in graphs if graph.variables == variables])
        for variables in {graph.variables for k, graph in enumerate(graphs) if k not in placed}
    }
    scenes = []
    for k, graph in enumerate(graphs):
        points = radius * (placed[k] if k in placed else circles[graph.variables])
        bent = k not in placed and graph.p > CROWDED_CIRCLE
        paths = {(i, j): _plain_path(points[i], points[j], bent) for i, j in graph.edges}
        place = _name_by_given_point if k in placed else _name_on_circle
        places = [place(point, graph.p) for point in points]
        scenes.append(Scene(graph.variables, points, paths, places, -corner, corner))
    return scenes


def _plain_radius(graph: ColoredGraph) -> float:
    """A radius that leaves room for the names and the tags."""
    tags = sum(len(u) for u in graph.edge_classes if len(u) > 1)
    longest = max(map(len, graph.variables))
    # Level names need a line of their own near the poles.
    room = 0.14 * graph.p if longest > 4 else 0.09 * graph.p
    return max(0.5, min(room, 0.9 + 0.045 * graph.p), min(0.33 * math.sqrt(tags), 0.2 * graph.p))


def _plain_path(a: Array, b: Array, bent: bool) -> Array:
    """Points along an edge. On a crowded circle it bends inward, or it would hide in the rim."""
    t = ALONG
    bend = min(0.9 * np.hypot(*(a - b)) / np.hypot(*a), 0.6) if bent else 0
    return (1 - t) * a + t * b - bend * t * (1 - t) * (a + b)


def _name_by_given_point(point: Array, p: int) -> Style:
    """Place a name above or below its vertex. In a crowd, it goes beside a vertical edge."""
    offset = (10, 10) if p > CROWDED_CIRCLE else (0, 15 if point[1] >= 0 else -15)
    return {"textcoords": "offset points", "xytext": offset, "ha": "center", "va": "center"}


def _name_on_circle(point: Array, p: int) -> Style:
    """Place a name outside the circle."""
    place: Style = {"textcoords": "offset points", "va": "center", "zorder": 6}
    if not point.any():  # the hub's name goes between two spokes
        turn = np.pi / 2 - np.pi / (p - 1) * (2 * ((p - 1) // 4) + 1)
        return {**place, "ha": "center", "xytext": (28 * np.cos(turn), 28 * np.sin(turn))}
    x, y = point / np.hypot(*point)
    if p > CROWDED_CIRCLE:
        return place | _radial_name(np.array([x, y]), 10)
    if abs(x) < 0.01:
        return {**place, "ha": "center", "xytext": (0, 16 * y)}
    return {**place, "ha": "left" if x > 0 else "right", "xytext": (10 * x, 13 * y)}


def edge_paths(
    edges: Iterable[Entry], points: Array, dot: float, inward: float, mirror: IntArray | None
) -> dict[Entry, Array]:
    """Points along each edge, with mirrored paths for mirror images.

    `dot` is the radius of a vertex. On a crowded circle, of radius `inward`, edges bend toward the
    center, or they would hide in the rim. `mirror` gives each vertex's image in the vertical axis.
    """
    found = {}
    for i, j in edges:
        if mirror is None or (i, j) <= (image := tuple(sorted(mirror[[i, j]]))):
            found[i, j] = _edge_path(points, i, j, dot, inward)
        else:
            found[i, j] = _edge_path(points, image[0], image[1], dot, inward) * (-1, 1)
    return found


def _edge_path(points: Array, i: int, j: int, dot: float, inward: float) -> Array:
    """Points along the parabola from i to j that best keeps clear of the other vertices."""
    a = points[i]
    b = points[j]
    length = np.hypot(*(b - a))
    way = (b - a) / length
    normal = np.array([-way[1], way[0]])
    heights = DETOURS * max(1, length / 3)
    if inward:
        middle = (a + b) @ normal / 2
        least = (dot + RISE) / inward
        heights = heights - middle * max(min(0.6 * length / inward, 0.35), least)
    t = (points - a) @ way / length
    between = (t > 0) & (t < 1)
    between[[i, j]] = False
    t = t[between]
    above = (points[between] - a) @ normal - np.outer(heights, 4 * t * (1 - t))
    distance = np.abs(above) / np.hypot(1, np.outer(heights, 4 - 8 * t) / length)
    height = heights[(np.maximum(dot + CLEAR - distance, 0) ** 2).sum(axis=1).argmin()]
    return (1 - ALONG) * a + ALONG * b + 4 * ALONG * (1 - ALONG) * height * normal


def _place_names(
    names: Sequence[str], points: Array, radial: BoolArray, edges: Array, dot: float, font: float
) -> tuple[list[Style], Array]:
    """A place for each name, and boxes (x, y, half width, half height) over names and vertices.

    The `radial` names point away from the origin. Each other one takes the best free place.
    `edges` are points to keep off where possible, and `dot` is the radius of a vertex.
    """
    widths = text_widths(names, font)
    height = 1.2 * font / POINTS
    edges = edges[:: 1 + len(edges) // SAMPLES]
    places: list[Style] = [{} for _ in names]
    taken = np.column_stack([points, np.full(points.shape, dot)])  # centers, and half sizes
    for v in np.flatnonzero(radial):
        way = points[v] / np.hypot(*points[v])
        places[v] = _radial_name(way, POINTS * (dot + AIR))
        along = dot + AIR + np.linspace(0, widths[v], 2 + int(widths[v] / height))
        letters = points[v] + along[:, None] * way
        taken = np.vstack([taken, np.column_stack([letters, np.full(letters.shape, height / 2)])])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    for v in sorted(np.flatnonzero(~radial), key=lambda v: np.hypot(*(points[v] - middle))):
        half = np.array([widths[v] + AIR, height]) / 2
        way, center, steps = _best_place(points, int(v), middle, half, dot, taken, edges)
        places[v] = {"xytext": POINTS * (center - points[v]), "ha": "center", "bbox": HALO}
        if steps:  # a line leads back to the vertex
            line = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": POINTS * dot}
            places[v]["arrowprops"] = {**line, "relpos": (1 - _side(way)) / 2}
        taken = np.vstack([taken, [*center, *half]])
    shared = {"textcoords": "offset points", "va": "center", "zorder": 6}
    return [shared | place for place in places], taken


def _radial_name(way: Array, offset: float) -> Style:
    """Place a name `offset` points from its vertex, running along the unit vector `way`."""
    x, y = way
    turn = math.degrees(math.atan2(y, x)) + 180 * (x < 0)
    place = {"rotation": turn, "rotation_mode": "anchor", "ha": "right" if x < 0 else "left"}
    return {**place, "xytext": (offset * x, offset * y)}


def _best_place(
    points: Array, v: int, middle: Array, half: Array, dot: float, taken: Array, edges: Array
) -> tuple[Array, Array, int]:
    """The direction, center and steps of the nearest free place, off the edges and outward."""
    others = np.delete(points, v, axis=0)
    outward = DIRECTIONS @ (points[v] - middle) / (np.hypot(*(points[v] - middle)) + AIR)
    steps = 0
    while True:
        reach = 1.15 * dot + AIR + NAME_STEP * steps  # which clears the square around the vertex
        centers = points[v] + reach * DIRECTIONS + _side(DIRECTIONS) * half
        apart = np.abs(centers[:, None] - taken[:, :2]) - taken[:, 2:] - half
        free = (apart.max(axis=2) > 0).all(axis=1)
        # A name that is about as near to another vertex could be taken for the other's.
        nearest = np.hypot(*np.maximum(np.abs(centers[:, None] - others) - half, 0).T)
        misread = (nearest < dot + 3 * AIR).any(axis=0)
        if (free := free & (~misread | (steps > 0))).any():
            crossed = (np.abs(centers[:, None] - edges) < half).all(axis=2).sum(axis=1)
            cost = np.log1p(crossed) + 4 * misread - outward / 2
            best = np.where(free, cost, np.inf).argmin()
            return DIRECTIONS[best], centers[best], steps
        steps += 1


def _side(way: Array) -> Array:
    """Which side or corner of a name faces away from its vertex."""
    return np.sign(way) * (np.abs(way) > (0, 0.6))


def draw_scenes(
    scenes: Sequence[Scene],
    draw: Callable[[Any, int], None],
    titles: Sequence[str] = (),
    columns: int = 1,
    legend: Legend = (),
    axes: Sequence[Any] | None = None,
) -> Canvas:
    """Call `draw(ax, k)` for each scene, on a new figure or on the user's `axes`."""
    legend = [column for column in (*legend, *scenes[0].scale_legend()) if column]
    size = np.max([scene.high - scene.low for scene in scenes], axis=0)
    own = axes is None
    if axes is None:
        axes = _true_size_axes(len(scenes), columns, size, titles, legend)
    for k, (ax, scene) in enumerate(zip(axes, scenes, strict=False)):
        before = set(ax.get_children())
        left, bottom = (scene.low + scene.high - size) / 2
        ax.set(xlim=(left, left + size[0]), ylim=(bottom, bottom + size[1]), aspect="equal")
        ax.set_axis_off()
        draw(ax, k)
        drawn = [artist for artist in ax.get_children() if artist not in before]
        for artist in drawn:  # All lie within the axes, and measuring them takes seconds.
            artist.set_in_layout(False)
        if not own:
            _shrink(drawn, min(1, *ax.bbox.size / ax.figure.dpi / size))
    set_titles(axes, titles, weight="bold")
    figure = axes[0].figure
    figure.positions = scenes[0].positions()
    if legend and own:
        _add_legend(figure, legend, loc="lower center")
    elif legend:
        _add_legend(axes[-1], legend, loc="upper center", bbox_to_anchor=(0.5, 0))
    return figure


def _true_size_axes(
    number: int, columns: int, size: Any, titles: Sequence[str], legend: Legend
) -> list[Any]:
    """Axes of `size` inches on a new figure, which has room for the titles and the legend."""
    lines = [line for title in titles for line in title.split("\n")]
    above = TITLE_LINE * max((title.count("\n") + 1.3 for title in titles), default=0)
    cell_width = max([size[0], *BOLD * text_widths(lines, TITLE_FONT)]) + GUTTER
    cell_height = size[1] + above + GUTTER
    legend_width = sum(
        HANDLE + text_widths([x[1] for x in column], KEY_FONT).max() for column in legend
    )
    legend_height = LEGEND_LINE * max((len(column) + 0.5 for column in legend), default=0)
    width = max(columns * cell_width, legend_width + GUTTER)
    height = math.ceil(number / columns) * cell_height + legend_height
    figure = Canvas(figsize=(width, height))
    figure.set_layout_engine("none")  # whatever the user's settings, as a layout would rescale
    axes = []
    for k in range(number):
        left = (width - size[0]) / 2 + (k % columns - (columns - 1) / 2) * cell_width
        bottom = height - (k // columns + 1) * cell_height + GUTTER / 2
        axes.append(
            figure.add_axes(tuple(np.r_[left, bottom, size] / [width, height, width, height]))
        )
    return axes


def _add_legend(owner: Any, legend: Legend, **place: Any) -> None:
    """Give a figure or axes the legend, with blanks to fill its shorter columns."""
    rows = max(map(len, legend))
    blank = (LineCollection([], linewidths=0), "")
    entries = [x for column in legend for x in [*column, *[blank] * (rows - len(column))]]
    style = {"fontsize": KEY_FONT, "frameon": False, "columnspacing": 1.2, "handlelength": 2.6}
    key = owner.legend(*zip(*entries, strict=True), ncols=len(legend), **style, **place)
    for text in key.get_texts():  # The names of scales are the user's.
        text.set(**lettering([text.get_text()]))


def _shrink(artists: Sequence[Any], zoom: float) -> None:
    """Scale names and vertices to fit small axes. Edges keep the widths of the legend."""
    for artist in artists:
        if hasattr(artist, "set_fontsize"):
            artist.set_fontsize(zoom * artist.get_fontsize())
        if isinstance(artist, Annotation):
            artist.xyann = (zoom * artist.xyann[0], zoom * artist.xyann[1])
        if isinstance(artist, PathCollection):
            artist.set_sizes(zoom**2 * artist.get_sizes())
