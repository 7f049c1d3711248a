"""Maximum likelihood for a given colored graph: Højsgaard and Lauritzen's RCON and RCOR."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from cgm._base import linalg, notation
from cgm._base.aliases import Array
from cgm._base.archive import Saved
from cgm._base.checks import InputError
from cgm._base.display import FEW, Result, Section, Summary
from cgm._base.interrupts import interruptible
from cgm._base.rows import GAUSSIAN
from cgm.api import imputed
from cgm.api.likelihood import UNIDENTIFIED, likeliest, saturated
from cgm.api.ratio_tests import ratio_tests
from cgm.constants.evidence import likeliest_scale
from cgm.constants.rcor_modes import Maximum, maximize
from cgm.constants.target import target_of
from cgm.data import Data, DataLike, as_data, hides
from cgm.graph import ColoredGraph
from cgm.mcmc.draws import Imputations
from cgm.mle import no_maximum, partial_correlation
from cgm.spaces.prior import Prior

if TYPE_CHECKING:
    import networkx


class Limits(NamedTuple):
    """How much of a table of estimates is printed."""

    whole: int  # rows, up to which it is shown whole
    rows: int  # that are shown of a longer one
    members: int  # of a class that are named


BRIEF = Limits(20, 20, 6)  # for many variables
REST = (
    "Every class is in the fit's .table, with all its members.\nOn the command line, --out writes "
    "them to estimates.csv."
)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result, Saved):
    """A colored graph with estimates of its parameters.

    Attributes
    ----------
    graph : ColoredGraph
    data : Data
    method : str
        "maximum likelihood", or "posterior mode" where a search had too few observations for a
        maximum to exist. A search under the family "t" or "copula" has "multiple imputation",
        which gives no likelihood and no tests.

    Examples
    --------
    >>> data = cgm.datasets.frets()
    >>> found = cgm.fit(cgm.ColoredGraph.parse("l1:b1, l2:b2, l1:l2, b1:b2", data.names), data)
    >>> print(found.tests("drop")["p_value"].idxmax())
    b1:b2
    """

    graph: ColoredGraph
    data: Data
    method: str
    _K: Array
    _estimates: Array  # of each class
    _U: Array  # the Cholesky factor of the Fisher information
    _height: float | None = field(default=None, kw_only=True)  # the log likelihood, if S lacks it

    @property
    def model(self) -> str:
        """What an edge color ties: entries of K ("rcon"), or partial correlations ("rcor")."""
        return self.graph.model

    @property
    def precision(self) -> pd.DataFrame:
        """The estimate of K."""
        return self.data.frame(self._K.copy())

    @property
    def partial_correlation(self) -> pd.DataFrame:
        """The correlation of each pair, given all the other variables."""
        return self.data.frame(partial_correlation(self._K))

    @property
    def table(self) -> pd.DataFrame:
        """The estimate and standard error of each class, vertex classes first.

        A vertex's estimate is K_ii. An edge's is K_ij in RCON. In RCOR it is the partial
        correlation, whose sign is the opposite of K_ij's.
        """
        index = pd.Index(self.graph.class_names, name="class")
        se = np.sqrt(np.diag(self._covariance))
        return pd.DataFrame({"estimate": self._estimates, "se": se}, index=index)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates, which is the inverse of the Fisher information."""
        return pd.DataFrame(self._covariance.copy(), self.graph.class_names, self.graph.class_names)

    @cached_property
    def _covariance(self) -> Array:
        return linalg.invert(self._U)

    @property
    def loglik(self) -> float:
        """(df log|K| - <K, S>) / 2. As in gRc, the constant in 2 pi is left out.

        With gaps it is the likelihood of the observed cells.
        """
        if self._height is not None:
            return self._height
        K = self._K
        root = np.sqrt(np.diag(K))  # Taking the units out first keeps extreme ones harmless.
        log_det = np.linalg.slogdet(K / np.outer(root, root))[1] + 2 * np.log(root).sum()
        return float(self.data.df * log_det - (K * self.data.S).sum()) / 2

    @property
    def aic(self) -> float:
        """Akaike's criterion. Lower is better."""
        return -2 * self.loglik + 2 * self.graph.dim

    @property
    def bic(self) -> float:
        """Schwarz's criterion. Lower is better."""
        return -2 * self.loglik + self.graph.dim * math.log(self.data.n)

    @cached_property
    def deviance(self) -> float:
        """Twice the log likelihood that is lost beside the complete graph, or NaN without one.

        With many rows, and a true graph that was chosen beforehand, it is chi-square on `df`.
        """
        if self.method != "maximum likelihood":
            return math.nan
        return float(np.maximum(2 * (saturated(self.data) - self.loglik), 0))

    @property
    def df(self) -> int:
        """The degrees of freedom of the deviance: the number of parameters that the graph saves."""
        return self.graph.p * (self.graph.p + 1) // 2 - self.graph.dim

    @interruptible
    def tests(self, move: str, correct: bool = True) -> pd.DataFrame:
        """Likelihood-ratio tests, one row for each change of one kind.

        `move` is "add" (an edge), "drop" (an edge class), "join" (two classes) or "split" (a
        class into its members). Changes in AIC and BIC are negative where they favor the move.

        With few observations the statistic runs larger than chi-square, so it is multiplied by
        `bartlett` before the p-value is taken. `correct=False` leaves that out, as gRc does.
        """
        _require_gaussian(self.data)
        return ratio_tests(self.graph, self.data, move, correct)

    def to_networkx(self) -> networkx.Graph:
        """The graph, with ``estimate`` and ``se``, and each edge's ``partial_correlation``.

        That is also its ``weight``.
        """
        graph = self.graph.to_networkx()
        values = self.table.to_dict("records")
        names = list(self.graph.variables)  # The data may have none.
        partial = pd.DataFrame(partial_correlation(self._K), names, names)
        for _, attributes in graph.nodes(data=True):
            attributes.update(values[attributes["color_class"]])
        for a, b, attributes in graph.edges(data=True):
            attributes.update(values[attributes["color_class"]])
            attributes["partial_correlation"] = float(partial.loc[a, b])
            attributes["weight"] = attributes["partial_correlation"]
        return graph

    def summary(self) -> Summary:
        """The scores, and the estimate of each class, as they are printed.

        Above 30 variables it lists the largest classes, and a few members of each.
        """
        return Summary(*self._sections())

    def _sections(
        self, limits: Limits | None = None, hidden: Imputations | None = None
    ) -> list[Section]:
        """Those of `summary`. With few variables, the tables are cut only if there are `limits`."""
        graph = self.graph
        table = self.table
        split = len(graph.vertex_classes)
        head = (
            f"Colored graph on {graph.p} variables, n = {self.data.n}. Vertex classes: {split}. "
            f"Edges: {len(graph.edges)}. Edge classes: {len(graph.edge_classes)}.\n"
            f"Fit by {self.method}"
        )
        scores = f": log likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}."
        head += "." if math.isnan(self.loglik) else scores
        if not math.isnan(self.deviance):
            degrees = f"{self.df} degree{'s' * (self.df != 1)} of freedom"
            head += f"\nDeviance {self.deviance:.2f} on {degrees}, against the complete graph."
        head = "\n".join([head, *imputed.lines({"": self.data}, hidden)])
        if self.model == "rcor":
            head += "\nModel RCOR: an edge color ties partial correlations."
        tables = {"Vertex classes (diagonal of K)": table[:split]}
        if graph.edges and self.model == "rcor":
            tables["Edge classes (partial correlations)"] = table[split:]
        elif graph.edges:
            partial = self.partial_correlation.to_numpy()
            ends = [[f(partial[e] for e in u) for f in (min, max)] for u in graph.edge_classes]
            spans = [" to ".join(dict.fromkeys(f"{r:.2f}" for r in pair)) for pair in ends]
            edges = table[split:].assign(**{"partial correlation": spans})
            tables["Edge classes (off-diagonal of K)"] = edges
        limits = BRIEF if graph.p > FEW else limits
        if limits is None:
            return [(head, None), *tables.items()]
        shown = [self._abridged(title, rows, limits) for title, rows in tables.items()]
        is_cut = [name for _, rows in shown for name in rows.index] != list(table.index)
        return [(head, None), *shown, *[(REST, None)] * is_cut]

    def _abridged(self, title: str, rows: pd.DataFrame, limits: Limits) -> tuple[str, pd.DataFrame]:
        """The classes with the most members, and among equals the strongest, under short names."""
        classes = dict(zip(self.graph.class_names, self.graph.classes, strict=True))
        if len(rows) > limits.whole:
            sizes = np.abs(partial_correlation(self._K))
            np.fill_diagonal(sizes, np.diag(self._K))
            order = sorted(rows.index, key=lambda u: (-len(classes[u]), -sizes[classes[u][0]]))
            title += f": {limits.rows} of {len(rows)}, "
            title += "those with the most members and then the strongest"
            rows = rows.loc[order[: limits.rows]]

        def shortened(name: str) -> str:
            return notation.format_some(classes[name], self.graph.variables, limits.members)

        return title, rows.rename(index=shortened)


