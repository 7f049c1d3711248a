"""`read`: from a file or DataFrame to checked and transformed data.

The steps are apart. `sources` gives bytes. `text` and `workbooks` make cells of them. `printed`
finds a matrix among the cells, or `layout` and `table` find a table. `variables` and `reduction`
make that `Data`. Each writes into the `account` what it leaves out or assumes.
"""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeAlias, Unpack, overload

import numpy as np
import pandas as pd

from cgm._base import checks
from cgm._base.checks import InputError, listing
from cgm._base.coercion import as_frame
from cgm._base.matching import is_surely_id
from cgm.data import Data, with_history
from cgm.io import cells, layout, printed, reduction, sources, table, text, variables
from cgm.io.account import Account, counted
from cgm.io.cells import Notation, Row
from cgm.io.matrices import Matrix
from cgm.io.options import Keywords, Missing, Options
from cgm.io.table import Filling, Table, cells_of

Source: TypeAlias = str | PathLike[str] | IO[Any] | pd.DataFrame

HEAD = 1000  # rows that decide the layout
HEAD_CELLS = 200_000  # and the most cells in them
LONG_CELL = 100  # characters that count as one more
LEAST_HEAD = 8  # rows, however long
LINES_A_VARIABLE = 6  # of a printed matrix: SPSS takes up to five
FOR_CELLS = ("header", "names_row", "decimal")
FOR_TEXT = ("encoding", "delimiter")

MOST_TRANSPOSED = 10_000_000  # cells
JUDGED_CELLS = 30  # of a row that is to be transposed
DONE = {
    "standardize": "standardized",
    "log": "log-transformed",
    "arcsinh": "transformed by arcsinh(x / {:g})",
    "normal-scores": "replaced by their normal scores",
    "difference": "differenced from row to row",
}


@overload
def read(path: Source, *, by: None = None, **options: Unpack[Keywords]) -> Data: ...
@overload
def read(path: Source, *, by: str, **options: Unpack[Keywords]) -> dict[str, Data]: ...
def read(
    path: Source,
    *,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    missing: Missing | None = None,
    transpose: bool = False,
    transform: str | Sequence[str] = (),
    cofactor: float = 5.0,
    drop_incomplete: bool = False,
    family: str = "gaussian",
    adjust: Sequence[str] | None = None,
    lags: int = 0,
    by: str | None = None,
    n: int | None = None,
    raw: bool = False,
    sheet: str | None = None,
    header: bool | None = None,
    names_row: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    check_units: bool = True,
) -> Data | dict[str, Data]:
    r"""Read a text table, a workbook, or an FCS, SPSS, Stata or SAS file.

    What was left out or assumed comes as a `Notice`, and so do rows that break the model.
    :func:`cgm.check` shows all of it.

    Parameters
    ----------
    path : str, path, open file or DataFrame
        "-" is standard input. Any file may be packed by gzip. A frame of pandas, polars or pyarrow
        is treated as a file's table would be, and is not changed.
    columns : list of str, optional
        The names to use, in order. By default, every numeric column.
    exclude : list of str, optional
        Names to leave out.
    missing : list or dict, optional
        Codes that stand for an empty cell: ``[-99, "refused"]``, or by column, ``{"age": [99]}``.
    transpose : bool
        Whether the file has a row for each variable.
    transform : str or list of str
        "standardize", "log", "arcsinh", "normal-scores" or "difference" (from the row before, in
        the same group), or several, applied in order.
    cofactor : float
        The c of arcsinh(x / c).
    drop_incomplete : bool
        Whether to drop rows with empty cells, which are otherwise modeled. A row without its
        covariates or its group is always left out.
    family : {"gaussian", "t", "copula"}
        As in :func:`posterior`, which then takes it from the data. What it mends gets no notice.
        For "copula", ordered categoricals and columns of yes and no are variables too.
    adjust : list of str, optional
        Covariates to regress out of the variables, after the transforms. A column of numbers has a
        linear effect. A column of text has a mean for each level, and so has one written as
        "C(batch)". "trend(date)" is a line over dates. `Data.df` falls by one for each coefficient.
        If "standardize" is the last transform, it is the residuals that get variance 1 (pooled,
        if there are groups).
    lags : int
        For rows in order of time. All the variables of so many rows before are covariates too, so
        the graph is that of a vector autoregression's residuals. A row without so many complete
        ones just before it is left out.
    by : str, optional
        A column that sorts the rows into groups. The transforms act on whole columns, and then each
        group is centered and adjusted on its own.
    n : int, optional
        Marks the table as a covariance or correlation matrix of n observations.
    raw : bool
        Marks every row as an observation, though it may look like a total or part of a matrix.
    sheet, header, names_row, delimiter, decimal, encoding : optional
        Overrule what is detected in a file. `names_row` counts from 1, as an editor does.
    check_units : bool
        Whether very unequal variances get a notice. Turn it off for ``model="rcor"``, whose edges
        have no units. Groups get none, as that is their usual model.

    Returns
    -------
    Data
        With `by`, a dict from each group's name to its Data, in order of first appearance.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "sizes.csv").write_text("a;b\n1,5;2\n2,5;1\n4,0;5\n")
    ...     cgm.read(Path(folder, "sizes.csv"))
    <Data: 3 observations of a, b>

    The mean, age and sex take a degree of freedom each.

    >>> import pandas as pd
    >>> X = np.random.default_rng(0).normal(size=(20, 3))
    >>> people = pd.DataFrame(X, columns=["a", "b", "age"]).assign(sex=["m", "f"] * 10)
    >>> cgm.read(people, adjust=["age", "sex"]).df
    17
    >>> cgm.read(people, adjust=["age"], by="sex")
    {'m': <Data: 10 observations of a, b>, 'f': <Data: 10 observations of a, b>}
    """
    given = {name: value for name, value in locals().items() if name != "path"}
    return accounted(path, Options(**given), Account())


