"""The transforms of `read`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError
from cgm._base.scatter import column_counts
from cgm.assumptions.skew import normal_scores


def apply(step: str, X: Array, names: Sequence[str], cofactor: float) -> None:
    """Transform the columns in place."""
    if step == "log" and (bad := column_counts(X <= 0, names)):
        raise InputError(f"Cannot take the log of values ≤ 0 in {bad}. Use --transform arcsinh.")
    for x in X.T:
        if step == "standardize":
            x /= np.abs(x).max() or 1  # so that squares cannot overflow
            x[:] = (x - x.mean()) / (x.std(ddof=1) if x.max() > x.min() else 1)
        elif step == "normal-scores":
            x[:] = normal_scores(x)
        else:
            x[:] = np.log(x) if step == "log" else np.arcsinh(x / cofactor)


def difference(X: Array, groups: Array) -> BoolArray:
    """Subtract from each row the one before it in its group. Return the rows that have none."""
    before = earlier(groups, 1)
    for x in X.T:
        x -= x[before]
    return np.asarray(before < 0)


def earlier(groups: Array | IntArray, lag: int) -> IntArray:
    """For each row, the one that comes `lag` places before it in its group, or -1."""
    return pd.Series(np.arange(len(groups))).groupby(groups).shift(lag, fill_value=-1).to_numpy()


def unbroken(groups: Array | int, complete: BoolArray) -> IntArray:
    """A number for each complete row. It changes with the group, and after an incomplete row."""
    rows = pd.DataFrame({"group": groups, "gaps": ~complete})
    rows["gaps"] = rows.groupby("group")["gaps"].cumsum()
    return rows[complete].groupby(["group", "gaps"]).ngroup().to_numpy()
