"""What `.plot()` draws for a graph, a fit, a selection and a posterior."""

from typing import Any

import numpy as np
import pandas as pd

from cgm.faces.canvas import COLORS, NEUTRAL, Canvas, lettering, panels
from cgm.faces.drawing import gallery
from cgm.model import checks
from cgm.model.display import printable
from cgm.search.uncertainty import Posterior

KINDS = ("edges", "vertex_ties", "edge_ties", "graphs", "precision", "partial_correlation")
MOST_ROWS = 60  # of a plot with a row for each edge


def plot(thing: Any, kind: str | None = None, ax: Any = None) -> Canvas:
    if not isinstance(thing, Posterior):
        checks.choice(kind or "graph", "plot", ["graph"])
        return gallery([getattr(thing, "graph", thing)], ax=ax)
    checks.choice(kind := kind or "edges", "plot", [*KINDS, "median_graph"])
    if kind == "median_graph":
        return gallery([thing.median_graph], ax=ax)
    if kind == "edges":
        return heat_map(thing.edge_probability, "Probability of an edge", ax)
    if kind == "vertex_ties":
        return heat_map(thing.vertex_tie_probability, "Probability of a vertex tie", ax)
    if kind == "graphs":
        top = thing.top_graphs(1 if ax else 6 if thing.data.p < 9 else 3)
        titles = [f"{row.probability:.2g} ± {row.se:.1g}" for row in top.itertuples()]
        if top["note"][0] or not np.isfinite(top["se"][0]):
            titles = [f"log odds {odds:.1f} against the first" for odds in top["log_odds"]]
            titles[0] = f"best found: probability\n{top['note'][0] or 'not simulated'}"
        return gallery(list(top["graph"]), titles, 3, ax)
    likely = thing.edges["probability"].nlargest(MOST_ROWS if kind != "edge_ties" else 45).index
    if kind == "edge_ties":
        ties = thing.edge_tie_probability
        keep = ties.index.isin(likely)
        return heat_map(ties.loc[keep, keep], "Probability of an edge tie", ax)
    table = thing.intervals(kind)
    unlikely = thing.edges.index.difference(likely)
    return intervals(table.drop(unlikely).sort_values("mean"), kind.replace("_", " "), ax)


def heat_map(table: pd.DataFrame, title: str, ax: Any = None) -> Canvas:
    """A symmetric matrix of probabilities. The diagonal is left blank."""
    names, m = [printable(str(name)) for name in table.columns], len(table)
    side = min(0.36 * m, 1.5 + 0.14 * m + 1.2) + 0.07 * max(map(len, names), default=0) + 0.6
    ax = ax or panels(size=(side + 0.7, side + 0.2))[1][0]
    values = np.where(np.eye(m), np.nan, table.to_numpy()) if m else np.full((1, 1), np.nan)
    image = ax.imshow(values, cmap="Blues", vmin=0, vmax=1)
    style = {"fontsize": 8 if m < 20 else 7, **lettering(names)}
    turned = max(map(len, names), default=0) > 3 or m > 14
    ax.set_xticks(range(m), names, rotation=90 * turned, **style)
    ax.set_yticks(range(m), names, **style)
    ax.set_title(title, fontsize=10)
    ax.tick_params(length=0)
    ax.spines[:].set(visible=True, color=NEUTRAL)
    if m > 14:
        ax.figure.colorbar(image, ax=ax, shrink=0.5)
        return ax.figure
    for i, j in np.argwhere(values >= 0.005):
        label, color = f"{values[i, j]:.2f}", "white" if values[i, j] > 0.6 else "black"
        label = "1" if label == "1.00" else label[1:]
        ax.text(j, i, label, ha="center", va="center", fontsize=7, color=color)
    return ax.figure


def intervals(table: pd.DataFrame, quantity: str, ax: Any = None) -> Canvas:
    names, rows = [printable(name) for name in table.index], range(len(table))
    width = 4.5 + 0.07 * max(map(len, names), default=0)
    ax = ax or panels(size=(width, 0.9 + 0.15 * len(table)))[1][0]
    ax.axvline(0, color=NEUTRAL, linewidth=0.8)
    ax.hlines(rows, table["lower"], table["upper"], color=COLORS[0])
    ax.plot(table["mean"], rows, "o", color=COLORS[0], markersize=3)
    ax.set_yticks(rows, names, fontsize=8, **lettering(names))
    ax.set(xlabel=f"{quantity}: mean and 90% interval", ylim=(-1, len(table)))
    return ax.figure