def accounted(source: Source, options: Options, account: Account) -> Data | dict[str, Data]:
    """As `read`. The account is filled as far as the reading gets."""
    if "arcsinh" not in options.transform:
        checks.unused(read, "it takes the transform arcsinh", cofactor=options.cofactor)
    found = load(source, options, account)
    data = (
        reduction.of_matrix(found, options, account)
        if isinstance(found, Matrix)
        else reduction.of_table(found, options)
    )
    for part in data.values() if isinstance(data, dict) else [data]:
        with_history(part, _history(options, account))
    if options.check_units and isinstance(data, Data):
        data.check_units()
    return data


def _history(options: Options, account: Account) -> Iterator[str]:
    """What a reader of the results must know of the way from the file to the data."""
    if account.matrix:
        yield "The input was their covariance or correlation matrix."
    for one in [] if account.matrix else account.left_out:
        if one.axis == "rows":
            yield f"Some rows ({one.count:,}) were left out, as {one.reason}."
    if options.missing:
        codes = (str(x).removesuffix(".0") + f" in {at}" * bool(at) for at, x in options.missing)
        yield f"Values coded {listing(codes)} counted as empty."
    if steps := [DONE[step].format(options.cofactor) for step in options.transform]:
        yield f"The variables were {', and then '.join(steps)}."
    terms = [", ".join(options.adjust)] * bool(options.adjust)
    terms += [f"all the variables in {counted(options.lags, 'earlier row')}"] * bool(options.lags)
    if terms:
        yield f"Each variable was adjusted by linear regression on {', and on '.join(terms)}."


@np.errstate(all="ignore")  # Infinite and huge values get their own errors later.
def load(source: Any, options: Options, account: Account) -> Table | Matrix:
    """The table or matrix in a source, by the reader that its first bytes call for."""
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
    kind = sources.file_kind(path)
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
    frame = _transposed_frame(frame) if options.transpose else frame
    if not frame.empty and _may_be_matrix(len(frame), frame.shape[1], options):
        account.rows = len(frame) + 1
        if found := printed.matrix(_frame_rows(frame), notation, account, True):
            return found
    frame = variables.ranked(frame, options, account)
    return table.table_of(frame, notation, options.verbatim, account)


