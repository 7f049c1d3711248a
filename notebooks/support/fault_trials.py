"""Experiment 20's pictures of faults and remedies, and one trial of each of its simulations."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import cgm
from cgm.plots import Canvas, gallery, panels
from support import faults
from support.designs import Rng
from support.faults import Table
from support.hidden_designs import from_the_prior, partial_correlations

PATH = {(i, i + 1) for i in range(5)}  # the true edges
PLACES = [(-1, 2), (1, 2), (2, 0), (1, -2), (-1, -2), (-2, 0), (0, 3.8)]
PLAIN = cgm.Prior(colors=False)
REMEDIES: dict[str, tuple[str, Callable[[Table], Table | cgm.Data]]] = {
    "outlier": ("delete the row", lambda T: T.drop(index=7)),
    "missing code": ("empty its cells", lambda T: T.mask(T == -99)),
    "heavy tails": ("the family t", lambda T: cgm.read(T, family="t")),
    "skew": ("logarithms", np.log),
    "total": ("leave it out", lambda T: T.drop(columns="total")),
    "shares": ("leave one out", lambda T: T.drop(columns="f")),
    "time series": ("differences", lambda T: T.diff().dropna()),
    "weekly series": ("seven lags", lambda T: cgm.read(T, lags=7)),
    "drift": ("adjust for the row", lambda T: cgm.read(T.assign(t=T.index), adjust=["t"])),
    "repeats": ("keep one of each", lambda T: T.drop_duplicates()),
    "groups": ("adjust for the site", lambda T: cgm.read(T, adjust=["C(site)"])),
    "binary": ("the copula", lambda T: cgm.read(T, family="copula")),
    "five levels": ("the copula", lambda T: cgm.read(T, family="copula")),
}


def graph_of(table: Table | cgm.Data) -> cgm.ColoredGraph:
    """The selected graph without its colors, and without any notice."""
    with warnings.catch_warnings(action="ignore"):
        found = cgm.select(table, seed=0, progress=False).graph
    return cgm.ColoredGraph.uncolored(found.p, found.edges, found.names)


def posterior_of(table: Any, prior: cgm.Prior | None = PLAIN, **options: Any) -> cgm.Posterior:
    """`cgm.posterior` from one short chain, without any notice."""
    with warnings.catch_warnings(action="ignore"):
        return cgm.posterior(
            table, prior, seed=0, chains=1, max_draws=200, progress=False, **options
        )


def before_and_after(spoiled: Table, treated: Table | cgm.Data, mended: bool = True) -> Canvas:
    """Print the notice of the spoiled table, and draw its graph beside the treated one's."""
    cgm.Data.from_samples(spoiled)
    graphs = {"spoiled": graph_of(spoiled), "after the remedy": graph_of(treated)}
    assert [set(graph.edges) == PATH for graph in graphs.values()] == [False, mended]
    figure, axes = panels(1, 2, (2.8, 2.8))
    for ax, (title, graph) in zip(axes, graphs.items(), strict=True):
        gallery([graph], [title], ax=ax, pos=PLACES[: graph.p])
    return figure


def noticed(table: Table) -> bool:
    with warnings.catch_warnings(record=True, action="always") as seen:
        cgm.Data.from_samples(table)
    return any(one.category is cgm.Notice for one in seen or [])


def spoil_and_mend(fault: str, rng: Rng) -> dict[str, Any]:
    """Whether the fault is noticed in 400 rows, and the wrong edges before and after its remedy."""
    spoiled = faults.FAULTS[fault](faults.clean(400, rng), rng)
    row: dict[str, Any] = {"noticed": noticed(spoiled), "remedy": "none"}
    row["false"], row["lost"] = _wrong_edges(spoiled)
    row["false_after"], row["lost_after"] = row["false"], row["lost"]
    if fault in REMEDIES:
        row["remedy"], remedy = REMEDIES[fault]
        row["false_after"], row["lost_after"] = _wrong_edges(remedy(spoiled))
    return row


def two_waves(rng: Rng) -> dict[str, Table]:
    """200 people measured twice. Each person's second row keeps 0.9 of the first."""
    before, fresh = faults.clean(200, rng), faults.clean(200, rng)
    return {"before": before, "after": 0.9 * before + np.sqrt(0.19) * fresh}


def false_edges(waves: dict[str, Table]) -> dict[str, int]:
    """The first wave's probable false edges, with the waves taken as groups and as twins."""
    wide = np.hstack(list(waves.values()))
    twins = cgm.Prior(twins=[(j, j + 6) for j in range(6)])
    options: dict[str, Any] = {"seed": 0, "se": 0.05, "model": "rcor", "progress": False}
    with warnings.catch_warnings(action="ignore"):
        groups = cgm.compare_groups(waves, **options).edge_probability
        paired = cgm.posterior(wide, twins, **options).edge_probability
    found = {"as groups": groups["before"], "as twins": paired.iloc[:6, :6]}
    return {way: np.triu(P > 0.5, 2).sum() for way, P in found.items()}


def claims(family: str, rng: Rng) -> list[dict[str, Any]]:
    """Three claims about a draw from the prior: each one's probability, and whether it holds."""
    graph, K, table = from_the_prior(family, 4, 30, rng)
    found = posterior_of(table, cgm.Prior(delta=4, D=1.0, graphs="uniform"), family=family)
    labels = graph.labels
    edge = found.edge_probability.iloc[1, 2]
    tie = found.edge_tie_probability.loc["X1:X2", "X2:X3"]
    truth = partial_correlations(K)[2]
    draws = np.array([partial_correlations(one)[2] for one in found.precision_draws])
    # An absent edge puts many draws at exactly zero, so the truth's rank breaks ties at random.
    rank = np.mean(draws < truth) + rng.random() * np.mean(draws == truth)
    outcomes = {
        "edge": (edge, labels[1, 2] >= 0),
        "tie": (tie, labels[0, 1] == labels[1, 2] >= 0),
        "interval": (0.8, 0.1 < rank < 0.9),
    }
    return [
        {"claim": name, "stated": max(q, 1 - q), "true": (q > 0.5) == holds}
        for name, (q, holds) in outcomes.items()
    ]


def calibration(tried: pd.DataFrame, replicates: int) -> pd.DataFrame:
    """The means of `claims` for each family, and the standard error of the share that is true."""
    tried = tried.assign(variance=tried["stated"] * (1 - tried["stated"]) / replicates)
    means = tried.groupby(["family", "claim"], sort=False).mean()
    return means[["stated", "true"]].assign(se=np.sqrt(means["variance"]))


def _wrong_edges(table: Table | cgm.Data) -> tuple[int, int]:
    graph = graph_of(table)
    found = {edge for edge in graph.edges if max(edge) < 6}
    true = {edge for edge in PATH if max(edge) < graph.p}
    return len(found - true), len(true - found)
