"""A table as columns, filled from rows of cells or from a DataFrame.

Each row is data, or is left out for a reason.
"""

import re
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base.aliases import Array, BoolArray
from cgm._base.checks import InputError, listing
from cgm.io import cells, text
from cgm.io.account import LABELS, SUMMARIES, Account
from cgm.io.cells import Notation, Row, is_number
from cgm.io.layout import Layout
from cgm.io.text import TextRows

MOST_CELLS = 50_000_000
MOST_WORDS = 2_000  # distinct ones that a column remembers, beside those at the ends of a block
EDGE = 20  # rows at each end of a block
PLAIN = -1  # the mark of a cell that holds a number or nothing
PERCENT = -2
Cells = NDArray[np.object_]
Marks = NDArray[np.int32]
Part = tuple[Array, Marks | None, Cells | None]

ROW_CELLS = 40_000  # of a sheet, converted at a time
MOST_LABELS = 20  # columns of words that are read though not asked for, as they describe the rows
MOST_HELD = 1000  # rows of a footer
MOST_NOTES = 200_000  # rows that hold no data
NOTE = "they hold notes and no data"
FOOTER = "they are a footer"
BESIDE = "they are notes beside the table"


@dataclass
class Column:
    """The numbers of one column, and the words among them."""

    name: str
    values: Array = field(default_factory=lambda: np.empty(0))  # NaN for words and empty cells
    marks: Marks | None = None  # PLAIN, PERCENT, or a word's place in `words`
    words: list[str] = field(default_factory=list)
    cells: Cells | None = None  # as they were written, where that was asked for
    aside: str = ""  # why it is no variable, to complete "Columns left out, as ..."

    @property
    def texts(self) -> int:
        return 0 if self.marks is None else int(np.count_nonzero(self.marks >= 0))

    @property
    def numbers(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def is_text(self) -> bool:
        """Whether under a fifth of the filled cells are numbers, or none is filled."""
        return 4 * self.numbers < max(self.texts, 1)

    def word(self, row: int) -> str:
        return "" if self.marks is None or self.marks[row] < 0 else self.words[self.marks[row]]

    def first_text(self) -> int:
        return 0 if self.marks is None else int(np.argmax(self.marks >= 0))


@dataclass
class Table:
    """The columns, and the rows that they come from."""

    columns: list[Column]
    rows: Any  # as the user knows them: lines of a file, or a DataFrame's index
    account: Account

    def leave_out(self, rows: BoolArray, reason: str, remedy: str = "", tell: bool = True) -> None:
        if not rows.any():
            return
        self.account.leave_out("rows", self.rows[rows], reason, remedy, tell)
        self.rows = self.rows[~rows]
        for column in self.columns:
            if len(column.values):
                column.values = column.values[~rows]
                column.marks = None if column.marks is None else column.marks[~rows]
                column.cells = None if column.cells is None else column.cells[~rows]


class Builder:
    """Makes one column from blocks of cells."""

    def __init__(self, name: str, notation: Notation, verbatim: bool) -> None:
        self.name = name
        self.notation = notation
        self.verbatim = verbatim
        self.places = {"…": 0}  # of each word. The first stands for those that are not remembered.
        self.values = array("d")  # grows in place, where a list of blocks would be held twice
        self.marked: list[tuple[int, Marks]] = []  # with the first row of each block
        self.kept: list[Cells] = []

    def convert(self, block: Cells) -> Part:
        """Each distinct cell is read once, which suits a column of labels."""
        codes, found = cells.distinct(block)
        values = np.full(len(found), np.nan)
        marks = np.zeros(len(found), np.int32)
        read = np.arange(len(found))
        if len(found) > MOST_WORDS and not self.verbatim and self._all_words(found[::EDGE]):
            read = np.unique(np.concatenate([codes[:EDGE], codes[-EDGE:]]))
        values[read], texts = self.notation.numbers(list(found[read]))
        marks[read] = PLAIN
        for k in read[texts]:
            marks[k] = self.places.setdefault(cells.text(found[k]), len(self.places))
        if "%" in "".join(cell for cell in found[read] if isinstance(cell, str)):
            signed = np.array([cells.text(cell).endswith("%") for cell in found])
            marks[signed & ~np.isnan(values)] = PERCENT
        plain = (marks == PLAIN).all()
        return values[codes], None if plain else marks[codes], block if self.verbatim else None

    def _all_words(self, sample: Sequence[Any] | Cells) -> bool:
        return not any(cells.is_number(self.notation.number(cell)) for cell in sample)

    def add(self, values: Array, marks: Marks | None = None, kept: Cells | None = None) -> None:
        if marks is not None:
            self.marked.append((len(self.values), marks))
        if kept is not None:
            self.kept.append(kept)
        self.values.frombytes(values.tobytes())

    def finish(self) -> Column:
        column = Column(self.name, np.frombuffer(self.values))
        if self.marked:
            column.words = list(self.places)
            column.marks = np.full(len(self.values), PLAIN, np.int32)
            for start, marks in self.marked:
                column.marks[start : start + len(marks)] = marks
        if self.verbatim:
            column.cells = np.concatenate([np.empty(0, object), *self.kept])
        return column


class Filling:
    """A table while it is read."""

    def __init__(
        self,
        layout: Layout,
        notation: Notation,
        wanted: Collection[str] | None,
        verbatim: Collection[str],
        account: Account,
    ) -> None:
        self.layout = layout
        self.notation = notation
        self.account = account
        self.width = len(layout.names)
        self.names = [name or f"column {k + 1}" for k, name in enumerate(layout.names)]
        numeric = set(layout.numeric)
        labels = [k for k in range(self.width) if k == 0 or k not in numeric][:MOST_LABELS]
        self.builders = {
            k: Builder(name, notation, name in verbatim)
            for k, name in enumerate(self.names)
            if wanted is None or name in wanted or name in verbatim or k in labels
        }
        self.corners = {row[0] for row in layout.above}
        self.lines: list[Any] = [np.empty(0, int)]
        self.size = 0
        self.notes = 0
        self.omitted: dict[str, list[int]] = defaultdict(list)
        self.held: list[Row] = []  # a footer, unless data follow
        self.beside: dict[int, int] = {}  # for each column to the right of the table, a row
        self.short: list[int] = []

    def read(self, head: Sequence[Row], rows: Iterator[Row]) -> Table:
        block = list(head[self.layout.start :])
        while block:
            self._add_rows(block)
            while isinstance(rows, TextRows) and not self.held and self._add_fast(rows):
                pass
            size = rows.block(self.width) if isinstance(rows, TextRows) else ROW_CELLS // self.width
            block = list(islice(rows, max(size, 1)))
        return self._finish()

    def _add_fast(self, rows: TextRows) -> bool:
        """Take a block by pandas' parser, if every row of it is plainly data."""
        length = self.layout.length
        verbatim = [k for k, builder in self.builders.items() if builder.verbatim]
        frame = rows.peek(length, verbatim, self.notation.decimal or ".")
        if frame is None or frame.iloc[:, self.width :].notna().any(axis=None):
            return False
        parts: dict[int, Part] = {}
        for k, builder in self.builders.items():
            series = frame[k] if k < length else pd.Series(np.nan, frame.index)
            if series.dtype.kind in "if" and not builder.verbatim:
                parts[k] = (series.to_numpy(float), None, None)
                undecided = self.notation.decimal is None and (series % 1 > 0).any()
            else:
                parts[k] = builder.convert(series.to_numpy(object, copy=True, na_value=""))
                undecided = self.notation.decimal is None and k in self.layout.numeric
            if undecided or (k in self.layout.numeric and _has_words(parts[k][1])):
                return False
        first = frame[0].astype(str) if 0 not in self.layout.numeric else None
        if frame[self.layout.numeric].isna().all(axis=1).any() or (
            first is not None and first.str.startswith("#").any()
        ):
            return False
        for k, part in parts.items():
            self.builders[k].add(*part)
        self._count(frame.index.to_numpy())
        rows.skip(len(frame))
        return True

    def _add_rows(self, block: list[Row]) -> None:
        if self.notation.decimal is None:
            by_column = list(zip_longest(*(row for _, row in block), fillvalue=""))
            self.notation.learn(by_column[: self.width], self.account)
        data: list[Row] = []
        for line, row in block:
            reason = self._unless_data(row)
            self.notes += bool(reason)
            if self.notes > MOST_NOTES:
                raise InputError(
                    f"Over {MOST_NOTES:,} rows hold no data, which is the limit. Remove them."
                )
            if reason == FOOTER and len(self.held) < MOST_HELD:
                self.held.append((line, row))
            elif reason and reason != FOOTER:
                self.omitted[reason].append(line)
            else:
                self._check_one_table()
                data += [(k, self._trimmed(k, one)) for k, one in [*self.held, (line, row)]]
                self.held.clear()
        for k, builder in self.builders.items():
            found = np.array([row[k] if k < len(row) else "" for _, row in data], object)
            builder.add(*builder.convert(found))
        self._count(np.array([line for line, _ in data], int))

    def _check_one_table(self) -> None:
        """Data after another row of names may have their columns in another order."""
        for line, row in self.held:
            found = [row[k] for k in self.layout.numeric if k < len(row)]
            names = {cells.text(cell) for cell in found if self.notation.number(cell) is None}
            lettered = all(re.search(r"[^\W\d]", name) for name in names)
            if lettered and len(names) == sum(map(bool, map(cells.text, found))) > 1:
                raise InputError(
                    f"Row {line} holds other names ({listing(map(cells.text, found), 4)[:80]}), so "
                    "a second table seems to begin there. Save one table alone, with its columns "
                    "in one order."
                )

    def _count(self, lines: Any) -> None:
        self.lines.append(lines)
        self.size += len(lines) * len(self.builders)
        if self.size > MOST_CELLS:
            raise InputError(
                f"The table passes the limit of {MOST_CELLS:,} cells. Give fewer rows."
            )

    def _unless_data(self, row: Sequence[Any]) -> str:
        """Why the row is no observation, if it is none."""
        numeric = self.layout.numeric
        mark = cells.comment_mark(row[0])
        if mark and self.notation.number(row[0]) is None:
            if 0 in numeric or mark.endswith(" ") or len(row) != self.layout.length:
                return "they are comments"
            self.account.assume("Labels that begin with a comment mark were read as labels.")
        usual = self.width <= len(row) <= max(self.width, self.layout.length)
        worded = self.notation.number(row[0]) is None and cells.text(row[0]) in self.corners
        if usual and not (mark or worded) and is_number(self.notation.number(row[numeric[0]])):
            return ""
        words = [cells.text(cell) for cell in row]
        # Names that are all numbers could also be an observation.
        same = any(_same(words, above) for above in self.layout.above)
        if same and any(self.notation.number(cell) is None for cell in row):
            return "they repeat the header"
        values = [self.notation.number(cell) for cell in row[: self.width]]
        numbers = sum(map(is_number, values))
        texts = [k for k in numeric if k < len(row) and values[k] is None]
        filled = [k for k, word in enumerate(words[: self.width]) if word]
        if not filled or cells.is_rule(row):
            return NOTE
        if values[filled[0]] is not None:
            return ""
        if len(row) > self.layout.length and cells.statistic(words[0]):
            return SUMMARIES
        if not numbers and len(filled) == 1 < len(numeric):
            return "" if _holds_a_row(words[filled[0]], len(numeric)) else NOTE
        odd = bool(texts) or not usual
        prose = ":" in words[filled[0]] or words[filled[0]].count(" ") > 1
        few = 2 * numbers < len(numeric) + prose or numbers < len(texts)
        return FOOTER if odd and few else ""

    def _trimmed(self, line: int, row: Sequence[Any]) -> Sequence[Any]:
        """The cells that belong to the table. In text, an extra or lost one shifts others."""
        delimiter = self.notation.delimiter
        if len(row) > self.width:
            if delimiter and self._is_shifted(row):
                raise InputError(
                    f"Row {line} has {max(cells.extent(row), self.width + 1)} cells, but the table "
                    f"has {self.width} columns. Look for a stray delimiter, or a number or label "
                    "that needs quotes."
                )
            for k in range(self.width, len(row)):
                if cells.text(row[k]):
                    self.beside.setdefault(k, line)
        elif delimiter and len(row) <= self.layout.numeric[-1]:
            self.short.append(line)
            return [] if delimiter == " " else row
        return row

    def _is_shifted(self, row: Sequence[Any]) -> bool:
        """Whether a long row has pushed a number out of the table, or into a column of words."""
        last, extra = (self.notation.number(row[k]) for k in (self.width - 1, self.width))
        if self.width - 1 in self.layout.numeric:
            return is_number(extra) or (last is None and extra is None)
        return is_number(extra) or (
            is_number(last) and (extra is None or len(row) > self.layout.length >= self.width)
        )

    def _finish(self) -> Table:
        account = self.account
        self.omitted[FOOTER] += [line for line, _ in self.held]
        for reason, lines in self.omitted.items():
            account.leave_out("rows", lines, reason)
        if self.short:
            lacking = "all their" if self.notation.delimiter == " " else "their last"
            account.assume(
                f"Rows with too few cells: {listing(self.short)}. It is not known which are "
                f"lacking, and {lacking} cells count as empty.",
                kind="empty cells",
            )
        found: list[Column] = []
        for k, name in enumerate(self.names):
            column = self.builders[k].finish() if k in self.builders else Column(name)
            filled = column.numbers + column.texts
            made_up = re.fullmatch(r"X\d+", name) and not account.name_rows
            if not self.layout.names[k] or made_up:
                if not filled and k in self.builders:
                    continue
                if not made_up and not found and k < self.width - 1:
                    column.aside = LABELS
            if 2 * filled < len(column.values) and self._is_beside(k, found):
                column.aside = BESIDE
            found.append(column)
        notes = [f"column {k + 1} (row {line})" for k, line in sorted(self.beside.items())]
        account.leave_out("columns", notes, BESIDE)
        account.columns += len(found) + len(notes)
        if any('"ImportId"' in word for row in self.layout.above for word in row):  # Qualtrics
            for column in found:
                if column.name in cells.SURVEY_RECORDS:
                    column.aside = "they are the survey's own records"
        return Table(found, np.concatenate(self.lines), account)

    def _is_beside(self, k: int, found: list[Column]) -> bool:
        """Whether the column has no name, or an unnamed and empty one parts it from the table."""
        names = self.layout.names
        return bool(found) and not all(names[min(k, self.layout.numeric[-1] + 1) : k + 1])


def _has_words(marks: Any) -> bool:
    return marks is not None and bool((marks >= 0).any())


def _holds_a_row(word: str, numbers: int) -> bool:
    """Whether the cell is a whole row of data, with another delimiter."""
    parts = re.split(r"[\t;|,\s]+", word, maxsplit=text.SAMPLE_CELLS)
    return text.numbers_in(parts) >= max(min(numbers, len(parts)), len(parts) - 2, 2)


def _same(row: list[str], other: list[str]) -> bool:
    return row[: cells.extent(row)] == other[: cells.extent(other)]


def table_of(
    frame: pd.DataFrame, notation: Notation, verbatim: Collection[str], account: Account
) -> Table:
    """The table that a file of this frame would give. The `verbatim` columns keep their cells."""
    if frame.empty:
        raise InputError("The table is empty. Give one with a row for each observation.")
    found = []
    for name, series in frame.items():
        builder = Builder(str(name), notation, str(name) in verbatim)
        if series.dtype.kind in "biuf":
            kept = cells_of(series) if builder.verbatim else None
            builder.add(series.to_numpy(float, na_value=np.nan), None, kept)
        elif builder.verbatim and isinstance(series.dtype, pd.CategoricalDtype):
            # As a covariate, its numbers are declared codes.
            marks = np.where(series.isna(), -1, 0).astype(np.int32)
            builder.add(np.full(len(series), np.nan), marks, cells_of(series))
        else:
            builder.add(*builder.convert(cells_of(series)))
        found.append(builder.finish())
        if str(name) == "Unnamed: 0":
            found[-1].aside = LABELS
    if durations := [name for name, dtype in frame.dtypes.items() if dtype.kind == "m"]:
        account.assume(f"Durations were read as seconds: {listing(durations)}.", columns=durations)
    account.rows, account.columns = frame.shape
    return Table(found, frame.index.to_flat_index().to_numpy(), account)


def cells_of(series: pd.Series) -> np.ndarray:
    """The values as objects, with "" for a missing one."""
    return np.where(series.isna(), "", series.to_numpy(object))
