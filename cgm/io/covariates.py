"""Columns that describe the rows: the labels of groups, and covariates to regress out.

Residuals on a design of rank r have the scatter matrix of n - r observations with mean zero.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from cgm._base import em
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError, listing, notify, option
from cgm._base.rows import Rows, check_rows, is_kept, too_large
from cgm.data import Data, hides, of_rows
from cgm.io import cells
from cgm.io.table import MOST_CELLS, Column

FEW_CODES = 10  # Whole numbers with more values than this are usually a measurement, such as age.
LEAST_ROWS = 3  # of a group, as of any table
MOST_LEVELS = 0.8  # for each row. Rows in pairs have 0.5, and names of rows 1.
COSTLY = 0.1  # of the rows. So many levels are seldom meant as categories.
_WRAPPED = re.compile(r"(C|trend)\(\s*(.+?)\s*\)", re.DOTALL)
_ISO_DATE = re.compile(r"\d{4}[-/]\d\d?(?:[-/]\d\d?(?:[T ]\d.*)?)?")
_OTHER_DATE = re.compile(r"\d\d?([-/. ]?)(?:\d\d?|[A-Za-z]{3})\1(?<=\D)(?:\d\d){1,2}(?: \d.*)?")

NEGLIGIBLE = 1e-7  # the share of a column's length that may be rounding, as in R's lm
LEAST_DF = 2  # as three rows have without covariates


@dataclass(frozen=True)
class Covariate:
    """A quantity, or categories if it has `levels`."""

    name: str
    values: Array  # NaN where missing. For categories, the place of each row's among the levels.
    levels: list[str] | None = None

    def on(self, rows: BoolArray | IntArray | slice) -> Self:
        return replace(self, values=self.values[rows])


def column_names(terms: Sequence[str]) -> set[str]:
    """The columns that the terms may mean, before the table's names are known."""
    return {*terms, *(match[2] for term in terms if (match := _WRAPPED.fullmatch(term)))}


def covariate(term: str, found: Sequence[Column]) -> Covariate:
    """The covariate that a term of `adjust` names.

    Numbers are a linear term, and so is trend(dates). Text is categories, and so is C(name).
    """
    match = None if any(c.name == term for c in found) else _WRAPPED.fullmatch(term)
    column = _column(match[2] if match else term, found, "adjust")
    x = column.values
    trend = bool(match and match[1] == "trend")
    if trend and column.is_text:
        return _days(_categories(column))
    if (match and not trend) or column.is_text:
        factor = _categories(column)
        if len(factor.levels or ()) > MOST_LEVELS * len(x):  # It will be refused, with advice.
            return factor
        if not match:
            _doubt_categories(factor)
        sizes = np.bincount(factor.values[~np.isnan(factor.values)].astype(int))
        if lone := [level for level, k in zip(factor.levels or (), sizes, strict=True) if k == 1]:
            notify(
                f"Levels of {column.name} with one row only: {listing(map(repr, lone), 5)}. Such a "
                "row is fitted exactly, and adds nothing. Check the spelling.",
                "covariate",
                [column.name],
            )
        return factor
    if column.texts:  # One typing error must not turn every age into a category.
        raise InputError(
            f"The covariate {column.name} holds numbers, but also "
            f"{column.word(column.first_text())[:40]!r}. "
            f"Correct or empty such cells, or write C({column.name}) if all are categories."
        )
    if np.isinf(x).any():
        raise InputError(f"Infinite values in {column.name}. Correct or remove those rows.")
    levels = np.unique(x[~np.isnan(x)])
    if not trend and _look_like_codes(levels, column.numbers):
        notify(
            f"The covariate {column.name} was taken as a quantity, with a linear effect. If its "
            f"{len(levels)} values are codes for categories, write C({column.name}).",
            "covariate",
            [column.name],
        )
    return Covariate(column.name, x)


def trend_advice(factor: Covariate) -> str:
    """How to make a trend of levels that are dates. Nothing, if they are none."""
    levels = factor.levels or [""]
    given = option("--adjust", f"trend({factor.name})")
    if all(map(_ISO_DATE.fullmatch, levels)):
        return f"give {given} for a trend over the dates"
    if all(map(_OTHER_DATE.fullmatch, levels)):
        return f"write the dates as 2024-01-31 and give {given} for a trend"
    return ""


