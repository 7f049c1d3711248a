"""What a selection and a posterior got right and wrong about a known K, as counts to add up."""

from itertools import combinations

import numpy as np

import cgm
from support import Array

STATED = 0.9  # the probability above which an edge or a tie counts as claimed
APART = 2.0  # standard errors


def of_selection(found: cgm.Selection, K: Array) -> dict[str, int]:
    """Its edges, and whether it ties values that the data tell apart, with or without a mark."""
    true = set(cgm.ColoredGraph.from_precision(K).edges)
    chosen = set(found.graph.edges)
    doubtful = [name for name, z in _gaps(found).items() if z > APART]
    return {
        "edges": len(true),
        "false edges": len(chosen - true),
        "missed edges": len(true - chosen),
        "any tie": len(found.ties) > 0,
        "tied apart": len(doubtful) > 0,
        "unmarked": not found.ties["weak"][doubtful].all(),
    }


def _gaps(found: cgm.Selection) -> dict[str, float]:
    """For each tie, the largest z statistic between two of its members, once all ties are freed."""
    graph = found.graph
    free = cgm.ColoredGraph.uncolored(graph.p, graph.edges, graph.names)
    try:
        fit = cgm.fit(free, found.data)
    except cgm.InputError:  # With so few rows, no two values can be told apart.
        return {}
    theta = fit.table["estimate"].to_numpy()
    C = fit.covariance.to_numpy()

    def z(a: int, b: int) -> float:
        return abs(theta[a] - theta[b]) / np.sqrt(C[a, a] + C[b, b] - 2 * C[a, b])

    return {
        name: max(z(free.labels[a], free.labels[b]) for a, b in combinations(members, 2))
        for name, members in zip(graph.class_names, graph.classes, strict=True)
        if len(members) > 1
    }


def of_posterior(found: cgm.Posterior, K: Array) -> dict[str, int]:
    """Its claims, how many are true, and how many of its 90% intervals hold the truth."""
    labels = cgm.ColoredGraph.from_precision(K).labels
    i, j = np.triu_indices(len(K), 1)
    edges = labels[i, j]
    present = edges >= 0
    a, b = np.triu_indices(len(edges), 1)
    claims = {
        "edges": (found.edge_probability.to_numpy()[i, j], present),
        "vertex ties": (
            found.vertex_tie_probability.to_numpy()[i, j],
            labels[i, i] == labels[j, j],
        ),
        "edge ties": (
            found.edge_tie_probability.to_numpy()[a, b],
            (edges[a] == edges[b]) & present[a],
        ),
    }
    counts = {}
    for name, (probability, true) in claims.items():
        counts[f"stated {name}"] = (probability > STATED).sum()
        counts[f"true {name}"] = true[probability > STATED].sum()
    partial = -K[i, j] / np.sqrt(K[i, i] * K[j, j])
    intervals = found.intervals("partial_correlation", 0.9)
    covered = ((intervals["lower"] <= partial) & (partial <= intervals["upper"])).to_numpy()
    return counts | {
        "pairs": len(covered),
        "covered pairs": covered.sum(),
        "covered edges": covered[present].sum(),
    }
