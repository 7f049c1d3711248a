"""Data, reduced to all that the likelihood of Section 2 needs: the scatter matrix S, and n."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cgm._base import checks, hooks, matching, matrices, scatter
from cgm._base.aliases import Array
from cgm._base.checks import InputError, listing
from cgm._base.coercion import as_frame
from cgm._base.matrices import Square
from cgm._base.samples import numbers
from cgm._base.scatter import check_finite, check_not_a_matrix
from cgm.graph import ColoredGraph, require_graph


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """The scatter matrix `S` of `n` observations, with `df` degrees of freedom.

    The paper's n is `df`: its means are known, and estimating them costs one degree. Build it with
    :meth:`from_samples`, :meth:`from_covariance` or :meth:`from_scatter`, or with :func:`cgm.read`.

    Examples
    --------
    >>> cgm.Data.from_samples([[1, 2], [2, 1], [4, 5]])
    <Data: 3 observations of X1, X2>
    """

    S: Array
    n: int
    df: int
    names: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        given: Any = self.S  # The constructors below hand on the matrix that they have read.
        if not isinstance(given, Square):
            given = matrices.symmetric(given, "The scatter or covariance matrix", self.names)
        S = given.values
        object.__setattr__(self, "names", given.names)
        if self.df > 0:
            variables = checks.names_or_default(given.names, len(S))
            S = scatter.checked_rank(S, self.df, np.array(variables), given.rounding)
        elif S.any():
            raise InputError("With n = 0 the scatter matrix must be zero. Give the true n.")
        object.__setattr__(self, "S", S)
        S.flags.writeable = False

    @classmethod
    def from_samples(
        cls,
        X: ArrayLike,
        center: bool = True,
        names: Iterable[str] | None = None,
        *,
        check: bool = True,
    ) -> Data:
        """From an array, or a frame of pandas, polars or pyarrow, with a row for each observation.

        New `names` rename a frame's columns, and its own names put the columns in that order.
        With `check`, rows that break the model, such as outliers or a time series, get a notice,
        and a table that looks like a covariance matrix is refused.
        """
        frame = as_frame(X)
        rows = None if frame is None else frame.index
        X, known = numbers(X if frame is None else frame, names)
        n, p = X.shape
        variables = checks.names_or_default(known, p)
        if check:
            check_not_a_matrix(X, variables, rows, center)
        check_finite(X, variables, 3 if center else 1)
        S = scatter.of_rows(X, variables, center)
        data = cls(S, n, n - bool(center), known)
        if check:
            for notice in hooks.review()(X, data.variables, rows):
                checks.notify(notice)
        return data

    @classmethod
    def from_scatter(cls, S: ArrayLike, n: int, names: Iterable[str] | None = None) -> Data:
        """From the paper's S, the sum of x x' over n observations with mean zero."""
        n = checks.count(n, "n", 0)
        given: Any = matrices.symmetric(S, "S", names)
        return cls(given, n, n)

    @classmethod
    def from_covariance(cls, C: ArrayLike, n: int, names: Iterable[str] | None = None) -> Data:
        """From a covariance or correlation matrix with divisor n - 1."""
        n = checks.count(n, "n", 2)
        given: Any = matrices.symmetric(C, "The covariance", names)
        return cls(given._replace(values=(n - 1) * given.values), n, n - 1)

    @property
    def p(self) -> int:
        """The number of variables."""
        return len(self.S)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names, or X1, X2, ... where there are none."""
        return checks.names_or_default(self.names, self.p)

    def check_units(self) -> None:
        """Say, once, if the variances differ so much that the units would decide the colors."""
        if not self.__dict__.get("_told") and (
            notice := scatter.unequal_units(self.S, self.variables)
        ):
            self.__dict__["_told"] = True
            checks.notify(notice)

    def frame(self, matrix: Array) -> pd.DataFrame:
        """A p × p matrix, labeled by variable."""
        return pd.DataFrame(matrix, list(self.variables), list(self.variables))

    def align(self, graph: ColoredGraph) -> ColoredGraph:
        """The graph on these variables: matched by name if both have names, else by position."""
        if require_graph(graph).p != self.p:
            odd = matching.difference(graph.names, self.names, "the graph", "the table")
            raise InputError(
                f"The graph has {graph.p} vertices but the data have {self.p} variables. "
                f"Use the same variables in both. {odd}".rstrip()
            )
        return graph.matched(self.names)

    def __repr__(self) -> str:
        return f"<Data: {self.n} observations of {listing(self.variables)}>"


DataLike = Data | ArrayLike


def as_data(data: DataLike, limit: int | None = None) -> Data:
    """Take an array or DataFrame as samples. Refuse more than `limit` variables before any work."""
    if (frame := as_frame(data)) is not None:
        data = frame
    shape: Any = getattr(data, "shape", ())
    if len(shape) == 2:
        checks.within_limit(shape[1], limit)
    data = data if isinstance(data, Data) else Data.from_samples(data)
    checks.within_limit(data.p, limit)
    return data