@interruptible
def fit(graph: ColoredGraph, data: DataLike, model: str | None = None) -> Fit:
    """Fit a colored graph by maximum likelihood.

    Parameters
    ----------
    graph : ColoredGraph
    data : Data, array or DataFrame
        With empty cells the fit is by EM, and its errors allow for them.
    model : {"rcon", "rcor"}, optional
        Whether an edge color ties entries of K, or partial correlations. By default it is the
        graph's own model. RCOR's likelihood can have several modes, so the fit is the highest
        from many starts.

    Returns
    -------
    Fit

    Examples
    --------
    >>> data = cgm.Data.from_scatter([[110, 40], [40, 90]], n=100)
    >>> cgm.fit(cgm.ColoredGraph.parse("a=b, a:b"), data).table.round(3)
           estimate     se
    class
    a=b       1.190  0.128
    a:b      -0.476  0.128

    In RCOR, the estimate of an edge class is its partial correlation.

    >>> data = cgm.datasets.frets()
    >>> graph = cgm.ColoredGraph.parse("l1=l2, b1=b2, l1:b1=l2:b2, l1:l2, b1:b2", data.names)
    >>> cgm.fit(graph, data, model="rcor").table.loc["l1:b1=l2:b2"].round(2).tolist()
    [0.56, 0.1]
    """
    data = _require_gaussian(as_data(data))
    graph = data.align(graph).with_model(model)
    if (top := likeliest(graph, data)) is None:
        raise InputError(UNIDENTIFIED) if data.gaps else no_maximum(data)
    return _fit_of(graph, data, "maximum likelihood", top)


