"""What the estimate needs of a table: its center, its units and its correlations."""

from typing import NamedTuple

import numpy as np

from cgm.core.model.aliases import Array, BoolArray

# This share of each variance is added as noise. An exact relation would send K to infinity.
JITTER = 1e-6


class Sample(NamedTuple):
    location: Array
    units: Array  # the standard deviations
    constant: BoolArray  # the columns that have none
    S: Array  # the scatter matrix, in those units
    df: float


def summarize(X: Array, centered: bool) -> Sample:
    """A constant column counts as unrelated to the rest, and for now takes their least unit."""
    n, p = X.shape
    df = float(n if centered else n - 1)
    constant = np.all((0 if centered else X[0]) == X, axis=0)
    location = np.zeros(p) if centered else np.where(constant, X[0], X.mean(axis=0))
    deviations = np.where(constant, 0.0, X - location)
    largest = np.where(constant, 1.0, np.abs(deviations).max(axis=0))  # so no square overflows
    units = largest * np.sqrt(np.sum((deviations / largest) ** 2, axis=0) / df)
    units[constant] = 1.0 if constant.all() else units[~constant].min()
    Z = deviations / units
    S = Z.T @ Z
    np.fill_diagonal(S, df * (1 + JITTER))
    return Sample(location, units, constant, np.ascontiguousarray(S), df)
