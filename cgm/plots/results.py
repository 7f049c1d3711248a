"""What `.plot()` draws for a graph, a fit, a selection, a posterior and a comparison of groups."""

import re
from functools import partial
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cgm._base import checks
from cgm._base.checks import InputError
from cgm._base.display import FEW, printable
from cgm._base.notation import format_class
from cgm.api.fit_check import FitCheck
from cgm.graph import ColoredGraph
from cgm.plots import evidence
from cgm.plots.canvas import Canvas, add_names_key, relabeled, short_names
from cgm.plots.drawing import draw_graphs
from cgm.plots.orbits import draw_breaks, draw_symmetry
from cgm.plots.scenes import Arrangement
from cgm.plots.tables import draw_intervals, draw_probabilities, heat_map
from cgm.plots.weights import draw_groups, draw_weights, likely_graph
from cgm.spaces.prior import Pairs
from cgm.spaces.symmetry import Symmetry, design_of

if TYPE_CHECKING:
    from cgm.api.graph_posterior import Posterior

KINDS = ("edges", "vertex_ties", "edge_ties", "graphs", "precision", "partial_correlation")
SHARED = ("evidence", "bayes_factors", "centrality")
GROUP_KINDS = ("groups", "differences", *SHARED)
NETWORKS = ("graph", "graphs", "median_graph", "weights", "groups", "evidence")  # with a layout
MOST_ROWS = 60  # of a plot with a row for each edge
MEMBER = re.compile(r'(?:"(?:[^"\\]|\\.)*"|[^=])+')  # of a typed class
MOST_TIES = 45  # edges in the matrix of their ties, which is all of them at p = 10


def plot(
    thing: Any,
    kind: str | None = None,
    ax: Any = None,
    *,
    layout: str | None = None,
    pos: Any = None,
    twins: Pairs | None = None,
    scales: Any = None,
    labels: Any = None,
) -> Canvas:
    """Draw a result or a graph. The `plot` method of each documents its kinds and options."""
    if hasattr(thing, "changed"):
        raise InputError("A sensitivity analysis has no picture. Print it, or read its .changed.")
    kinds = _kinds(thing)
    kind = kind or kinds[0]
    if kind == "weights" and isinstance(thing, ColoredGraph):
        raise InputError('A graph has no weights. Use cgm.fit(graph, data).plot("weights").')
    checks.choice(kind, "plot", kinds)
    if kind not in NETWORKS and any(x is not None for x in (layout, pos, twins, scales)):
        usable = checks.listing(repr(one) for one in kinds if one in NETWORKS)
        raise InputError(
            f"The plot {kind!r} has no vertices to place. Leave out layout, pos, twins and scales"
            + (f", or choose from {usable}." if usable else ".")
        )
    if isinstance(thing, FitCheck):
        return evidence.draw_check(thing, ax)
    prior = getattr(thing, "prior", None)
    if prior and prior.symmetry and layout is None and pos is None and twins is None:
        pos = design_of(prior.symmetry, thing.data.variables).points
    with relabeled(labels, variables := _variables(thing)):
        if kind in NETWORKS:
            figure = _network(thing, kind, Arrangement.of(layout, pos, twins, prior, scales), ax)
        else:
            figure = _table(thing, kind, ax)
        return add_names_key(figure, variables)


def _variables(thing: Any) -> tuple[str, ...]:
    return (thing if hasattr(thing, "variables") else thing.data).variables


def _kinds(thing: Any) -> tuple[str, ...]:
    """The kinds of plot that it has, the default first."""
    if isinstance(thing, ColoredGraph):
        return ("graph",)
    if isinstance(thing, Symmetry):
        return ("orbits",)
    if isinstance(thing, FitCheck):
        return ("correlations",)
    if hasattr(thing, "groups"):
        return GROUP_KINDS
    if hasattr(thing, "graph"):
        return ("graph", "weights")
    return (*KINDS, "median_graph", "weights", "orbits", *SHARED)


def _network(thing: Any, kind: str, arrangement: Arrangement, ax: Any) -> Canvas:
    """Draw a kind of plot that has vertices and edges."""
    if kind == "groups":
        return draw_groups(thing, arrangement, ax)
    if kind == "evidence":
        return evidence.draw_evidence(thing, arrangement, ax)
    if kind == "weights":
        return _weights(thing, arrangement, ax)
    if kind == "graphs":
        return _top_graphs(thing, arrangement, ax)
    graph = thing.median_graph if kind == "median_graph" else getattr(thing, "graph", thing)
    return draw_graphs([graph], arrangement, ax=ax)


