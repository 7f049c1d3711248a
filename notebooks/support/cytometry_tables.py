"""The report's tables of the cytometry searches in Experiment 10."""

from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import cgm
from support.cytometry import READINGS, leppa_aho, prepare
from support.paper import PRINTED, verdict
from support.study import Study

METHODS = ["drj", "counting", "auto", "ours"]
SIZES = ["edges", "edge_classes", "vertex_classes"]


def save_counts(
    study: Study, cells: pd.DataFrame, runs: pd.DataFrame, preprocessings: list[str]
) -> pd.DataFrame:
    """Save each graph's sizes and shared edges, and return those of the first preprocessing."""
    theirs = leppa_aho(cells)
    accepted = [edge for edge in cgm.datasets.sachs_consensus() if set(edge) <= set(cells)]
    consensus = cgm.ColoredGraph.uncolored(cells.shape[1], accepted, cells.columns)

    def counts(graph: cgm.ColoredGraph) -> dict[str, int]:
        return {
            "edges": len(graph.edges),
            "edge_classes": len(graph.edge_classes),
            "vertex_classes": len(graph.vertex_classes),
            "with_leppa_aho": len(set(graph.edges) & set(theirs["HC"].edges)),
            "with_consensus": len(set(graph.edges) & set(consensus.edges)),
        }

    graphs = runs["graph"][preprocessings[0]]
    counted = pd.DataFrame(map(counts, graphs), graphs.index)
    study.facts(
        **{name: len(graph.edges) for name, graph in theirs.items()}, consensus=len(accepted)
    )
    whole = runs.loc[list(product(preprocessings, METHODS))].reset_index().to_dict("records")
    printed = PRINTED["cytometry"] | {"with_leppa_aho": PRINTED["cytometry"]["edges_in_common"]}
    rows = [row | counts(row["graph"]) for row in whole]
    rows.append({"preprocessing": "not stated", "method": "printed", **printed})
    table = pd.DataFrame(rows).set_index(["preprocessing", "method"])
    study.table("cytometry", table[[*counted, "chains", "stuck"]].astype("Int64"))
    study.table("cytometry_readings", counted.loc[READINGS, SIZES].rename_axis("reading"))
    return counted


def save_spread(
    study: Study, counted: pd.DataFrame, repeats: list[str], seeds: int, orders: int, proteins: int
) -> None:
    """Save the spread of the sizes over seeds and orders, and judge the printed ones by it."""
    varied = {
        "seed": counted.loc[["drj", *repeats[: seeds - 1]], SIZES],
        "order": counted.loc[repeats[seeds - 1 :], SIZES],
    }
    spread = pd.concat(
        {name: part.agg(["count", "mean", "std", "min", "max"]).T for name, part in varied.items()},
        names=["varied", "size"],
    )
    spread["printed"] = [PRINTED["cytometry"][size] for _, size in spread.index]
    # One more run strays by the standard deviation, and our mean by its own error.
    spread["verdict"] = [
        verdict(
            row.mean,
            row.printed,
            row.std * np.sqrt(1 + 1 / orders),
            12,
            len(SIZES),
            orders - 1,
        )
        if row.Index[0] == "order" and proteins == 11
        else ""
        for row in spread.itertuples()
    ]
    study.table("cytometry_spread", spread)


def save_held_out(
    study: Study,
    cells: pd.DataFrame,
    graphs: pd.Series,
    half: np.ndarray,
    preprocessings: list[str],
) -> None:
    """Save the mean log density of the other cells, under the graphs chosen on `half`."""

    def held_out(preprocessing: str, graph: cgm.ColoredGraph) -> np.ndarray:
        X = prepare(cells, preprocessing)
        data = cgm.Data.from_samples(X[half], check=False)
        Sigma = np.linalg.inv(cgm.fit(graph, data).precision)
        return stats.multivariate_normal.logpdf(X[~half], X[half].mean(), Sigma)

    rows = {}
    for name in preprocessings:
        a, b = (held_out(name, graphs[name, f"{method} half"]) for method in ("drj", "ours"))
        rows[name] = a.mean(), b.mean(), (b - a).mean(), stats.sem(b - a)
    table = pd.DataFrame(rows, ["paper", "ours", "difference", "se"]).T
    study.table("cytometry_held_out", table.rename_axis("preprocessing"))
