"""The rows of a table, which are kept for the models that S alone cannot serve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base import scatter
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError, Notice, leave_out, listing, notify, option
from cgm._base.matrices import DOUBLE

GAUSSIAN = "gaussian"
STUDENT = "t"
COPULA = "copula"
FAMILIES = (GAUSSIAN, STUDENT, COPULA)

MOST_CELLS = 2_000_000  # Each draw visits them all, and at this size a run takes minutes.
MOST_VARIABLES = 200
SPARE = 2  # values that a column needs, beyond one for each coefficient of its mean
MOST_NAMED = 6
BLANK = "they hold no value"
DROP = "--drop-incomplete (in Python, cgm.read with drop_incomplete=True)"


@dataclass(frozen=True, eq=False)
class Rows:
    """The values, and what their means may depend on."""

    values: Array  # NaN in the empty cells
    labels: NDArray[Any]  # of the rows, as the user knows them
    codes: IntArray | None  # Each level has a mean of its own. None if all means are zero.
    basis: Array  # further covariates: orthonormal columns, which sum to zero in each level

    @classmethod
    def plain(cls, X: Array, labels: Any = None, center: bool = True) -> Self:
        """Without covariates."""
        n = len(X)
        labels = np.arange(n) if labels is None else np.asarray(pd.Index(labels).to_flat_index())
        return cls(X, labels, np.broadcast_to(0, n) if center else None, np.empty((n, 0)))

    @property
    def rank(self) -> int:
        """The number of coefficients in each variable's mean."""
        return 0 if self.codes is None else int(self.codes.max()) + 1 + self.basis.shape[1]

    def design(self) -> Array:
        """Orthonormal columns that span the means."""
        if self.codes is None:
            return self.basis
        sizes = np.bincount(self.codes)
        levels = np.equal.outer(self.codes, np.arange(len(sizes))) / np.sqrt(sizes)
        return np.hstack([levels, self.basis])

    def holding(self, values: Array) -> Self:
        """The same rows, with other values."""
        return replace(self, values=values)


def is_kept(n: int, p: int, rank: int) -> bool:
    """Whether a table is small enough for the models that need its rows."""
    return p <= MOST_VARIABLES and n * (p + max(rank - 1, 0)) <= MOST_CELLS


def too_large(n: int, p: int, rank: int, family: str) -> InputError:
    """The error for one that is not."""
    what = "Empty cells are" if family == GAUSSIAN else f'The family "{family}" is'
    covariates = f", and {rank - 1:,} columns of covariates" * (rank > 1)
    instead = f"drop the incomplete rows with {DROP}"
    if family != GAUSSIAN:
        instead = "leave out the family, and use --transform normal-scores"
    return InputError(
        f"{what} modeled in tables of up to {MOST_CELLS:,} cells and {MOST_VARIABLES} variables. "
        f"This one has {n:,} rows of {p} variables{covariates}. Take a random sample of the rows, "
        f"choose fewer columns, or {instead}."
    )


def check_counts(rows: Rows, names: Sequence[str]) -> None:
    """Refuse a column whose gaps leave too few values."""
    seen = ~np.isnan(rows.values)
    counts = seen.sum(axis=0)
    least = rows.rank + SPARE
    if few := np.flatnonzero((counts < least) & (counts < len(seen))).tolist():
        raise InputError(
            f"Too few values in {listing(f'{names[j]} ({counts[j]})' for j in few)}: a column "
            f"needs at least {least}. {leave_out([names[j] for j in few])}"
        )


def check_relations(rows: Rows, names: Sequence[str]) -> None:
    """Refuse columns that determine each other, as the guesses for their gaps would hide that.

    A relation in the complete rows may be chance, so it is judged on all that hold its columns.
    """
    if not np.isnan(rows.values).any():
        return
    everyone = np.array(names)
    S, _, columns = _where_complete(rows, np.arange(len(names)), everyone)
    root = np.sqrt(np.diag(S))
    values, vectors = np.linalg.eigh(S / np.outer(root, root))
    involved = (np.abs(vectors[:, values < DOUBLE.singular]) > DOUBLE.involved).any(axis=1)
    S, df, columns = _where_complete(rows, columns[involved], everyone)
    if len(columns):
        scatter.checked_rank(S, df, everyone[columns], DOUBLE)