def labels(by: str, found: Sequence[Column]) -> Covariate:
    """The column that `by` names, as categories."""
    return _categories(_column(by, found, "by"))


def check_roles(
    covariates: Sequence[Covariate], by: str | None, variables: Sequence[str] | None
) -> None:
    """Refuse a column that has two roles, or one role twice."""
    names = [one.name for one in covariates]
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"Repeated in adjust: {listing(repeated)}. Name each covariate once.")
    if by in names:
        raise InputError(
            f"{by} is in both by and adjust. Each group has its own mean: take it out of adjust."
        )
    for role, taken in (("adjust", names), ("by", [by])):
        if both := [name for name in taken if name in (variables or ())]:
            raise InputError(
                f"Both in columns and in {role}: {listing(both)}. A column that describes the "
                "rows cannot be a variable too. Take it out of one."
            )


def check_measured(labels: Covariate, missing: BoolArray, names: Sequence[str]) -> None:
    """Refuse a variable that one group lacks."""
    for group, gaps in pd.DataFrame(missing).groupby(labels.values):
        lacking = [name for name, empty in zip(names, gaps.all(), strict=True) if empty]
        if lacking and len(gaps) >= LEAST_ROWS:
            raise InputError(
                f"The groups of {labels.name} have different columns: "
                f"{(labels.levels or ())[int(group)]!r} has no values of {listing(lacking)}. "
                "Choose the variables that all have, with --columns."
            )


def check_sizes(labels: Covariate) -> None:
    """Refuse groups with too few rows, even one whose rows were all dropped."""
    levels = labels.levels or []
    sizes = np.bincount(labels.values.astype(int), minlength=len(levels))
    small = [f"{g!r} ({size})" for g, size in zip(levels, sizes, strict=True) if size < LEAST_ROWS]
    if small:
        raise InputError(
            f"Too few rows in {len(small)} of the {len(levels)} groups of {labels.name}: "
            f"{listing(small, 5)}. Check that this column names the groups, and its spelling. "
            "Merge small groups, or remove their rows."
        )


def _column(name: str, found: Sequence[Column], role: str) -> Column:
    named = [column for column in found if column.name == name]
    if not named:
        raise InputError(
            f"Unknown column {name!r} in {role}. "
            f"Choose from {listing((column.name for column in found), 40)}."
        )
    if len(named) > 1:
        raise InputError(f"{len(named)} columns are named {name!r}. Rename the repeats.")
    return named[0]


def _categories(column: Column) -> Covariate:
    """The column as categories, told apart as text, since the batches 1.1 and 1.10 are not one."""
    places, distinct = cells.distinct(np.asarray(column.cells))
    words = [unicodedata.normalize("NFC", cells.text(cell)) for cell in distinct]  # é has two forms
    filled = [None if word.lower() in cells.MISSING else word for word in words]
    codes, levels = pd.factorize(np.array(filled, object))
    if not len(levels):
        raise InputError(f"The column {column.name} is empty. Fill it in, or name another.")
    spellings: dict[str, list[str]] = {}
    for level in levels:
        spellings.setdefault(re.sub(r"(?<=\d)[.,]0+$", "", level.casefold()), []).append(level)
    if alike := [" and ".join(map(repr, some)) for some in spellings.values() if len(some) > 1]:
        notify(
            f"In {column.name}, {listing(alike, 3, '; ')} count as different. Check the spelling.",
            "covariate",
            [column.name],
        )
    return Covariate(column.name, np.where(codes < 0, np.nan, codes)[places], list(levels))


def _doubt_categories(factor: Covariate) -> None:
    """Give a notice for dates, or very many levels, which may be meant as a quantity."""
    k = len(factor.levels or ())
    advice = trend_advice(factor)
    if k > max(FEW_CODES, COSTLY * len(factor.values)) or (advice and k > 2):
        notify(
            f"The covariate {factor.name} was taken as {k} categories, each with a mean of its "
            f"own, which costs {k - 1} degrees of freedom. If that is meant, write "
            f"C({factor.name}). If not, {advice or 'give it as plain numbers'}.",
            "covariate",
            [factor.name],
        )


