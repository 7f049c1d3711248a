"""Which columns of a table are the variables, and which of its cells are missing."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cgm._base import checks
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError, listing
from cgm._base.coercion import ANSWERS, REAL, is_ranked, is_worded, places
from cgm._base.matching import is_id, is_surely_id
from cgm._base.rows import COPULA
from cgm.io import cells
from cgm.io.account import LABELS, Account
from cgm.io.options import Code, Options
from cgm.io.table import PERCENT, PLAIN, Column, Table

LEAST_COUNTED = 5  # rows, for 1, 2, 3 to be a counter and no accident


def ranked(frame: pd.DataFrame, options: Options, account: Account) -> pd.DataFrame:
    """With each ordered categorical that is to be a variable as the places of its levels.

    Beside numbers such a column often describes the rows, so it takes the copula or `columns`.
    """
    alone = not any(dtype.kind in REAL for dtype in frame.dtypes)
    frame = frame.copy(deep=False)
    counted = []
    ignored = []
    for k, (label, column) in enumerate(frame.items()):
        name = str(label)
        omitted = name in options.exclude or name not in (options.columns or [name])
        if not is_ranked(column) or name in options.verbatim or omitted:
            continue
        if options.family == COPULA or (is_worded(column) and (alone or options.columns)):
            codes = {cells.text(code).lower() for of, code in options.missing if of in (None, name)}
            blanks = [one for one in column.cat.categories if cells.text(one).lower() in codes]
            frame.isetitem(k, places(column.cat.remove_categories(blanks)))
            counted.append(name)
        else:
            ignored.append(name)
    if counted:
        account.assume(f"Ordered levels count 1, 2, 3, ... in {listing(counted)}.", tell=False)
    if ignored:
        account.assume(
            f'The order of the levels was not used in {listing(ignored)}. With family="copula", '
            "read makes an ordinal variable of each.",
            columns=ignored,
        )
    return frame


def count_answers(table: Table, options: Options) -> None:
    """Turn the columns of yes and no into 1 and 0, unless they describe the rows."""
    counted = []
    for column in table.columns:
        if column.marks is None or column.numbers or column.name in options.verbatim:
            continue
        values = np.array([ANSWERS.get(word.lower(), np.nan) for word in column.words])
        worded = column.marks >= 0
        if worded.any() and not np.isnan(values[column.marks[worded]]).any():
            column.values = np.where(worded, values[column.marks.clip(0)], np.nan)
            column.marks = None
            counted.append(column.name)
    if counted:
        table.account.assume(f"Yes counts 1 and no 0 in {listing(counted)}.", tell=False)


def blank(table: Table, codes: Sequence[tuple[str | None, Code]]) -> None:
    """Empty the cells that hold the user's missing codes."""
    positions([column.name for column in table.columns], [n for n, _ in codes if n is not None])
    for name, code in codes:
        counts = []
        for column in table.columns:
            if name not in (None, column.name) or not len(column.values):
                continue
            hits = _holding(column, code)
            if hits.any():
                counts.append(f"{column.name} ({np.count_nonzero(hits)})")
                column.values = np.where(hits, np.nan, column.values)
                if column.marks is not None:
                    column.marks[hits] = PLAIN
                if column.cells is not None:
                    column.cells[hits] = ""
        shown = f"{code:g}" if isinstance(code, float) else repr(code)
        where = listing(counts) or "no number"
        table.account.assume(f"The missing code {shown} emptied {where}.", tell=False)


def _holding(column: Column, code: Code) -> np.ndarray:
    if not isinstance(code, str):  # A file of 32-bit floats does not hold 99.9 exactly.
        with np.errstate(over="ignore"):
            return np.isin(column.values, [code, float(np.float32(code))])
    if column.cells is not None:
        return np.array([cells.text(cell).lower() == code.lower() for cell in column.cells], bool)
    marks = [k for k, word in enumerate(column.words) if word.lower() == code.lower()]
    return np.isin(np.asarray(column.marks), marks) if marks else np.zeros(0, bool)


def measured(table: Table) -> list[Column]:
    """The columns that may be variables, before any rows are left out."""
    read = [c for c in table.columns if len(c.values) and not c.aside and not c.is_text]
    return [c for c in read if not is_surely_id(c.name) and not _counts(c.values[:-10])]


def choose(table: Table, options: Options, described: Sequence[str]) -> list[Column]:
    """The variables. Every other column describes the rows, or is left out for a reason."""
    names = [column.name for column in table.columns]
    excluded = set(positions(names, options.exclude))
    asked = options.columns is not None
    order = positions(names, options.columns, True) if asked else range(len(names))
    account = table.account
    account.covariates = list(described)
    rest = [k for k in sorted({*range(len(names))} - {*order}) if names[k] not in described]
    account.leave_out("columns", [names[k] for k in rest], "--columns omits them", tell=False)
    kept: list[Column] = []
    left_out: dict[str, list[str]] = {}
    for k in order:
        column = table.columns[k]
        if column.name in described:
            continue
        reason = "" if asked else _unless_variable(column)
        if k in excluded or reason:
            left_out.setdefault("" if k in excluded else reason, []).append(column.name)
        else:
            kept.append(column)
    for reason, some in left_out.items():
        remedy = "--columns can name them." if reason == LABELS and not _plainly(some) else ""
        account.leave_out("columns", some, reason or "--exclude names them", remedy, bool(reason))
    account.variables = [column.name for column in kept]
    if not kept:
        raise InputError("No column holds a numeric variable. Name some with --columns.")
    checks.within_limit(len(kept), checks.MOST_VARIABLES)
    checks.unique_names(account.variables, len(kept))
    for column in kept:
        _check_cells(column, table)
    if not asked:
        _doubt(kept, table, options.transpose)
    return kept


