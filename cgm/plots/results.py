"""What `.plot()` draws for a graph, a fit, a selection and a posterior."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cgm.core.model import checks
from cgm.core.model.graph import ColoredGraph
from cgm.plots.canvas import Canvas
from cgm.plots.drawing import gallery
from cgm.plots.tables import heat_map, intervals

if TYPE_CHECKING:
    from cgm.graph_posterior.result import Posterior

KINDS = ("edges", "vertex_ties", "edge_ties", "graphs", "precision", "partial_correlation")
MOST_ROWS = 60  # of a plot with a row for each edge
MOST_TIES = 45  # edges in the matrix of their ties, which is all of them at p = 10


def plot(thing: Any, kind: str | None = None, ax: Any = None) -> Canvas:
    graph = getattr(thing, "graph", thing)
    if not isinstance(graph, ColoredGraph):
        return _posterior(thing, kind, ax)
    checks.choice(kind or "graph", "plot", ["graph"])
    return gallery([graph], ax=ax)


def _posterior(thing: "Posterior", kind: str | None, ax: Any) -> Canvas:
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
    likely = (
        thing.edges["probability"].nlargest(MOST_ROWS if kind != "edge_ties" else MOST_TIES).index
    )
    if kind == "edge_ties":
        ties = thing.edge_tie_probability
        keep = ties.index.isin(likely)
        return heat_map(ties.loc[keep, keep], "Probability of an edge tie", ax)
    table = thing.intervals(kind)
    unlikely = thing.edges.index.difference(likely)
    return intervals(table.drop(unlikely).sort_values("mean"), kind.replace("_", " "), ax)
