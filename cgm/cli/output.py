"""The files that each command writes: their names, and their contents."""

import io
import platform
from argparse import Namespace
from importlib.metadata import version
from itertools import combinations
from typing import TYPE_CHECKING

import pandas as pd

import cgm
from cgm._base import notation
from cgm._base.display import printable
from cgm.api.fit import Fit
from cgm.cli.encoding import to_csv
from cgm.cli.folder import Files

if TYPE_CHECKING:
    from cgm.api.graph_posterior import Posterior

SUMMARY = "summary.txt"
OF_A_FIT = "graph.json graph.graphml estimates.csv graph.png graph.svg weights.png"
OF_A_POSTERIOR = "graph.json graph.svg top_graph.json weights.png"
OF_GROUPS = "groups.csv edges.csv differences.csv pairs.csv groups.png differences.png"


def names(args: Namespace, groups: int = 0) -> list[str]:
    """The files that the command will write, so that a clash is found before the work."""
    from cgm.plots.results import KINDS

    found = [SUMMARY]
    if args.command == "select":
        found += [*OF_A_FIT.split(), "rivals.csv", "trace.csv"]
    elif args.command == "fit":
        found += [*OF_A_FIT.split(), *(f"{move}.csv" for move in args.test)]
    elif args.command == "posterior":
        found += [f"{kind}.{suffix}" for kind in KINDS for suffix in ("csv", "png")]
        found += OF_A_POSTERIOR.split() + ["twins.csv"] * bool(args.twins)
    elif args.command == "groups":
        found += [*OF_GROUPS.split(), *(f"graph_{k + 1}.json" for k in range(groups))]
    return found


def versions() -> dict[str, str]:
    found = {name: version(name) for name in ("numpy", "scipy", "numba", "pandas")}
    return {"cgm": cgm.__version__, "python": platform.python_version(), **found}


def fit_files(fit: Fit, drawn: "Fit | cgm.Selection") -> Files:
    """`drawn` gives the picture: a selection knows its twins and blocks, and a fit does not."""
    # Both are slow to import, and a run without --out needs neither.
    import networkx

    from cgm.plots.results import plot

    graph = fit.graph
    partial = fit.partial_correlation.to_numpy()
    table = fit.table.to_numpy()
    variables = graph.variables
    rows = [
        (u, variables[i], variables[j], *table[u], partial[i, j] if i != j else None)
        for u, members in enumerate(graph.classes)
        for i, j in members
    ]
    columns = ["color_class", "variable_1", "variable_2", "estimate", "se", "partial_correlation"]
    graphml = io.BytesIO()
    figure = plot(drawn)
    networkx.write_graphml_xml(networkx.relabel_nodes(fit.to_networkx(), printable), graphml)
    return {
        "graph.json": notation.to_json(graph.to_dict()).encode(),
        "graph.graphml": graphml.getvalue(),
        "estimates.csv": to_csv(pd.DataFrame(rows, columns=columns)),
        "graph.png": figure.render("png"),
        "graph.svg": figure.render("svg"),
        "weights.png": plot(drawn, "weights").render("png"),
    }


def posterior_tables(posterior: "Posterior") -> dict[str, pd.DataFrame]:
    top = posterior.top_graphs()
    top.loc[top["note"] != "", ["probability", "se"]] = None
    return {
        "edges": posterior.edges,
        "vertex_ties": posterior.vertex_ties,
        "edge_ties": posterior.edge_ties,
        "graphs": top,
        "precision": posterior.intervals("precision"),
        "partial_correlation": posterior.intervals("partial_correlation"),
        **({"twins": posterior.twins} if len(posterior.twins) else {}),
    }


def posterior_files(posterior: "Posterior") -> Files:
    from cgm.plots.results import KINDS, plot

    files = {f"{name}.csv": to_csv(table) for name, table in posterior_tables(posterior).items()}
    files |= {f"{kind}.png": plot(posterior, kind).render() for kind in (*KINDS, "weights")}
    best = posterior.top_graphs(1)["graph"][0]
    return {
        "graph.json": notation.to_json(posterior.median_graph.to_dict()).encode(),
        "graph.svg": plot(posterior, "median_graph").render("svg"),
        **files,
        "top_graph.json": notation.to_json(best.to_dict()).encode(),
    }


def group_tables(found: "cgm.GroupComparison") -> dict[str, pd.DataFrame]:
    sizes = [(group, found.data[group].n, found.data[group].df) for group in found.groups]
    pairs = {pair: found.difference(*pair) for pair in combinations(found.groups, 2)}
    return {
        "groups": pd.DataFrame(sizes, columns=["group", "n", "df"]),
        "edges": found.edges,
        "differences": found.differences,
        "pairs": pd.concat(pairs, names=["first", "second"]).reset_index(),
    }


def group_files(found: "cgm.GroupComparison") -> Files:
    """A group's name is the user's text, and no safe name for a file. groups.csv has the key."""
    from cgm.plots.results import GROUP_KINDS, plot

    graphs = {f"graph_{k}.json": found.median_graphs[g] for k, g in enumerate(found.groups, 1)}
    tables = group_tables(found)
    tables["groups"]["median_graph"] = list(graphs)
    return {
        **{f"{name}.csv": to_csv(table) for name, table in tables.items()},
        **{f"{kind}.png": plot(found, kind).render() for kind in GROUP_KINDS},
        **{name: notation.to_json(graph.to_dict()).encode() for name, graph in graphs.items()},
    }