def _days(dates: Covariate) -> Covariate:
    """The days since the first date. Only the year may lead, as 01/02/2024 has two readings."""
    levels = pd.Series(dates.levels)
    plain = levels.where(levels.map(lambda level: bool(_ISO_DATE.fullmatch(level))))
    times = pd.to_datetime(plain, format="ISO8601", utc=True, errors="coerce")
    if times.hasnans:
        odd = levels[times.isna()].iloc[0]
        raise InputError(
            f"trend({dates.name}) needs dates, and cannot read {odd!r:.40}. "
            "Write them as 2024-01-31, or 2024-01-31 13:45."
        )
    days = (times - times.min()) / pd.Timedelta(days=1)
    return Covariate(dates.name, days.reindex(dates.values).to_numpy())


def _look_like_codes(levels: Array, rows: int) -> bool:
    """Whole numbers that repeat, and are few or count up from 0 or 1. Two are a line anyway."""
    if not 3 <= len(levels) <= rows / 2 or (levels % 1).any():
        return False
    return len(levels) <= FEW_CODES or bool(levels[0] in (0, 1) and (np.diff(levels) == 1).all())


class Design:
    """The span of an intercept and the covariates. What is constant or redundant adds nothing."""

    def __init__(self, covariates: Sequence[Covariate], n: int) -> None:
        factors = [_codes(one) for one in covariates if one.levels is not None]
        factors.sort(key=np.max)
        # The factor with most levels is removed by its means, and so needs no column for each.
        self.codes = factors.pop() if factors else np.zeros(n, np.int64)
        self.sizes = np.bincount(self.codes)
        linear = [one.values for one in covariates if one.levels is None]
        width = len(linear) + sum(codes.max() for codes in factors)
        if n * width > MOST_CELLS:
            raise InputError(
                f"The covariates need {width:,} columns of {n:,} rows, and the limit is "
                f"{MOST_CELLS:,} cells. Merge some levels, or give fewer rows."
            )
        dummies = [codes == level for codes in factors for level in range(1, codes.max() + 1)]
        columns = [self._within(_unit(x)) for x in [*linear, *dummies] if x.max() > x.min()]
        U, lengths, _ = np.linalg.svd(np.reshape(columns, (-1, n)).T, full_matrices=False)
        self.basis = U[:, lengths > NEGLIGIBLE]
        self.rank = len(self.sizes) + self.basis.shape[1]

    def residual(self, x: Array) -> Array:
        x = self._within(x - x.mean())
        return x - self.basis @ (self.basis.T @ x)

    def _within(self, x: Array) -> Array:
        return x - (np.bincount(self.codes, x) / self.sizes)[self.codes]


def check_design(covariates: Sequence[Covariate], n: int) -> None:
    """Refuse covariates that add nothing, or leave nothing, in the table as a whole."""
    for one in covariates:
        distinct = len(np.unique(one.values))
        if distinct == 1:
            raise InputError(f"The covariate {one.name} is constant. Take it out of adjust.")
        if one.levels is not None and distinct > MOST_LEVELS * n:
            instead = trend_advice(one) or "give it as plain numbers"
            raise InputError(
                f"The covariate {one.name} has {distinct} levels in {n} rows, so it would explain "
                f"nearly every row by itself. Take it out of adjust, or {instead}."
            )
    rank = Design(covariates, n).rank
    _check_df(covariates, n, rank)
    if rank == 1 + sum(1 if one.levels is None else _codes(one).max() for one in covariates):
        return
    # Factors may share a level or two. Only a covariate that is redundant as a whole is a fault.
    for one in reversed(covariates):
        others = [other for other in covariates if other is not one]
        if _determine(others, one, n):
            for spare in list(others):
                fewer = [other for other in others if other is not spare]
                others = fewer if _determine(fewer, one, n) else others
            raise InputError(
                f"The covariate {one.name} is collinear with {_names(others)}, and adds nothing. "
                f"Take {one.name} out of adjust."
            )


