"""A posterior's claims beside the truth, and how often claims of each probability are true."""

from typing import Any

import numpy as np
import pandas as pd

import cgm
from cgm.plots import NEUTRAL, Canvas, panels
from support import Array

Claims = dict[str, tuple[Any, Any]]  # for each kind, the probabilities and whether each is true


def largest_gap(a: cgm.Posterior, b: cgm.Posterior) -> float:
    """The largest difference between two posteriors, over all the edges and ties."""
    names = ("edge_probability", "vertex_tie_probability", "edge_tie_probability")
    return max((getattr(a, name) - getattr(b, name)).abs().max(axis=None) for name in names)


def all_claims(found: cgm.Posterior, graph: cgm.ColoredGraph, K: Array) -> list[dict[str, Any]]:
    """A row for each edge, each tie, and each 90% interval for an entry of K."""
    claims = _edges_and_vertex_ties(found, graph)
    edges = graph.labels[np.triu_indices(graph.p, 1)]
    two = np.triu_indices(len(edges), 1)  # every pair of possible edges
    claims["edge ties"] = (
        found.edge_tie_probability.to_numpy()[two],
        ((edges[:, None] == edges) & (edges >= 0))[two],
    )
    i, j = np.triu_indices(graph.p)
    bounds = found.intervals()
    covered = bounds["lower"].le(K[i, j]) & bounds["upper"].ge(K[i, j])
    claims["diagonal"] = [0.9] * graph.p, covered[i == j]
    claims["off-diagonal"] = [0.9] * len(edges), covered[i != j]
    return _rows(claims)


def band_claims(found: cgm.Posterior, graph: cgm.ColoredGraph, allowed: np.ndarray) -> pd.DataFrame:
    """A row for each vertex tie, and for each edge that the mask `allowed` picks."""
    claims = _edges_and_vertex_ties(found, graph)
    q, true = claims["edges"]
    claims["edges"] = q[allowed], true[allowed]
    return pd.DataFrame(_rows(claims))


def _edges_and_vertex_ties(found: cgm.Posterior, graph: cgm.ColoredGraph) -> Claims:
    pairs = np.triu_indices(graph.p, 1)
    vertices = np.diag(graph.labels)
    return {
        "edges": (found.edges["probability"], graph.labels[pairs] >= 0),
        "vertex ties": (found.vertex_ties["probability"], (vertices[:, None] == vertices)[pairs]),
    }


def _rows(claims: Claims) -> list[dict[str, Any]]:
    return [
        {"kind": kind, "q": q, "true": float(t)}
        for kind, c in claims.items()
        for q, t in zip(*c, strict=True)
    ]


def calibrate(claims: pd.DataFrame, cuts: list[float]) -> pd.DataFrame:
    """Bin the claims by probability. A data set's claims fail together, so errors count those."""
    binned = claims.assign(bin=np.digitize(claims["q"], cuts))
    return binned.groupby(["kind", "bin"]).apply(_one_bin).astype({"claims": int})


def _one_bin(part: pd.DataFrame) -> pd.Series:
    excess = (part["true"] - part["true"].mean()).groupby(part["replicate"]).sum()
    error = np.sqrt((excess**2).sum()) / len(part)
    return pd.Series(
        {"claims": len(part), "q": part["q"].mean(), "true": part["true"].mean(), "se": error}
    )


def draw_calibration(table: pd.DataFrame, replicates: int) -> Canvas:
    """The share that is true against the probability, with two standard errors."""
    figure, axes = panels(1, 3, (2.7, 2.7), sharey=True)
    for ax, kind in zip(axes, ["edges", "vertex ties", "edge ties"], strict=True):
        part = table.loc[kind]
        ax.plot([0, 1], [0, 1], color=NEUTRAL)
        ax.errorbar(part["q"], part["true"], 2 * part["se"], fmt="o")
        ax.set(xlabel="posterior probability", title=kind, ylim=(-0.03, 1.03))
    axes[0].set(ylabel="share that is true")
    figure.suptitle(f"{replicates} simulated studies", fontsize=10)
    return figure
