"""From a source to a table or a matrix, by the reader that its first bytes call for."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cgm._base import checks
from cgm._base.checks import InputError, listing
from cgm._base.coercion import as_frame
from cgm.io import cells, frames, layout, printed, signatures, sources, text
from cgm.io.account import Account
from cgm.io.cells import Notation, Row
from cgm.io.columns import Table
from cgm.io.matrices import Matrix
from cgm.io.options import Options
from cgm.io.table import Filling
from cgm.io.transposing import transposed

HEAD = 1000  # rows that decide the layout
HEAD_CELLS = 200_000  # and the most cells in them
LONG_CELL = 100  # characters that count as one more
LEAST_HEAD = 8  # rows, however long
LINES_A_VARIABLE = 6  # of a printed matrix: SPSS takes up to five
FOR_CELLS = ("header", "names_row", "decimal")
FOR_TEXT = ("encoding", "delimiter")


@np.errstate(all="ignore")  # Infinite and huge values get their own errors later.
def load(source: Any, options: Options, account: Account) -> Table | Matrix:
    everywhere = [code for column, code in options.missing if column is None]
    words = {code.strip().lower() for code in everywhere if isinstance(code, str)}
    notation = Notation(options.decimal, words)
    if (frame := as_frame(source)) is not None:
        given = [key for key in ("sheet", *FOR_CELLS, *FOR_TEXT) if vars(options)[key] is not None]
        if given:
            raise InputError(f"A DataFrame takes no options for files. Drop {listing(given)}.")
        account.source = "the DataFrame"
        return _of_frame(frame, notation, options, account)
    with sources.opened(source, account) as path:
        return _of_file(path, notation, options, account)


def _of_file(path: Path, notation: Notation, options: Options, account: Account) -> Table | Matrix:
    kind = signatures.kind(path)
    usable = {"text": (*FOR_CELLS, *FOR_TEXT), "workbook": (*FOR_CELLS, "sheet")}.get(kind, ())
    for key in ("sheet", *FOR_CELLS, *FOR_TEXT):
        if vars(options)[key] is not None and key not in usable:
            account.assume(
                f"--{key.replace('_', '-')} does nothing for a {kind} file.", kind="unused option"
            )
    if kind == "text":
        rows = text.rows(path, options.encoding, options.delimiter, account)
        notation.delimiter = rows.delimiter
        return _of_rows(rows, notation, options, account)
    # These readers are imported late, so that a text file does not wait for them.
    from cgm.io import fcs, packages, workbooks

    if kind == "workbook":
        sheet = _counted(workbooks.rows(path, options.sheet, account), account)
        return _of_rows(sheet, notation, options, account)
    if kind == "fcs":
        frame, aside = fcs.table(path, account)
    else:
        frame = packages.table(path, kind, account)
        aside = {}
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    found = _of_frame(frame, notation, options, account)
    for column in found.columns if isinstance(found, Table) else ():
        column.aside = aside.get(column.name, column.aside)
    return found


def _counted(rows: Iterator[Row], account: Account) -> Iterator[Row]:
    for row in rows:
        if cells.extent(row[1]):
            account.rows += 1
            if timedelta in map(type, row[1]):
                account.assume("Cells that hold a duration were read as seconds.")
            yield row


def _of_frame(
    frame: pd.DataFrame, notation: Notation, options: Options, account: Account
) -> Table | Matrix:
    notation.decimal = "."
    frame = frames.transposed(frame) if options.transpose else frame
    if not frame.empty and _may_be_matrix(len(frame), frame.shape[1], options):
        account.rows = len(frame) + 1
        if found := printed.matrix(frames.rows(frame), notation, account, True):
            return found
    return frames.table(frame, notation, options.verbatim, account)


def _of_rows(
    rows: Iterator[Row], notation: Notation, options: Options, account: Account
) -> Table | Matrix:
    if options.transpose:
        rows = transposed(rows, notation, options, account)
    head, whole = _head(rows)
    if not head:
        raise InputError("The file is empty. Give a table with one row for each observation.")
    width = max(len(row) for _, row in head)
    sample = (row[: layout.JUDGED] for _, row in head)
    notation.learn(zip_longest(*sample, fillvalue=""), account)
    possible = whole and _may_be_matrix(len(head), width, options)
    if possible and (found := printed.matrix(head, notation, account, options.n is not None)):
        return found
    first = layout.Head(head, notation)
    if options.columns is None and len(first.numeric) == layout.JUDGED:
        checks.within_limit(first.width - 1, checks.MOST_VARIABLES)
    shape = layout.find(first, options.header, options.names_row, account)
    # A small table is read whole, as only all its columns can show that it holds a matrix.
    wanted = None if whole and width <= layout.JUDGED else options.columns
    return Filling(shape, notation, wanted, options.verbatim, account).read(head, rows)


def _head(rows: Iterator[Row]) -> tuple[list[Row], bool]:
    """The first rows, and whether they are all."""
    head = []
    size = 0
    for row in rows:
        head.append(row)
        size += len(row[1]) + sum(len(c) for c in row[1] if isinstance(c, str)) // LONG_CELL
        if len(head) >= HEAD or (size > HEAD_CELLS and len(head) >= LEAST_HEAD):
            return head, False
    return head, True


def _may_be_matrix(rows: int, width: int, options: Options) -> bool:
    short = rows <= LINES_A_VARIABLE * width + 100 or options.n is not None
    return short and not options.raw and rows * width <= 2 * HEAD_CELLS and width < layout.JUDGED
