"""Each of the paper's experiments under one reading, set against what the paper prints.

An experiment returns one row for each result. Readings of one `Size` get the same data.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import cgm
from support import Array, paper
from support.cytometry import prepare
from support.designs import Rng, simulate, star
from support.paper import COLUMNS, FIGURES, PAIRS, PRINTED
from support.readings import Reading, chain, first_graph, lengths, search
from support.study import seeded

Row = dict[str, Any]

CHAINS = 8  # for each Bayes factor of Tables 1 to 4
ORDER_SD = 2.0  # roughly what the unknown order of the columns does to a count (Experiment 10)
FARTHEST = 20.0  # Beyond this z, a p-value says nothing more.


class Size(NamedTuple):
    key: str  # which fixes the data
    datasets: int  # for each column of Tables 5 to 7
    stars: int  # data sets for each star
    proteins: int


def row(result: str, ours: float, printed: float, p_value: float, among: int) -> Row:
    """`z` is the normal deviate with this p-value, and is positive where ours is the larger."""
    z = np.sign(ours - printed) * min(stats.norm.isf(p_value / 2), FARTHEST)
    verdict = paper.judge(p_value, among)
    return {"result": result, "ours": ours, "printed": printed, "z": z, "verdict": verdict}


def bayes_factors(reading: Reading, size: Size, rng: Rng) -> list[Row]:
    """Tables 1 to 4. A table's row is the worst of its eight estimates, each divided by its RN."""
    iterations, burn_in = lengths(reading, 10_000)
    rows = []
    for table, (large, small) in PAIRS.items():
        pair = FIGURES[small], FIGURES[large]
        estimates = []
        for number, column in enumerate(PRINTED[f"table{table}"]["columns"], 1):
            if "K" in column:
                data = simulate(np.array(column["K"], float), 100, seeded(size.key, table, number))
            else:
                data = cgm.Data.from_scatter(100 * np.linalg.inv(star(8, column["K_pp"])), 100)
            RN = np.exp(-cgm.log_bayes_factor(*pair, data, cgm.Prior.paper(), "exact").value)
            for name in ("RJ", "DRJ"):
                jump = chain(reading, *pair, data, rng, double=name == "DRJ")
                start = first_graph(reading, current_is_large=True)
                paths = [jump.run(iterations, burn_in, start)[1] for _ in range(CHAINS)]
                shares = np.mean(np.array(paths)[:, burn_in:], axis=1)
                estimates.append(_against_RN(f"Table {table}", shares, RN, column, name))
        rows.append(max(estimates, key=lambda one: abs(one["z"])))
    return rows


def _against_RN(result: str, shares: Array, RN: float, column: Row, name: str) -> Row:
    """We test the share of time in the large graph, which is finite even if a chain sticks."""
    printed = column[name] / column["RN"]
    odds = printed * RN  # what their chain would give on our data, if it erred as it did on theirs
    their_se = column[f"{name}_se"] / column[name] * odds / (1 + odds) ** 2
    error = paper.welch(stats.sem(shares), CHAINS - 1, their_se, np.inf)
    p_value = paper.p_value(shares.mean(), odds / (1 + odds), **error)
    ours = shares.mean() / (1 - shares.mean()) / RN if shares.mean() < 1 else np.inf
    return row(result, ours, printed, p_value, among=8)


def three_vertices(reading: Reading, size: Size, rng: Rng) -> list[Row]:
    """Tables 5 to 7: the nine percentages, and the inclusion of their true and false edges."""
    rows = []
    inclusion = []
    for name, column in COLUMNS.items():
        truth, found = _selections(reading, paper.true_matrix(name), 100, size.datasets, size, rng)
        counted = "classes" if reading["percentage"] == "colored graph" else "edge_classes"
        rate = np.mean([getattr(graph, counted) == getattr(truth, counted) for graph in found])
        p_value = paper.rate_p_value(rate, size.datasets, column["percentage"], 50)
        rows.append(row(f"column {name}", rate, column["percentage"], p_value, len(COLUMNS)))
        inclusion.append(_inclusion(truth, found, column["inclusion_12_13_23"]))
    return rows + _edges("Tables 5-7", np.hstack(inclusion), size.datasets, 50)


