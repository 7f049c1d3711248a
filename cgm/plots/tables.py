"""Tables of probabilities and of intervals, as pictures. Lengths are in inches."""

from typing import Any

import numpy as np
import pandas as pd

from cgm.core.model import matrices
from cgm.core.model.checks import names_or_default
from cgm.display import printable
from cgm.plots.canvas import COLORS, NEUTRAL, Canvas, lettering, panels

NUMBERED = 14  # rows, beyond which a color bar replaces the numbers in the cells


def heat_map(table: pd.DataFrame, title: str, ax: Any = None) -> Canvas:
    """A symmetric matrix of probabilities. The diagonal is left blank.

    Parameters
    ----------
    table : DataFrame
        Square, with the names as its columns.
    title : str
    ax : matplotlib axes, optional

    Returns
    -------
    Canvas

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame([[0, 0.8], [0.8, 0]], columns=["a", "b"])
    >>> cgm.plots.heat_map(table, "Probability of an edge").axes[0].get_title()
    'Probability of an edge'
    """
    nothing = getattr(table, "shape", None) == (0, 0)  # such as the ties among no edges
    values, known = (np.empty((0, 0)), ()) if nothing else matrices.square(table, "The table")[:2]
    m = len(values)
    names = [printable(name) for name in names_or_default(known, m)]
    side = min(0.36 * m, 1.5 + 0.14 * m + 1.2) + 0.07 * max(map(len, names), default=0) + 0.6
    ax = ax or panels(size=(side + 0.7, side + 0.2))[1][0]
    values = np.where(np.eye(m), np.nan, values) if m else np.full((1, 1), np.nan)
    image = ax.imshow(values, cmap="Blues", vmin=0, vmax=1)
    style = {"fontsize": 8 if m < 20 else 7, **lettering(names)}
    turned = max(map(len, names), default=0) > 3 or m > NUMBERED
    ax.set_xticks(range(m), names, rotation=90 * turned, **style)
    ax.set_yticks(range(m), names, **style)
    ax.set_title(title, fontsize=10)
    ax.tick_params(length=0)
    ax.spines[:].set(visible=True, color=NEUTRAL)
    if m > NUMBERED:
        ax.figure.colorbar(image, ax=ax, shrink=0.5)
        return ax.figure
    for i, j in np.argwhere(values >= 0.005):
        color = "white" if values[i, j] > 0.6 else "black"
        label = f"{values[i, j]:.2f}"
        label = "1" if label == "1.00" else label[1:]
        ax.text(j, i, label, ha="center", va="center", fontsize=7, color=color)
    return ax.figure


def intervals(table: pd.DataFrame, quantity: str, ax: Any = None) -> Canvas:
    names = [printable(name) for name in table.index]
    rows = range(len(table))
    width = 4.5 + 0.07 * max(map(len, names), default=0)
    ax = ax or panels(size=(width, 0.9 + 0.15 * len(table)))[1][0]
    ax.axvline(0, color=NEUTRAL, linewidth=0.8)
    ax.hlines(rows, table["lower"], table["upper"], color=COLORS[0])
    ax.plot(table["mean"], rows, "o", color=COLORS[0], markersize=3)
    ax.set_yticks(rows, names, fontsize=8, **lettering(names))
    ax.set(xlabel=f"{quantity}: mean and 90% interval", ylim=(-1, len(table)))
    return ax.figure
