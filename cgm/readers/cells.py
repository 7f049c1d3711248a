"""What one cell of a table holds: a number, nothing, or text."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm.core.model.aliases import Array, IntArray
from cgm.core.model.checks import InputError

MISSING = {"", "na", "nan", "-nan", "#n/a", "n/a", "<na>", "null", "#nv"}
_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf|infinity)", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{groups}\s'’]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, groups in ((".", ","), (",", "."))
}


def text(cell: Any) -> str:
    """The cell as the user sees it: a workbook's 2020.0 is 2020."""
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
    return str(int(cell) if whole else cell).strip().strip("\ufeff\u200b")


def number(cell: Any, decimal: str) -> float | None:
    """The cell's value: NaN if it is missing, and None if it is text."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    word = text(cell).replace("\N{MINUS SIGN}", "-")
    if word.lower() in MISSING:
        return math.nan
    if _GROUPED[decimal].fullmatch(word):
        word = re.sub(rf"[^\d+{decimal}-]", "", word)
    if decimal == ",":
        word = "" if "." in word else word.replace(",", ".")
    return float(word) if _PLAIN.fullmatch(word) else None


def numbers(column: Sequence[Any], decimal: str) -> tuple[Array, list[int]]:
    """A column's values, and the places of its text."""
    try:  # the fast path; Python would take 1_2 for twelve
        joined = "\0".join(column)
        if "_" not in joined and ("." if decimal == "," else ",") not in joined:
            plain = joined.replace(",", ".").split("\0") if decimal == "," else column
            return np.array(plain, dtype=float).reshape(len(column)), []
    except (TypeError, ValueError):
        pass
    values = [number(cell, decimal) for cell in column]
    return np.array(values, dtype=float), [k for k, value in enumerate(values) if value is None]


def distinct(column: NDArray[np.object_]) -> tuple[IntArray, NDArray[np.object_]]:
    """The place of each cell among the distinct ones, and those in order of first appearance."""
    try:
        return pd.factorize(column, use_na_sentinel=False)
    except TypeError:  # A DataFrame's cells may be lists.
        return pd.factorize(np.array([text(cell) for cell in column], object))


def repeated_numbers(column: NDArray[np.object_], decimal: str) -> tuple[Array, IntArray]:
    """As `numbers`, but each distinct cell is read once, which suits a column of labels."""
    places, found = distinct(column)
    values, texts = numbers(list(found), decimal)
    return values[places], np.flatnonzero(np.isin(places, texts))


def decimal_mark(cells: Iterable[Any], default: str | None) -> str:
    """The mark that reads more cells. `default` settles a file with only the likes of 1,234."""
    lead = 0
    unsure = None
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            point = number(cell, ".")
            comma = number(cell, ",")
            lead += (point is not None) - (comma is not None)
            if None not in (point, comma):
                unsure = cell
    if lead:
        return "." if lead > 0 else ","
    if unsure and "," in unsure and default is None:
        raise InputError(
            f"The comma in {unsure!r} could mark decimals or thousands. Give --decimal , or "
            '--decimal . (in Python, decimal=",").'
        )
    return "." if unsure and "." in unsure else default or "."
