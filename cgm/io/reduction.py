"""From a table or a matrix to `Data`: usable rows, transforms, covariates and groups."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError, listing, notify
from cgm._base.em import normal_scores
from cgm._base.rows import BLANK, COPULA, Rows, gap_notices
from cgm._base.scatter import check_finite, column_counts
from cgm.assumptions import review
from cgm.assumptions.groups import check_same_people
from cgm.data import Data, as_data, of_rows
from cgm.io import covariates, matrices, summaries, variables
from cgm.io.account import Account
from cgm.io.covariates import Covariate, earlier
from cgm.io.matrices import Matrix
from cgm.io.options import Options
from cgm.io.table import Column, Table

FIRST_ROWS = 5  # that the account keeps


@np.errstate(invalid="ignore", over="ignore")  # Infinite and huge values get their own errors.
def of_table(table: Table, options: Options) -> Data | dict[str, Data]:
    """The data of a table's variables, or of each of its groups."""
    variables.blank(table, options.missing)
    if options.family == COPULA:
        variables.count_answers(table, options)
    measured = variables.measured(table)
    if measured and not options.raw:
        first = [column.values[: len(measured) + matrices.MARGIN] for column in measured[:250]]
        matrices.refuse_if_inside(np.column_stack(first))
        words = [column.words[1:] for column in table.columns if column.words and column.is_text]
        names = [column.name for column in measured]
        last = range(len(table.rows))[-len(names) - matrices.MARGIN :]
        matrices.refuse_if_labelled(names, [table.columns[0].word(k) for k in last], words)
        summaries.leave_out(table, [c for c in measured if c.name not in options.verbatim])
    if options.n is not None:
        raise InputError(
            "--n marks a covariance or correlation matrix, but this table is not square, numeric "
            "and symmetric, nor a triangle. Correct the matrix, or leave out --n for raw data."
        )
    known = [covariates.covariate(term, table.columns) for term in options.adjust]
    groups = None if options.by is None else covariates.labels(options.by, table.columns)
    covariates.check_roles(known, options.by, options.columns)
    described = [*known, groups] if groups else known
    kept = variables.choose(table, options, [one.name for one in described])
    names = [column.name for column in kept]
    _describe(kept, table.rows, table.account)
    usable = _usable(table, kept, described, groups, options.drop_incomplete)
    X = np.empty((len(table.rows), len(kept)), order="F")
    for k, column in enumerate(kept):
        X[:, k] = column.values
        column.values = np.empty(0)  # frees the memory
    known = [one.on(usable) for one in known]
    series = covariates.unbroken(groups.values if groups else 0, usable) if options.lags else None
    groups = groups.on(usable) if groups else None
    return _modelled(X, names, table, known, groups, series, options)


def of_matrix(matrix: Matrix, options: Options, account: Account) -> Data:
    """The data of a matrix's chosen variables, for the n that the options give."""
    excluded = variables.positions(matrix.names, options.exclude)
    order: Sequence[int] = range(len(matrix.names))
    if options.columns is not None:
        order = variables.positions(matrix.names, options.columns, True)
    keep = [k for k in order if k not in excluded]
    if not keep:
        raise InputError("--exclude leaves no variable. Exclude fewer.")
    names = [matrix.names[k] for k in keep]
    C = matrix.C[np.ix_(keep, keep)]
    omitted = [name for k, name in enumerate(matrix.names) if k not in keep]
    account.leave_out("columns", omitted, "the options omit them", tell=False)
    account.matrix = True
    account.columns = len(matrix.names) + len(keep) - len(set(keep))
    account.columns += account.omitted("columns") - len(omitted)
    account.variables = names
    _describe([Column(*pair) for pair in zip(names, C.T, strict=True)], names, account)
    account.close(account.used_rows or 0)
    if needing := [name for name in ("adjust", "by", "lags") if getattr(options, name)]:
        raise InputError(
            f"{needing[0]} needs a row for each observation, which a covariance or correlation "
            "matrix lacks. Give the raw data, without --n."
        )
    stated = f"The file gives N as {listing(f'{n:g}' for n in sorted(set(matrix.sizes)))}."
    if options.n is None:
        raise InputError(
            f"The table is symmetric or a triangle, so it {matrices.LOOKS}. Give its number of "
            "observations with --n (in Python, n=...). "
            + (stated if matrix.sizes else matrices.IF_RAW)
        )
    if set(options.transform) - {"standardize"}:
        raise InputError("A covariance matrix can only be standardized. Give the raw data instead.")
    if options.missing or options.drop_incomplete:
        account.assume(
            "No effect of --missing or --drop-incomplete: a matrix has no rows to drop.",
            kind="unused option",
        )
    data = as_data(Data.from_covariance(C, options.n, names), family=options.family)
    if set(matrix.sizes) - {data.n}:
        account.assume(f"{stated} All its entries were taken to come from {data.n} observations.")
    root = np.sqrt(np.diag(data.S))
    standard = Data.from_covariance(data.S / np.outer(root, root), data.n, names)
    return standard if options.transform else data


