"""The files that each command writes, and results as JSON and as CSV.

A file is declared once, as its name and a function that makes its contents. So the names are known
before the work, and a clash in the folder costs no time.
"""

import io
import json
import platform
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from itertools import combinations
from operator import attrgetter, methodcaller
from typing import Any

import numpy as np
import pandas as pd

import cgm
from cgm._base import archive, notation
from cgm._base.display import Summary, printable
from cgm._base.rows import STUDENT

SUMMARY = "summary.txt"
PAGE = "report.html"


@dataclass
class Outcome:
    """What a command found."""

    result: Any  # as the library returned it
    summary: Summary
    fields: dict[str, Any]  # for --json
    methods: str = ""
    analyses: Any = None  # all those of a report
    page: bytes = b""  # which is made of them

    @cached_property
    def figure(self) -> Any:
        """The result's default picture, which is saved in two formats."""
        return self.result.plot()


Writer = Callable[[Outcome], bytes]
Writers = dict[str, Writer]
"""Under each file's name, the function that makes its contents."""
Tables = dict[str, Callable[[Any], pd.DataFrame]]
"""Under each table's name, the function that takes it from a result."""


def writers(args: Namespace, groups: int = 0) -> Writers:
    """The files of the command, other than the summary and the record of the run."""
    weighted: Tables = {"row_weights": row_weights} if args.family == STUDENT else {}
    found = _csv_writers(weighted)
    if args.command != "compare":
        found["result.cgm"] = lambda outcome: archive.to_bytes(outcome.result)
    if args.command != "fit":
        found["methods.txt"] = lambda outcome: f"{printable(outcome.methods)}\n".encode()
    if args.command != "report":
        return _own_writers(args.command, args, groups) | found
    found[PAGE] = attrgetter("page")
    if vars(args).get("checked", args.posterior):
        found["fit_check.csv"] = lambda outcome: to_csv(outcome.analyses.check.table)
    if args.sensitivity:
        found["sensitivity.csv"] = lambda outcome: to_csv(_by_prior(outcome.analyses.sensitivity))
    command = "groups" if args.by else "posterior" if args.posterior else "select"
    return _own_writers(command, args, groups) | found


def row_weights(found: Any) -> pd.DataFrame:
    """Those of a result under the family t, by the number of the row in the file."""
    weights = found.row_weights
    if isinstance(weights, dict):
        weights = pd.concat(weights, names=["group"])
    return weights.reset_index()


def _own_writers(command: str, args: Namespace, groups: int) -> Writers:
    if command == "select":
        tables: Tables = {name: attrgetter(name) for name in ("ties", "rivals", "trace")}
        return _fit_writers(lambda outcome: outcome.result.fit) | _csv_writers(tables)
    if command == "fit":
        tests = {f"{move}.csv": _test(move) for move in args.test}
        return _fit_writers(lambda outcome: outcome.result) | tests
    shared = _csv_writers({name: methodcaller(name) for name in ("edge_table", "centrality")})
    shared |= _png_writers("evidence", "bayes_factors", "centrality")
    if command == "posterior":
        return posterior_writers(bool(args.twins), bool(args.symmetry)) | shared
    return _group_writers(groups) | shared if command == "groups" else {}


def _fit_writers(fit: Callable[[Outcome], "cgm.Fit"]) -> Writers:
    """The pictures are the result's own, since a selection knows its twins and its fit does not."""
    return {
        "graph.json": lambda outcome: _graph_json(fit(outcome).graph),
        "graph.graphml": lambda outcome: _graphml(fit(outcome)),
        "estimates.csv": lambda outcome: to_csv(_estimates(fit(outcome))),
        "graph.png": lambda outcome: outcome.figure.render("png"),
        "graph.svg": lambda outcome: outcome.figure.render("svg"),
        **_png_writers("weights"),
    }


def posterior_writers(twins: bool, symmetry: bool = False) -> Writers:
    """Each table but that of the twins has a picture of the same name."""
    return {
        "graph.json": lambda outcome: _graph_json(outcome.result.median_graph),
        "graph.svg": lambda outcome: outcome.result.plot("median_graph").render("svg"),
        **_csv_writers(posterior_tables(twins, symmetry)),
        **_png_writers(*posterior_tables(False, twins or symmetry), "weights"),
        "top_graph.json": lambda outcome: _graph_json(outcome.result.top_graphs(1)["graph"][0]),
    }


def _group_writers(groups: int) -> Writers:
    """A group's name is the user's text, and no safe name for a file. groups.csv has the key."""
    graphs = {f"graph_{k + 1}.json": _group_graph(k) for k in range(groups)}
    tables = group_tables()
    tables["groups"] = lambda found: _group_sizes(found).assign(median_graph=list(graphs))
    return _csv_writers(tables) | _png_writers("groups", "differences") | graphs


