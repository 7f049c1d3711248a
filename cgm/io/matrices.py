"""Whether a square of numbers is a covariance or correlation matrix, and how to complete it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from cgm._base.aliases import Array
from cgm._base.checks import InputError
from cgm._base.samples import MARGIN, uneven

MOST_TYPOS = 1 / 3  # of the pairs, in a square that still looks symmetric
LOOKS = "looks like a covariance or correlation matrix"
IF_RAW = "If its rows are observations, give --raw (in Python, raw=True)."


@dataclass
class Matrix:
    """A covariance or correlation matrix, with what was assumed in reading it."""

    C: Array
    names: list[str]
    assumed: list[str] = field(default_factory=list)
    sizes: list[float] = field(default_factory=list)  # the numbers of observations that it states

    @property
    def correlations(self) -> Array:
        root = np.sqrt(np.abs(np.diag(self.C)))
        return self.C / np.outer(root, root)


def completed(A: Array, names: Sequence[str]) -> Matrix | None:
    """The matrix that A prints, where NaN is a blank and infinity a cell that is no number."""
    p = len(A)
    A = A.copy()
    assumed = []
    for half in (np.triu_indices(p, 1), np.tril_indices(p, -1)):
        if p > 2 and (A[half] == 0).all() and A.T[half].any() and np.diag(A).all():
            A[half] = np.nan
            assumed.append(
                "One triangle of the matrix holds only zeros, which were read as blanks."
            )
    C = np.where(np.isnan(A), A.T, A)
    diagonal = np.diag(C)
    if np.isnan(diagonal).any():
        apart = C[np.isfinite(C) & ~np.eye(p, dtype=bool)]
        if (diagonal[~np.isnan(diagonal)] != 1).any() or not _like_correlations(apart):
            return None
        np.fill_diagonal(C, 1)
        assumed.append("The matrix has no numbers on its diagonal, which was taken to be 1.")
    if np.isnan(C).any() or (np.diag(C) < 0).any():
        return None
    odd = _uneven(C)
    if not odd.any():
        return Matrix(C / 2 + C.T / 2, list(names), assumed)
    if _nearly_symmetric(C) or np.isnan(A).sum() >= p * (p - 1) / 2 > 1:
        raise InputError(_fault(A, odd, names))
    return None


def refuse_if_inside(X: Array) -> None:
    """Stop at a matrix that stands among other numbers. X holds a table's first rows."""
    for top, left, right in product(range(MARGIN + 1), repeat=3):
        p = X.shape[1] - left - right
        A = X[top : top + p, left : left + p]
        if p < 3 or len(A) < p or not np.any(A % 1 > 0):
            continue
        C = np.where(np.isnan(A), A.T, A)
        lower, upper = (C[half] for half in (np.tril_indices(p, -1), np.triu_indices(p, 1)))
        unit = (np.diag(C) == 1).all() and any(map(_like_correlations, (lower, upper)))
        # Three pairs can agree by chance in rounded data, and six cannot.
        symmetric = p > 3 and not _uneven(C).any() and (np.diag(C) > 0).all()
        if unit or (symmetric and len(np.unique(lower)) > p):
            raise InputError(
                f"Part of the table {LOOKS}, among other rows or columns of numbers. Give the "
                f"matrix alone, or label the others Mean, SD and N, and add --n. {IF_RAW}"
            )


def refuse_if_labelled(names: list[str], last: list[str], labels: list[list[str]]) -> None:
    """Stop where the `last` rows are labelled by the variables, or all rows by pairs of them."""
    shared = [word for word in last if word in names]
    if len(shared) == len(set(shared)) >= max(3, len(names) - MARGIN):
        raise InputError(
            f"The table ends in rows that are named like its columns, so that part {LOOKS}. Give "
            f"the observations alone, or one symmetric matrix with --n. {IF_RAW}"
        )
    if len(names) == 1 and len(labels) == 2 and len(set(labels[0]) & set(labels[1])) > 1:
        raise InputError(
            f"The table {LOOKS}, with a row for each pair. Pivot it into a square, and give --n."
        )


def _like_correlations(x: Array) -> bool:
    return bool((np.abs(x) <= 1).all() and np.any(x % 1 > 0))


def _uneven(C: Array) -> np.ndarray:
    return uneven(C) | np.isinf(C)


def _nearly_symmetric(C: Array) -> bool:
    p = len(C)
    pairs = np.triu_indices(p, 1)
    if p < 3 or not np.diag(C).all():
        return False
    fractions = np.any(C[np.isfinite(C)] % 1 > 0)
    if np.mean(np.diag(C) == 1) > 1 / 2 and np.mean(np.abs(C) <= 1) > 3 / 4 and fractions:
        return True
    root = np.sqrt(np.diag(C))
    bounded = np.mean((np.abs(C) <= np.outer(root, root))[pairs]) > 1 / 2
    return bool(_uneven(C)[pairs].mean() <= MOST_TYPOS and bounded and (fractions or p > 4))


def _fault(A: Array, odd: np.ndarray, names: Sequence[str]) -> str:
    i, j = np.argwhere(np.isinf(A) if np.isinf(A).any() else odd)[0]
    start = f"The table {LOOKS}, but row {names[i]}, column {names[j]}"
    if np.isinf(A).any():
        return f"{start} is not a number. Correct that cell, and give --n. {IF_RAW}"
    others = np.count_nonzero(odd) // 2 - 1
    remedy = f"So do {others} more pairs. Keep one triangle" if others else "Correct one"
    return (
        f"{start} holds {A[i, j]:g}, and row {names[j]}, column {names[i]} holds {A[j, i]:g}, "
        f"which differ. {remedy}, and give --n. {IF_RAW}"
    )
