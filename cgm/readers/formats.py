"""Files as rows of cells. The first bytes decide the format, whatever the file's name says."""

import codecs
import csv
import io
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cgm.core.model.checks import InputError, listing, notify
from cgm.readers import cells

Row = tuple[int, Sequence[Any]]  # the row's number as an editor shows it, and its cells
LARGEST = {"text": 1000, "fcs": 400, "workbook": 100}  # megabytes
BLOCK_CELLS = 400_000  # parsed at a time, which bounds the memory
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_RESAVE = "Save the table again as CSV, xlsx or FCS."


def kind_of(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file. Give the path of a saved table.")
    with path.open("rb") as file:
        start = file.read(8)
    kind = "workbook" if start[:4] in (b"PK\3\4", b"\xd0\xcf\x11\xe0") else "text"
    kind = "fcs" if start[:5] in (b"FCS2.", b"FCS3.") else kind
    if (size := path.stat().st_size / 1e6) > LARGEST[kind]:
        raise InputError(
            f"{path} has {size:.0f} MB, and the limit for a {kind} file is {LARGEST[kind]} MB. "
            "Give a sample of its rows, or its covariance matrix with --n."
        )
    return kind


class TextRows:
    """The rows of a delimited file: one at a time, or a block at once where it is plain."""

    def __init__(self, lines: Iterable[str], delimiter: str) -> None:
        self.lines = iter(lines)
        self.delimiter = delimiter
        self.line = 0
        self.waiting: deque[str] = deque()
        self.reader = csv.reader(iter(self._line, None), delimiter=delimiter, skipinitialspace=True)

    def _line(self) -> str | None:
        self.line += 1
        line = self.waiting.popleft() if self.waiting else next(self.lines, None)
        return line.strip() if line and self.delimiter == " " else line

    def __iter__(self) -> Iterator[Row]:
        return self

    def __next__(self) -> Row:
        try:
            row = next(row for row in self.reader if "".join(row).strip())
        except csv.Error:
            raise InputError(f"Cannot read line {self.line}. Look for an unclosed quote.") from None
        return self.line, row

    def block(
        self, width: int, numeric: list[int], verbatim: list[int], decimal: str
    ) -> pd.DataFrame | None:
        """The next lines by pandas' fast parser. On any doubt they are left to be read as rows."""
        if self.waiting:
            return None
        self.waiting.extend(islice(self.lines, 1 + BLOCK_CELLS // width))
        text = "".join(self.waiting)
        other = "." if decimal == "," else ","
        if text.count('"') % 2 or (other != self.delimiter and other in text):
            return None
        try:
            frame = pd.read_csv(
                io.StringIO(text),
                sep=self.delimiter,
                header=None,
                dtype=dict.fromkeys(verbatim, object),
                skipinitialspace=bool(verbatim),  # as the rows are read, so that labels agree
                decimal=decimal,
                na_values=["", "NA", "NaN", "#N/A"],
                keep_default_na=False,
                low_memory=False,
            )
        except ValueError:
            return None
        if frame.shape[1] != width or frame.isna().all(axis=1).any():
            return None
        if any(frame[k].dtype.kind not in "if" for k in numeric):
            return None
        self.line += len(self.waiting)
        self.waiting.clear()
        return frame


def text_rows(path: Path, encoding: str | None) -> TextRows:
    encoding = encoding or _encoding(path)

    def lines() -> Iterator[str]:
        try:
            with path.open(encoding=encoding) as file:
                yield from file
        except (UnicodeError, LookupError):
            raise InputError(
                f"{path} is not text in the encoding {encoding}. Name its own with --encoding."
            ) from None

    head = list(islice(filter(str.strip, lines()), 60))
    if any("\0" in line for line in head):
        raise InputError(f"{path} is not a text table, a workbook or an FCS file. {_RESAVE}")
    return TextRows(lines(), max(",\t;| ", key=lambda delimiter: _merit(head, delimiter)))


def _merit(head: list[str], delimiter: str) -> float:
    """The share of cells that are numbers, if the delimiter yields columns at all."""
    try:
        rows = [row for _, row in TextRows(head, delimiter)][-20:]
    except InputError:
        return -9
    words = [word for row in rows for word in row[:50]]
    found = sum(any(cells.number(word, mark) is not None for mark in ".,") for word in words)
    if not found or 2 * sum(len(row) > 1 for row in rows) <= len(rows):
        return -9
    # A comma may be a decimal mark, and a space part of a label, so they count for less.
    return found / len(words) - {",": 0.5, " ": 1.5}.get(delimiter, 0)


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        block = file.read(1 << 20)
        for mark, name in _MARKS.items():
            if block.startswith(mark):
                return name
        for name, zeros in (("utf-16-le", block[1::2]), ("utf-16-be", block[::2])):
            if zeros.count(0) > 0.6 * len(zeros):
                return name
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(1 << 20)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            if b"\0" in block:
                return "latin-1"  # binary, and refused as such
            notify("The file is not UTF-8, so it was read as cp1252. --encoding names another.")
            return "cp1252"
    return "utf-8"


def workbook_rows(path: Path, sheet: str | None) -> Iterator[Row]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = book.sheet_names
        if sheet is not None and sheet not in names:
            raise InputError(f"{path} has no sheet {sheet!r}. Choose from {listing(names)}.")
        used = [name for name in ([sheet] if sheet else names) if book.get_sheet_by_name(name).end]
        rows = book.get_sheet_by_name(used[0]).to_python(skip_empty_area=False) if used else []
    except CalamineError as error:
        raise InputError(f"Cannot read {path} as a workbook ({error}). {_RESAVE}") from None
    if len(used) > 1:
        notify(f"Read the sheet {used[0]}. --sheet chooses another: {listing(used[1:])}.")
    return ((k, row) for k, row in enumerate(rows, 1) if any(map(cells.text, row)))


def fcs_table(path: Path) -> pd.DataFrame:
    """The events on a linear scale, named by stain where the stains tell the channels apart."""
    import flowio

    try:
        flow = flowio.FlowData(str(path))
        events = np.asarray(flow.as_array(preprocess=True), dtype=float)
    except Exception as error:  # A damaged file can fail anywhere in the parser.
        raise InputError(f"Cannot read {path} as FCS ({error}). Export it again.") from None
    stains = [stain.strip() for stain in flow.pns_labels]
    names = [
        stain if stain and stains.count(stain) == 1 else channel
        for stain, channel in zip(stains, flow.pnn_labels, strict=True)
    ]
    if {"spill", "spillover"} & set(flow.text):
        notify("The file's spillover matrix is not applied. Compensate first if you need it.")
    return pd.DataFrame(events, columns=names, copy=False)
