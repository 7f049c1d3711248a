"""The search of Section 3, step for step."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import stdtr

from cgm.distribution.fitting import fit, likelihood_ratio
from cgm.evidence.estimate import Estimate
from cgm.model import notation
from cgm.model.checks import Array, InputError
from cgm.model.data import Data
from cgm.model.graph import ColoredGraph, Entry

LogOdds = Callable[[ColoredGraph, ColoredGraph], Estimate]
"""The log Bayes factor of a candidate against the current graph, however it is found."""

COLUMNS = [
    *("step", "move", "entry", "like", "log_bf", "se", "switches", "stuck", "decision"),
    *("current", "candidate"),
]


def regression_p_values(data: Data) -> Array:
    """Row j holds the t tests of regressing X_j on all the others (Step 2.a).

    They depend on the data only through the partial correlations, so the matrix is symmetric.
    """
    if data.df < data.p:
        raise InputError(
            f"The paper's search regresses each variable on the other {data.p - 1}, which needs "
            f"{data.p + data.n - data.df} observations; there are {data.n}. Use the default "
            "method, the local search, which takes any n."
        )
    K, df = np.linalg.inv(data.S), data.df - (data.p - 1)
    r2 = K**2 / np.outer(np.diag(K), np.diag(K))
    np.fill_diagonal(r2, 0)
    return 2 * stdtr(df, -np.sqrt(df * r2 / (1 - r2)))


def search(
    data: Data, log_bf: LogOdds, log_prior: Callable[[ColoredGraph], float], alpha: float,
    screen: bool, colors: bool,
) -> tuple[ColoredGraph, pd.DataFrame]:  # fmt: skip
    """The selected graph, and one row for every comparison made."""
    p_values, rows = regression_p_values(data), []
    # Tiny p-values underflow to a tie, and the partial correlation ranks alike without that.
    K = np.linalg.inv(data.S)
    strength = np.abs(K) / np.sqrt(np.diag(K))
    graph = ColoredGraph.uncolored(data.p, names=data.names)  # Step 1

    def wins(step: str, move: str, entry: Entry, like: Entry | None = None) -> bool:
        nonlocal graph
        current = graph
        candidate = current.recolor([entry], current.labels[like] if like else current.dim)
        if screen and move != "tie edge" and not _passes_screen(candidate, current, data, alpha):
            result, decision = Estimate(np.nan, np.nan, "none"), "screened out"
        else:
            result = log_bf(candidate, current)
            better = result.value + log_prior(candidate) - log_prior(current) > 0
            graph, decision = (candidate, "accept") if better else (current, "reject")
        names = [notation.format_class([e] if e else [], data.variables) for e in (entry, like)]
        shown = np.nan if result.stuck else result.value  # A stuck chain only leans one way.
        outcome = (shown, result.se, result.switches, result.stuck, decision)
        rows.append((step, move, *names, *outcome, current, candidate))
        return graph is candidate

    for j in range(data.p):  # Step 2
        found = [i for i in range(data.p) if p_values[j, i] < alpha and graph.labels[i, j] < 0]
        for i in sorted(found, key=lambda i: -strength[j, i]):  # Step 2.b
            edge, others = (min(i, j), max(i, j)), [u[0] for u in graph.edge_classes]
            if wins("2.b.i", "add edge", edge) and colors:
                any(wins("2.b.ii", "tie edge", edge, like) for like in others)
    for k in range(1, data.p if colors else 0):  # Step 3
        earlier = [u[0] for u in graph.vertex_classes if u[0] < k]
        any(wins("3.a", "tie vertex", (k, k), (v, v)) for v in earlier)
    types = {"log_bf": float, "se": float, "switches": "Int64", "stuck": bool}
    return graph, pd.DataFrame(rows, columns=COLUMNS).astype(types)


def _passes_screen(
    candidate: ColoredGraph, current: ColoredGraph, data: Data, alpha: float
) -> bool:
    """Section 7: whether a likelihood-ratio test at level alpha selects the candidate."""
    p_value = likelihood_ratio(fit(candidate, data), fit(current, data))[2]
    return (p_value < alpha) == (candidate.dim > current.dim)
