"""From a line of text to its cells: delimiters, quotes, and columns aligned by spaces."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from cgm.io import cells

DELIMITERS = ",\t;| "  # A space stands for any run of spaces and tabs.
# A comma may be a decimal mark, and a space part of a label, so they count for less.
DOUBT = {",": 0.5, " ": 1.5}
SAMPLE = 20  # lines that judge a delimiter
SAMPLE_CELLS = 50  # and the cells of each

Span = tuple[int, int]


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """A quote counts only around a whole cell. Inside, it is doubled, or escaped as R does it."""
    mark = r"\s" if delimiter == " " else re.escape(delimiter)
    pad, end = ("", r"\s++") if delimiter == " " else (" *+", mark)
    quoted = r'(?:[^"\\]++|\\.|"")*+|(?:[^"]++|"")*+'
    return re.compile(rf'(?:{pad}"({quoted})"{pad}|([^{mark}]*+))({end}|\Z)', re.DOTALL)


def split(line: str, delimiter: str) -> tuple[list[str], bool]:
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


def alike(first: Sequence[str], other: Sequence[str]) -> bool:
    """Whether two rows are equally long, and the second has no word under the first's numbers."""
    if len(first) != len(other):
        return False
    under = [b for a, b in zip(first[:SAMPLE_CELLS], other, strict=False) if _is_number(a)]
    filled = [word for word in under if word.strip().lower() not in cells.BLANKS]
    return bool(filled) and all(map(_is_number, filled))


def _is_number(word: str) -> bool:
    """Under either decimal mark, and perhaps with the stars of a printed correlation."""
    word = word.rstrip("*")
    return any(cells.is_number(cells.number(word, mark)) for mark in ".,")


def delimiter_of(head: Sequence[str]) -> str:
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):  # Excel's way
        return declared[1]
    plain = [line for line in head if not cells.comment_mark(line)] or head
    sample = [line for line in plain if re.search(r"\d", line)][-SAMPLE:]
    return max(DELIMITERS, key=lambda delimiter: _merit(sample, plain[:SAMPLE], delimiter))


def _merit(sample: Sequence[str], top: Sequence[str], delimiter: str) -> float:
    """The share of cells that are numbers, if the delimiter yields columns at all."""
    rows = [row for line in sample if len(row := split(line, delimiter)[0]) > 1]
    rows = [row for row in rows if numbers_in(row) or delimiter != " "]
    if not any(map(numbers_in, rows)) or 3 * len(rows) <= len(sample):
        return -9
    words = [word for row in rows for word in row[:SAMPLE_CELLS] if word.strip()]
    share = sum(map(_is_number, words)) / len(words) * len(rows) / len(sample)
    width = Counter(map(len, rows)).most_common(1)[0][0]
    tops = [split(line, delimiter)[0] for line in top]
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


def aligned_columns(head: Sequence[str]) -> list[Span]:
    """Where the columns stand, if the lines of a table without delimiters keep them apart."""
    lines = [line for line in head if numbers_in(line.split())][-SAMPLE:]
    rows = [_spans(line, r"\S+") for line in lines]
    counts = Counter(map(len, rows))
    width = max(counts, key=lambda k: (counts[k], k), default=0)
    if counts[width] < 2 or any('"' in line or "\t" in line for line in lines):
        return []
    places = zip(*(row for row in rows if len(row) == width), strict=True)
    spans = [(min(a for a, _ in column), max(b for _, b in column)) for column in places]
    return spans if all(spans[k][1] < spans[k + 1][0] for k in range(width - 1)) else []


def place(line: str, columns: Sequence[Span]) -> list[str] | None:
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
