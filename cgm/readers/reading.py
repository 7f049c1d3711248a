"""`read`: from a file or DataFrame to checked and transformed data."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, Unpack, overload

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cgm.core.model import checks
from cgm.core.model.aliases import Array
from cgm.core.model.checks import InputError, listing, notify
from cgm.core.model.data import Data, check_finite, column_counts, looks_symmetric, skewed
from cgm.readers import covariates, formats, frames, regression, table
from cgm.readers.covariates import Covariate
from cgm.readers.table import Column

TRANSFORMS = ("standardize", "log", "arcsinh", "normal-scores")


class _Options(TypedDict, total=False):
    columns: Sequence[str] | None
    transform: str | Sequence[str]
    cofactor: float
    drop_incomplete: bool
    adjust: Sequence[str] | None
    n: int | None
    sheet: str | None
    header: bool | None
    decimal: str | None
    encoding: str | None
    check_units: bool


@overload
def read(
    path: str | PathLike[str] | pd.DataFrame, *, by: None = None, **options: Unpack[_Options]
) -> Data: ...
@overload
def read(
    path: str | PathLike[str] | pd.DataFrame, *, by: str, **options: Unpack[_Options]
) -> dict[str, Data]: ...
def read(
    path: str | PathLike[str] | pd.DataFrame,
    *,
    columns: Sequence[str] | None = None,
    transform: str | Sequence[str] = (),
    cofactor: float = 5.0,
    drop_incomplete: bool = False,
    adjust: Sequence[str] | None = None,
    by: str | None = None,
    n: int | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    check_units: bool = True,
) -> Data | dict[str, Data]:
    r"""Read a CSV, TSV, xlsx, xls or FCS file. What was left out or assumed comes as a `Notice`.

    Parameters
    ----------
    path : str, path or DataFrame
        A DataFrame is treated as a file's table would be, and is not changed.
    columns : list of str, optional
        The names to use, in order. By default, every numeric column.
    transform : str or list of str
        "standardize", "log", "arcsinh" or "normal-scores", or several, applied in order.
    cofactor : float
        The c of arcsinh(x / c).
    drop_incomplete : bool
        Whether to drop rows with empty cells, which are otherwise an error.
    adjust : list of str, optional
        Covariates to regress out of the variables, after the transforms. A column of numbers has a
        linear effect. A column of text has a mean for each level, and so has one written as
        "C(batch)". `Data.df` falls by one for each coefficient. If "standardize" is the last
        transform, it is the residuals that get variance 1 (pooled, if there are groups).
    by : str, optional
        A column that sorts the rows into groups. The transforms act on whole columns, and then each
        group is centered and adjusted on its own.
    n : int, optional
        Marks the table as a covariance or correlation matrix of n observations.
    sheet, header, decimal, encoding : optional
        Overrule what is detected in a file.
    check_units : bool
        Whether very unequal variances get a notice. Turn it off for ``model="rcor"``, whose edges
        have no units. Groups get none, as that is their usual model.

    Returns
    -------
    Data
        With `by`, a dict from each group's name to its Data, in order of first appearance.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "sizes.csv").write_text("a;b\n1,5;2\n2,5;1\n4,0;5\n")
    ...     cgm.read(Path(folder, "sizes.csv"))
    <Data: 3 observations of a, b>

    The mean, age and sex take a degree of freedom each.

    >>> import pandas as pd
    >>> X = np.random.default_rng(0).normal(size=(20, 3))
    >>> people = pd.DataFrame(X, columns=["a", "b", "age"]).assign(sex=["m", "f"] * 10)
    >>> cgm.read(people, adjust=["age", "sex"]).df
    17
    >>> cgm.read(people, adjust=["age"], by="sex")
    {'m': <Data: 10 observations of a, b>, 'f': <Data: 10 observations of a, b>}
    """
    steps = transform.replace(",", " ").split() if isinstance(transform, str) else list(transform)
    for step in steps:
        checks.choice(step, "transform", TRANSFORMS)
    cofactor = checks.above(cofactor, "cofactor")
    if decimal is not None:
        checks.choice(decimal, "decimal mark", (".", ","))
    wanted = None if columns is None else _names(columns, "columns")
    terms = [] if adjust is None else _names(adjust, "adjust")
    if by is not None and not isinstance(by, str | int):
        raise InputError(f"by is the name of one column; got {by!r:.60}.")
    by = None if by is None else str(by)
    verbatim = covariates.column_names(terms) | ({by} if by is not None else set())
    try:
        found = _columns(path, wanted, verbatim, sheet, header, decimal, encoding)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    matrix = _as_matrix(found)
    if matrix is not None or n is not None:
        if verbatim:
            raise InputError(
                f"{'adjust' if terms else 'by'} needs a row for each observation, which a "
                "covariance or correlation matrix lacks. Give the raw data, without --n."
            )
        data = _covariance(matrix, n, wanted, steps)
    else:
        names, X, known, labels = _rows(found, wanted, terms, by, drop_incomplete)
        if steps or verbatim:  # A transform could hide a fault: ranks make infinity finite.
            check_finite(X, names)
        if known:
            regression.check(known, len(X))
        for step in steps:
            apply(step, X, names, cofactor)
        groups = _groups(X, names, known, labels) if labels else {"": _reduce(X, names, known)}
        if known and steps[-1:] == ["standardize"]:
            groups = _standardized(groups)
        _check_skew(X, names)
        if labels:
            return groups
        data = groups[""]
    if check_units:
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


def _names(given: Any, option: str) -> list[str]:
    try:
        return [given] if isinstance(given, str) else [str(name) for name in given]
    except TypeError:
        raise InputError(f"{option} must be a list of column names; got {given!r}.") from None


def _columns(
    source: str | PathLike[str] | pd.DataFrame,
    wanted: list[str] | None,
    verbatim: Collection[str],
    sheet: str | None,
    header: bool | None,
    decimal: str | None,
    encoding: str | None,
) -> list[Column]:
    if isinstance(source, pd.DataFrame):
        layout = {"sheet": sheet, "header": header, "decimal": decimal, "encoding": encoding}
        if given := [name for name, value in layout.items() if value is not None]:
            raise InputError(f"A DataFrame takes no options for files. Drop {listing(given)}.")
        return frames.columns(source, verbatim)
    if not isinstance(source, str | PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path or a DataFrame.")
    path = Path(source)
    kind = formats.kind_of(path)
    if kind == "fcs":
        channels = frames.columns(formats.fcs_table(path), verbatim)
        return [replace(column, label=column.name.lower() == "time") for column in channels]
    if kind == "workbook":
        return table.parse(
            formats.workbook_rows(path, sheet), header, decimal, None, wanted, verbatim
        )
    rows = formats.text_rows(path, encoding)
    usual_decimal = "," if rows.delimiter == ";" else None
    return table.parse(rows, header, decimal, usual_decimal, wanted, verbatim)


def _rows(
    found: list[Column], wanted: list[str] | None, terms: list[str], by: str | None, drop: bool
) -> tuple[list[str], Array, list[Covariate], Covariate | None]:
    """The variables' names and values, the covariates and the groups' labels, on complete rows."""
    known = [covariates.covariate(term, found) for term in terms]
    labels = None if by is None else covariates.labels(by, found)
    covariates.check_roles(known, by, wanted)
    aside = [*known, labels] if labels else known
    names, X = _variables(found, wanted, [one.name for one in aside])
    found.clear()  # frees the memory
    missing = np.column_stack([np.isnan(X), *(np.isnan(one.values) for one in aside)])
    gaps = np.asarray(missing.any(axis=1))
    if not gaps.any():
        return names, X, known, labels
    if labels:
        covariates.check_measured(labels, missing[:, : len(names)], names)
    if not drop:
        counts = column_counts(missing, [*names, *(one.name for one in aside)])
        raise InputError(
            f"{missing.sum()} empty cells, in {counts}. Drop their {gaps.sum()} rows with "
            "--drop-incomplete (in Python, drop_incomplete=True)."
        )
    notify(f"Dropped {gaps.sum()} incomplete rows of {len(X)}.")
    return names, X[~gaps], [one.on(~gaps) for one in known], labels.on(~gaps) if labels else None


def _reduce(X: Array, names: list[str], known: list[Covariate]) -> Data:
    return (
        regression.adjusted(X, names, known)
        if known
        else Data.from_samples(X, names=names, check=False)
    )


def _groups(
    X: Array, names: list[str], known: list[Covariate], labels: Covariate
) -> dict[str, Data]:
    """Each group's data. X is left with the residuals, as unequal means would pass for skew."""
    covariates.check_sizes(labels)
    groups = {}
    for code, group in enumerate(labels.levels or ()):
        rows = np.flatnonzero(labels.values == code)
        part = X[rows]
        try:
            groups[group] = _reduce(part, names, [one.on(rows) for one in known])
        except InputError as error:
            raise InputError(f"In the group {group!r} of {labels.name}: {error}") from None
        X[rows] = part - part.mean(axis=0)
    return groups


