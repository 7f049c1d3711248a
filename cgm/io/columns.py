"""A table as columns: their numbers, their words, and the rows that they come from."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm._base.aliases import Array, BoolArray
from cgm.io import cells
from cgm.io.account import Account
from cgm.io.cells import Notation

MOST_CELLS = 50_000_000
MOST_WORDS = 2_000  # distinct ones that a column remembers, beside those at the ends of a block
EDGE = 20  # rows at each end of a block
PLAIN = -1  # the mark of a cell that holds a number or nothing
PERCENT = -2
Cells = NDArray[np.object_]
Marks = NDArray[np.int32]
Part = tuple[Array, Marks | None, Cells | None]


@dataclass
class Column:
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
