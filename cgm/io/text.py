"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from cgm._base.checks import InputError
from cgm.io import cells, splitting
from cgm.io.account import Account
from cgm.io.cells import Row
from cgm.io.sources import CHUNK

LONGEST_LINE = 10  # megabytes
MOST_LINES = 25_000_000
MOST_COLUMNS = 500_000
BLOCK_CELLS = 400_000  # parsed at a time, which bounds the memory
BLOCK_CHARACTERS = 16_000_000
STEP = 32  # lines, after which those characters are counted
QUOTED_LINES = 200  # that one cell may run over
MOST_SWALLOWED = 1  # of those lines may look like a row of the table
SAMPLE_LINES = 200  # that decide the delimiter
SAMPLE_WIDTH = 5_000  # and the characters of each
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CALLED = {",": "commas", "\t": "tabs", ";": "semicolons", " ": "spaces"}


class TextRows:
    """The filled rows of a delimited file: one at a time, or a block at once where it is plain."""

    def __init__(
        self,
        lines: Iterable[str],
        delimiter: str,
        account: Account,
        aligned: Sequence[splitting.Span] = (),
    ) -> None:
        self.lines = iter(lines)
        self.delimiter = delimiter
        self.account = account
        self.aligned = aligned
        self.line = 0  # the last that was taken
        self.waiting: deque[str] = deque()  # looked at, but not yet taken
        self.previous: list[str] = []
        self.stray = False
        self.blank = f" \t\n{delimiter}"

    def __iter__(self) -> Iterator[Row]:
        return self

    def __next__(self) -> Row:
        while True:
            line = self.waiting.popleft() if self.waiting else next(self.lines)
            self.line += 1
            first = self.line
            if not line.strip(self.blank):
                continue
            row = self._cells(line)
            if len(row) > MOST_COLUMNS:
                raise InputError(
                    f"Line {first} has {len(row):,} cells, and the limit is {MOST_COLUMNS:,}. "
                    "Give a table with one line for each observation."
                )
            if cells.extent(row):
                self.previous = row
                self.account.rows += 1
                return first, row

    def _cells(self, line: str) -> list[str]:
        row, unclosed = splitting.split(line, self.delimiter)
        if unclosed:
            return self._continued(line, row) or self._unquoted(row)
        if len(row) < len(self.previous) and f'"{self.delimiter}"' in line:
            bare = line.rstrip("\n").split(self.delimiter)
            if len(bare) == len(self.previous) and bare.count('"') > 1:  # two ditto marks
                return self._unquoted(bare)
        if self.aligned and (len(row) != len(self.aligned) or not splitting.numbers_in(row[-1:])):
            return splitting.place(line, self.aligned) or row
        return row

    def _continued(self, line: str, alone: list[str]) -> list[str] | None:
        """The row, if its quoted cell goes on in the next lines and swallows no other rows."""
        if cells.comment_mark(line) and not splitting.numbers_in(alone):
            return None
        if sum(map(len, islice(self.waiting, QUOTED_LINES))) < CHUNK:
            self._look_ahead(QUOTED_LINES)
        swallowed = 0
        for taken, more in enumerate(islice(self.waiting, QUOTED_LINES), 1):
            is_row = splitting.alike(alone, splitting.split(more, self.delimiter)[0])
            swallowed += is_row
            line += more
            if len(line) > CHUNK or swallowed > MOST_SWALLOWED:
                return None
            if '"' in more and not (whole := splitting.split(line, self.delimiter))[1]:
                if is_row:
                    return None
                self.line += taken
                for _ in range(taken):
                    self.waiting.popleft()
                self.account.assume("Some quoted cells run over several lines.", tell=False)
                return whole[0]
        return None

    def _look_ahead(self, lines: int) -> None:
        size = 0
        while size < BLOCK_CHARACTERS and (lacking := lines - len(self.waiting)) > 0:
            if not (some := list(islice(self.lines, min(lacking, STEP)))):
                break
            self.waiting.extend(some)
            size += sum(map(len, some))

    def block(self, width: int) -> int:
        """The number of lines in the next block."""
        if not self.waiting:
            self._look_ahead(1 + BLOCK_CELLS // width)
        return len(self.waiting)

    def _unquoted(self, row: list[str]) -> list[str]:
        if not self.stray:
            self.stray = True
            self.account.assume(f"A stray quote, first in line {self.line}, was read as text.")
        return row

    def peek(self, width: int, verbatim: list[int], decimal: str) -> pd.DataFrame | None:
        """The next lines by pandas' fast parser, indexed by number. `skip` then takes them.

        The answer is None unless each line is one row of `width` cells.
        """
        self.block(width)
        text = "".join(self.waiting)
        filled = np.flatnonzero(~np.fromiter(map(str.isspace, self.waiting), bool))
        if "\0" in text:
            return None
        try:
            frame = pd.read_csv(
                io.BytesIO(text.encode(errors="replace")),
                sep=r"\s+" if self.delimiter == " " else self.delimiter,
                header=None,
                dtype=dict.fromkeys(verbatim, object),
                skipinitialspace=' "' in text,
                decimal=decimal,
                na_values=["", ".", "NA", "NaN", "#N/A"],
                keep_default_na=False,
                low_memory=False,
            )
            if frame.shape != (len(filled), width):
                return None
            if frame[width - 1].isna().any() and not self._all_have(width):  # pandas pads rows.
                return None
        except (ValueError, csv.Error):
            return None
        return frame.set_axis(self.line + 1 + filled)

    def _all_have(self, width: int) -> bool:
        lines = map(str.strip, self.waiting) if self.delimiter == " " else self.waiting
        rows = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        return set(map(len, rows)) <= {0, width}

    def skip(self, rows: int) -> None:
        self.line += len(self.waiting)
        self.waiting.clear()
        self.account.rows += rows


def rows(path: Path, encoding: str | None, delimiter: str | None, account: Account) -> TextRows:
    _check_lines(path)
    encoding = encoding or _encoding(path, account)

    def batches() -> Iterator[list[str]]:
        try:
            with path.open(encoding=encoding) as file:
                yield from iter(lambda: file.readlines(CHUNK // 16), [])
        except (UnicodeError, LookupError):
            raise InputError(
                f"The file is not text in the encoding {encoding}. Name its own with --encoding."
            ) from None

    filled = filter(str.strip, chain.from_iterable(batches()))
    head = [line[:SAMPLE_WIDTH] for line in islice(filled, SAMPLE_LINES)]
    if any("\0" in line for line in head):
        raise InputError(
            "The file is not a text table, nor in any other format that cgm knows. Save the table "
            "again as CSV or xlsx."
        )
    delimiter = delimiter or splitting.delimiter_of(head)
    narrow = all(len(line) < SAMPLE_WIDTH for line in head)
    aligned = splitting.aligned_columns(head) if delimiter == " " and narrow else []
    account.format = f"{encoding} text, split at {_CALLED.get(delimiter, repr(delimiter))}"
    return TextRows(chain.from_iterable(batches()), delimiter, account, aligned)


def _check_lines(path: Path) -> None:
    """Refuse a huge line before any line is held in memory."""
    unbroken = 0
    lines = 0
    with path.open("rb") as file:
        while chunk := file.read(CHUNK):
            unbroken = 0 if re.search(rb"[\r\n]", chunk) else unbroken + 1
            lines += chunk.count(b"\n") or chunk.count(b"\r")
            if unbroken >= LONGEST_LINE:
                raise InputError(
                    f"The file has a line of over {LONGEST_LINE} MB, which is the limit. Give a "
                    "table with one line for each observation."
                )
            if lines > MOST_LINES:
                raise InputError(f"The file passes the limit of {MOST_LINES:,} lines. Give fewer.")


def _encoding(path: Path, account: Account) -> str:
    with path.open("rb") as file:
        chunk = file.read(CHUNK)
        for mark, name in _MARKS.items():
            if chunk.startswith(mark):
                return name
        for name, zeros in (("utf-16-le", chunk[1::2]), ("utf-16-be", chunk[::2])):
            if 0.6 * len(zeros) < zeros.count(0) > 0.8 * chunk.count(0):
                return name
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk:
                decoder.decode(chunk)
                chunk = file.read(CHUNK)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            if b"\0" in chunk:
                return "latin-1"  # binary, and refused as such
            account.assume(
                "The file is not UTF-8, so it was read as cp1252. --encoding names another."
            )
            return "cp1252"
    return "utf-8"