def _describe(kept: Sequence[Column], rows: Any, account: Account) -> None:
    """Give the account the first rows and the ranges, as they were read."""
    names = pd.Index([column.name for column in kept], name="variable")
    first = np.column_stack([column.values[:FIRST_ROWS] for column in kept])
    account.first_rows = pd.DataFrame(first, pd.Index(rows[:FIRST_ROWS], name="row"), list(names))
    ranges = [
        (np.fmin.reduce(x, initial=np.nan), np.fmax.reduce(x, initial=np.nan), np.isnan(x).sum())
        for x in (column.values for column in kept)
    ]
    account.ranges = pd.DataFrame(ranges, names, ["min", "max", "empty"])


def _usable(
    table: Table,
    kept: Sequence[Column],
    described: Sequence[Covariate],
    groups: Covariate | None,
    drop: bool,
) -> np.ndarray:
    """Which rows stay. A covariate or a group must be there, and with `drop` so must every cell."""
    needed: list[Column | Covariate] = [*kept, *described]
    names = [one.name for one in needed]
    missing = np.array([np.isnan(one.values) for one in needed]).T
    if groups and missing.any():
        covariates.check_measured(groups, missing[:, : len(kept)], names[: len(kept)])
    missing[:, : len(kept)] &= drop
    lacking = np.asarray(missing.any(axis=1))
    gapped = [names[k] for k in np.flatnonzero(missing.any(axis=0))]
    if lacking.any():
        text = f"Dropped {lacking.sum()} incomplete rows of {len(lacking)}."
        if not drop:
            text += f" They lack {listing(gapped)}, and only gaps in variables can be modeled."
        elif 2 * lacking.sum() > len(lacking):
            text += (
                f" The empty cells are in {column_counts(missing, names)}. Without "
                "--drop-incomplete, gaps in variables are modeled, and their rows are kept."
            )
        notify(text, "empty cells", gapped)
    table.leave_out(lacking, "they have empty cells", tell=False)
    table.account.close(len(table.rows))
    return ~lacking