def _of_rows(
    rows: Iterator[Row], notation: Notation, options: Options, account: Account
) -> Table | Matrix:
    """The matrix that rows of cells print, or else their table."""
    if options.transpose:
        rows = _transposed_rows(rows, notation, options, account)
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


def _transposed_rows(
    rows: Iterator[Row], notation: Notation, options: Options, account: Account
) -> Iterator[Row]:
    """Turn the file's columns into rows.

    `options` loses what has been done here: the names' row, and exclusions of samples.
    """
    grid = _grid(_whole(rows), notation, options.names_row, account)
    turned = [row for row in enumerate(zip_longest(*grid, fillvalue=""), 1) if cells.extent(row[1])]
    account.rows = len(turned)
    account.assume("The table was transposed, so its rows are the file's columns.", tell=False)
    labels = {k: cells.text(row[0]) for k, row in turned[1:]}
    named = [k for k, label in labels.items() if label in options.exclude]
    # A further column of identifiers, such as the genes' numbers, is no observation.
    ids = [k for k, label in labels.items() if is_surely_id(label) and k not in named]
    ids = ids if 2 * len(ids) < len(labels) else []
    account.leave_out("rows", [labels[k] for k in named], "--exclude names them", tell=False)
    account.leave_out("rows", [labels[k] for k in ids], "they identify the variables")
    options.exclude = [name for name in options.exclude if name not in labels.values()]
    options.names_row = None
    omitted = {*named, *ids}
    return (row for row in turned if row[0] not in omitted)


def _whole(rows: Iterator[Row]) -> list[Row]:
    found = []
    size = 0
    for row in rows:
        found.append(row)
        size += len(row[1])
        if size > MOST_TRANSPOSED or len(found) > text.MOST_COLUMNS:
            raise InputError(
                f"A table to transpose may have {MOST_TRANSPOSED:,} cells, in "
                f"{text.MOST_COLUMNS:,} rows. Keep only the rows of the variables that you want."
            )
    return found


def _grid(
    rows: list[Row], notation: Notation, top: int | None, account: Account
) -> list[list[Any]]:
    """The rows of the table, without titles and footers, which belong to no column."""
    shapes = sorted((cells.extent(row), len(row)) for _, row in rows)
    width, length = shapes[3 * len(shapes) // 4] if rows else (0, 0)
    grid: list[list[Any]] = []
    notes = []
    for line, row in rows:
        extent = cells.extent(row)
        numbers = any(cells.is_number(notation.number(cell)) for cell in row[1:JUDGED_CELLS])
        comment = cells.comment_mark(row[0]).startswith("!")  # as GEO marks its records
        if (2 * extent <= width and not (numbers and grid)) or comment or line < (top or 0):
            notes.append(f"row {line}")
        elif not notation.delimiter or len(row) == length:
            grid.append(list(row))
        elif not grid and extent == width - 1:
            grid.append(["", *row])  # R writes no cell above the row names.
        else:
            raise InputError(
                f"Row {line} has {extent} cells, and most have {width}, so the table cannot be "
                "transposed. Look for a stray or lost delimiter."
            )
    account.columns = len(notes)
    account.leave_out("columns", notes, "they are titles or notes")
    return grid


def _frame_rows(frame: pd.DataFrame) -> list[Row]:
    """The cells as a file would hold them, with the names above, and any labels to the left."""
    labelled = not pd.api.types.is_integer_dtype(frame.index)
    cells = np.column_stack([frame.index.map(str), *(cells_of(one) for _, one in frame.items())])
    grid = [["", *map(str, frame.columns)], *cells.tolist()]
    return [(k, row[not labelled :]) for k, row in enumerate(grid)]


def _transposed_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn the frame. A first column of words gives the names, unless the index has some."""
    if frame.shape[1] and frame.dtypes.iloc[0].kind not in "biuf" and frame.index.dtype.kind == "i":
        frame = frame.set_index(frame.columns[0])
    return frame.T
