"""The scores of several methods on several designs, as points with two standard errors."""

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


def _points(
    table: pd.DataFrame, titles: dict[str, str], size: tuple[float, float], spacing: float
) -> Canvas:
    """A panel for each score that `titles` names, and in it a band for each design."""
    designs, methods = table.index.unique(0), table.index.unique(1)
    figure, axes = panels(1, len(titles), size, sharey=True)
    y = np.arange(len(designs))
    for ax, (score, title) in zip(axes, titles.items(), strict=True):
        for k, method in enumerate(methods):
            part = table.xs(method, level=1)
            heights = y + spacing * (k - (len(methods) - 1) / 2)
            error = 2 * part[f"{score}_se"]
            ax.errorbar(part[score], heights, xerr=error, fmt="osD^"[k], ms=3.5, label=method)
        ax.set_yticks(y, designs)
        ax.set_xlabel(title)
        ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())
    axes[0].invert_yaxis()
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(methods), frameon=False)
    return figure
