"""One picture of every reading's choices, above its results."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Rectangle

from cgm.plots import Canvas, panels
from support.readings import CHOICES, HEADLINE

SHORT = {  # the levels whose names do not fit into a cell
    "running": "runs",
    "restarted": "new",
    "proposal": "prop.",
    "identity": "K = I",
    "absolute": "abs.",
    "counting": "count",
    "current": "curr.",
    "variance": "var.",
    "dropped": "drop",
    "posterior": "post.",
    "all moves": "all",
    "standardized": "stand.",
    "logged": "log",
    "edge classes": "class",
}
SHADES = LinearSegmentedColormap.from_list("gap", ["#6baed6", "white", "white", "#f4846a"])
FULL_SHADE = 6  # the z of the deepest color


def chart(table: pd.DataFrame) -> Canvas:
    """`table` has a row for each reading and result, as in paper/tables/readings.csv."""
    choices = table.groupby("reading").first()
    results = list(table["result"].unique())
    heights = [len(CHOICES), len(results)]
    figure, (top, bottom) = panels(2, 1, (9.2, 5.2), sharex=True, height_ratios=heights)

    levels = choices[list(CHOICES)].T
    changed = levels.notna() & levels.ne(pd.Series(HEADLINE).reindex(levels.index), axis=0)
    top.imshow(changed, cmap="Greys", vmin=0, vmax=6, aspect="auto")
    for y, x in np.argwhere(changed):
        level = levels.iloc[y, x]
        text = SHORT.get(level, level) if isinstance(level, str) else f"{level:g}"
        top.text(x, y, text, ha="center", va="center", fontsize=7)
    _grid(top, list(CHOICES), choices)

    cells = table.set_index(["result", "reading"]).unstack().loc[results]
    bottom.imshow(cells["z"], cmap=SHADES, vmin=-FULL_SHADE, vmax=FULL_SHADE, aspect="auto")
    labels = []
    for y, result in enumerate(results):
        digits = 0 if result.startswith("cytometry") else 2
        printed = f"{cells['printed'].iloc[y, 0]:.{digits}f}"
        ratio = result.startswith("Table ")
        labels.append(f"{result}: estimate / exact" if ratio else f"{result} ({printed})")
        for x, ours in enumerate(cells["ours"].iloc[y]):
            text = f"{ours:.{digits if ours < 10 else 0}f}"
            bottom.text(x, y, text, ha="center", va="center", fontsize=7.5)
            if cells["verdict"].iloc[y, x] == "differs":
                bottom.add_patch(Rectangle((x - 0.44, y - 0.42), 0.88, 0.84, fill=False, lw=0.9))
    _grid(bottom, labels, choices)
    return figure


def _grid(ax: Axes, labels: list[str], choices: pd.DataFrame) -> None:
    """Name the rows and the readings, and draw a line before the second round."""
    ax.set_yticks(range(len(labels)), labels, fontsize=8.5)
    ax.set_xticks(range(len(choices)), choices.index, fontsize=8.5)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    ax.axvline(choices["round"].eq(1).sum() - 0.5, color="black", linewidth=1.2)
