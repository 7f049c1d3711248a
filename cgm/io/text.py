"""From the bytes of a text file to rows of cells: encodings, delimiters, quotes and alignment."""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from cgm._base.checks import InputError
from cgm.io import cells
from cgm.io.account import Account
from cgm.io.cells import Row
from cgm.io.sources import CHUNK

DELIMITERS = ",\t;| "  # A space stands for any run of spaces and tabs.
# A comma may be a decimal mark, and a space part of a label, so they count for less.
DOUBT = {",": 0.5, " ": 1.5}
JUDGED_LINES = 20  # lines that judge a delimiter
SAMPLE_CELLS = 50  # and the cells of each

Span = tuple[int, int]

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


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """The pattern of one cell and its delimiter.

    A quote counts only around a whole cell. Inside, it is doubled, or escaped as R does it.
    """
    mark = r"\s" if delimiter == " " else re.escape(delimiter)
    pad, end = ("", r"\s++") if delimiter == " " else (" *+", mark)
    quoted = r'(?:[^"\\]++|\\.|"")*+|(?:[^"]++|"")*+'
    return re.compile(rf'(?:{pad}"({quoted})"{pad}|([^{mark}]*+))({end}|\Z)', re.DOTALL)


def _split(line: str, delimiter: str) -> tuple[list[str], bool]:
    """The cells, and whether one of them opens a quote that the line does not close."""
    line = line.strip() if delimiter == " " else line.rstrip("\n")
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter), False
    row = []
    unclosed = False
    for found in _cell(delimiter).finditer(line):
        quoted, plain, more = found.groups()
        row.append(plain if quoted is None else quoted.replace('""', '"'))
        unclosed |= quoted is None and plain.lstrip().startswith('"')
        if not more:
            break
    return row, unclosed


def numbers_in(row: Sequence[str]) -> int:
    return sum(_is_number(word) for word in row[:SAMPLE_CELLS])


def _alike(first: Sequence[str], other: Sequence[str]) -> bool:
    """Whether two rows are equally long, and the second has no word under the first's numbers."""
    if len(first) != len(other):
        return False
    under = [b for a, b in zip(first[:SAMPLE_CELLS], other, strict=False) if _is_number(a)]
    filled = [word for word in under if word.strip().lower() not in cells.BLANKS]
    return bool(filled) and all(map(_is_number, filled))


def _is_number(word: str) -> bool:
    """Whether it is one under either decimal mark, perhaps with a printed correlation's stars."""
    word = word.rstrip("*")
    return any(cells.is_number(cells.number(word, mark)) for mark in ".,")


def _delimiter_of(head: Sequence[str]) -> str:
    """The delimiter that a file's first lines declare, or that splits them best."""
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):  # Excel's way
        return declared[1]
    plain = [line for line in head if not cells.comment_mark(line)] or head
    sample = [line for line in plain if re.search(r"\d", line)][-JUDGED_LINES:]
    return max(DELIMITERS, key=lambda delimiter: _merit(sample, plain[:JUDGED_LINES], delimiter))


def _merit(sample: Sequence[str], top: Sequence[str], delimiter: str) -> float:
    """The share of cells that are numbers, if the delimiter yields columns at all."""
    rows = [row for line in sample if len(row := _split(line, delimiter)[0]) > 1]
    rows = [row for row in rows if numbers_in(row) or delimiter != " "]
    if not any(map(numbers_in, rows)) or 3 * len(rows) <= len(sample):
        return -9
    words = [word for row in rows for word in row[:SAMPLE_CELLS] if word.strip()]
    share = sum(map(_is_number, words)) / len(words) * len(rows) / len(sample)
    width = Counter(map(len, rows)).most_common(1)[0][0]
    tops = [_split(line, delimiter)[0] for line in top]
    named = any(len(row) == width and _could_be_names(row, delimiter) for row in tops)
    # A cell with several numbers shows that the true delimiter is another, unless the names agree.
    lumps = sum(any(_is_lump(word, delimiter) for word in row[:SAMPLE_CELLS]) for row in rows)
    return share - DOUBT.get(delimiter, 0) - (0 if named else 3 * lumps / len(rows))


