"""`read`: from a file to checked and transformed data."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cgm.core.model import checks
from cgm.core.model.aliases import Array
from cgm.core.model.checks import InputError, listing, notify
from cgm.core.model.data import Data, check_finite, column_counts, looks_symmetric
from cgm.readers import formats, table
from cgm.readers.table import Column

TRANSFORMS = ("standardize", "log", "arcsinh", "normal-scores")
SKEWED = 2  # the skewness of an exponential variable


def read(
    path: str | PathLike[str],
    *,
    columns: Sequence[str] | None = None,
    transform: str | Sequence[str] = (),
    cofactor: float = 5.0,
    drop_incomplete: bool = False,
    n: int | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Data:
    r"""Read a CSV, TSV, xlsx, xls or FCS file. What was left out or assumed comes as a `Notice`.

    Parameters
    ----------
    path : str or path
    columns : list of str, optional
        The names to use, in order. By default, every numeric column.
    transform : str or list of str
        "standardize", "log", "arcsinh" or "normal-scores", or several, applied in order.
    cofactor : float
        The c of arcsinh(x / c).
    drop_incomplete : bool
        Whether to drop rows with empty cells, which are otherwise an error.
    n : int, optional
        Marks the table as a covariance or correlation matrix of n observations.
    sheet, header, decimal, encoding : optional
        Overrule what is detected.

    Returns
    -------
    Data

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "sizes.csv").write_text("a;b\n1,5;2\n2,5;1\n4,0;5\n")
    ...     cgm.read(Path(folder, "sizes.csv"))
    <Data: 3 observations of a, b>
    """
    steps = transform.replace(",", " ").split() if isinstance(transform, str) else list(transform)
    for step in steps:
        checks.choice(step, "transform", TRANSFORMS)
    cofactor = checks.above(cofactor, "cofactor")
    if decimal is not None:
        checks.choice(decimal, "decimal mark", (".", ","))
    wanted = None if columns is None else [columns] if isinstance(columns, str) else list(columns)
    try:
        found = _columns(Path(path), wanted, sheet, header, decimal, encoding)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    matrix = _as_matrix(found)
    if matrix is not None or n is not None:
        data = _covariance(matrix, n, wanted, steps)
    else:
        names, X = _variables(found, wanted)
        found.clear()  # frees the memory
        X = _complete(X, names, drop_incomplete)
        if steps:  # A transform could hide what `Data` would refuse: ranks make infinity finite.
            check_finite(X, names)
        for step in steps:
            apply(step, X, names, cofactor)
        data = Data.from_samples(X, names=names)
        _check_skew(X, names)
    data.check_units()
    return data


def apply(step: str, X: Array, names: Sequence[str], cofactor: float) -> None:
    """Transform the columns in place."""
    if step == "log" and (bad := column_counts(X <= 0, names)):
        raise InputError(f"Cannot take the log of values ≤ 0 in {bad}. Use --transform arcsinh.")
    for x in X.T:
        if step == "standardize":
            x /= np.abs(x).max() or 1  # so that squares cannot overflow
            x[:] = (x - x.mean()) / (x.std(ddof=1) if x.max() > x.min() else 1)
        elif step == "normal-scores":
            x[:] = ndtri(pd.Series(x).rank().to_numpy() / (len(x) + 1))
        else:
            x[:] = np.log(x) if step == "log" else np.arcsinh(x / cofactor)


def _columns(
    path: Path,
    wanted: list[str] | None,
    sheet: str | None,
    header: bool | None,
    decimal: str | None,
    encoding: str | None,
) -> list[Column]:
    kind = formats.kind_of(path)
    if kind == "fcs":
        channels = formats.fcs_table(path).items()
        return [Column(name, [x.to_numpy()], label=name.lower() == "time") for name, x in channels]
    if kind == "workbook":
        return table.parse(formats.workbook_rows(path, sheet), header, decimal, None, wanted)
    rows = formats.text_rows(path, encoding)
    return table.parse(rows, header, decimal, "," if rows.delimiter == ";" else None, wanted)


def _choose(names: Sequence[str], wanted: list[str]) -> list[int]:
    if (unknown := [name for name in wanted if name not in names]) or not wanted:
        raise InputError(
            f"No column is named {listing(unknown)}. Choose from {listing(names, 40)}."
        )
    return [k for name in wanted for k, other in enumerate(names) if other == name]


def _variables(found: list[Column], wanted: list[str] | None) -> tuple[list[str], Array]:
    chosen = (
        found if wanted is None else [found[k] for k in _choose([c.name for c in found], wanted)]
    )
    kept: list[Column] = []
    left_out: dict[str, list[str]] = {}
    for column in chosen:
        x = table.values_of(column)
        column.parts = [x]
        numbers = np.count_nonzero(~np.isnan(x))
        counter = column is found[0] and len(x) > 4 and x[0] in (0, 1) and (np.diff(x) == 1).all()
        if wanted is None and (column.label or counter):
            left_out.setdefault("they label the rows", []).append(column.name)
        elif wanted is None and len(x) and 4 * numbers < max(column.texts, 1):
            reason = "they hold text or dates" if column.texts else "they are empty"
            left_out.setdefault(reason, []).append(column.name)
        elif column.texts:
            row, cell = column.first_text
            raise InputError(
                f"Row {row}, column {column.name}: {cell[:40]!r} is not a number"
                + f" (nor are {column.texts - 1} more of its cells)" * (column.texts > 1)
                + ". Correct or empty the cell, or leave the column out with --columns."
            )
        else:
            kept.append(column)
    for reason, names in left_out.items():
        notify(f"Columns left out, as {reason}: {listing(names)}.")
    if not kept:
        raise InputError("No column holds a numeric variable. Name some with --columns.")
    checks.within_limit(len(kept), checks.MOST_VARIABLES)
    names = [column.name for column in kept]
    checks.unique_names(names, len(names))
    return names, np.stack([column.parts.pop() for column in kept]).T


def _as_matrix(found: list[Column]) -> pd.DataFrame | None:
    """The table if it is square and symmetric, or one triangle of such a table."""
    rows = max(sum(map(len, column.parts)) for column in found)
    if not 1 < rows <= len(found):
        return None
    numeric = [c for c in found if c.parts and not (c.texts or np.isnan(table.values_of(c)).all())]
    numeric = numeric[len(numeric) == rows + 1 :]  # numbers may name the rows
    if len(numeric) != rows:
        return None
    C = np.column_stack([table.values_of(column) for column in numeric])
    C = np.where(np.isnan(C), C.T, C)
    return pd.DataFrame(C, columns=[c.name for c in numeric]) if looks_symmetric(C) else None


def _covariance(
    matrix: pd.DataFrame | None, n: Any, wanted: list[str] | None, steps: list[str]
) -> Data:
    if matrix is None:
        raise InputError(
            "--n marks a covariance or correlation matrix, but this table is not square, numeric "
            "and symmetric. Correct the matrix, or leave out --n for raw data."
        )
    if n is None:
        raise InputError(
            "The table is square and symmetric, so it looks like a covariance or correlation "
            "matrix. Give its number of observations with --n (in Python, n=...)."
        )
    if set(steps) - {"standardize"}:
        raise InputError("A covariance matrix can only be standardized. Give the raw data instead.")
    if wanted is not None:
        keep = _choose(list(matrix.columns), wanted)
        matrix = matrix.iloc[keep, keep]
    data = Data.from_covariance(matrix, n)
    root = np.sqrt(np.diag(data.S))
    return Data.from_covariance(data.S / np.outer(root, root), n, data.names) if steps else data


def _complete(X: Array, names: list[str], drop: bool) -> Array:
    missing = np.isnan(X)
    if not (rows := missing.any(axis=1)).any():
        return X
    if not drop:
        raise InputError(
            f"{missing.sum()} empty cells, in {column_counts(missing, names)}. Drop their "
            f"{rows.sum()} rows with --drop-incomplete (in Python, drop_incomplete=True)."
        )
    notify(f"Dropped {rows.sum()} incomplete rows of {len(X)}.")
    return X[~rows]


def _check_skew(X: Array, names: list[str]) -> None:
    skews = (z @ z**2 / len(z) for z in ((x - x.mean()) / x.std() for x in X.T))
    if heavy := [name for name, skew in zip(names, skews, strict=True) if abs(skew) > SKEWED]:
        notify(
            f"Heavy skew in {listing(heavy)}, but the model is Gaussian. Consider --transform "
            "log, arcsinh or normal-scores."
        )
