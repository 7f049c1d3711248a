"""Where a table stands among the first rows of a file, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cgm._base import checks
from cgm._base.checks import InputError, listing
from cgm._base.matching import is_id
from cgm.io import cells
from cgm.io.account import Account
from cgm.io.cells import Notation, Row, is_number

SAMPLE = 30  # rows of numbers that show the table's shape
JUDGED = 1000  # columns that are looked at
YEARS = 1000  # Evenly spaced numbers above this are no accident.
MOST_ABOVE = 3  # rows of numbers that may stand above the names


@dataclass
class Layout:
    """The columns of a table, and where its data begin."""

    names: list[str]  # empty for a column without one
    numeric: list[int]  # the columns that are well filled with numbers
    length: int  # the cells in a usual row, empty ones included
    start: int  # the place of the first row of data
    above: list[list[str]] = field(default_factory=list)  # which may be repeated further down


class Head:
    """The first rows, and the shape of those among them that are surely data."""

    def __init__(self, rows: Sequence[Row], notation: Notation) -> None:
        self.lines = [line for line, _ in rows]
        self.raw = [row for _, row in rows]
        if not notation.delimiter:  # A sheet's cells have their places, so no row is short.
            length = min(max(map(len, self.raw)), JUDGED)
            self.raw = [[*row, *[""] * (length - len(row))] for row in self.raw]
        self.words = [[cells.text(cell) for cell in row] for row in self.raw]
        self.values = [[notation.number(cell) for cell in row[:JUDGED]] for row in self.raw]
        self.notation = notation
        counts = np.array([sum(map(is_number, row)) for row in self.values])
        if not counts.any():
            raise InputError(
                "No column holds numbers. Give a table with one variable a column. If several "
                "share a cell, split them with --delimiter, or with Text to Columns in a workbook."
            )
        least = np.percentile(counts[counts > 0], 75, method="lower") / 2
        full = [int(k) for k in np.flatnonzero(counts > least)]
        self.body = full[len(full) // 4 :]
        sample = self.body[:: 1 + len(self.body) // SAMPLE]
        numbers = Counter(j for k in sample for j, x in enumerate(self.values[k]) if is_number(x))
        self.numeric = sorted(j for j in numbers if 2 * numbers[j] >= max(numbers.values()))
        self.length = Counter(len(self.raw[k]) for k in sample).most_common(1)[0][0]
        extents = sorted(cells.extent(self.words[k]) for k in sample)
        self.width = max(extents[len(extents) // 2], self.numeric[-1] + 1)

    def numbers(self, k: int) -> list[float]:
        row = self.values[k]
        return [x for j in self.numeric if j < len(row) and (x := row[j]) is not None and x == x]

    def texts(self, k: int) -> list[str]:
        row = self.values[k]
        return [self.words[k][j] for j in self.numeric if j < len(row) and row[j] is None]

    def column(self, j: int, start: int) -> list[float | None]:
        rows = [self.raw[k] for k in self.body if k >= start]
        return [self.notation.number(row[j]) for row in rows if j < len(row)]

    def is_wordy(self, k: int) -> bool:
        """Words stand over most of the numeric columns."""
        row = self.words[k]
        short = len(row) == self.length - 1 > 1 or (not row[0] and 0 in self.numeric)
        filled = sum(bool(row[j]) for j in self.numeric if j < len(row)) + short
        enough = 2 * filled > len(self.numeric) and (self.width == 1 or cells.extent(row) > 1)
        return enough and len(self.texts(k)) > len(self.numbers(k)) and not cells.is_rule(row)

    def is_data(self, k: int) -> bool:
        """Numbers fill most of the row, or all that is filled of it."""
        numbers = len(self.numbers(k))
        if cells.comment_mark(self.raw[k][0]) and self.texts(k):
            return False
        whole = len(self.raw[k]) >= self.width and not self.texts(k)
        blank = all(word.lower() in cells.MISSING for word in self.words[k])  # Dashes are units.
        return 2 * numbers > len(self.numeric) or (whole and (numbers > 0 or blank))


def find(head: Head, header: bool | None, names_row: int | None, account: Account) -> Layout:
    """The layout of the table. Everything above the data is the names, or is left out."""
    top, start = _top(head, header, names_row, account)
    rest = [k for k in range(start) if k != top]
    titles = [head.lines[k] for k in rest if top is None or k < top]
    rules = [head.lines[k] for k in rest if cells.is_rule(head.raw[k])]
    titles = [line for line in titles if line not in rules]
    units = [head.lines[k] for k in rest if head.lines[k] not in titles + rules]
    account.leave_out("rows", rules, "they are rules")
    choose = f"The names are in row {head.lines[top]}; see --names-row." if top is not None else ""
    rivals = any(map(head.is_wordy, rest))
    account.leave_out("rows", titles, "they are titles or comments", choose * rivals)
    account.leave_out("rows", units, "they are units or codes under the names", choose * rivals)
    if top is None:
        account.assume("The table has no header, so its columns are X1, X2, ... See --header.")
        names = list(checks.names_or_default(None, head.width))
    else:
        account.name_rows += 1
        names = _fitted(head, _completed(head, top, rest), top, start, account)
        if head.words[top][0][:1] == "#" and head.words[top][0] not in names:
            own = head.notation.delimiter != " "  # It could be part of the first name.
            account.assume("The # before the names was taken for a comment mark.", tell=own)
        if start < len(head.raw) and _numbers_columns(head, start):
            account.assume(
                f"Row {head.lines[start]} counts 1, 2, 3, ..., and was read as data. If it numbers "
                "the columns, remove it."
            )
    return Layout(names, head.numeric, head.length, start, head.words[:start])


def _numbers_columns(head: Head, k: int) -> bool:
    steps = np.diff(head.numbers(k))
    return len(steps) > 2 and head.numbers(k)[0] in (1, 2) and bool((steps == 1).all())


def _top(
    head: Head, header: bool | None, names_row: int | None, account: Account
) -> tuple[int | None, int]:
    """The places of the names, and of the first row of data."""
    places = range(len(head.lines))
    if names_row is not None:
        if names_row not in head.lines:
            raise InputError(f"Row {names_row} is empty, or far down. Give --names-row another.")
        top = head.lines.index(names_row)
        return top, next((k for k in places[top + 1 :] if head.is_data(k)), len(places))
    data = [k for k in places if head.is_data(k)] or head.body
    wordy = [k for k in places if head.is_wordy(k) and k < data[-1]]
    # Numbers may precede the names: settings of an instrument, or the columns' own numbers.
    if wordy and header is not False:
        before = [k for k in data if k < wordy[0]]
        full = [k for k in before if len(head.numbers(k)) == len(head.numeric) > 1]
        names = head.texts(wordy[0])
        if len(full) <= MOST_ABOVE and len(set(names)) == len(names) > 1 and len(before) < SAMPLE:
            data = data[len(before) :]
    start = data[0]
    wordy = [k for k in wordy if k < start]
    if header is False:
        return None, start
    if wordy:
        return min(wordy, key=lambda k: _unlike_names(head, k, wordy[-1])), start
    if start and len(_apart(head, start - 1)) == head.width > 1:
        return start - 1, start
    if header or _names_in_numbers(head, start, account):
        return start, start + 1
    row = head.words[start - 1] if start and head.notation.delimiter not in ("", " ") else []
    if 1 < len(row) < head.width and all(row) and not any(map(is_number, head.values[start - 1])):
        raise _misfit(head, start - 1, len(row))
    return None, start


def _unlike_names(head: Head, k: int, last: int) -> tuple[float, int]:
    """How much speaks against the row as the names. `last` is the last row of words.

    Of equal rows the first wins. But between spaces the last does, as there any title of the right
    length looks like names.
    """
    marked = bool(cells.comment_mark(head.words[k][0]))
    row = _unmarked(head, k)
    names = [row[j] if j < len(row) else "" for j in head.numeric]
    fits = len(row) == head.length or cells.extent(row) == head.width
    spaced = [sum(str(cell)[:1] == " " for cell in head.raw[i]) for i in (k, head.body[0])]
    apart = any(head.lines[i + 1] - head.lines[i] > 1 for i in range(k, last))
    units = np.mean([cells.is_unit(name) for name in names])
    faults = [
        0 if fits else 0.8 if len(row) == head.length - 1 else 3,  # R writes a name too few.
        2 * (1 - len(set(names) - {""}) / len(names)) * (len(row) >= head.length),
        3 * units * (units >= 1 / 2),  # One name may well be h or y.
        0.4 * marked,
        spaced[0] > spaced[1] == 0 or any(word.endswith((":", ",")) for word in row),  # prose
        apart / 2,
        any(map(head.numbers, range(k, last))),  # settings, with numbers among them
        0.5 * any(re.match(r"\d{4}(?:$|[-/])", word) for word in row),  # a title's date
        np.mean([name.count(" ") > 1 for name in names]) / 4,
    ]
    later = marked or head.notation.delimiter == " " or head.width == 1
    return float(sum(faults)), -k if later else k


def _apart(head: Head, k: int) -> list[str]:
    """The names in a row that has another delimiter than the data, as numpy may write it."""
    row = head.words[k]
    mark = cells.comment_mark(row[0])
    line = " ".join(row).removeprefix(mark).strip()
    if cells.extent(row) > 1 + bool(mark and head.notation.delimiter == " "):
        return []
    return re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", line) or not mark else r"\s+", line)


def _names_in_numbers(head: Head, k: int, account: Account) -> bool:
    """Whether the first row of numbers is names all the same: years, doses, or 0, 1, 2."""
    x = np.array(head.numbers(k))
    columns = [j for j in head.numeric if j < len(head.raw[k]) and is_number(head.values[k][j])]
    rest = [np.array(head.column(j, k + 1), float) for j in columns]
    rest = [column[np.isfinite(column)] for column in rest]
    if not len(x) or not all(map(len, rest)) or not np.isfinite(x).all():
        return False
    steps = np.diff(x)
    rising = len(x) > 1 and ((steps > 0).all() or (steps < -YEARS / 10).all())  # or wave numbers
    even = rising and np.allclose(steps, steps[0])
    whole = all(head.words[k][j].isdigit() for j in columns)
    rare = np.mean(np.concatenate(rest) % 1 == 0) < 1 / 2
    outside = all(
        abs(value - np.median(column)) > 3 * np.ptp(column) > 0
        for value, column in zip(x, rest, strict=True)
    )
    counted = whole and even and x[0] in (0, 1) and steps[0] == 1
    unseen = any(len(c) > SAMPLE / 2 and v not in c for v, c in zip(x, rest, strict=True))
    corner = not head.words[k][0] or head.values[k][0] is None
    heading = cells.heads_labels(head.words[k][0]) or not (head.words[k][0] or 0 in head.numeric)
    distinct = len(set(x)) == len(x) > 1
    named = (
        (counted and x[0] == 0 and (rare or len(x) > 3 or not head.words[k][0]))
        or (counted and len(x) > 2 and (unseen or len(x) > 4))
        or (whole and even and len(x) > 3 and x[-1] > YEARS)
        or (whole and rare and ((even and len(x) > 2) or (rising and corner)))
        or (whole and rising and len(x) > 2 and heading)
        or (distinct and (_over_labels(head, k) or (whole and rare and (heading or outside))))
        or (rising and outside and (whole or even) and len(rest[0]) > 3)
    )
    if words := head.texts(k):
        if not (named or (whole and (rare or outside or even))) and not (x % 1).any():
            raise InputError(
                f"Row {head.lines[k]} could be names, or data in which {words[0][:40]!r} is no "
                "number. Give --header for names. For data, correct the cell, or name it with "
                "--missing."
            )
        return named or not (x % 1).any()
    if named:
        account.assume(f"The numbers in row {head.lines[k]} were taken as names. See --no-header.")
    return bool(named)


def _over_labels(head: Head, k: int) -> bool:
    """Whether the row has a blank corner, or none, where each row below has a label of its own."""
    below = [head.words[i][0] for i in head.body if i > k]
    values = head.column(0, k + 1)
    labels = all(x is None for x in values) or all(np.diff(np.array(values, float)) == 1)
    blank = not head.words[k][0] or (len(head.raw[k]) == head.length - 1 and values[0] is None)
    return blank and labels and all(below) and len(set(below)) > 1


def _unmarked(head: Head, k: int) -> list[str]:
    """A row of names without its comment mark. "#" may also name a counter, or a count."""
    first, *others = head.words[k]
    mark = cells.comment_mark(first)
    if mark == first:
        counter = len(others) < head.length and _could_label(head.column(0, k + 1))
        return others if mark and head.notation.delimiter == " " and not counter else head.words[k]
    counts = re.match(r"of\b", first.removeprefix(mark)) or any(w[:1] == "#" for w in others)
    if mark.startswith("#") and not counts:
        return [first.removeprefix(mark), *others]
    return head.words[k]


def _completed(head: Head, top: int, others: list[int]) -> list[str]:
    """The names. A second row of the header fills gaps and parts repeats."""
    if not head.is_wordy(top) and len(apart := _apart(head, top)) == head.width > 1:
        return apart
    names = _unmarked(head, top)
    for k in (top - 1, top + 1):
        if k not in others or len(other := head.words[k]) != len(names) or cells.is_rule(other):
            continue
        if cells.extent(other) > 1 and len(set(filter(None, names))) < sum(map(bool, names)):
            upper, lower = (other, names) if k < top else (names, other)
            names = _joined(upper, lower)
        elif cells.extent(other) > 1 or k > top:
            names = [name or spare for name, spare in zip(names, other, strict=True)]
    return names


def _fitted(head: Head, names: list[str], top: int, start: int, account: Account) -> list[str]:
    """One name for each column. A wrong guess here would mislabel every edge, so doubt stops."""
    noted = any(len(head.raw[k]) == len(names) and head.values[k][-1] is None for k in head.body)
    if head.notation.delimiter == " " and len(names) > head.length and not noted:
        raise _misfit(head, top, len(names))
    if len(names) == head.length - 1 and any(map(cells.text, _last_cells(head))):
        first, second, last = (head.column(j, start) for j in (0, 1, head.length - 1))
        labels = _could_label(first)
        notes = not any(map(is_number, last)) or head.width < head.length
        if labels and notes and is_id(names[0]):
            labels = all(x is None or x % 1 == 0 for x in second)
        if not labels and not notes:
            raise _misfit(head, top, len(names))
        which = "first" if labels else "last"
        account.assume(
            f"Row {head.lines[top]} has a name too few, so the {which} column was taken to have "
            "none.",
            tell=notes,
        )
        names = ["", *names] if labels else [*names, ""]
    elif len(names) < head.numeric[-1] + 1:
        raise _misfit(head, top, len(names))
    width = max(head.width, cells.extent(names))
    return [*names, *[""] * width][:width]


def _last_cells(head: Head) -> list[str]:
    return [row[-1] for k in head.body if len(row := head.words[k]) == head.length]


def _could_label(values: list[float | None]) -> bool:
    """Row names, as R writes them, are distinct, and are words or whole numbers."""
    numbers = [x for x in values if x is not None and x == x]
    whole = all(x % 1 == 0 for x in numbers)
    return (whole and len(set(numbers)) == len(numbers)) or 2 * len(numbers) < len(values)


def _misfit(head: Head, k: int, names: int) -> InputError:
    return InputError(
        f"Row {head.lines[k]} has {names} names ({listing(head.words[k], 5)[:80]}), but the rows "
        f"below have {head.length} cells, so the names could belong to the wrong columns. Give "
        "each column one name, with quotes around any name or number that holds the delimiter. "
        "Or number the columns with --no-header."
    )


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Names from a header of two rows, whose upper cells may each span several columns."""
    names = []
    group = ""
    for first, second in zip(upper, lower, strict=True):
        group = first or group
        names.append(f"{group} {second}".strip() if second and second != first else first)
    return names
