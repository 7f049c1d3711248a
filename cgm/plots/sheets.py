"""Scenes side by side at their true size, above a key. Lengths are in inches."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.text import Annotation

from cgm.plots.canvas import Canvas, lettering
from cgm.plots.naming import text_widths
from cgm.plots.scenes import Scene

GUTTER = 0.15
TITLE_LINE = 0.2
BOLD = 1.2  # how much wider bold letters are
KEY_LINE = 0.17
KEY_FONT = 7.5
HANDLE = 0.5  # the width of a sample in the key, with its margins

Style = dict[str, Any]
Key = Sequence[Sequence[tuple[Any, str]]]
"""Columns of samples, each with its meaning."""


def sheet(
    scenes: Sequence[Scene],
    draw: Callable[[Any, int], None],
    titles: Sequence[str] = (),
    columns: int = 1,
    key: Key = (),
    axes: Sequence[Any] | None = None,
) -> Canvas:
    """Call `draw(ax, k)` for each scene, on a new figure or on the user's `axes`."""
    key = [column for column in key if column]
    size = np.max([scene.high - scene.low for scene in scenes], axis=0)
    own = axes is None
    if axes is None:
        axes = _axes(len(scenes), columns, size, titles, key)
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
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title, fontsize=9, weight="bold", **lettering([title]))
    figure = axes[0].figure
    if key:
        rows = max(map(len, key))
        blank = (LineCollection([], linewidths=0), "")
        entries = [x for column in key for x in [*column, *[blank] * (rows - len(column))]]
        style = {"ncols": len(key), "fontsize": KEY_FONT, "frameon": False, "columnspacing": 1.2}
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        (figure if own else axes[-1]).legend(
            *zip(*entries, strict=True),
            handlelength=2.6,
            **style,
            **({"loc": "lower center"} if own else below),
        )
    return figure


def _axes(number: int, columns: int, size: Any, titles: Sequence[str], key: Key) -> list[Any]:
    lines = [line for title in titles for line in title.split("\n")]
    above = TITLE_LINE * max((title.count("\n") + 1.3 for title in titles), default=0)
    cell_width = max([size[0], *BOLD * text_widths(lines, 9)]) + GUTTER
    cell_height = size[1] + above + GUTTER
    key_width = sum(HANDLE + text_widths([x[1] for x in column], KEY_FONT).max() for column in key)
    key_height = KEY_LINE * max((len(column) + 0.5 for column in key), default=0)
    width = max(columns * cell_width, key_width + GUTTER)
    height = math.ceil(number / columns) * cell_height + key_height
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


def _shrink(artists: Sequence[Any], zoom: float) -> None:
    """On small axes, names and vertices shrink with the distances. Edges keep to their key."""
    for artist in artists:
        if hasattr(artist, "set_fontsize"):
            artist.set_fontsize(zoom * artist.get_fontsize())
        if isinstance(artist, Annotation):
            artist.xyann = (zoom * artist.xyann[0], zoom * artist.xyann[1])
        if isinstance(artist, PathCollection):
            artist.set_sizes(zoom**2 * artist.get_sizes())
