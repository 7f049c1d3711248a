"""A table that is given as raw data: its numbers, its gaps, and whether it is really a matrix."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cgm._base import matching
from cgm._base.aliases import Array, BoolArray
from cgm._base.checks import InputError
from cgm._base.coercion import ANSWERS, as_frame, column_names, floats, is_ranked, is_worded, places
from cgm._base.matching import Names

PRINTED_ROUNDING = 1e-3  # between the two halves of a correlation matrix that was typed in
TYPOS = 0.2  # the share of a matrix's pairs that may be wrong, if that is more than one pair
MARGIN = 3  # rows or columns beside a matrix, as for its means, standard deviations and n
SMALLEST = 3  # variables, below which raw data resemble a matrix by chance
SMALLEST_WHOLE = 5  # the same for whole numbers, which often coincide, in a part of a table


def numbers(
    table: Any, names: Iterable[object] | None = None, ordinal: bool = False
) -> tuple[Array, Names | None]:
    """The rows as floats, with NaN in the empty cells, and the columns' names if there are any.

    Ordered words count 1, 2, 3. If only the order matters, so do ordered numbers, and yes and no.
    """
    frame = as_frame(_matched_rows(table))
    table = table if frame is None else _counted(frame, ordinal)
    X = floats(table, "The data")
    if X.ndim != 2 or X.shape[1] == 0:
        raise InputError(f"The data have shape {X.shape}. Give a table of rows by variables.")
    known, order = matching.renamed(column_names(table), names, X.shape[1])
    return X if order is None else X[:, order], known


def computed_column(total: int, members: Sequence[int]) -> int:
    """Which of the columns in a sum, given in order, was made from the others.

    That is the total, except in before, after and change, whose total is the middle one.
    """
    return int(members[2] if len(members) == 3 and total == members[1] else total)


def uneven(A: Array) -> BoolArray:
    """Where the halves differ beyond rounding, on the scale that a covariance matrix would have."""
    with np.errstate(all="ignore"):
        root = np.sqrt(np.abs(np.diag(A)))
        return ~(np.abs(A - A.T) <= PRINTED_ROUNDING * np.outer(root, root))


def like_a_matrix(X: Array, names: Sequence[str], rows: Any = None) -> str | None:
    """What makes the table look like a covariance or correlation matrix, if anything does."""
    n, p = X.shape
    m = min(n, p)
    if m < 2:
        return None
    if rows is not None and rows.dtype.kind not in "iuf" and not matching.is_numbering(names):
        # The inner level, since matrices by group come stacked.
        labels = set(map(str, rows[: p + MARGIN].get_level_values(-1)))
        if sum(name in labels for name in names) == m and (n >= p or m >= SMALLEST):
            return "has its columns' names on its rows"
    if abs(n - p) > MARGIN:
        return None
    if n == p:
        return _resemblance(X, names)
    for start in range(abs(n - p) + 1):
        part = slice(start, start + m)
        block = X[part] if n > p else X[:, part]
        telling = m >= SMALLEST_WHOLE or _has_fractions(block)
        if telling and (found := _resemblance(block, names if n > p else names[part])):
            return f"has a square part that {found}"
    return None


def _counted(frame: pd.DataFrame, ordinal: bool) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for k, (_, column) in enumerate(frame.items()):
        if is_ranked(column) and (ordinal or is_worded(column)):
            frame.isetitem(k, places(column))
        elif ordinal and column.dtype.kind == "O":
            answers = column.astype(str).str.strip().str.lower().map(ANSWERS).astype(float)
            if answers.count() == column.count():
                frame.isetitem(k, answers)
    return frame


def _matched_rows(table: Any) -> Any:
    """A list of Series as a frame, if they have the variables in different orders."""
    if isinstance(table, list | tuple) and table and all(isinstance(x, pd.Series) for x in table):
        orders = {tuple(row.index) for row in table}
        if len(orders) > 1 and len(set(map(frozenset, orders))) == 1:
            return pd.DataFrame(list(table))
    return table


def _has_fractions(A: Array) -> bool:
    return bool((np.floor(A) < A).any())


@np.errstate(all="ignore")  # Infinite values get their own error.
def _resemblance(A: Array, names: Sequence[str]) -> str | None:
    """How a square of numbers resembles a covariance or correlation matrix, if it does."""
    if len(A) < SMALLEST:
        return None
    i, j = np.triu_indices(len(A), 1)
    upper = A[i, j]
    lower = A[j, i]
    diagonal = np.diag(A)
    positive = (diagonal > 0).all()
    for blank, filled in ((upper, lower), (lower, upper)):
        if np.isnan(blank).all() and np.isfinite(filled).all():
            return "is a triangle"
        if not blank.any() and (filled.all() or (positive and filled.any())):
            return "is a triangle, filled up with zeros"
    if not positive:
        return None
    scale = np.sqrt(diagonal[i]) * np.sqrt(diagonal[j])
    allowed = max(1, TYPOS * len(i))
    # Raw data far from zero are all alike on that scale, but not on the scale of their range.
    near = PRINTED_ROUNDING * np.minimum(scale, np.nanmax(A) - np.nanmin(A))
    odd = ~(np.abs(upper - lower) <= near)
    if odd.sum() <= allowed and (np.abs(upper) < scale)[~odd].all():
        for k in np.flatnonzero(odd):
            pair = f"{names[i[k]]} and {names[j[k]]} have {upper[k]:g} and {lower[k]:g}"
            return f"is nearly symmetric ({pair})"
        return "is symmetric"
    beyond = ~(np.maximum(np.abs(upper), np.abs(lower)) < 1)
    if (diagonal == 1).all() and beyond.sum() <= allowed and _has_fractions(A):
        return "has ones on its diagonal, and smaller numbers around it"
    return None