def positions(names: Sequence[str], wanted: Sequence[str], some: bool = False) -> list[int]:
    """The places of the wanted names, which must all be there. `some` requires at least one."""
    places: dict[str, list[int]] = {}
    for k, name in enumerate(names):
        places.setdefault(name, []).append(k)
    if (unknown := [name for name in wanted if name not in places]) or (some and not wanted):
        raise InputError(
            f"No column is named {listing(unknown)}. Choose from {listing(names, 40)}."
        )
    return [k for name in wanted for k in places[name]]


def labels(table: Table) -> dict[str, IntArray]:
    """The codes of the columns of words, which may mark groups."""
    return {
        column.name: np.maximum(column.marks, -1).astype(np.int64)
        for column in table.columns
        if column.marks is not None and column.is_text and 2 < len(column.words) < 100
        if column.name not in table.account.covariates
    }


def identifiers(table: Table, kept: Mapping[str, Array]) -> dict[str, Array]:
    """The columns that may say who a row is: those left out, and variables named like an ID."""
    found = {name: x for name, x in kept.items() if is_id(name)}
    for column in table.columns:
        if len(column.values):  # The variables have given up theirs.
            words = column.marks is not None and column.is_text
            found[column.name] = np.asarray(column.marks if words else column.values, float)
    return found


def _plainly(names: list[str]) -> bool:
    return all(re.fullmatch(r"column \d+", name) for name in names)


def _unless_variable(column: Column) -> str:
    """Why the column is no variable, if it is none."""
    x = column.values
    if column.aside:
        return column.aside
    if len(x) and column.is_text:
        return "they hold text or dates" if column.texts else "they are empty"
    if is_id(column.name) and len(x) >= LEAST_COUNTED and (x % 1 == 0).all():
        rising = (np.diff(x) > 0).all()
        if rising or (is_surely_id(column.name) and len(pd.unique(x)) == len(x)):
            return LABELS
    return LABELS if _counts(x) and x[0] in (0, 1) else ""


def _counts(x: np.ndarray) -> bool:
    return len(x) >= LEAST_COUNTED and x[1] - x[0] == 1 and bool((np.diff(x) == 1).all())


def _check_cells(column: Column, table: Table) -> None:
    """Refuse a variable that holds a word, or has a % sign in only some cells."""
    if column.texts:
        k = column.first_text()
        other = any(cells.is_number(cells.number(column.word(k), mark)) for mark in ".,")
        raise InputError(
            f"Row {table.rows[k]}, column {column.name}: {column.word(k)[:40]!r} is not a number"
            + f" (nor are {column.texts - 1} more of its cells)" * (column.texts > 1)
            + ", as the other numbers have another decimal mark" * other
            + ". Correct the cell, name it with --missing, or leave the column out with --exclude."
        )
    if column.marks is not None and (signed := column.marks == PERCENT).any():
        if (bare := ~signed & (np.abs(column.values) > 0)).any():
            k = int(np.argmax(min(bare, signed, key=np.count_nonzero)))
            raise InputError(
                f"Row {table.rows[k]}, column {column.name}: only some cells have a % sign, so "
                "the others could be percentages or shares. Give it to all of them, or to none."
            )
        table.account.assume(f"In {column.name}, 5% is read as 5.", tell=False)


def _doubt(kept: list[Column], table: Table, transposed: bool) -> None:
    """Say what may be no variable, though it was kept."""
    if likely := [column.name for column in kept if _may_label(column)]:
        table.account.assume(
            f"Taken as variables, but they may only number or name the rows: {listing(likely)}. "
            f"If so, give {checks.option('--exclude', *likely)}",
            columns=likely,
        )
    first = table.columns[0]
    n = len(table.rows)
    labelled = first.is_text and len(first.words) > n  # each row by a word of its own
    # Few subjects with many variables are usual, and have labels such as S1, S2.
    subjects = _serial(first.words[1:]) and not _serial([column.name for column in kept])
    unnamed = kept[0].name == "X1" and not table.account.name_rows and table.account.format
    if len(kept) >= 2 * n and not transposed and ((labelled and not subjects) or unnamed):
        table.account.assume(
            f"The table has {len(kept)} variables, but only {n} rows. If each row is a variable, "
            "give --transpose (in Python, transpose=True)."
        )


def _may_label(column: Column) -> bool:
    named = is_id(column.name) and len(column.name) > 1
    return _counts(column.values) or (named and not (column.values % 1 > 0).any())


def _serial(names: Sequence[str]) -> bool:
    """Whether the names differ only in their numbers, as those of samples do."""
    return len({re.sub(r"\d+", "", name) for name in names}) == 1