def stars(reading: Reading, size: Size, rng: Rng) -> list[Row]:
    """Table 8, and the inclusion matrices of the two stars."""
    rows = []
    for p in (8, 11):
        truth, found = _selections(reading, star(p), 1000, size.stars, size, rng)
        scores = [cgm.recovery(graph, truth) for graph in found]
        measures = np.array([(one.d0, *one.dV, *one.dE, one.acc_all) for one in scores]).T
        for ours, (name, (mean, sd)) in zip(
            measures, PRINTED["table8"][f"p={p}"].items(), strict=True
        ):
            # If the authors ran this reading, both spreads are the same, and may be pooled.
            df = size.stars + 20 - 2
            pooled = (size.stars * ours.var() + (20 - 1) * sd**2) / df
            se = np.sqrt(pooled * (1 / size.stars + 1 / 20))
            p_value = paper.p_value(ours.mean(), mean, se, df=df)
            rows.append(row(f"star {p}: {name}", ours.mean(), mean, p_value, len(measures)))
        printed = paper.printed_inclusion(p)[np.triu_indices(p, 1)]
        rows += _edges(f"star {p}", _inclusion(truth, found, printed), size.stars, 20)
    return rows


def cytometry(reading: Reading, size: Size, rng: Rng) -> list[Row]:
    """The three counts of Figure 3, from one search in the file's order."""
    graph = cytometry_graph(reading, cgm.datasets.sachs().iloc[:, : size.proteins], rng)
    rows = []
    for name, sd in (("edges", ORDER_SD), ("edge_classes", ORDER_SD), ("vertex_classes", 0)):
        counts = len(getattr(graph, name)), PRINTED["cytometry"][name]
        result = f"cytometry: {name.replace('_', ' ')}"
        rows.append(row(result, *counts, paper.p_value(*counts, sd), among=3))
    return rows


def cytometry_graph(reading: Reading, cells: pd.DataFrame, rng: Rng) -> cgm.ColoredGraph:
    raw = reading["values"] == "raw"
    X = cells if raw else prepare(cells, reading["values"])
    data = cgm.Data.from_samples(X, center=not raw, check=False)
    return search(reading, data, rng, screen=True)


EXPERIMENTS = {one.__name__: one for one in (bayes_factors, three_vertices, stars, cytometry)}


def _selections(
    reading: Reading, K: Array, n: int, datasets: int, size: Size, rng: Rng
) -> tuple[cgm.ColoredGraph, list[cgm.ColoredGraph]]:
    source = seeded(size.key, K.tolist())
    found = [search(reading, simulate(K, n, source), rng) for _ in range(datasets)]
    return cgm.ColoredGraph.from_precision(K), found


def _inclusion(truth: cgm.ColoredGraph, found: list[cgm.ColoredGraph], printed: Array) -> Array:
    """For each pair of vertices: whether it is a true edge, our rate, and the printed one."""
    pairs = list(combinations(range(truth.p), 2))
    ours = [np.mean([pair in graph.edges for graph in found]) for pair in pairs]
    return np.array([[pair in truth.edges for pair in pairs], ours, printed])


def _edges(name: str, inclusion: Array, datasets: int, printed_datasets: int) -> list[Row]:
    """One rate for the true edges and one for the false, since a single edge's is too noisy."""
    rows = []
    for kind, true in (("true", 1), ("false", 0)):
        _, ours, printed = inclusion[:, inclusion[0] == true]
        trials = len(ours) * np.array([datasets, printed_datasets])
        p_value = paper.rate_p_value(ours.mean(), trials[0], printed.mean(), trials[1])
        rows.append(row(f"{name}: {kind} edges", ours.mean(), printed.mean(), p_value, among=2))
    return rows
