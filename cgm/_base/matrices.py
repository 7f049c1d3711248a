"""Square matrices that users give: their numbers, their names, and how finely they are rounded."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cgm._base import checks, matching
from cgm._base.aliases import Array
from cgm._base.checks import InputError, listing
from cgm._base.coercion import as_frame, column_names, floats
from cgm._base.matching import Names


class Rounding(NamedTuple):
    """The most that rounding explains in one type of float, on the scale of correlations."""

    asymmetry: float  # a difference between the two halves
    negative: float  # an eigenvalue below zero
    singular: float  # an eigenvalue that would be zero
    involved: float  # a column's weight in that eigenvector


DOUBLE = Rounding(1e-8, -1e-8, 1e-11, 1e-5)
SINGLE = Rounding(1e-5, -1e-5, 1e-6, 1e-3)  # Its last place is 1e-7, and sums lose a few.
HALF = Rounding(2e-3, -1e-2, 1e-3, 3e-2)  # Its last place is 1e-3, but numpy sums in singles.
EXACT = 2**24  # Above it, every single is a whole number.
BEYOND_SINGLE = np.uint64(2**29 - 1)  # the bits of a double that a single lacks


class Square(NamedTuple):
    """Rows and columns are in the order of `names`."""

    values: Array
    names: Names | None
    rounding: Rounding = DOUBLE

    def ordered(self, order: list[int] | None) -> Array:
        return self.values if order is None else self.values[np.ix_(order, order)]


def square(matrix: Any, name: str, names: Iterable[object] | None = None) -> Square:
    """Any square matrix of numbers. A frame's rows are matched to its columns by name."""
    frame = as_frame(matrix)
    if frame is not None:
        matrix = frame = _with_row_names(frame)
    A = floats(matrix, name)
    if A.ndim != 2 or A.shape[0] != A.shape[1] or A.size == 0:
        raise InputError(f"{name} must be a square matrix; its shape is {A.shape}.")
    own = column_names(matrix)
    if frame is not None and own is not None:
        A, own = _match_rows(A, frame.index, own, name)
    known, order = matching.renamed(own, names, len(A))
    return Square(Square(A, own).ordered(order), known, _rounding(matrix, A))


def symmetric(matrix: Any, name: str, names: Iterable[object] | None = None) -> Square:
    """A finite symmetric matrix, as a fresh float array."""
    A, known, rounding = square(matrix, name, names)

    def entry(i: int, j: int) -> str:
        return f"entry ({known[i]}, {known[j]})" if known else f"entry ({i}, {j})"

    if not np.isfinite(A).all():
        raise InputError(
            f"{name} holds NaN or infinite values, or empty cells, first in "
            f"{entry(*np.argwhere(~np.isfinite(A))[0])}. Every entry must be finite. If it is one "
            "triangle, fill in the other: np.where(np.isnan(A), A.T, A)."
        )
    root = np.sqrt(np.abs(np.diag(A)))
    uneven = np.abs(A - A.T) > rounding.asymmetry * np.outer(root, root)
    if uneven.any():
        i, j = np.argwhere(uneven)[0]
        first, second = _told_apart(A[i, j], A[j, i])
        remedy = "Correct one of them."
        if len(A) > 2 and not (np.triu(A, 1).any() and np.tril(A, -1).any()):
            remedy = "Fill in the other triangle: A + A.T - np.diag(np.diag(A))."
        raise InputError(
            f"{name} must be symmetric, but {entry(i, j)} is {first} and {entry(j, i)} is "
            f"{second}. {remedy}"
        )
    return Square(np.ascontiguousarray(A / 2 + A.T / 2), known, rounding)


def positive_definite(matrix: Any, name: str, names: Iterable[object] | None = None) -> Square:
    """A symmetric matrix that has a Cholesky factor."""
    found = symmetric(matrix, name, names)
    try:
        np.linalg.cholesky(found.values)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{name} must be positive definite, but its smallest eigenvalue is "
            f"{np.linalg.eigvalsh(found.values)[0]:.3g}. Check its entries, or enlarge its "
            "diagonal."
        ) from None
    return found


def on_variables(matrix: Square, name: str, p: int, names: Names | None, owner: str) -> Array:
    """The matrix in the order of `owner`'s p variables: by name if both have names."""
    if len(matrix.values) != p:
        odd = matching.difference(matrix.names, names, name, owner)
        raise InputError(
            f"{name} has size {len(matrix.values)}, but there are {p} variables. Match the sizes."
            f" {odd}".rstrip()
        )
    return matrix.ordered(matching.order(matrix.names, names, name, owner))


def _rounding(matrix: Any, A: Array) -> Rounding:
    """The precision of the floats. Singles are known by their values, which survive a cast."""
    if (A.view(np.uint64) & BEYOND_SINGLE).any():
        return DOUBLE
    dtypes = getattr(matrix, "dtypes", [getattr(matrix, "dtype", None)])
    if any(getattr(dtype, "numpy_dtype", dtype) == np.float16 for dtype in dtypes):
        return HALF
    whole = (np.rint(A) == A).all() and np.abs(A).max() < EXACT
    return DOUBLE if whole else SINGLE


def _with_row_names(frame: Any) -> Any:
    """Make an index of a column of text, in which frames such as polars' name their rows."""
    if frame.shape[1] == len(frame) + 1:
        for k in (0, -1):
            labels = frame.iloc[:, k]
            if all(isinstance(label, str) for label in labels):
                return (frame.iloc[:, :-1] if k else frame.iloc[:, 1:]).set_axis(list(labels))
    return frame


def _match_rows(A: Array, index: Any, columns: Names, name: str) -> tuple[Array, Names]:
    """The matrix with its rows in the order of its columns, and the names of both."""
    rows = tuple(map(str, index.tolist()))
    if rows == columns or len(set(columns)) < len(columns):
        return A, columns
    if set(rows) == set(columns):
        # A default index names nothing, unless only that reading makes the matrix symmetric.
        if matching.is_numbering(rows) and np.allclose(A, A.T, atol=0):
            return A, columns
        return A[[rows.index(column) for column in columns]], columns
    if not all(isinstance(label, str) for label in index):
        return A, columns
    if matching.is_numbering(columns):
        return A, rows
    odd = matching.difference(rows, columns, "the index", "the header")
    if moved := matching.displaced(rows, columns):
        raise InputError(
            f"{name} has {listing(moved)} in one place among its rows, and in another among its "
            f"columns. {odd} Give the rows and the columns the same names."
        )
    checks.notify(
        f"{name} has other names on its rows than on its columns. {odd} The rows are taken to be "
        "the columns' variables, in the same order.",
        "assumed",
        columns,
    )
    return A, columns


def _told_apart(x: float, y: float) -> tuple[str, str]:
    """Two different numbers, with enough digits to show it."""
    texts = ((f"{x:.{digits}g}", f"{y:.{digits}g}") for digits in range(6, 18))
    return next(pair for pair in texts if pair[0] != pair[1])
