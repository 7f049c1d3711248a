"""From a DataFrame to the table that a file would give."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cgm._base.checks import InputError, listing
from cgm.io.account import LABELS, Account
from cgm.io.cells import Notation, Row
from cgm.io.columns import Builder, Table


def table(
    frame: pd.DataFrame, notation: Notation, verbatim: Collection[str], account: Account
) -> Table:
    """The index names the rows. The columns named in `verbatim` keep their cells."""
    if frame.empty:
        raise InputError("The table is empty. Give one with a row for each observation.")
    found = []
    for name, series in frame.items():
        builder = Builder(str(name), notation, str(name) in verbatim)
        if series.dtype.kind in "biuf":
            kept = _cells(series) if builder.verbatim else None
            builder.add(series.to_numpy(float, na_value=np.nan), None, kept)
        elif builder.verbatim and isinstance(series.dtype, pd.CategoricalDtype):
            # As a covariate, its numbers are declared codes.
            marks = np.where(series.isna(), -1, 0).astype(np.int32)
            builder.add(np.full(len(series), np.nan), marks, _cells(series))
        else:
            builder.add(*builder.convert(_cells(series)))
        found.append(builder.finish())
        if str(name) == "Unnamed: 0":
            found[-1].aside = LABELS
    if durations := [name for name, dtype in frame.dtypes.items() if dtype.kind == "m"]:
        account.assume(f"Durations were read as seconds: {listing(durations)}.", columns=durations)
    account.rows, account.columns = frame.shape
    return Table(found, frame.index.to_flat_index().to_numpy(), account)


def rows(frame: pd.DataFrame) -> list[Row]:
    """The cells as a file would hold them, with the names above, and any labels to the left."""
    labelled = not pd.api.types.is_integer_dtype(frame.index)
    cells = np.column_stack([frame.index.map(str), *(_cells(one) for _, one in frame.items())])
    grid = [["", *map(str, frame.columns)], *cells.tolist()]
    return [(k, row[not labelled :]) for k, row in enumerate(grid)]


def transposed(frame: pd.DataFrame) -> pd.DataFrame:
    """A first column of words gives the names, unless the index has some."""
    if frame.shape[1] and frame.dtypes.iloc[0].kind not in "biuf" and frame.index.dtype.kind == "i":
        frame = frame.set_index(frame.columns[0])
    return frame.T


def _cells(series: pd.Series) -> np.ndarray:
    return np.where(series.isna(), "", series.to_numpy(object))
