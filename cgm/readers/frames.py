"""From a DataFrame to the columns that a file would give."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cgm.core.model.checks import InputError
from cgm.readers import cells
from cgm.readers.table import Column


def columns(frame: pd.DataFrame, verbatim: Collection[str]) -> list[Column]:
    """The index is left aside. The columns named in `verbatim` keep their cells."""
    if frame.empty:
        raise InputError("The DataFrame is empty. Give one with a row for each observation.")
    found = []
    for name, series in frame.items():
        column = Column(str(name))
        numeric = series.dtype.kind in "biuf"
        if column.name in verbatim or not numeric:
            column.cells.append(np.where(series.isna(), "", series.to_numpy(object)))
        if numeric:
            column.parts.append(series.to_numpy(float, na_value=np.nan))
        else:
            values, texts = cells.repeated_numbers(column.cells[0], ".")
            if isinstance(series.dtype, pd.CategoricalDtype):  # Its numbers are declared codes.
                values = np.full(len(series), np.nan)
                texts = np.flatnonzero(series.notna())
            column.parts.append(values)
            column.texts = len(texts)
            if column.texts:
                column.first_text = series.index[texts[0]], cells.text(series.iloc[texts[0]])
        found.append(column)
    return found
