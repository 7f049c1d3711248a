"""Arrays and frames of any numeric type, as floats. An empty or masked cell becomes NaN.

narwhals 2.31 would not shorten `as_frame`: it refuses record batches and structured arrays, fails
on polars' Int128, and needs pyarrow to make a DataFrame of a polars frame.
"""

from __future__ import annotations

import sys
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from cgm._base.aliases import Array
from cgm._base.checks import InputError, listing

REAL = "biuf"  # numpy's kinds
# What numpy would cast to floats without a word, or with only a warning.
NOT_REAL = {
    "c": "complex numbers. Take their real parts or their absolute values",
    "M": "dates. Subtract the first, and divide by a unit such as np.timedelta64(1, 'D')",
    "m": "durations. Divide them by a unit such as np.timedelta64(1, 's')",
}
ANSWERS = {"no": 0.0, "n": 0.0, "false": 0.0, "yes": 1.0, "y": 1.0, "true": 1.0}

if TYPE_CHECKING:  # It is slow to load, and a graph or a draw of K has no need of it.
    import pandas as pd


def floats(values: Any, name: str) -> Array:
    """The values in their own shape, copied only if need be. `name` is for messages."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if (frame := as_frame(values)) is not None:
        return _of_frame(frame)
    if hasattr(values, "toarray"):  # scipy's sparse matrices
        values = values.toarray()
    try:
        if isinstance(values, list | tuple) and any(map(np.ma.isMaskedArray, values)):
            values = np.ma.stack(values)  # np.asarray would drop the rows' masks.
        cells = np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a table of numbers, with rows of one length.") from None
    if np.ma.isMaskedArray(values) and not cells.dtype.names:
        shown = ~np.ma.getmaskarray(values)
        found = np.full_like(cells, np.nan, dtype=float)
        found[shown] = floats(cells[shown], name)
        return found
    kinds = {cells.dtype.kind}
    if cells.dtype == object:
        kinds = {np.dtype(kind).kind for kind in set(map(type, cells.flat)) if _of_numpy(kind)}
        cells = np.where(_empty(cells), np.nan, cells)
    for kind in kinds & NOT_REAL.keys():
        raise InputError(f"{name} must be real numbers, and not {NOT_REAL[kind]}.")
    try:
        return _cast(cells)
    except InputError:
        raise
    except (TypeError, ValueError):
        if cells.ndim < 2 or "V" in kinds:
            raise InputError(
                f"{name} must be an array or a DataFrame of numbers; got {type(values).__name__}. "
                "For a file, use cgm.read."
            ) from None
        place, cell = min(np.ndenumerate(cells.astype(object)), key=lambda x: _spells(x[1]))
        raise InputError(
            f"{name} must be a table of numbers, but entry {place} is {cell!r:.40}. Correct it, "
            "or leave out its row or column."
        ) from None


def _of_frame(frame: pd.DataFrame) -> Array:
    if all(isinstance(dtype, np.dtype) and dtype.kind in REAL for dtype in frame.dtypes):
        return _cast(frame.to_numpy())
    # In pandas' own layout, since the order of a sum sets its last digits.
    X = np.empty(frame.shape, order="F")
    faults = {}
    for k, (name, column) in enumerate(frame.items()):
        if column.dtype.kind in REAL:
            X[:, k] = _cast(column.astype(float).to_numpy())
            continue
        cells = column.astype(object).to_numpy()
        empty = _empty(cells)
        if all(map(_is_real, set(map(type, cells[~empty])))):
            X[:, k] = _cast(np.where(empty, np.nan, cells))
        else:
            faults[name] = column[~empty]
    if faults:
        raise InputError(_not_numeric(faults))
    return X


def _not_numeric(columns: dict[Any, pd.Series]) -> str:
    """The message for these columns: convert text that spells numbers, and leave out the rest."""
    spelled = []
    mixed = []
    others = []
    for name, column in columns.items():
        cells = column.drop_duplicates() if column.dtype != object else column
        odd = [(row, cell) for row, cell in cells.astype(object).items() if not _spells(cell)]
        if not odd:
            spelled.append(name)
        elif len(odd) < len(cells) / 2:
            mixed.append(f"{name} has {odd[0][1]!r:.40} in row {odd[0][0]}")
        else:
            others.append(name)
    parts = [f"Columns that are not numeric: {listing(columns)}."]
    if others:
        parts.append(
            f"Leave out {listing(others)}, or turn them into real numbers. Answers that have an "
            'order can be ordered categoricals, for family="copula".'
        )
    if spelled:
        parts.append(f"Convert {listing(spelled)} from text with pd.to_numeric.")
    if mixed:
        parts.append(
            f"Among its numbers, {listing(mixed, 3)}. Correct such cells, or convert with "
            'pd.to_numeric(column, errors="coerce"), which makes them missing values.'
        )
    return " ".join(parts)


def _cast(cells: Any) -> Array:
    if cells.dtype == np.float64:
        return cells
    try:
        with np.errstate(over="ignore"):  # A long double turns infinite, and is refused as such.
            return cells.astype(float)
    except OverflowError:
        raise InputError("A value is too large for a float. Rescale its column.") from None


def _empty(cells: Any) -> Any:
    """Which objects stand for a missing value."""
    pandas = sys.modules.get("pandas")
    marks = {id(None), id(np.ma.masked)}
    empty = np.array([id(cell) in marks for cell in cells.flat], bool).reshape(cells.shape)
    return empty | pandas.isna(cells) if pandas else empty


def _of_numpy(kind: type) -> bool:
    return issubclass(kind, np.generic) or kind is complex


def _is_real(kind: type) -> bool:
    # numpy counts its durations among the integers, and its truth values not.
    return issubclass(kind, Real | Decimal | np.bool_) and kind is not np.timedelta64


def _spells(cell: Any) -> bool:
    """Whether it is a real number, or one written as text."""
    if not isinstance(cell, str | bytes):
        return _is_real(type(cell))
    try:
        float(cell)
    except ValueError:
        return False
    return True


def as_frame(table: object) -> pd.DataFrame | None:
    """A frame of pandas, polars or pyarrow, or a structured array, as a DataFrame. Else None.

    Nulls and masked cells become missing values. A DataFrame is returned itself, not copied.
    """
    if isinstance(table, np.ndarray):
        if not table.dtype.names or table.shape[1:] not in ((), (1,)) or table.ndim == 0:
            return None
        records = table.ravel()
        return _pandas().DataFrame({name: _field(records[name]) for name in table.dtype.names})
    # Whoever holds one of their tables has loaded the library.
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(table, pandas.DataFrame):
        return table
    polars = sys.modules.get("polars")
    if polars and isinstance(table, polars.DataFrame | polars.LazyFrame):
        series = table.lazy().collect().get_columns()
        return _pandas().DataFrame({column.name: _series(column, polars) for column in series})
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(table, arrow.Table | arrow.RecordBatch):
        return table.to_pandas()
    return None


def is_ranked(column: pd.Series) -> bool:
    """Whether it is an ordered categorical, in an order that its values do not give as numbers."""
    if not getattr(column.dtype, "ordered", False):
        return False
    levels = column.cat.categories
    return not (levels.dtype.kind in REAL and levels.is_monotonic_increasing)


def is_worded(column: pd.Series) -> bool:
    """Whether a categorical's levels are other than numbers."""
    return column.cat.categories.dtype.kind not in REAL


