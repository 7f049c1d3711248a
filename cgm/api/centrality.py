"""Functions of K, summarized over its draws. The centralities of network analysis are three."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cgm._base.aliases import Array
from cgm._base.checks import InputError
from cgm.mcmc import draws
from cgm.mle import partial_correlation

MEASURES = ("strength", "expected_influence", "predictability")
Function = Callable[[Array], Any]
"""From a p × p array to a number, or to several."""


def centralities(K: Array, variables: Sequence[str], level: float) -> pd.DataFrame:
    """(O6) for each variable, from upper triangles of shape (chains, draws, entries)."""
    p = len(variables)
    upper = K.reshape(-1, K.shape[2])
    parts = []
    for rows in draws.batches(len(upper), p):
        rho = partial_correlation(draws.square(upper[rows].astype(float), p)) * (1 - np.eye(p))
        inflation = np.diagonal(np.linalg.inv(np.eye(p) - rho), axis1=1, axis2=2)
        parts.append([np.abs(rho).sum(axis=2), rho.sum(axis=2), 1 - 1 / inflation])
    columns: dict[str, Array] = {}
    for name, values in zip(MEASURES, np.concatenate(parts, axis=1), strict=True):
        lower, upper = np.quantile(values, draws.tails(level), axis=0)
        columns |= {name: values.mean(axis=0), f"{name}_lower": lower, f"{name}_upper": upper}
    return pd.DataFrame(columns, pd.Index(variables, name="variable"))


def summarized(
    function: Function, K: Array, unit: float, variables: Sequence[str], level: float
) -> pd.DataFrame:
    """The rows of `draws.intervals` for the function's values. The draws hold K times `unit`."""
    draws.tails(level)  # A slip in it should not wait for all the calls.
    upper = K.reshape(-1, K.shape[2])
    returned = [function(draws.square(x.astype(float) / unit, len(variables))) for x in upper]
    try:
        named = isinstance(returned[0], Mapping)
        values = np.array([list(x.values()) if named else x for x in returned], dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not (np.isfinite(values).all() and values.size):
        raise InputError(
            "The function must give a finite number, or an array or a dict of them, and as many "
            f"for every K. For the first it gave {returned[0]!r:.60}."
        )
    table = draws.intervals(iter([values.reshape(*K.shape[:2], -1)]), level)
    return table.set_axis(pd.Index(_names(returned[0], variables), name="quantity"))


def _names(value: Any, variables: Sequence[str]) -> list[str]:
    """A dict's or a Series' own. An array that runs over the variables gets theirs."""
    if isinstance(value, Mapping | pd.Series):
        return list(map(str, value.keys()))
    shape = np.shape(value)
    labels = variables if set(shape) == {len(variables)} else range(max(shape, default=0))
    return [":".join(str(labels[k]) for k in index) or "value" for index in np.ndindex(shape)]
