"""Other libraries' tables, as pandas frames. None of those libraries is imported here."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:  # It is slow to load, and a graph or a draw of K has no need of it.
    import pandas as pd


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


def column_names(table: Any) -> tuple[str, ...] | None:
    columns = getattr(table, "columns", None)
    return None if columns is None else tuple(map(str, columns))


def _pandas() -> Any:
    import pandas

    return pandas


def _field(field: Any) -> pd.Series:
    pd = _pandas()
    values = np.asarray(np.ma.getdata(field))
    if values.ndim > 1 or values.dtype.kind == "V":  # several values in each cell
        return pd.Series(field.tolist(), dtype=object)
    if values.dtype.kind == "S":
        values = np.char.decode(values, errors="replace")
    series = pd.Series(values.astype(values.dtype.newbyteorder("=")))  # as pandas requires
    return series.mask(np.ma.getmaskarray(field))


def _series(column: Any, polars: Any) -> pd.Series:
    """Not by `to_pandas`, which needs pyarrow."""
    pd = _pandas()
    dtype = column.dtype
    if dtype in (polars.Categorical, polars.Enum):
        return pd.Series(column.to_list(), dtype="category")
    if dtype == polars.Boolean and column.null_count():
        return pd.Series(column.to_list(), dtype="boolean")
    if dtype.is_float() or dtype.is_temporal() or dtype == polars.Boolean:
        return pd.Series(column.to_numpy())
    if dtype.is_integer():
        wide = str(dtype).endswith("Int128")  # numpy has no such type
        return pd.Series((column.cast(polars.Float64) if wide else column).to_numpy())
    return pd.Series(column.to_list())