def _csv_writers(tables: Tables) -> Writers:
    def writer(name: str) -> Writer:
        return lambda outcome: to_csv(tables[name](outcome.result))

    return {f"{name}.csv": writer(name) for name in tables}


def _png_writers(*kinds: str) -> Writers:
    def writer(kind: str) -> Writer:
        return lambda outcome: outcome.result.plot(kind).render()

    return {f"{kind}.png": writer(kind) for kind in kinds}


def _test(move: str) -> Writer:
    return lambda outcome: to_csv(outcome.fields["tests"][move])


def _group_graph(k: int) -> Writer:
    return lambda outcome: _graph_json(outcome.result.median_graphs[outcome.result.groups[k]])


def posterior_tables(twins: bool, symmetry: bool = False) -> Tables:
    """The tables of a posterior, for --json and for --out."""
    tables: Tables = {
        "edges": lambda found: found.edges,
        "vertex_ties": lambda found: found.vertex_ties,
        "edge_ties": lambda found: found.edge_ties,
        "graphs": _top_graphs,
        "precision": lambda found: found.intervals("precision"),
        "partial_correlation": lambda found: found.intervals("partial_correlation"),
    }
    if twins or symmetry:
        tables["orbits"] = lambda found: found.orbits
    if twins:
        tables["twins"] = lambda found: found.twins
    return tables


def group_tables() -> Tables:
    """The tables of a comparison of groups, for --json and for --out."""
    return {
        "groups": _group_sizes,
        "edges": lambda found: found.edges,
        "differences": lambda found: found.differences,
        "pairs": _group_pairs,
    }


def _estimates(fit: "cgm.Fit") -> pd.DataFrame:
    """A row for each vertex and edge, with the estimate of its class."""
    partial = fit.partial_correlation.to_numpy()
    table = fit.table.to_numpy()
    variables = fit.graph.variables
    rows = [
        (u, variables[i], variables[j], *table[u], partial[i, j] if i != j else None)
        for u, members in enumerate(fit.graph.classes)
        for i, j in members
    ]
    columns = ["color_class", "variable_1", "variable_2", "estimate", "se", "partial_correlation"]
    return pd.DataFrame(rows, columns=columns)


def _top_graphs(found: "cgm.Posterior") -> pd.DataFrame:
    """The best graphs, with no probability where a note qualifies it."""
    top = found.top_graphs()
    top.loc[top["note"] != "", ["probability", "se"]] = None
    return top


def _by_prior(found: "cgm.Sensitivity") -> pd.DataFrame:
    names = ("probability", "log_bf", "evidence")
    columns = {name: getattr(found, name).rename_axis(columns="prior").stack() for name in names}
    return pd.DataFrame(columns).reset_index()


def _group_sizes(found: "cgm.GroupComparison") -> pd.DataFrame:
    sizes = [(group, found.data[group].n, found.data[group].df) for group in found.groups]
    return pd.DataFrame(sizes, columns=["group", "n", "df"])


def _group_pairs(found: "cgm.GroupComparison") -> pd.DataFrame:
    pairs = {pair: found.difference(*pair) for pair in combinations(found.groups, 2)}
    return pd.concat(pairs, names=["first", "second"]).reset_index()


def versions() -> dict[str, str]:
    """The versions that a result may depend on."""
    found = {name: version(name) for name in ("numpy", "scipy", "numba", "pandas")}
    return {"cgm": cgm.__version__, "python": platform.python_version(), **found}


def _graph_json(graph: "cgm.ColoredGraph") -> bytes:
    return notation.to_json(graph.to_dict()).encode()


def _graphml(fit: "cgm.Fit") -> bytes:
    import networkx  # slow to import, and a run without --out does not need it

    buffer = io.BytesIO()
    networkx.write_graphml_xml(networkx.relabel_nodes(fit.to_networkx(), printable), buffer)
    return buffer.getvalue()


def to_json(value: Any) -> str:
    """Strict JSON: tables become lists of rows, and NaN and infinities null."""

    def plain(x: Any) -> Any:
        if isinstance(x, pd.DataFrame):
            return plain((x.reset_index() if x.index.name else x).to_dict("records"))
        if isinstance(x, cgm.ColoredGraph):
            return x.to_dict()
        if isinstance(x, dict):
            return {key: plain(item) for key, item in x.items()}
        if isinstance(x, list | tuple | np.ndarray):
            return [plain(item) for item in x]
        x = x.item() if isinstance(x, np.generic) else x
        return None if x is pd.NA or (isinstance(x, float) and not np.isfinite(x)) else x

    return json.dumps(plain(value), indent=1, allow_nan=False) + "\n"


def to_csv(table: pd.DataFrame) -> bytes:
    """A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def safe(cell: Any) -> Any:
        cell = str(cell) if isinstance(cell, cgm.ColoredGraph) else cell
        risky = isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@")
        return f"'{cell}" if risky else cell

    text = (table.reset_index() if table.index.name else table).map(safe).to_csv(index=False)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # the mark is for Excel