def _where_complete(
    rows: Rows, columns: IntArray, names: NDArray[np.str_]
) -> tuple[Array, int, IntArray]:
    """S and df of the rows that hold all these columns, and the columns that vary in them.

    There are none, if the rows are too few to show a relation.
    """
    X = rows.values[:, columns]
    X = X[~np.isnan(X).any(axis=1)]
    if not (1 < len(columns) < len(X) / 2):
        return np.empty((0, 0)), 0, columns[:0]
    varies = X.max(axis=0) > X.min(axis=0)
    S = scatter.of_rows(X[:, varies], list(names[columns[varies]]), rows.codes is not None)
    return S, len(X) - 1, columns[varies]


def check_ties(X: Array, names: Sequence[str]) -> None:
    """Refuse rows on which a t would collapse, by giving all the others no weight.

    It does so if k columns share their values in over (p + 1 - k) / (p + 1) of the rows (Kent and
    Tyler, 1991, at nu = 1). We try the commonest value of each column, and the commonest row.
    """
    frame = pd.DataFrame(X)
    p = len(names)
    modes = [[column.value_counts().index[0] for _, column in frame.items()]]
    for anchor in [*modes, *frame[frame.duplicated()].value_counts().index[:1]]:
        equal = np.equal(X, anchor)
        order = np.argsort(-equal.sum(axis=0), kind="stable")
        shared = np.logical_and.accumulate(equal[:, order], axis=1).sum(axis=0)
        seen = np.logical_and.accumulate(~np.isnan(X[:, order]), axis=1).sum(axis=0)
        over = (shared - 1) * (p + 1) > (p - np.arange(p)) * np.maximum(seen, len(X) / 2)
        if (over := over & (shared < seen)).any():  # A constant column has its own error.
            k = int(over.argmax())
            which = listing(names[j] for j in sorted(order[: k + 1]))
            raise InputError(
                f'The family "t" cannot take so many equal values: {shared[k]} of {len(X)} rows '
                f"agree in {which}. It would give all the other rows no weight. Use "
                'family="copula" (--family copula), or leave out those rows or columns.'
            )


def check_separation(rows: Rows, names: Sequence[str]) -> None:
    """Refuse a yes-or-no column that the covariates predict without fail. It has no residual."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    Q = rows.design()
    for name, x in zip(names, rows.values.T, strict=True):
        seen = ~np.isnan(x)
        if len(levels := np.unique(x[seen])) == 2:
            signed = np.where(x[seen, None] == levels[0], Q[seen], -Q[seen])
            margins = np.full(len(signed), -1.0)
            if linprog(np.zeros(rows.rank), signed, margins, bounds=(None, None)).success:
                raise InputError(
                    f"The covariates determine {name} exactly, so nothing is left to model. "
                    f"Leave out the covariate, or give {option('--exclude', name)}"
                )


def check_rows(rows: Rows, names: Sequence[str], family: str) -> None:
    """Refuse what a chain could not learn from."""
    check_counts(rows, names)
    check_relations(rows, names)
    if family == STUDENT:
        check_ties(rows.values, names)
    if family == COPULA and rows.rank > 1:
        check_separation(rows, names)


def gap_notices(empty: BoolArray, names: Sequence[str]) -> list[Notice]:
    """The one notice for the empty cells, if there are any. Rows with nothing are passed over."""
    empty = empty[~empty.all(axis=1)]
    counts = empty.sum(axis=0)
    worst = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    if not len(worst):
        return []
    where = listing((f"{names[j]} ({counts[j]})" for j in worst), MOST_NAMED)
    text = (
        f"Empty cells: {counts.sum()}, in {empty.any(axis=1).sum()} of {len(empty)} rows: {where}. "
        "They are modeled as missing at random: whether a cell is empty may depend on what the "
        "row does show, but not on the value that is lacking. To use only the complete rows, give "
        f"{DROP}."
    )
    return [Notice(text, kind="empty cells", columns=[names[j] for j in worst])]


def without_blank_rows(rows: Rows) -> Rows:
    """Those that hold a value, with a notice if any do not. The rows have no covariates."""
    blank = np.isnan(rows.values).all(axis=1)
    if not blank.any():
        return rows
    which = listing(rows.labels[blank][:MOST_NAMED], total=int(blank.sum()))
    notify(f"Rows left out, as {BLANK}: {which}.", "left out")
    return Rows.plain(rows.values[~blank], rows.labels[~blank], rows.codes is not None)