def _standardized(groups: dict[str, Data]) -> dict[str, Data]:
    """One scale serves all the groups, so that their variances can still be compared."""
    squares = np.sum([np.diag(data.S) for data in groups.values()], axis=0)
    root = np.sqrt(squares / sum(data.df for data in groups.values()))
    return {name: replace(data, S=data.S / np.outer(root, root)) for name, data in groups.items()}


def _choose(names: Sequence[str], wanted: list[str]) -> list[int]:
    if (unknown := [name for name in wanted if name not in names]) or not wanted:
        raise InputError(
            f"No column is named {listing(unknown)}. Choose from {listing(names, 40)}."
        )
    return [k for name in wanted for k, other in enumerate(names) if other == name]


def _variables(
    found: list[Column], wanted: list[str] | None, aside: list[str]
) -> tuple[list[str], Array]:
    chosen = (
        found if wanted is None else [found[k] for k in _choose([c.name for c in found], wanted)]
    )
    kept: list[Column] = []
    left_out: dict[str, list[str]] = {}
    for column in chosen:
        if column.name in aside:
            continue
        x = table.values_of(column)
        column.parts = [x]
        numbers = int(np.count_nonzero(~np.isnan(x)))
        counter = column is found[0] and len(x) > 4 and x[0] in (0, 1) and (np.diff(x) == 1).all()
        if wanted is None and (column.label or counter):
            left_out.setdefault("they label the rows", []).append(column.name)
        elif wanted is None and len(x) and table.is_text(numbers, column.texts):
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


def _check_skew(X: Array, names: list[str]) -> None:
    if heavy := skewed(X, names):
        notify(
            f"Heavy skew in {listing(heavy)}, but the model is Gaussian. Consider --transform "
            "log, arcsinh or normal-scores."
        )