def lagged(X: Array, names: Sequence[str], series: IntArray, lags: int) -> list[Covariate]:
    """Each variable in each of the rows before, in the same series. NaN where there is none."""
    n = np.count_nonzero(earlier(series, min(lags, len(X))) >= 0)
    least = lags * len(names) + 1 + LEAST_DF
    if n < least:
        raise InputError(
            f"Too few rows for --lags {lags}: {least} must have so many before them, and {n} do. "
            "Give fewer lags or columns, or use --transform difference."
        )
    if X.size * lags > MOST_CELLS:
        raise InputError(
            f"The lags need over {MOST_CELLS:,} cells, which is the limit. Give fewer lags or rows."
        )
    found = []
    for lag in range(1, lags + 1):
        before = earlier(series, lag)
        for name, x in zip(names, X.T, strict=True):
            found.append(Covariate(f"{name} at lag {lag}", np.where(before < 0, np.nan, x[before])))
    return found


def adjusted(
    X: Array, names: Sequence[str], covariates: Sequence[Covariate], labels: Any, family: str
) -> Data:
    """The data of the residuals, which take the place of the columns of X."""
    plain = of_rows(Rows.plain(X, labels), tuple(names), family)
    design = Design(covariates, plain.n)
    _check_df(covariates, plain.n, design.rank)
    rows = None
    if plain._rows is not None and is_kept(plain.n, plain.p, design.rank):
        rows = replace(plain._rows, codes=design.codes, basis=design.basis)
    if not hides(plain):
        for x in X.T:
            x[:] = design.residual(x)
        S = X.T @ X
    elif rows is None:
        raise too_large(plain.n, plain.p, design.rank, family)
    else:  # The chains take the covariates into the model. These residuals are for the checks.
        check_rows(rows, names, family)
        S, X[:] = em.estimate(rows, family, names)
    if (gone := np.diag(S) <= NEGLIGIBLE**2 * np.diag(plain.S)).any():
        spent = np.array(names)[gone]
        raise InputError(
            f"The covariates ({_names(covariates)}) determine {listing(spent)} exactly, so nothing "
            f"is left to model. Leave out the covariate, or give {option('--exclude', *spent)}"
        )
    try:
        return Data(S, plain.n, plain.n - design.rank, plain.names, family=family, _rows=rows)
    except InputError as error:
        raise InputError(f"After adjusting for {_names(covariates)}: {error}") from None


def _check_df(covariates: Sequence[Covariate], n: int, rank: int) -> None:
    if n - rank < LEAST_DF:
        raise InputError(
            f"Too few rows: the mean and {_names(covariates)} use up {rank} of {n}, and at least "
            f"{LEAST_DF} must be left. Adjust for less, or give more rows."
        )


def _determine(others: Sequence[Covariate], one: Covariate, n: int) -> bool:
    """Whether `one` adds nothing to the span of the others."""
    return Design([*others, one], n).rank == Design(others, n).rank


def _codes(factor: Covariate) -> IntArray:
    """The levels, numbered anew, since these rows may lack some."""
    return np.unique(factor.values, return_inverse=True)[1]


def _unit(x: Array) -> Array:
    """Centered and of length 1, so that neither origin nor unit decides the rank."""
    x = x / np.abs(x).max().astype(float)  # so that squares cannot overflow
    x -= x.mean()
    return x / np.linalg.norm(x)


def _names(covariates: Sequence[Covariate]) -> str:
    return listing(one.name for one in covariates)


def earlier(groups: Array | IntArray, lag: int) -> IntArray:
    """For each row, the one that comes `lag` places before it in its group, or -1."""
    return pd.Series(np.arange(len(groups))).groupby(groups).shift(lag, fill_value=-1).to_numpy()


def unbroken(groups: Array | int, complete: BoolArray) -> IntArray:
    """A number for each complete row. It changes with the group, and after an incomplete row."""
    rows = pd.DataFrame({"group": groups, "gaps": ~complete})
    rows["gaps"] = rows.groupby("group")["gaps"].cumsum()
    return rows[complete].groupby(["group", "gaps"]).ngroup().to_numpy()
