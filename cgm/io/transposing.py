"""Rows of cells, turned so that the file's columns become the rows."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from cgm._base.checks import InputError
from cgm._base.matching import is_surely_id
from cgm.io import cells, text
from cgm.io.account import Account
from cgm.io.cells import Notation, Row
from cgm.io.options import Options

MOST_CELLS = 10_000_000
JUDGED = 30  # cells of a row


def transposed(
    rows: Iterator[Row], notation: Notation, options: Options, account: Account
) -> Iterator[Row]:
    """`options` loses what has been done here: the names' row, and exclusions of samples."""
    grid = _grid(_whole(rows), notation, options.names_row, account)
    turned = [row for row in enumerate(zip_longest(*grid, fillvalue=""), 1) if cells.extent(row[1])]
    account.rows = len(turned)
    account.assume("The table was transposed, so its rows are the file's columns.", tell=False)
    labels = {k: cells.text(row[0]) for k, row in turned[1:]}
    named = [k for k, label in labels.items() if label in options.exclude]
    # A further column of identifiers, such as the genes' numbers, is no observation.
    ids = [k for k, label in labels.items() if is_surely_id(label) and k not in named]
    ids = ids if 2 * len(ids) < len(labels) else []
    account.leave_out("rows", [labels[k] for k in named], "--exclude names them", tell=False)
    account.leave_out("rows", [labels[k] for k in ids], "they identify the variables")
    options.exclude = [name for name in options.exclude if name not in labels.values()]
    options.names_row = None
    omitted = {*named, *ids}
    return (row for row in turned if row[0] not in omitted)


def _whole(rows: Iterator[Row]) -> list[Row]:
    found = []
    size = 0
    for row in rows:
        found.append(row)
        size += len(row[1])
        if size > MOST_CELLS or len(found) > text.MOST_COLUMNS:
            raise InputError(
                f"A table to transpose may have {MOST_CELLS:,} cells, in {text.MOST_COLUMNS:,} "
                "rows. Keep only the rows of the variables that you want."
            )
    return found


def _grid(
    rows: list[Row], notation: Notation, top: int | None, account: Account
) -> list[list[Any]]:
    """Titles and footers are set aside, as they belong to no column."""
    shapes = sorted((cells.extent(row), len(row)) for _, row in rows)
    width, length = shapes[3 * len(shapes) // 4] if rows else (0, 0)
    grid: list[list[Any]] = []
    notes = []
    for line, row in rows:
        extent = cells.extent(row)
        numbers = any(cells.is_number(notation.number(cell)) for cell in row[1:JUDGED])
        comment = cells.comment_mark(row[0]).startswith("!")  # as GEO marks its records
        if (2 * extent <= width and not (numbers and grid)) or comment or line < (top or 0):
            notes.append(f"row {line}")
        elif not notation.delimiter or len(row) == length:
            grid.append(list(row))
        elif not grid and extent == width - 1:
            grid.append(["", *row])  # R writes no cell above the row names.
        else:
            raise InputError(
                f"Row {line} has {extent} cells, and most have {width}, so the table cannot be "
                "transposed. Look for a stray or lost delimiter."
            )
    account.columns = len(notes)
    account.leave_out("columns", notes, "they are titles or notes")
    return grid