@interruptible
def best_fit(
    graph: ColoredGraph, data: Data, prior: Prior, hidden: Imputations | None = None
) -> Fit:
    """The maximum of the likelihood. Failing that, a chain's completions or the prior help."""
    if data.family == GAUSSIAN and (top := likeliest(graph, data)) is not None:
        return _fit_of(graph, data, "maximum likelihood", top)
    if hidden is not None:
        top = imputed.pooled(graph, data, prior.delta, hidden)
        return _fit_of(graph, data, "multiple imputation", top)
    D = prior.scale(data)
    c = likeliest_scale(target_of([data], prior.delta, D, graph.model, prior.D is None), graph)
    if (top := maximize(graph, data.df + prior.delta - 2, data.S + c * D)) is None:
        raise InputError("The data are too nearly collinear to fit. Leave out a column.")
    return _fit_of(graph, data, "posterior mode", top)


def _fit_of(graph: ColoredGraph, data: Data, method: str, top: Maximum) -> Fit:
    height = top.height if hides(data) else None
    return Fit(graph, data, method, top.K, top.estimates, top.U, _height=height)


def _require_gaussian(data: Data) -> Data:
    if data.family != GAUSSIAN:
        raise InputError(
            f'Maximum likelihood is for Gaussian data, and not the family "{data.family}". '
            "In Python, posterior(data, graph=...) estimates a given graph under any family."
        )
    return data