def _modelled(
    X: Array,
    names: list[str],
    table: Table,
    known: list[Covariate],
    groups: Covariate | None,
    series: IntArray | None,
    options: Options,
) -> Data | dict[str, Data]:
    """Transform, adjust and reduce the rows of each group, and say how they break the model."""
    check_finite(X, names)  # first, as a transform could hide a fault: ranks make infinity finite
    raw = not (known or options.transform or options.lags)
    told = [] if raw else review.raw_notices(X, names, table.rows, options.family)
    for fault in [*gap_notices(np.isnan(X), names), *told]:
        notify(fault)

    def drop(rows: BoolArray, reason: str, tell: bool = False) -> None:
        nonlocal X, known, groups, series
        table.leave_out(rows, reason, tell=tell)
        table.account.close(len(table.rows))
        X = X[~rows]
        known = [one.on(~rows) for one in known]
        groups = groups.on(~rows) if groups else None
        series = None if series is None else series[~rows]
        check_finite(X, names)

    for step in options.transform:
        if step == "difference":
            first = _difference(X, groups.values if groups else np.zeros(len(X)))
            drop(first, "no row comes before them")
        else:
            _transform(step, X, names, options.cofactor)
    if known:
        covariates.check_design(known, len(X))
    if series is not None:
        past = normal_scores(X) if options.family == COPULA else X
        known = [*known, *covariates.lagged(past, names, series, options.lags)]
        orphans = np.asarray(np.isnan([one.values for one in known]).any(axis=0))
        drop(orphans, "too few complete rows come just before them", bool(np.isnan(X).any()))
    if (blank := np.asarray(np.isnan(X).all(axis=1))).any():
        drop(blank, BLANK, tell=True)
    residuals = bool(known) or "difference" in options.transform
    labels = variables.labels(table)
    members = _members(groups) if groups else {"": slice(None)}
    parts = {}
    found = {}
    notices = {}
    for group, rows in members.items():
        part = X[rows]
        try:
            own = [one.on(rows) for one in known]
            found[group] = _reduce(part, names, own, table.rows[rows], options.family)
        except InputError as error:
            if not groups:
                raise
            raise InputError(f"In the group {group!r} of {groups.name}: {error}") from None
        marks = {name: codes[rows] for name, codes in labels.items()}
        how: dict[str, Any] = {"raw": raw, "residuals": residuals, "among": len(members)}
        how["family"] = options.family
        notices[group] = review.notices(part, names, table.rows[rows], marks, told=told, **how)
        parts[group] = part
    for notice in review.of_groups(notices) if groups else notices[""]:
        notify(notice)
    if groups:
        keys = variables.identifiers(table, {name: X[:, j] for j, name in enumerate(names)})
        by_group = {name: [key[rows] for rows in members.values()] for name, key in keys.items()}
        for fault in check_same_people(parts, names, by_group):
            notify(fault)
    if known and options.transform[-1:] == ["standardize"]:
        found = _standardized(found)
    return found if groups else found[""]


def _members(groups: Covariate) -> dict[str, Any]:
    covariates.check_sizes(groups)
    return {name: np.flatnonzero(groups.values == k) for k, name in enumerate(groups.levels or ())}


def _reduce(X: Array, names: list[str], known: list[Covariate], labels: Any, family: str) -> Data:
    if known:
        return covariates.adjusted(X, names, known, labels, family)
    return of_rows(Rows.plain(X, labels), tuple(names), family)


def _standardized(groups: dict[str, Data]) -> dict[str, Data]:
    """The groups on one pooled scale, so that their variances can still be compared."""
    squares = np.sum([np.diag(data.S) for data in groups.values()], axis=0)
    root = np.sqrt(squares / sum(data.df for data in groups.values()))
    found = {}
    for name, data in groups.items():
        rows = data._rows and data._rows.holding(data._rows.values / root)
        found[name] = replace(data, S=data.S / np.outer(root, root), _rows=rows)
    return found


def _transform(step: str, X: Array, names: Sequence[str], cofactor: float) -> None:
    """Transform the columns in place."""
    if step == "log" and (bad := column_counts(X <= 0, names)):
        raise InputError(f"Cannot take the log of values ≤ 0 in {bad}. Use --transform arcsinh.")
    for x in X.T:
        if step == "standardize":
            if (seen := ~np.isnan(x)).any():
                y = x[seen] / (np.abs(x[seen]).max() or 1)  # so that squares cannot overflow
                x[seen] = (y - y.mean()) / (y.std(ddof=1) if y.max() > y.min() else 1)
        elif step == "normal-scores":
            x[:] = normal_scores(x)
        else:
            x[:] = np.log(x) if step == "log" else np.arcsinh(x / cofactor)


def _difference(X: Array, groups: Array) -> BoolArray:
    """Subtract from each row the one before it in its group. Return the rows that have none."""
    before = earlier(groups, 1)
    for x in X.T:
        x -= x[before]
    return np.asarray(before < 0)
