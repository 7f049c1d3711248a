"""Maximum likelihood for a given colored graph: the RCON model of Højsgaard and Lauritzen."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cgm.distribution import bartlett, linalg
from cgm.distribution.interrupts import interruptible
from cgm.distribution.mode import NO_GUESS, mode
from cgm.model import checks, notation
from cgm.model.checks import Array, InputError
from cgm.model.data import Data, DataLike, as_data
from cgm.model.display import Result, Summary
from cgm.model.graph import ABSENT, ColoredGraph
from cgm.model.prior import Prior

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A colored graph with estimates of its parameters.

    `method` is "maximum likelihood", or "posterior mode" where a search had too few
    observations for a maximum to exist.
    """

    graph: ColoredGraph
    data: Data
    method: str
    _theta: Array
    _covariance: Array

    @property
    def precision(self) -> pd.DataFrame:
        """The estimate of K."""
        return self.data.frame(self.graph.matrix(self._theta))

    @property
    def partial_correlation(self) -> pd.DataFrame:
        return self.data.frame(partial_correlation(self.graph.matrix(self._theta)))

    @property
    def table(self) -> pd.DataFrame:
        """The estimate and standard error of each class, vertex classes first."""
        index = pd.Index(self.graph.class_names, name="class")
        se = np.sqrt(np.diag(self._covariance))
        return pd.DataFrame({"estimate": self._theta, "se": se}, index=index)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates: the inverse of the Fisher information."""
        return pd.DataFrame(self._covariance, self.graph.class_names, self.graph.class_names)

    @property
    def loglik(self) -> float:
        """(df log|K| - <K, S>) / 2. As in gRc, the constant in 2 pi is left out."""
        K = self.graph.matrix(self._theta)
        return float(self.data.df * np.linalg.slogdet(K)[1] - (K * self.data.S).sum()) / 2

    @property
    def aic(self) -> float:
        return -2 * self.loglik + 2 * self.graph.dim

    @property
    def bic(self) -> float:
        return -2 * self.loglik + self.graph.dim * math.log(self.data.n)

    @interruptible
    def tests(self, move: str, correct: bool = True) -> pd.DataFrame:
        """Likelihood-ratio tests, one row for each change of one kind.

        `move` is "add" (an edge), "drop" (an edge class), "join" (two classes) or "split" (a
        class into its members). Changes in AIC and BIC are negative where they favor the move.

        With few observations the statistic runs larger than chi-square, so it is multiplied by
        `bartlett` before the p-value is taken. `correct=False` leaves that out, as gRc does.
        """
        checks.choice(move, "move", ("add", "drop", "join", "split"))
        here, rows = fit(self.graph, self.data), []
        changes = list(_changes(self.graph, move))
        correct = correct and bartlett.affordable(self.graph, [graph for _, graph in changes])
        for name, graph in changes:
            row = {move: name, "df": abs(graph.dim - self.graph.dim)}
            if (other := maximize(graph, self.data)) is not None:
                small, large = (here, other) if here.graph.dim < graph.dim else (other, here)
                K = small.graph.matrix(small._theta)
                statistic, df, _ = likelihood_ratio(here, other)
                factor = (
                    bartlett.factor(small.graph, large.graph, K, self.data.df) if correct else 1
                )
                row |= {
                    "statistic": statistic,
                    "p_value": chdtrc(df, statistic * factor),
                    "aic_change": other.aic - here.aic,
                    "bic_change": other.bic - here.bic,
                    "bartlett": float(factor),
                }
            rows.append(row)
        columns = [move, "statistic", "df", "p_value", "aic_change", "bic_change", "bartlett"]
        table = pd.DataFrame(rows, columns=columns).set_index(move)
        bartlett.warn(table, correct, self.data)
        return table

    def to_networkx(self) -> networkx.Graph:
        """The graph, with ``estimate``, ``se`` and ``partial_correlation`` as attributes."""
        graph, values = self.graph.to_networkx(), self.table.to_dict("records")
        partial = self.partial_correlation
        for _, attributes in graph.nodes(data=True):
            attributes.update(values[attributes["color_class"]])
        for a, b, attributes in graph.edges(data=True):
            attributes.update(values[attributes["color_class"]])
            attributes["partial_correlation"] = float(partial.loc[a, b])
        return graph

    def summary(self) -> Summary:
        graph, table, split = self.graph, self.table, len(self.graph.vertex_classes)
        head = (
            f"Colored graph on {graph.p} variables, n = {self.data.n}. Vertex classes: {split}. "
            f"Edges: {len(graph.edges)}. Edge classes: {len(graph.edge_classes)}.\n"
            f"Fit by {self.method}: log likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, "
            f"BIC {self.bic:.2f}."
        )
        sections = [(head, None), ("Vertex classes (diagonal of K)", table[:split])]
        if graph.edges:
            partial = self.partial_correlation.to_numpy()
            ends = [[f(partial[e] for e in u) for f in (min, max)] for u in graph.edge_classes]
            spans = [" to ".join(dict.fromkeys(f"{r:.2f}" for r in pair)) for pair in ends]
            edges = table[split:].assign(**{"partial correlation": spans})
            sections.append(("Edge classes (off-diagonal of K)", edges))
        return Summary(*sections)


def fit(graph: ColoredGraph, data: DataLike) -> Fit:
    """Fit a colored graph by maximum likelihood.

    >>> data = Data.from_scatter([[110, 40], [40, 90]], n=100)
    >>> fit(ColoredGraph.parse("a=b, a:b"), data).table.round(3)
           estimate     se
    class
    a=b       1.190  0.128
    a:b      -0.476  0.128
    """
    data = as_data(data)
    if (found := maximize(graph, data)) is None:
        if data.df >= data.p:
            raise InputError(
                "The likelihood has a maximum, but rounding hides it: the columns are too nearly "
                "collinear. Leave out one that the others nearly determine."
            )
        raise InputError(
            f"With {data.n} observations the likelihood of this graph has no maximum. "
            "Drop edges, tie classes, or collect more data."
        )
    return found


@interruptible
def maximize(graph: ColoredGraph, data: Data, prior: Prior | None = None) -> Fit | None:
    """The maximum of the likelihood, or with a prior of the posterior. None if there is none."""
    graph, s, B, method = data.align(graph), float(data.df), data.S.copy(), "maximum likelihood"
    if prior is not None:
        s, B, method = s + prior.delta - 2, B + prior.scale(data), "posterior mode"
    if s == 0:
        return None
    height, theta, _, U = mode(graph.labels, s, B, NO_GUESS, 1e-20 * s)
    if height == -math.inf:
        return None
    # Rounding can stop a climb to infinity, at a K that is singular for all practical purposes.
    if np.linalg.cond(2 * np.eye(graph.p) - partial_correlation(graph.matrix(theta))) > 1e13:
        return None
    return Fit(graph, data, method, theta, linalg.invert(U))


def likelihood_ratio(one: Fit, other: Fit) -> tuple[float, int, float]:
    """The statistic, degrees of freedom and p-value for two nested fits."""
    statistic, df = 2 * abs(one.loglik - other.loglik), abs(one.graph.dim - other.graph.dim)
    return statistic, df, float(chdtrc(df, statistic))


def partial_correlation(K: Array) -> Array:
    """-K_ij / sqrt(K_ii K_jj), with a unit diagonal, for one matrix or a stack."""
    root = np.sqrt(np.diagonal(K, axis1=-2, axis2=-1))
    return 2 * np.eye(K.shape[-1]) - K / (root[..., :, None] * root[..., None, :])


def _changes(graph: ColoredGraph, move: str) -> Iterator[tuple[str, ColoredGraph]]:
    names, classes, split = graph.class_names, graph.classes, len(graph.vertex_classes)
    if move == "add":
        for e in sorted(set(combinations(range(graph.p), 2)) - set(graph.edges)):
            yield notation.format_class([e], graph.variables), graph.recolor([e], graph.dim)
    elif move == "drop":
        for u in range(split, graph.dim):
            yield names[u], graph.recolor(classes[u], ABSENT)
    elif move == "join":
        for u, v in [*combinations(range(split), 2), *combinations(range(split, graph.dim), 2)]:
            yield f"{names[u]} with {names[v]}", graph.recolor(classes[v], u)
    else:
        for name, members in zip(names, classes, strict=True):
            finer = graph
            for e in members[1:]:
                finer = finer.recolor([e], finer.dim)
            if finer is not graph:
                yield name, finer