def places(column: pd.Series) -> pd.Series:
    """Each answer's place among a categorical's levels, from 1."""
    return (column.cat.codes + 1.0).where(column.notna())


def column_names(table: Any) -> tuple[str, ...] | None:
    columns = getattr(table, "columns", None)
    return None if columns is None else tuple(map(str, columns))


def _pandas() -> Any:
    import pandas

    return pandas


def _field(field: Any) -> pd.Series:
    """A field of a structured array as a Series."""
    pd = _pandas()
    values = np.asarray(np.ma.getdata(field))
    if values.ndim > 1 or values.dtype.kind == "V":  # several values in each cell
        return pd.Series(field.tolist(), dtype=object)
    if values.dtype.kind == "S":
        values = np.char.decode(values, errors="replace")
    series = pd.Series(values.astype(values.dtype.newbyteorder("=")))  # as pandas requires
    return series.mask(np.ma.getmaskarray(field))


def _series(column: Any, polars: Any) -> pd.Series:
    """A polars column as a Series, without the pyarrow that `to_pandas` needs."""
    pd = _pandas()
    dtype = column.dtype
    if dtype == polars.Enum:  # which polars sorts in the order of its levels
        levels = dtype.categories.to_list()
        return pd.Series(pd.Categorical(column.to_list(), levels, ordered=True))
    if dtype == polars.Categorical:
        return pd.Series(column.to_list(), dtype="category")
    if dtype == polars.Boolean and column.null_count():
        return pd.Series(column.to_list(), dtype="boolean")
    if dtype.is_float() or dtype.is_temporal() or dtype == polars.Boolean:
        return pd.Series(column.to_numpy())
    if dtype.is_integer():
        wide = str(dtype).endswith("Int128")  # numpy has no such type
        return pd.Series((column.cast(polars.Float64) if wide else column).to_numpy())
    return pd.Series(column.to_list())
