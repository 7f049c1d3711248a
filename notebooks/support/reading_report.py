"""The report's tables and figures of the readings, and of the cited sampler on the stars."""

import numpy as np
import pandas as pd

import cgm
from cgm.plots import Canvas, panels
from support.designs import star
from support.paper import PRINTED
from support.reading_chart import chart
from support.readings import CHOICES, FIRST_ROUND, READINGS
from support.study import Study

Curves = dict[str, dict[int, float]]


def star_graph(p: int, tied: int, one_edge_class: bool = True) -> cgm.ColoredGraph:
    """The star whose first `tied` vertices share a class."""
    spokes = [(leaf, p - 1) for leaf in range(p - 1)]
    vertices = [range(tied), *([v] for v in range(tied, p))]
    return cgm.ColoredGraph(vertices, [spokes] if one_edge_class else [[e] for e in spokes])


def acceptance_curves(study: Study) -> Curves:
    """The share of its proposals that the cited sampler accepts, as one thing at a time varies."""

    def acceptance(graph: cgm.ColoredGraph, n: int) -> float:
        D = np.eye(graph.p) + n * np.linalg.inv(star(graph.p))
        rng = study.rng(graph, n)
        K = cgm.sample(graph, 3 + n, D, 20_000, rng, sampler=cgm.MassamLiGao())
        return np.mean(np.diff(K[:, 0, 0]) != 0)

    sizes = [10, 100, 1000, 10_000]
    lacking = star_graph(8, 8).recolor([(6, 7)], -1)
    return {
        "ties": {k: acceptance(star_graph(8, k, False), 100) for k in (1, 2, 4, 7, 8)},
        "p": {p: acceptance(star_graph(p, p), 100) for p in (3, 5, 8, 11)},
        "n": {n: acceptance(star_graph(8, 8), n) for n in sizes},
        "n, a spoke missing": {n: acceptance(lacking, n) for n in sizes},
    }


def acceptance_chart(curves: Curves) -> Canvas:
    """The four curves, in three panels."""
    figure, axes = panels(1, 3, (2.9, 2.5), sharey=True)
    for ax, curve in zip([*axes, axes[2]], curves.values(), strict=True):
        ax.plot(list(curve), list(curve.values()), "o-", markersize=4)
    axes[0].set(xlabel="tied vertices", ylabel="share accepted", yscale="log")
    axes[1].set(xlabel="p", xticks=list(curves["p"]))
    axes[2].set(xlabel="n", xscale="log")
    axes[2].legend(["the true star", "a spoke missing"], frameon=False, loc="lower left")
    titles = ["p = 8, n = 100, free spokes", "n = 100, all tied", "p = 8, all tied"]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, fontsize=10)
    return figure


def one_tie(study: Study, steps: list[int]) -> pd.DataFrame:
    """The log Bayes factor of the fifth leaf's tie: accurately, and with the sampler restarted."""
    rows = {}
    for p in (8, 11):
        data = cgm.Data.from_scatter(1000 * np.linalg.inv(star(p)), 1000)
        case = star_graph(p, 5), star_graph(p, 4), data, cgm.Prior.paper()
        accurate = cgm.log_bayes_factor(*case, seed=study.rng(p)).value
        for start in ("proposal", "identity"):
            rows[p, start] = {"accurate": accurate}
            for k in steps:
                sampler = cgm.MassamLiGao(k, restart=True, start=start)
                chain = cgm.jump_chain(
                    *case,
                    seed=study.rng(p, start, k),
                    iterations=5000,
                    sampler=sampler,
                )
                rows[p, start][f"{k} steps"] = -chain.estimate.value
    table = pd.DataFrame(rows).T.rename_axis(["p", "start"])
    assert table.min(axis=None) > 2.5
    return table


def save_readings(study: Study, results: pd.DataFrame, readings: list[int]) -> dict[str, list[int]]:
    """Save every result of every reading, and return the readings that explain each dispute."""
    choices = pd.DataFrame(READINGS).T.loc[readings, list(CHOICES)].rename_axis("reading")
    choices.insert(0, "round", [1 if k in FIRST_ROUND else 2 for k in readings])
    columns = ["reading", "result", "ours", "printed", "z", "verdict"]
    table = results[columns].sort_values("reading", kind="stable").join(choices, on="reading")
    study.table("readings", table)
    study.figure("readings", chart(table))

    bad = table.pivot(index="reading", columns="result", values="verdict").eq("differs")
    harmless = ~bad.loc[:, ~bad.iloc[0]].any(axis=1)
    return {
        name: bad.index[harmless & ~bad.filter(like=name).any(axis=1)].tolist()
        for name in ("column 7.3", "star 11", "cytometry")
    }


def cytometry_spread(runs: pd.DataFrame) -> pd.DataFrame:
    """The sizes of reading 17's cytometry graphs, over seeds and over orders of the columns."""
    sizes = ["edges", "edge_classes", "vertex_classes"]
    printed = pd.Series(PRINTED["cytometry"])[sizes]
    printed["tied"] = printed["edges"] - printed["edge_classes"]
    spreads = {}
    for varied in ("seed", "order"):
        graphs = runs[runs["part"].str.startswith(varied)].get("graph", [])
        lengths = [[len(getattr(graph, size)) for size in sizes] for graph in graphs]
        counts = pd.DataFrame(lengths, columns=sizes, dtype=float)
        counts["tied"] = counts["edges"] - counts["edge_classes"]
        summary = counts.agg(["count", "mean", "std", "min", "max"]).T
        spreads[varied] = summary.assign(printed=printed)
    return pd.concat(spreads, names=["varied", "size"])
