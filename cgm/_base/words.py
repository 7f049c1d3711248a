"""Columns of text that let a table's arithmetic pass.

Released tables of probabilities held only numbers, so programs subtract and average them whole.
"""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd


class Word(str):
    """Text, which counts as NaN in arithmetic."""

    __slots__ = ()

    def _nothing(self, *_: Any) -> Any:
        return math.nan

    __float__ = __abs__ = __neg__ = __pow__ = _nothing
    __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _nothing

    def __add__(self, other: Any) -> Any:
        return str(self) + other if type(other) is str else math.nan

    def __radd__(self, other: Any) -> Any:
        return other + str(self) if type(other) is str else math.nan


def with_words(table: pd.DataFrame, columns: dict[str, Iterable[str]]) -> pd.DataFrame:
    """The table, with these columns of text."""
    words = {name: list(map(Word, texts)) for name, texts in columns.items()}
    return table.assign(**{name: pd.Series(x, table.index, object) for name, x in words.items()})
