"""From rows of cells to named columns of numbers."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from cgm.core.model import checks
from cgm.core.model.aliases import Array
from cgm.core.model.checks import InputError, notify
from cgm.readers import cells
from cgm.readers.formats import Row, TextRows

HEAD = 500  # rows that decide the layout
HEAD_CELLS = 200_000  # and the most cells in them
ROW_CELLS = 40_000  # converted at a time, where the fast parser has doubts
MOST_CELLS = 50_000_000


@dataclass
class Column:
    name: str
    parts: list[Array] = field(default_factory=list)
    texts: int = 0  # cells that are neither numbers nor missing
    first_text: tuple[int, str] = (0, "")  # the row and the content of the first such cell
    label: bool = False  # it names or counts the rows, and is no variable
    cells: list[NDArray[np.object_]] = field(default_factory=list)  # in parts, where asked for


def parse(
    rows: Iterator[Row],
    header: bool | None,
    decimal: str | None,
    usual_decimal: str | None,
    wanted: Sequence[str] | None,
    verbatim: Collection[str],
) -> list[Column]:
    """Every column of the table. Of a long one, only those `wanted` are converted.

    The columns named in `verbatim` are converted too, and also keep their cells.
    """
    head = list(islice(rows, 20))
    head += islice(rows, min(HEAD, HEAD_CELLS // max((len(row) for _, row in head), default=1)))
    if not head:
        raise InputError("The file is empty. Give a table with one row for each observation.")
    decimal = decimal or cells.decimal_mark((c for _, row in head for c in row), usual_decimal)
    numeric = _numeric_columns(head, decimal)
    if not numeric:
        raise InputError("No column holds numbers. Give a table with one variable a column.")
    # One may yet prove to label the rows.
    if len(wanted or numeric) > checks.MOST_VARIABLES + 1 + len(verbatim):
        checks.within_limit(len(wanted or numeric), checks.MOST_VARIABLES)
    names, start = _layout(head, numeric, decimal, header)
    columns = [Column(name or f"column {k + 1}") for k, name in enumerate(names)]
    columns[0].label = names[0] in ("", "Unnamed: 0") and len(names) > 1
    # A short table may be a covariance matrix, and only all its columns can tell.
    whole = wanted is None or len(head) - start <= len(names)
    used = [k for k, column in enumerate(columns) if whole or column.name in (wanted or ())]
    kept = [k for k, column in enumerate(columns) if column.name in verbatim]
    used = [k for k in used if k not in kept]
    _add_rows(columns, used, kept, head[start:], decimal)
    # Columns with nothing but text so far stay text, and need no second look.
    text = [k for k in used if columns[k].texts and np.isnan(values_of(columns[k])).all()]
    others = [k for k in used if k not in text]
    while sum(len(part) for k in used for part in columns[k].parts) <= MOST_CELLS:
        frame = None
        if isinstance(rows, TextRows):
            frame = rows.block(len(names), others, kept, decimal)
        if frame is not None:
            for k in used:
                values = np.full(len(frame), np.nan) if k in text else frame[k].to_numpy(float)
                columns[k].parts.append(values)
                columns[k].texts += len(frame) * (k in text)
            for k in kept:
                columns[k].cells.append(frame[k].to_numpy(object, copy=True, na_value=""))
        elif block := list(islice(rows, 1 + ROW_CELLS // len(names))):
            _add_rows(columns, used, kept, block, decimal)
        else:
            for k in kept:
                _convert(columns[k], decimal)
            return columns
    raise InputError(f"The table passes the limit of {MOST_CELLS:,} cells. Give fewer rows.")


def _add_rows(
    columns: list[Column], used: list[int], kept: list[int], block: list[Row], decimal: str
) -> None:
    for line, row in block:
        if len(row) > len(columns) and _extent(row) > len(columns):
            raise InputError(
                f"Row {line} has {_extent(row)} cells, but the table has {len(columns)} columns. "
                "Look for a stray delimiter."
            )
    # The columns go along as a first row, so that short rows are padded to full width.
    by_column = list(zip_longest(columns, *(row for _, row in block), fillvalue=""))
    for k in used:
        values, texts = cells.numbers(by_column[k][1:], decimal)
        if texts and not columns[k].texts:
            columns[k].first_text = block[texts[0]][0], cells.text(by_column[k][texts[0] + 1])
        columns[k].parts.append(values)
        columns[k].texts += len(texts)
    for k in kept:
        columns[k].cells.append(np.array(by_column[k][1:], object))


def _convert(column: Column, decimal: str) -> None:
    """Give a column that kept its cells its numbers too. Their rows' numbers are not known."""
    column.cells = [np.concatenate(column.cells)]
    values, texts = cells.repeated_numbers(column.cells[0], decimal)
    column.parts = [values]
    column.texts = len(texts)
    if column.texts:
        column.first_text = 0, cells.text(column.cells[0][texts[0]])


