"""Graphs with weights, from enumeration or from chains, and averages over them with errors.

Graphs and matrices are held as upper triangles, row by row.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base import checks
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError
from cgm.mcmc.diagnostics import WORST, describe

COLUMNS = 64  # entries of K whose draws are held in double precision at a time
CELLS = 500_000  # entries of square matrices that are held at a time

Labels = NDArray[np.integer]
Statistic = Callable[[Labels], NDArray[Any]]
"""Maps labels, shape (graphs, entries), to values, shape (graphs, quantities)."""


@dataclass(frozen=True)
class Enumerated:
    """Every graph with its probability, and independent draws of K."""

    labels: Labels  # (graphs, entries)
    K: Array  # (1, draws, entries)
    weights: Array  # (1 + replicates, graphs); the replicates carry the constants' errors

    @property
    def shares(self) -> Array:
        """The probability of each graph."""
        return self.weights[0]

    def average(self, statistic: Statistic) -> pd.DataFrame:
        """The posterior mean of each quantity, in the columns of `diagnostics.describe`."""
        means = self.weights @ statistic(self.labels)
        table = pd.DataFrame({"mean": means[0], "se": means[1:].std(axis=0, ddof=1)})
        return table.assign(ess=np.inf, r_hat=1.0, floored_r_hat=1.0)


@dataclass(frozen=True)
class Imputations:
    """What chains have drawn of the parts that tables hide. Groups stand one below another."""

    S: Array  # for each of some completions, in the data's units
    D: Array  # likewise. Only the copula's changes.
    nu: Array  # (chains, draws, groups), and infinite unless the family is t
    weights: Array  # the mean of each row's
    location: Array  # and that of the means


@dataclass(frozen=True)
class Sampled:
    """The draws of several chains of one length."""

    labels: Labels  # (chains × draws, entries)
    K: Array  # (chains, draws, entries)
    hidden: Imputations | None = None

    @property
    def shares(self) -> Array:
        """The weight of each draw."""
        return np.full(len(self.labels), 1 / len(self.labels))

    def average(self, statistic: Statistic) -> pd.DataFrame:
        """The posterior mean of each quantity, with its diagnostics."""
        return self.describe(statistic(self.labels))

    def describe(self, values: NDArray[Any]) -> pd.DataFrame:
        """As `average`, for values that have a row for each draw."""
        return describe(values.reshape(*self.K.shape[:2], values.shape[1]))


Draws = Enumerated | Sampled


def probability_table(averages: pd.DataFrame, kind: str, names: list[str]) -> pd.DataFrame:
    """The averages of indicators as users get them, with a named row for each."""
    table = averages[["mean", "se", "ess", "r_hat"]].rename(columns={"mean": "probability"})
    table["probability"] = table["probability"].clip(0, 1)
    return table.set_axis(pd.Index(names, name=kind, dtype=str))


def state_table(draws: Draws, indicators: Statistic, states: Sequence[str]) -> pd.DataFrame:
    """A row for each thing that is in one of these states, with the worst of their diagnostics.

    `indicators` gives the columns of all the things for the first state, then for the second, ...
    """
    found = draws.average(indicators)
    things = len(found) // len(states)
    means = found["mean"].to_numpy().reshape(len(states), things).T
    worst = found.groupby(np.tile(np.arange(things), len(states))).agg(WORST)
    return pd.DataFrame(means.clip(0, 1), columns=states).join(worst)


def tails(level: float) -> list[float]:
    """The probabilities at the two ends of an equal-tailed interval."""
    if checks.above(level, "level") >= 1:
        raise InputError(f"level must lie between 0 and 1; got {level}. Try 0.9.")
    return [(1 - level) / 2, (1 + level) / 2]


def batches(draws: int, p: int) -> Iterator[slice]:
    """Runs of draws that are short enough to hold as square matrices."""
    step = 1 + CELLS // p**2
    return (slice(k, k + step) for k in range(0, draws, step))


def square(upper: NDArray[Any], p: int) -> NDArray[Any]:
    """Symmetric matrices from their upper triangles."""
    place = np.zeros((p, p), int)
    i, j = np.triu_indices(p)
    place[i, j] = np.arange(len(i))
    place[j, i] = place[i, j]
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
    """The mean of the partial correlations: p × p, with a unit diagonal."""
    pieces = partial_correlations(K, p, np.arange(K.shape[2]))
    means = square(np.concatenate([x.mean(axis=(0, 1)) for x in pieces]), p)
    np.fill_diagonal(means, 1)
    return means


def precisions(K: Array, unit: float, places: IntArray) -> Iterator[Array]:
    """The draws of these entries in the data's units, a few entries at a time."""
    for some in _pieces(places):
        yield K[..., some].astype(float) / unit


def partial_correlations(K: Array, p: int, places: IntArray) -> Iterator[Array]:
    """The draws of the partial correlations at these places, a few entries at a time."""
    i, j = np.triu_indices(p)
    root = np.sqrt(K[..., i == j].astype(float))
    for some in _pieces(places):
        yield 0 - K[..., some] / (root[..., i[some]] * root[..., j[some]])  # -0.0 would print


def intervals(pieces: Iterator[Array], level: float) -> pd.DataFrame:
    """The mean, its Monte Carlo error and an equal-tailed interval, for each quantity."""
    tables = []
    for x in pieces:
        flat = x.reshape(x.shape[0] * x.shape[1], x.shape[2])
        lower, upper = np.quantile(flat, tails(level), axis=0)
        tables.append(describe(x)[["mean", "se"]].assign(lower=lower, upper=upper))
    return pd.concat(tables, ignore_index=True)


def _pieces(places: IntArray) -> list[IntArray]:
    """Runs of places: at least one, so that a table without rows still has its columns."""
    return [places[k : k + COLUMNS] for k in range(0, max(len(places), 1), COLUMNS)]
