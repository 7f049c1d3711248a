"""The scatter matrix of a table, and the faults for which either is refused."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm._base import checks
from cgm._base.aliases import Array, BoolArray
from cgm._base.checks import InputError, Notice, leave_out, listing
from cgm._base.matrices import DOUBLE, Rounding
from cgm._base.samples import computed_column, like_a_matrix, uneven

ALIKE = 0.6  # Squared weights in a relation. A sum of two independent parts has twice theirs.
FROM_COVARIANCE = (
    "Use Data.from_covariance(C, n) with its number of observations. C must be the whole square, "
    "and nothing else. If the rows are observations, give Data.from_samples(X, check=False)."
)
NO_PART = 1e-3  # a weight in a relation that may be rounding
MOST_DIGITS = 100  # of a variance, before or after the point. Its square must still be a float.
UNEQUAL = 50  # a ratio of variances that suggests different units


def of_rows(X: Array, names: Sequence[str], center: bool) -> Array:
    """The sum of x x' over the rows, about their mean if `center`."""
    variables = np.array(names)
    if center and (constant := X.max(axis=0) == X.min(axis=0)).any():
        flat = variables[constant]
        raise InputError(f"Constant columns: {listing(flat)}. {leave_out(flat)}")
    with np.errstate(over="ignore", invalid="ignore"):
        centered = X - X.mean(axis=0) if center else X
        S = centered.T @ centered
    if (huge := ~np.isfinite(np.diag(S))).any():
        raise InputError(f"Values are too large in {listing(variables[huge])}. Rescale them.")
    return S


def unequal_units(S: Array, names: Sequence[str]) -> Notice | None:
    """A notice, if the variances differ so much that the units would decide the colors."""
    variances = np.diag(S)
    if not variances.max() > UNEQUAL * variances.min():
        return None
    high, low = (names[int(k)] for k in (variances.argmax(), variances.argmin()))
    return Notice(
        f"The variance of {high} is {variances.max() / variances.min():.3g} times that of "
        f"{low}. Colors depend on units: unless the variables share one, "
        "standardize them (--transform standardize), or tie partial correlations "
        "(--model rcor).",
        kind="units",
        columns=(high, low),
    )


def column_counts(flags: BoolArray, names: Sequence[str]) -> str:
    """The columns that have flags, each with their number."""
    totals = zip(names, flags.sum(axis=0), strict=True)
    return listing((f"{name} ({total})" for name, total in totals if total), 30)


def check_finite(X: Array, names: Sequence[str], least: int = 3) -> None:
    """Refuse too few rows, and infinite values."""
    if len(X) < least:
        raise InputError(f"Too few rows: {len(X)} for {listing(names)}. Give at least {least}.")
    if found := column_counts(np.isinf(X), names):
        raise InputError(f"Infinite values in {found}. Correct or remove those rows.")


def check_not_a_matrix(
    X: Array, names: Sequence[str], rows: Any, center: bool, remedy: str = FROM_COVARIANCE
) -> None:
    """Refuse a table that looks like a covariance matrix. If that may be chance, only say so."""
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


def check_variances(S: Array, variables: NDArray[np.str_]) -> None:
    """Refuse those that are zero, or too extreme to work with."""
    if (flat := np.diag(S) <= 0).any():
        names = variables[flat]
        raise InputError(f"No positive variance in {listing(names)}. {leave_out(names)}")
    if (extreme := np.abs(np.log10(np.diag(S))) > MOST_DIGITS).any():
        raise InputError(f"Values are too extreme in {listing(variables[extreme])}. Rescale them.")


def checked_rank(S: Array, df: int, variables: NDArray[np.str_], rounding: Rounding) -> Array:
    """S, without the negative eigenvalues that coarse floats leave where there are few rows."""
    check_variances(S, variables)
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
        j = computed_column(j, members.tolist())
        spare[j] = True
        relations = relations - np.outer(relations @ relations[j], relations[j]) / weights[j]
    return spare
