"""Files as rows of cells. The first bytes decide the format, whatever the file's name says."""

import codecs
import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cgm.faces import cells
from cgm.model.checks import InputError, listing, notify

Row = tuple[int, Sequence[Any]]  # the row's number as an editor shows it, and its cells
LARGEST = {"text": 1000, "fcs": 400, "workbook": 100}  # megabytes
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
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


def text_rows(path: Path, encoding: str | None) -> tuple[Iterator[Row], str]:
    """The rows of a delimited file, and its delimiter."""
    encoding = encoding or _encoding(path)

    def lines() -> Iterator[str]:
        try:
            with path.open(encoding=encoding) as file:
                yield from file
        except (UnicodeError, LookupError):
            raise InputError(
                f"{path} is not text in the encoding {encoding}. Name its encoding with "
                f"--encoding. Or: {_RESAVE}"
            ) from None

    def rows(source: Iterator[str], delimiter: str) -> Iterator[Row]:
        source = map(str.strip, source) if delimiter == " " else source
        reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if "".join(row).strip():
                    yield reader.line_num, row
        except csv.Error:
            raise InputError(
                f"Cannot read {path} near line {reader.line_num}. Look for an unclosed quote."
            ) from None

    def merit(delimiter: str) -> tuple[bool, float]:
        """Whether it yields columns, and the share of their cells that are numbers."""
        try:
            sample = [row for _, row in rows(iter(head), delimiter)]
        except InputError:
            return False, -1
        width = Counter(map(len, reversed(sample))).most_common(1)[0][0] if sample else 0
        words = [word for row in sample[-20:] for word in row[:50]]
        found = sum(any(cells.number(word, mark) is not None for mark in ".,") for word in words)
        return width > 1 and found > 0, found / max(len(words), 1)

    head = list(islice(filter(str.strip, lines()), 60))
    if any("\0" in line for line in head):
        raise InputError(f"{path} is not a text table, a workbook or an FCS file. {_RESAVE}")
    # A comma may be a decimal mark and a space part of a label, so they come last.
    merits = {delimiter: merit(delimiter) for delimiter in "\t;|, "}
    usable = [delimiter for delimiter, (splits, _) in merits.items() if splits]
    delimiter = max(
        usable, key=lambda d: merits[d][1] - 0.5 * (d in ", ") - (d == " "), default=","
    )
    return rows(lines(), delimiter), delimiter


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
