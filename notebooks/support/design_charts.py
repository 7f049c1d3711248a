"""The scores of several methods on several designs, as points with two standard errors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cgm.plots import Canvas, panels


def units_chart(table: pd.DataFrame) -> Canvas:
    """Experiment 16's figure. `table` has a row for each design and method."""
    titles = {"edge colors": "share with the right edge colors", "KL": "loss (KL)"}
    figure = _points(table, titles, (3.8, 2.8), spacing=0.17)
    figure.axes[1].set_xlim(left=0)
    return figure


def twins_chart(table: pd.DataFrame) -> Canvas:
    """Experiment 17's figure. `table` has a row for each design and what the search was told."""
    titles = {"edge_F1": "edge F1", "tie_F1": "tie F1", "KL": "KL"}
    return _points(table.rename("told {}".format, level="told"), titles, (3.0, 2.5), spacing=0.2)


def draw_bands(
    ax: Any, parts: dict[str, pd.DataFrame], score: str, spacing: float, markers: str = "osD^"
) -> None:
    """A band for each design, and in it a point for each method, whose rows are in `parts`."""
    for k, (method, part) in enumerate(parts.items()):
        y = np.arange(len(part))
        heights = y + spacing * (k - (len(parts) - 1) / 2)
        error = 2 * part[f"{score}_se"]
        ax.errorbar(part[score], heights, xerr=error, fmt=markers[k], ms=3.5, label=method)
    ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())


def name_bands(figure: Canvas, designs: Sequence[str]) -> Canvas:
    """Name the designs from the top down, and the methods in a legend. The panels share y."""
    first = figure.axes[0]
    first.set_yticks(range(len(designs)), designs)
    first.invert_yaxis()
    handles, labels = first.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    return figure


def _points(
    table: pd.DataFrame, titles: dict[str, str], size: tuple[float, float], spacing: float
) -> Canvas:
    """A panel for each score that `titles` names."""
    parts = {method: table.xs(method, level=1) for method in table.index.unique(1)}
    figure, axes = panels(1, len(titles), size, sharey=True)
    for ax, (score, title) in zip(axes, titles.items(), strict=True):
        draw_bands(ax, parts, score, spacing)
        ax.set_xlabel(title)
    return name_bands(figure, table.index.unique(0))