def _could_be_names(row: list[str], delimiter: str) -> bool:
    words = [word for word in row[:SAMPLE_CELLS] if word.strip()]
    return len(words) > 1 and not any(_is_number(w) or _is_lump(w, delimiter) for w in words)


def _is_lump(word: str, delimiter: str) -> bool:
    if delimiter == " " and word.endswith((",", ";")):
        return True
    if _is_number(word) and (delimiter != "," or " " not in word.strip()):
        return False
    return numbers_in(re.split(r'[\s,;|"]+', word.strip())) > 1


def _aligned_columns(head: Sequence[str]) -> list[Span]:
    """Where the columns stand, if the lines of a table without delimiters keep them apart."""
    lines = [line for line in head if numbers_in(line.split())][-JUDGED_LINES:]
    rows = [_spans(line, r"\S+") for line in lines]
    counts = Counter(map(len, rows))
    width = max(counts, key=lambda k: (counts[k], k), default=0)
    if counts[width] < 2 or any('"' in line or "\t" in line for line in lines):
        return []
    places = zip(*(row for row in rows if len(row) == width), strict=True)
    spans = [(min(a for a, _ in column), max(b for _, b in column)) for column in places]
    return spans if all(spans[k][1] < spans[k + 1][0] for k in range(width - 1)) else []


def _placed(line: str, columns: Sequence[Span]) -> list[str] | None:
    """The words by the column that they stand in, which mends blank cells and names with spaces."""
    if "  " not in line.rstrip() or '"' in line:
        return None
    row = [""] * len(columns)
    for phrase in _spans(line, r"\S+(?: \S+)*"):
        under = _overlapping(phrase, columns)
        if not under or any(row[k] for k in under):
            return None
        for start, end in _spans(line[: phrase[1]], r"\S+", phrase[0]):
            own = _overlapping((start, end), columns)
            if len(own) > 1:
                return None
            # A name that is longer than its numbers sticks out to the left.
            k = own[0] if own else next((k for k in under if columns[k][0] >= end), under[-1])
            row[k] = f"{row[k]} {line[start:end]}".strip()
    return row


def _spans(line: str, pattern: str, start: int = 0) -> list[Span]:
    return [found.span() for found in re.compile(pattern).finditer(line, start)]


def _overlapping(span: Span, columns: Sequence[Span]) -> list[int]:
    return [k for k, (start, end) in enumerate(columns) if start < span[1] and span[0] < end]


class TextRows:
    """The filled rows of a delimited file: one at a time, or a block at once where it is plain."""

    def __init__(
        self,
        lines: Iterable[str],
        delimiter: str,
        account: Account,
        aligned: Sequence[Span] = (),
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
        row, unclosed = _split(line, self.delimiter)
        if unclosed:
            return self._continued(line, row) or self._unquoted(row)
        if len(row) < len(self.previous) and f'"{self.delimiter}"' in line:
            bare = line.rstrip("\n").split(self.delimiter)
            if len(bare) == len(self.previous) and bare.count('"') > 1:  # two ditto marks
                return self._unquoted(bare)
        if self.aligned and (len(row) != len(self.aligned) or not numbers_in(row[-1:])):
            return _placed(line, self.aligned) or row
        return row

    def _continued(self, line: str, alone: list[str]) -> list[str] | None:
        """The row, if its quoted cell goes on in the next lines and swallows no other rows."""
        if cells.comment_mark(line) and not numbers_in(alone):
            return None
        if sum(map(len, islice(self.waiting, QUOTED_LINES))) < CHUNK:
            self._look_ahead(QUOTED_LINES)
        swallowed = 0
        for taken, more in enumerate(islice(self.waiting, QUOTED_LINES), 1):
            is_row = _alike(alone, _split(more, self.delimiter)[0])
            swallowed += is_row
            line += more
            if len(line) > CHUNK or swallowed > MOST_SWALLOWED:
                return None
            if '"' in more and not (whole := _split(line, self.delimiter))[1]:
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
    """The rows of a text file. Its encoding and delimiter are detected unless they are given."""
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
    delimiter = delimiter or _delimiter_of(head)
    narrow = all(len(line) < SAMPLE_WIDTH for line in head)
    aligned = _aligned_columns(head) if delimiter == " " and narrow else []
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
    """The encoding, by the byte order mark or the zeros. Else UTF-8, and failing that cp1252."""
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