def _extent(row: Sequence[object]) -> int:
    return max((k + 1 for k, cell in enumerate(row) if cells.text(cell)), default=0)


def _numeric_columns(head: list[Row], decimal: str) -> list[int]:
    """Judged from the later rows, which are surely data."""
    lead: Counter[int] = Counter()
    for _, row in head[len(head) // 2 :][-30:]:
        for k, cell in enumerate(row):
            value = cells.number(cell, decimal)
            lead[k] += -1 if value is None else 0 if math.isnan(value) else 2
    return sorted(k for k in lead if lead[k] > 0)


def _layout(
    head: list[Row], numeric: list[int], decimal: str, header: bool | None
) -> tuple[list[str], int]:
    """The columns' names, and the place of the first row of data."""
    rows = [[cells.text(cell) for cell in row] for _, row in head]
    extents = [_extent(row) for row in rows[len(rows) // 2 :]]
    width = max(Counter(extents).most_common(1)[0][0], numeric[-1] + 1)

    def values(row: list[str]) -> list[float | None]:
        return [cells.number(row[k], decimal) for k in numeric if k < len(row) and row[k]]

    def wide(row: list[str]) -> bool:
        """Not a title: most of the numeric columns are filled."""
        filled = len(values(row)) + (len(row) == width - 1 > 1 or (not row[0] and 0 in numeric))
        return 2 * filled > len(numeric) and not (width > 1 and _extent(row) == 1)

    def words(row: list[str]) -> bool:
        return wide(row) and all(value is None for value in values(row))

    top = next((k for k, row in enumerate(rows) if wide(row)), 0)
    # A sparse row of numbers is data with empty cells, not a title.
    top = next((k for k in range(top) if _only_numbers(rows[k], decimal, width)), top)
    last = top
    while last + 1 < len(rows) and words(rows[last]) and words(rows[last + 1]):
        last += 1
        top = top if _units([rows[last][k] for k in numeric if k < len(rows[last])]) else last
    first = rows[top]
    found = values(first)
    if header is None:
        counted = [value for value in found if value is not None]
        whole = all(value.is_integer() or math.isnan(value) for value in counted)
        header = (len(counted) < len(found) and whole) or (bool(found) and not counted)
        if not header and len(found) > 1 and _counts_columns(first, found, rows[top + 1 :]):
            notify("The first row counts the columns, so it was taken as names. See --no-header.")
            header = True
    if skipped := [head[k][0] for k in range(last + 1) if k != top]:
        notify(f"Skipped as titles or units: row {checks.listing(skipped)}.")
    if not header:
        notify("The table has no header, so its columns are X1, X2, ... See --header.")
        return list(checks.names_or_default(None, width)), top
    if len(first) == width - 1 and width > 1:  # R's write.table leaves out the row names' cell
        first = ["", *first]
    width = max(width, _extent(first))
    return [*first, *[""] * width][:width], last + 1


def _units(row: list[str]) -> bool:
    """Units under a header repeat, or stand in brackets."""
    return 2 * len(set(row)) <= len(row) or all(cell[:1] in "([" for cell in row)


def _only_numbers(row: list[str], decimal: str, width: int) -> bool:
    return len(row) >= width and all(cells.number(cell, decimal) is not None for cell in row)


def _counts_columns(first: list[str], found: list[float | None], rest: list[list[str]]) -> bool:
    """Whether the row is 0, 1, 2, ... as pandas writes for unnamed columns."""
    plain = all(cell.isdigit() for cell in first if cell)
    unlike = not all(cell.isdigit() for row in rest for cell in row)
    return plain and found == list(range(len(found))) and (unlike or len(found) > 3 or not first[0])


def is_text(numbers: int, texts: int) -> bool:
    """Whether under a fifth of a column's filled cells are numbers, or none is filled."""
    return 4 * numbers < max(texts, 1)


def values_of(column: Column) -> Array:
    return np.concatenate([np.empty(0), *column.parts])
