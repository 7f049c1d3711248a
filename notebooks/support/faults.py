"""Data from a path, spoiled in the ways that real data are, and a remedy for each way."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from support import Array
from support.designs import Rng, observe

Table: TypeAlias = pd.DataFrame
NAMES = list("abcdef")
PATH = np.eye(6) - 0.4 * (np.eye(6, k=1) + np.eye(6, k=-1))  # the true K
SHIFT = np.array([1, 0, -1, 1, 0, 1])  # the direction in which groups differ, and means drift
CODE = -99


def clean(n: int, rng: Rng) -> Table:
    return pd.DataFrame(observe(PATH, n, rng), columns=NAMES)


def outlier(X: Table, rng: Rng) -> Table:
    X = X.copy()
    X.loc[7, ["a", "e"]] = 25
    return X


def missing_code(X: Table, rng: Rng) -> Table:
    X = X.copy()
    X.loc[rng.choice(len(X), len(X) // 20, replace=False), ["b", "e"]] = CODE
    return X


def total(X: Table, rng: Rng) -> Table:
    return X.assign(total=(X["a"] + X["c"] + X["f"]).round(1))


def shares(X: Table, rng: Rng) -> Table:
    amounts = X + 10
    return (100 * amounts.div(amounts.sum(axis=1), axis=0)).round(1)


def series(X: Table, rng: Rng, memory: float = 0.9, lag: int = 1) -> Table:
    """Each row keeps this share of the one `lag` before. The covariance of a row is unchanged."""
    rows = X.to_numpy(copy=True)
    for t in range(lag, len(rows)):
        rows[t] = memory * rows[t - lag] + np.sqrt(1 - memory**2) * rows[t]
    return pd.DataFrame(rows, columns=NAMES)


def drift(X: Table, rng: Rng) -> Table:
    return X + np.outer(np.linspace(0, 4, len(X)), SHIFT)


def repeats(X: Table, rng: Rng) -> Table:
    return pd.concat([X] * 4, ignore_index=True)


def groups(X: Table, rng: Rng) -> Table:
    """Three sites, of which the second differs."""
    site = rng.integers(1, 4, len(X))
    return (X + 2.5 * np.outer(site == 2, SHIFT)).assign(site=site)


def binary(X: Table, rng: Rng) -> Table:
    return (X > 0).astype(float)


def five_levels(X: Table, rng: Rng) -> Table:
    return (X + 3).round().clip(1, 5)


def skew(X: Table, rng: Rng) -> Table:
    return np.exp(2 * X)


def heavy_tails(X: Table, rng: Rng) -> Table:
    """Student's t with 3 degrees of freedom: each row has a scale of its own."""
    return X / np.sqrt(rng.chisquare(3, (len(X), 1)) / 3)


def gaps(X: Table, rng: Rng) -> Table:
    """Those who are high on `b` tend to skip `a` and `c`, and those high on `e`, `d` and `f`."""
    cause = X[["b", "b", "b", "e", "e", "e"]].to_numpy()
    skipped = (cause > 0) & (rng.random(X.shape) < 0.8) & ~X.columns.isin(["b", "e"])
    return X.mask(skipped)


def any_gaussian(n: int, p: int, rng: Rng) -> Array:
    """Clean data with weak to extreme correlations and mixed units, half of the time rounded."""
    lags = np.abs(np.subtract.outer(range(p), range(p)))
    R = rng.choice([0, 0.5, 0.9, 0.9999]) ** (lags if rng.random() < 0.5 else lags > 0)
    X = rng.standard_normal((n, p)) @ np.linalg.cholesky(R).T * 10 ** rng.uniform(0, 2, p)
    return X.round(2) if rng.random() < 0.5 else X


FAULTS: dict[str, Callable[[Table, Rng], Table]] = {
    "none": lambda X, rng: X,
    "outlier": outlier,
    "missing code": missing_code,
    "heavy tails": heavy_tails,
    "skew": skew,
    "total": total,
    "shares": shares,
    "time series": series,
    "weekly series": partial(series, lag=7),
    "drift": drift,
    "repeats": repeats,
    "groups": groups,
    "binary": binary,
    "five levels": five_levels,
}
