"""Data, reduced to all that the likelihood of Section 2 needs: the scatter matrix S, and n."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cgm._base import checks, em, hooks, matching, matrices, scatter
from cgm._base.aliases import Array
from cgm._base.checks import InputError, listing
from cgm._base.coercion import as_frame
from cgm._base.matrices import Square
from cgm._base.rows import (
    COPULA,
    DROP,
    FAMILIES,
    GAUSSIAN,
    Rows,
    check_rows,
    gap_notices,
    is_kept,
    too_large,
    without_blank_rows,
)
from cgm._base.samples import numbers
from cgm._base.scatter import check_finite, check_not_a_matrix
from cgm.graph import ColoredGraph, require_graph


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """The scatter matrix `S` of `n` observations, with `df` degrees of freedom.

    The paper's n is `df`: its means are known, and estimating them costs one degree. Build it with
    :meth:`from_samples`, :meth:`from_covariance` or :meth:`from_scatter`, or with :func:`cgm.read`.

    A table of up to 2 million cells also keeps its rows. If they have gaps, or their `family` is
    "t" or "copula", the analyses go by the rows, and `S` is only a first estimate.

    Examples
    --------
    >>> cgm.Data.from_samples([[1, 2], [2, 1], [4, 5]])
    <Data: 3 observations of X1, X2>
    """

    S: Array
    n: int
    df: int
    names: tuple[str, ...] | None = None
    family: str = field(default=GAUSSIAN, kw_only=True)
    _rows: Rows | None = field(default=None, kw_only=True)
    _history: tuple[str, ...] = field(default=(), kw_only=True)  # how they were read, in sentences

    def __post_init__(self) -> None:
        if self.family != GAUSSIAN and self._rows is None:
            raise _no_rows(self.family)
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
        family: str = GAUSSIAN,
    ) -> Data:
        """From an array, or a frame of pandas, polars or pyarrow, with a row for each observation.

        New `names` rename a frame's columns, and its own names put the columns in that order.
        With `check`, rows that break the model, such as outliers or a time series, get a notice,
        and a table that looks like a covariance matrix is refused. Empty cells are modeled.
        `family` is as in :func:`cgm.posterior`.
        """
        frame = as_frame(X)
        rows = None if frame is None else frame.index
        X, known = numbers(X if frame is None else frame, names, family == COPULA)
        variables = checks.names_or_default(known, X.shape[1])
        if check:
            check_not_a_matrix(X, variables, rows, center)
        kept = without_blank_rows(Rows.plain(X, rows, center))
        check_finite(kept.values, variables, 3 if center else 1)
        data = of_rows(kept, known, family, cls)
        if check:
            faults = hooks.review()(kept.values, variables, kept.labels, family=family)
            for notice in [*gap_notices(np.isnan(X), variables), *faults]:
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

    @cached_property
    def gaps(self) -> int:
        """The number of empty cells."""
        return 0 if self._rows is None else int(np.isnan(self._rows.values).sum())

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
        gaps = f"; empty cells: {self.gaps}" * bool(self.gaps)
        family = f"; family {self.family}" * (self.family != GAUSSIAN)
        return f"<Data: {self.n} observations of {listing(self.variables)}{gaps}{family}>"


DataLike = Data | ArrayLike


def of_rows(
    rows: Rows, names: tuple[str, ...] | None, family: str, kind: type[Data] = Data
) -> Data:
    """The data of these rows under a family. They are copied, if they are few enough to keep."""
    checks.choice(family, "family", FAMILIES)
    X = rows.values
    n, p = X.shape
    if family == COPULA and not rows.rank:  # Ranks say nothing of the mean.
        rows = Rows.plain(X, rows.labels)
    variables = checks.names_or_default(names, p)
    kept = rows.holding(X.copy()) if is_kept(n, p, rows.rank) else None
    if family == GAUSSIAN and rows.rank <= 1 and not np.isnan(X).any():
        S = scatter.of_rows(X, variables, bool(rows.rank))
    elif kept is None:
        raise too_large(n, p, rows.rank, family)
    else:
        check_rows(rows, variables, family)
        S = em.estimate(rows, family, variables)[0]
    return kind(S, n, n - rows.rank, names, family=family, _rows=kept)


def hides(data: Data) -> bool:
    """Whether S is not all that the likelihood needs."""
    return data.family != GAUSSIAN or data.gaps > 0


def as_data(data: DataLike, limit: int | None = None, family: str | None = None) -> Data:
    """Take an array or DataFrame as samples. Refuse more than `limit` variables before any work."""
    if family is not None:
        checks.choice(family, "family", FAMILIES)
    if (frame := as_frame(data)) is not None:
        data = frame
    shape: Any = getattr(data, "shape", ())
    if len(shape) == 2:
        checks.within_limit(shape[1], limit)
    data = data if isinstance(data, Data) else Data.from_samples(data, family=family or GAUSSIAN)
    checks.within_limit(data.p, limit)
    if family is None or family == data.family:
        return data
    if data._rows is None:
        rank = data.n - data.df
        raise (
            _no_rows(family)
            if is_kept(data.n, data.p, rank)
            else too_large(data.n, data.p, rank, family)
        )
    return with_history(of_rows(data._rows, data.names, family), data._history)


def with_history(data: Data, sentences: Iterable[str]) -> Data:
    """Note in data that were just made how that was done, for a methods paragraph."""
    object.__setattr__(data, "_history", tuple(sentences))
    return data


def require_complete(data: Data, method: str) -> Data:
    """The data, unless they hide something from a method that has only S to go by."""
    if hides(data):
        cause = f'the family "{data.family}"' if data.family != GAUSSIAN else "empty cells"
        remedy = "leave out the family" if data.family != GAUSSIAN else f"give {DROP}"
        raise InputError(
            f"{method} needs complete Gaussian data, and cannot take {cause}. Use posterior or "
            f"select, which can, or {remedy}."
        )
    return data


def _no_rows(family: str) -> InputError:
    return InputError(
        f'The family "{family}" needs a row for each observation, which a covariance or scatter '
        "matrix lacks. Give the raw data, or leave out the family."
    )
