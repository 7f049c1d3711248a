"""Averages over the draws of K, taken in pieces so that no stack of matrices is ever held."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cgm.core.model.aliases import Array, IntArray
from cgm.graph_posterior.draws import COLUMNS, batches, describe, square


def mean_inverse(K: Array, p: int) -> Array:
    """The mean of K^-1, from upper triangles of shape (chains, draws, entries)."""
    upper = K.reshape(-1, K.shape[2])
    root = np.sqrt(np.diag(square(upper[0], p)).astype(float))
    units = np.outer(root, root)  # Taking them out first keeps extreme ones harmless.
    total = np.zeros((p, p))
    for rows in batches(len(upper), p):
        total += np.linalg.inv(square(upper[rows], p) / units).sum(axis=0)
    return (total + total.T) / (2 * len(upper) * units)


def mean_partial_correlation(K: Array, p: int) -> Array:
    """p × p, with a unit diagonal."""
    pieces = partial_correlations(K, p, np.arange(K.shape[2]))
    means = square(np.concatenate([x.mean(axis=(0, 1)) for x in pieces]), p)
    np.fill_diagonal(means, 1)
    return means


def precisions(K: Array, unit: float, places: IntArray) -> Iterator[Array]:
    """The draws of these entries in the data's units, a few entries at a time."""
    for some in _pieces(places):
        yield K[..., some].astype(float) / unit


def partial_correlations(K: Array, p: int, places: IntArray) -> Iterator[Array]:
    """As `precisions`, for entries off the diagonal."""
    i, j = np.triu_indices(p)
    root = np.sqrt(K[..., i == j].astype(float))
    for some in _pieces(places):
        yield 0 - K[..., some] / (root[..., i[some]] * root[..., j[some]])  # -0.0 would print


def intervals(pieces: Iterator[Array], level: float) -> pd.DataFrame:
    """The mean, its Monte Carlo error and an equal-tailed interval, for each quantity."""
    tables = []
    for x in pieces:
        flat = x.reshape(x.shape[0] * x.shape[1], x.shape[2])
        lower, upper = np.quantile(flat, [(1 - level) / 2, (1 + level) / 2], axis=0)
        tables.append(describe(x)[["mean", "se"]].assign(lower=lower, upper=upper))
    return pd.concat(tables, ignore_index=True)


def _pieces(places: IntArray) -> list[IntArray]:
    """At least one, so that a table without rows still has its columns."""
    return [places[k : k + COLUMNS] for k in range(0, max(len(places), 1), COLUMNS)]
