"""The search of Section 3, step for step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import chdtrc, stdtr

from cgm._base import notation
from cgm._base.aliases import Array
from cgm._base.checks import InputError
from cgm._base.notation import ABSENT, Entry
from cgm.data import Data
from cgm.estimate import Estimate
from cgm.graph import ColoredGraph
from cgm.mle import maximum_likelihood, partial_correlation

MOVES = {"2.b.i": "add edge", "2.b.ii": "tie edge", "3.a": "tie vertex"}
SCREENED = ("2.b.i", "3.a")  # Section 7 names added edges and tied vertices, and not tied edges.
COLUMNS = [
    *("step", "move", "entry", "like", "log_bf", "se", "switches", "stuck", "decision"),
    *("current", "candidate"),
]

LogOdds = Callable[[ColoredGraph, ColoredGraph], Estimate]
"""The log Bayes factor of a candidate against the current graph, however it is found."""


def search(
    data: Data,
    log_bf: LogOdds,
    log_prior: Callable[[ColoredGraph], float],
    alpha: float,
    screen: bool,
    colors: bool,
    required: Sequence[Entry] = (),
    forbidden: Sequence[Entry] = (),
    *,
    later: bool = False,
) -> tuple[ColoredGraph, pd.DataFrame]:
    """The selected graph, and one row for every comparison made.

    The paper's `log_prior` is a constant. `screen` adds the test of Section 7. The paper has
    no `required` edges, which here join the graph of Step 1, and no `forbidden` ones. `later` reads
    Step 3.a as trying the later vertices too.
    """
    judge = Judge(data, log_bf, log_prior, alpha if screen else None)
    graph = ColoredGraph.uncolored(data.p, required, data.names)  # Step 1
    for edge in required if colors else ():
        graph = color_edge(graph, edge, judge)
    for j in range(data.p):  # Step 2
        for edge in significant_edges(graph, j, data, alpha):  # Step 2.a, Step 2.b
            if edge not in forbidden:
                graph = add_edge(graph, edge, judge)
            if colors and edge in graph.edges:
                graph = color_edge(graph, edge, judge)
    if colors:
        for k in range(1, data.p):  # Step 3
            graph = color_vertex(graph, k, judge, later)
    return graph, judge.trace()


def significant_edges(graph: ColoredGraph, j: int, data: Data, alpha: float) -> list[Entry]:
    """Step 2.a: the missing edges at j that its regression finds, the most significant first."""
    p_values = regression_p_values(data)[j]
    found = np.flatnonzero((p_values < alpha) & (graph.labels[j] == ABSENT)).tolist()
    # Tiny p-values underflow to a tie, and the partial correlation ranks alike without that.
    strength = np.abs(partial_correlation(np.linalg.inv(data.S))[j])
    return [(min(i, j), max(i, j)) for i in sorted(found, key=lambda i: -strength[i])]


def add_edge(graph: ColoredGraph, edge: Entry, judge: "Judge") -> ColoredGraph:
    """Step 2.b.i: G*, with the edge in a class of its own, if that wins."""
    candidate = graph.recolor([edge], graph.dim)
    return candidate if judge.prefers(candidate, graph, "2.b.i", edge) else graph


def color_edge(graph: ColoredGraph, edge: Entry, judge: "Judge") -> ColoredGraph:
    """Step 2.b.ii: try the new edge in each other class, and take the first G** that wins."""
    for like in (members[0] for members in graph.edge_classes if edge not in members):
        candidate = graph.recolor([edge], graph.labels[like])
        if judge.prefers(candidate, graph, "2.b.ii", edge, like):
            return candidate
    return graph


def color_vertex(graph: ColoredGraph, k: int, judge: "Judge", later: bool) -> ColoredGraph:
    """Step 3.a: try vertex k in each class of earlier vertices, and take the first that wins."""
    if (k,) not in graph.vertex_classes:  # An earlier vertex has joined it, and no step is undone.
        return graph
    for v in (first for first, *_ in graph.vertex_classes if first < k or (later and first > k)):
        candidate = graph.recolor([(k, k)], graph.labels[v, v])
        if judge.prefers(candidate, graph, "3.a", (k, k), (v, v)):
            return candidate
    return graph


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
    df = data.df - (data.p - 1)
    r2 = partial_correlation(np.linalg.inv(data.S)) ** 2
    np.fill_diagonal(r2, 0)
    return 2 * stdtr(df, -np.sqrt(df * r2 / (1 - r2)))


def passes_screen(candidate: ColoredGraph, current: ColoredGraph, data: Data, alpha: float) -> bool:
    """Section 7: whether a likelihood-ratio test at level alpha selects the candidate."""
    gain = maximum_likelihood(candidate, data).height - maximum_likelihood(current, data).height
    significant = chdtrc(1, 2 * abs(gain)) < alpha
    return bool(significant) == (candidate.dim > current.dim)


@dataclass
class Judge:
    """Decides between a candidate and the current graph, and keeps a record of its decisions."""

    data: Data
    log_bf: LogOdds
    log_prior: Callable[[ColoredGraph], float]
    screen: float | None  # the level of Section 7's test, if there is to be one
    rows: list[tuple[object, ...]] = field(default_factory=list)

    def prefers(
        self,
        candidate: ColoredGraph,
        current: ColoredGraph,
        step: str,
        entry: Entry,
        like: Entry | None = None,
    ) -> bool:
        """Whether the posterior odds of the candidate exceed one."""
        if (
            self.screen is not None
            and step in SCREENED
            and not passes_screen(candidate, current, self.data, self.screen)
        ):
            found = Estimate(np.nan, np.nan, "none")
            decision = "screened out"
        else:
            found = self.log_bf(candidate, current)
            log_odds = found.value + self.log_prior(candidate) - self.log_prior(current)
            decision = "accept" if log_odds > 0 else "reject"
        names = [notation.format_class([e] if e else [], current.variables) for e in (entry, like)]
        shown = np.nan if found.stuck else found.value  # A stuck chain only leans one way.
        outcome = (shown, found.se, found.switches, found.stuck, decision)
        self.rows.append((step, MOVES[step], *names, *outcome, current, candidate))
        return decision == "accept"

    def trace(self) -> pd.DataFrame:
        types = {"log_bf": float, "se": float, "switches": "Int64", "stuck": bool}
        return pd.DataFrame(self.rows, columns=COLUMNS).astype(types)
