"""Data, reduced to all that a Gaussian model needs: the scatter matrix and its size."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cgm._base import checks, hooks, matching, matrices
from cgm._base.aliases import Array, BoolArray
from cgm._base.checks import InputError, leave_out, listing
from cgm._base.coercion import as_frame
from cgm._base.matrices import DOUBLE, Rounding, Square
from cgm._base.samples import gaps, like_a_matrix, numbers, uneven
from cgm.graph import ColoredGraph, require_graph

UNEQUAL = 50  # a ratio of variances that suggests different units
ALIKE = 0.6  # Squared weights in a relation. A sum of two independent parts has twice theirs.
FROM_COVARIANCE = (
    "Use Data.from_covariance(C, n) with its number of observations. C must be the whole square, "
    "and nothing else. If the rows are observations, give Data.from_samples(X, check=False)."
)
NO_PART = 1e-3  # a weight in a relation that may be rounding
MOST_DIGITS = 100  # of a variance, before or after the point. Its square must still be a float.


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
            S = _checked_rank(S, self.df, np.array(variables), given.rounding)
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
        variables = np.array(checks.names_or_default(known, p))
        if check:
            check_not_a_matrix(X, variables.tolist(), rows, center)
        check_finite(X, list(variables), 3 if center else 1)
        if center and (constant := X.max(axis=0) == X.min(axis=0)).any():
            flat = variables[constant]
            raise InputError(f"Constant columns: {listing(flat)}. {leave_out(flat)}")
        with np.errstate(over="ignore", invalid="ignore"):
            centered = X - X.mean(axis=0) if center else X
            S = centered.T @ centered
        del centered
        if (huge := ~np.isfinite(np.diag(S))).any():
            raise InputError(f"Values are too large in {listing(variables[huge])}. Rescale them.")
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
        variances = np.diag(self.S)
        if variances.max() > UNEQUAL * variances.min() and not self.__dict__.get("_told"):
            self.__dict__["_told"] = True
            high, low = (self.variables[k] for k in (variances.argmax(), variances.argmin()))
            checks.notify(
                f"The variance of {high} is {variances.max() / variances.min():.3g} times that of "
                f"{low}. Colors depend on units: unless the variables share one, "
                "standardize them (--transform standardize), or tie partial correlations "
                "(--model rcor).",
                "units",
                (high, low),
            )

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


def column_counts(flags: BoolArray, names: Sequence[str]) -> str:
    totals = zip(names, flags.sum(axis=0), strict=True)
    return listing((f"{name} ({total})" for name, total in totals if total), 30)


def check_finite(X: Array, names: Sequence[str], least: int = 3) -> None:
    if len(X) < least:
        raise InputError(f"Too few rows: {len(X)} for {listing(names)}. Give at least {least}.")
    if (missing := np.isnan(X)).any():
        raise InputError(gaps(missing, names, "Drop the rows with gaps, or fill them in."))
    if found := column_counts(np.isinf(X), names):
        raise InputError(f"Infinite values in {found}. Correct or remove those rows.")


def check_not_a_matrix(
    X: Array, names: Sequence[str], rows: Any, center: bool, remedy: str = FROM_COVARIANCE
) -> None:
    looks = "so it looks like a covariance or correlation matrix"
    if len(X) == len(names) > 1 and not uneven(X).any():
        raise InputError(f"The table is square and symmetric, {looks}. {remedy}")
    if sign := like_a_matrix(X, names, rows):
        message = f"The table {sign}, {looks}. {remedy}"
        # Counts and zeros can look so by chance, and a Cholesky factor stands for uncentered rows.
        chance = np.array_equal(X, np.round(X)) or (len(X) != len(names) and not X.all())
        if center and not chance:
            raise InputError(message)
        checks.notify(message, "assumed")


def _checked_rank(S: Array, df: int, variables: NDArray[np.str_], rounding: Rounding) -> Array:
    """S, without the negative eigenvalues that coarse floats leave where there are few rows."""
    if (flat := np.diag(S) <= 0).any():
        names = variables[flat]
        raise InputError(f"No positive variance in {listing(names)}. {leave_out(names)}")
    if (extreme := np.abs(np.log10(np.diag(S))) > MOST_DIGITS).any():
        raise InputError(f"Values are too extreme in {listing(variables[extreme])}. Rescale them.")
    root = np.sqrt(np.diag(S))
    R = S / np.outer(root, root)
    values, vectors = np.linalg.eigh(R)
    if values[0] < rounding.negative:
        raise InputError(
            "The scatter or covariance matrix is not positive definite: on the correlation scale "
            f"it has eigenvalue {values[0]:.3g}. Check for typing errors, heavy rounding, or "
            "entries computed from different rows."
        )
    if df >= len(S):
        relations = vectors[:, values < rounding.singular]
        tied = (np.abs(relations) > rounding.involved).any(axis=1)
        spare = _derived(relations)
    else:  # Few rows make S singular anyway; only copies of a column can still be seen.
        copies = (np.abs(R) > 1 - rounding.singular) & (df > 1)
        tied = copies.sum(axis=1) > 1
        spare = np.triu(copies, 1).any(axis=0)
    if tied.any():
        chance = ", which few rows with rare values can do by chance" * (df < 2 * len(S))
        raise InputError(
            f"Exactly collinear columns: {listing(variables[tied])}. The others determine "
            f"{listing(variables[spare])}{chance}. {leave_out(variables[spare])}",
            collinear=variables[spare],
        )
    if values[0] < DOUBLE.negative:
        factor = root[:, None] * vectors * np.sqrt(values.clip(0))
        return factor @ factor.T
    return S


def _derived(relations: Array) -> BoolArray:
    """One column for each relation, without which none is left. `relations` spans R's null space.

    On the correlation scale a total outweighs each of its parts. Of like weights the last goes, as
    a column that was computed is usually appended.
    """
    spare = np.zeros(len(relations), bool)
    for _ in range(relations.shape[1]):
        weights = (relations**2).sum(axis=1)
        j = np.flatnonzero(weights >= ALIKE * weights.max())[-1]
        members = np.flatnonzero(np.abs(relations @ relations[j]) > NO_PART * weights[j])
        if len(members) == 3 and j == members[1]:  # as in before, after and change
            j = members[2]
        spare[j] = True
        relations = relations - np.outer(relations @ relations[j], relations[j]) / weights[j]
    return spare
