"""Graphs with weights, from enumeration or from chains, and averages over them with errors.

Graphs and matrices are held as upper triangles, row by row.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base import autocorrelation
from cgm._base.aliases import Array, IntArray
from cgm._base.display import FEW
from cgm.mcmc import diagnostics

COLUMNS = 64  # quantities described at a time, which bounds the memory
CELLS = 500_000  # entries of square matrices that are held at a time
DESCRIPTION = ["mean", "se", "ess", "r_hat"]

Labels = NDArray[np.integer]
Statistic = Callable[[Labels], NDArray[Any]]
"""Maps labels, shape (graphs, entries), to values, shape (graphs, quantities)."""


@dataclass(frozen=True)
class Enumerated:
    labels: Labels  # (graphs, entries)
    K: Array  # (1, draws, entries)
    weights: Array  # (1 + replicates, graphs); the replicates carry the constants' errors

    @property
    def shares(self) -> Array:
        return self.weights[0]

    def average(self, statistic: Statistic) -> pd.DataFrame:
        means = self.weights @ statistic(self.labels)
        se = means[1:].std(axis=0, ddof=1)
        return pd.DataFrame({"mean": means[0], "se": se, "ess": np.inf, "r_hat": 1.0})


@dataclass(frozen=True)
class Sampled:
    labels: Labels  # (chains × draws, entries)
    K: Array  # (chains, draws, entries)

    @property
    def shares(self) -> Array:
        return np.full(len(self.labels), 1 / len(self.labels))

    def average(self, statistic: Statistic) -> pd.DataFrame:
        values = statistic(self.labels)
        return describe(values.reshape(*self.K.shape[:2], values.shape[1]))

    def chances(self, statistic: Statistic) -> pd.DataFrame:
        """`average` for thousands of indicators, with an R-hat that allows for rare events."""
        values = statistic(self.labels)
        rows = diagnostics.describe_indicators(values.reshape(*self.K.shape[:2], values.shape[1]))
        return pd.DataFrame(rows, columns=DESCRIPTION)


def describe(x: NDArray[Any]) -> pd.DataFrame:
    """The mean and diagnostics of each quantity in an array (chains, draws, quantities)."""
    rows = [np.empty((0, 4))]
    for k in range(0, x.shape[2], COLUMNS):
        part = x[..., k : k + COLUMNS]
        ess = autocorrelation.effective_size(part)
        se = part.std(axis=(0, 1)) / np.sqrt(ess)
        rows.append(np.column_stack([part.mean(axis=(0, 1)), se, ess, autocorrelation.r_hat(part)]))
    return pd.DataFrame(np.vstack(rows), columns=DESCRIPTION)


def probabilities(draws: Enumerated | Sampled, statistic: Statistic, p: int) -> pd.DataFrame:
    """The averages of indicators, in the way that suits p variables."""
    if p > FEW and isinstance(draws, Sampled):
        return draws.chances(statistic)
    return draws.average(statistic)


def batches(draws: int, p: int) -> Iterator[slice]:
    """Runs of draws that are short enough to hold as square matrices."""
    step = 1 + CELLS // p**2
    return (slice(k, k + step) for k in range(0, draws, step))


def square(upper: NDArray[Any], p: int) -> NDArray[Any]:
    """Symmetric matrices from their upper triangles."""
    place = np.zeros((p, p), int)
    i, j = np.triu_indices(p)
    place[i, j] = place[j, i] = np.arange(len(i))
    return upper[..., place]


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