def _weights(thing: Any, arrangement: Arrangement, ax: Any) -> Canvas:
    """Draw the partial correlations of a fit, or of a posterior's likely edges."""
    if hasattr(thing, "graph"):
        thing = getattr(thing, "fit", thing)
        graph = thing.graph
    else:
        graph = likely_graph(thing.edge_probability)
        if arrangement.in_blocks:
            blocks = thing.median_graph.vertex_classes
            graph = ColoredGraph(blocks, graph.edge_classes, graph.names)
    return draw_weights(graph, thing.partial_correlation.to_numpy(), arrangement, ax)


def _top_graphs(thing: "Posterior", arrangement: Arrangement, ax: Any) -> Canvas:
    """Draw the most probable graphs, fewer as they get larger."""
    top = thing.top_graphs(1 if ax or thing.data.p > FEW else 6 if thing.data.p < 9 else 3)
    titles = [f"{row.probability:.2g} ± {row.se:.1g}" for row in top.itertuples()]
    if top["note"][0] or not np.isfinite(top["se"][0]):
        titles = [f"log odds {odds:.1f} against the first" for odds in top["log_odds"]]
        titles[0] = f"best found: probability\n{top['note'][0] or 'not simulated'}"
    return draw_graphs(list(top["graph"]), arrangement, titles, 3, ax)


def _table(thing: Any, kind: str, ax: Any) -> Canvas:
    """Draw a kind of plot whose layout is fixed, such as a heat map or a list of intervals."""
    if kind == "orbits":
        return (draw_symmetry if isinstance(thing, Symmetry) else draw_breaks)(thing, ax)
    if kind == "centrality":
        return evidence.draw_centrality(thing, ax)
    if kind == "bayes_factors":
        return evidence.draw_bayes_factors(thing, partial(_entries, thing), ax)
    if kind == "differences":
        return heat_map(thing.difference_probability, "Probability of a difference", ax)
    if kind == "edges":
        return heat_map(thing.edge_probability, "Probability of an edge", ax)
    if kind == "vertex_ties":
        return heat_map(thing.vertex_tie_probability, "Probability of a vertex tie", ax)
    if thing.data.p > FEW:
        return _strongest(thing, kind, ax)
    most = MOST_TIES if kind == "edge_ties" else MOST_ROWS
    likely = thing.edges["probability"].nlargest(most).index
    if kind == "edge_ties":
        ties = thing.edge_tie_probability
        keep = ties.index.isin(likely)
        return _ties(thing, ties.loc[keep, keep], "Probability of an edge tie", ax)
    table = thing.intervals(kind)
    unlikely = thing.edges.index.difference(likely)
    return _intervals(thing, table.drop(unlikely), kind, ax)


def _strongest(thing: "Posterior", kind: str, ax: Any) -> Canvas:
    """Draw the ties or intervals of the strongest edges, where too many are certain to show all."""
    strengths = thing._strengths
    if kind == "edge_ties":
        ties = thing.edge_tie_probability
        shown = strengths[ties.index].abs().nlargest(MOST_TIES).index
        shown = strengths[shown].sort_values().index  # which brings tied edges together
        title = f"Probability of a tie, among the {len(shown)} strongest edges"
        return _ties(thing, ties.loc[shown, shown], title, ax)
    table = thing._edge_intervals(kind, strengths.abs().nlargest(MOST_ROWS).index)
    title = f"The {len(table)} strongest edges"
    return _intervals(thing, table, kind, ax, title)


def _ties(thing: "Posterior", ties: pd.DataFrame, title: str, ax: Any) -> Canvas:
    return draw_probabilities(ties.to_numpy(float), _entries(thing, ties.index), title, ax)


def _intervals(
    thing: "Posterior", table: pd.DataFrame, kind: str, ax: Any, title: str = ""
) -> Canvas:
    table = table.sort_values("mean")
    return draw_intervals(table, _entries(thing, table.index), kind.replace("_", " "), ax, title)


def _entries(thing: Any, labels: pd.Index) -> list[str]:
    """Labels such as a:b or a=b, with each variable's name as it is drawn."""
    variables = _variables(thing)
    names = short_names(variables)
    cut = names != [printable(name) for name in variables]
    entries = combinations_with_replacement(range(len(names)), 2) if cut else ()
    short = {format_class([e], variables): format_class([e], names) for e in entries}
    parts = (MEMBER.findall(label) for label in labels)
    return [printable("=".join(short.get(x, x) for x in members)) for members in parts]
