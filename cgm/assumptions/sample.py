"""What the checks share: the rows under review, their summaries, and the budget of false alarms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import Notice, NoticeKind, listing

LEAST_ROWS = 3  # Any two rows could come from a Gaussian.
CHUNK = 2**16  # cells at a time, which fit in the processor's cache
SOME_ROWS = 10_000  # enough to show the shape of a distribution
MOST_NAMED = 6  # columns or rows in one notice, which must stay short
MOST_GROUPS = 12  # that `compare_groups` takes
LEAST_TO_COMPARE = 10  # rows. With fewer, a group's posterior is too far from a Gaussian.
LONGEST_LAG = 12  # which takes in a week of days, and a year of months
ROWS_PER_LAG = 6
# The options that the notices advise:
COPULA_OPTION = '--family copula (in Python, family="copula")'
T_OPTION = '--family t (in Python, family="t")'
QUARTILES = 1.349  # the distance between those of a standard Gaussian

# The share of clean Gaussian data sets on which each test may raise a false alarm. Together they
# come to 1%. Each test divides its share among the columns and rows that it tries.
BUDGET = {
    "far cells": 0.0015,
    "far rows": 0.0015,
    "codes": 0.001,
    "totals": 0.0005,
    "repeats": 0.0005,
    "groups": 0.001,
    "pairs": 0.0005,
    "series": 0.0015,
    "drift": 0.001,
    "skew": 0.001,
}


class Fault(Notice):
    """A notice of what a check found, and then of the harm and the remedy, which are its `advice`.

    Groups that would get the same advice can share one notice.
    """

    def __init__(
        self,
        finding: str,
        advice: str = "",
        kind: NoticeKind = "other",
        columns: Iterable[str] = (),
    ) -> None:
        super().__init__(f"{finding} {advice}".rstrip(), kind=kind, columns=columns)
        self.advice = advice


class Moments(NamedTuple):
    mean: Array
    sd: Array  # with the divisor n
    R: Array  # the correlations
    serial: Array  # of each column with its previous row, by (D5)
    trend: Array  # the share of each column's variance that a parabola in the row number explains


@dataclass(frozen=True, eq=False)
class Sample:
    """The `kept` rows of X, less the `means` of their `groups` if these are given.

    Every array of values that it hands out has one *row* for each variable.
    """

    X: Array
    names: Sequence[str]
    rows: Sequence[Any] | None
    kept: BoolArray
    among: int = 1  # the tables that are reviewed together, and share the budget of false alarms
    groups: IntArray | None = None
    means: Array | None = None
    empty: BoolArray | None = None  # the cells of X that `filled` has made up

    @classmethod
    def of(
        cls, X: Array, names: Sequence[str], rows: Sequence[Any] | None, among: int = 1
    ) -> Sample:
        return cls(X, names, rows, np.ones(len(X), bool), among)

    def without(self, positions: IntArray) -> Sample:
        """Set rows aside, so that a fault that has been named cannot pass for another."""
        if not len(positions):
            return self
        kept = self.kept.copy()
        kept[positions] = False
        return replace(self, kept=kept)

    def filled(self) -> Sample:
        """With other values of their columns in the gaps, for checks of one column at a time."""
        if not (empty := np.isnan(self.X)).any():
            return self
        X = self.X.copy()
        rng = np.random.default_rng(0)
        for x, gaps in zip(X.T, empty.T, strict=True):
            donors = x[self.kept & ~gaps]
            x[gaps] = rng.choice(donors, gaps.sum()) if len(donors) else 0.0
        return replace(self, X=X, empty=empty)

    def complete(self) -> Sample:
        """Without the rows that were filled, for checks of several columns together."""
        return self if self.empty is None else self.without(np.flatnonzero(self.empty.any(axis=1)))

    @property
    def p(self) -> int:
        return len(self.names)

    def level(self, budget: float, tests: int = 1) -> float:
        """The level of each of these tests, by Bonferroni's rule."""
        return budget / (self.among * tests)

    @cached_property
    def positions(self) -> IntArray:
        return np.flatnonzero(self.kept)

    @property
    def n(self) -> int:
        return len(self.positions)

    @property
    def seen(self) -> IntArray | int:
        """The number of each column's values that were not made up."""
        return self.n if self.empty is None else (~self.empty[self.kept]).sum(axis=0)

    def values(self, at: IntArray | slice) -> Array:
        """A copy of the rows at these positions of X."""
        found = np.array(self.X[at].T, float, order="C")
        if self.groups is not None and self.means is not None:
            found -= self.means[:, self.groups[at]]
        return found

    def column(self, j: int) -> Array:
        x = self.X[:, j][self.kept]
        if self.groups is not None and self.means is not None:
            return x - self.means[j, self.groups[self.kept]]
        return x

    def chunks(self) -> Iterator[tuple[slice, Array]]:
        """Each chunk's place among the kept rows, and a copy of its values."""
        size = max(CHUNK // self.p, self.p)
        for start in range(0, self.n, size):
            at = self.positions[start : start + size]
            unbroken = at[-1] - at[0] == len(at) - 1
            part = slice(start, start + len(at))
            yield part, self.values(slice(at[0], at[-1] + 1) if unbroken else at)

    @cached_property
    def chosen(self) -> IntArray:
        """The positions of some rows. Every k-th row could fall in step with a design."""
        if self.n <= SOME_ROWS:
            return self.positions
        return np.sort(np.random.default_rng(0).choice(self.positions, SOME_ROWS, replace=False))

    @cached_property
    def some(self) -> Array:
        return self.values(self.chosen)

    @cached_property
    def ordered(self) -> Array:
        return np.sort(self.some, axis=1)

    @property
    def median(self) -> Array:
        return self.ordered[:, len(self.chosen) // 2]

    @cached_property
    def spread(self) -> Array:
        """The standard deviation as the quartiles imply it, or failing that the mean deviation."""
        k = (len(self.chosen) + 1) // 4
        spread = (self.ordered[:, -1 - k] - self.ordered[:, k]) / QUARTILES
        mean = np.abs(self.some - self.median[:, None]).mean(axis=1)
        return np.where(spread > 0, spread, np.where(mean > 0, mean, 1))

    @cached_property
    def distinct(self) -> IntArray:
        """The number of different values of each column, among the chosen rows."""
        return 1 + (self.ordered[:, 1:] > self.ordered[:, :-1]).sum(axis=1)

    @cached_property
    def step(self) -> Array:
        """The least distance between two values. A column was rounded to no more than this."""
        gaps = np.diff(self.ordered, axis=1)
        return np.where(self.distinct > 1, gaps.min(axis=1, where=gaps > 0, initial=np.inf), 0)

    @cached_property
    def autocorrelations(self) -> Array:
        """Of the first rows, with one row for each lag from 1."""
        Z = standardized(self.values(self.positions[:SOME_ROWS]))
        n = Z.shape[1]
        lags = range(1, min(LONGEST_LAG, max(n // ROWS_PER_LAG, 1)) + 1)
        return np.array([np.vecdot(Z[:, k:], Z[:, :-k]) for k in lags])

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest value of each column, passing over NaN."""
        low = np.full(self.p, np.inf)
        high = -low
        for _, Z in self.chunks():
            low = np.fmin(low, np.fmin.reduce(Z, axis=1))
            high = np.fmax(high, np.fmax.reduce(Z, axis=1))
        return low, high

    @cached_property
    def moments(self) -> Moments:
        n = self.n
        scatter = np.zeros((self.p, self.p))
        along = np.zeros((self.p, 3))
        lengths = np.zeros(3)
        jumps = np.zeros(self.p)
        last = None
        for part, Z in self.chunks():
            Z -= self.median[:, None]
            Z /= self.spread[:, None]
            t = np.arange(part.start, part.stop) - (n - 1) / 2
            polynomials = np.array([np.ones(len(t)), t, t**2 - (n**2 - 1) / 12])  # orthogonal
            scatter += Z @ Z.T
            along += Z @ polynomials.T
            lengths += (polynomials**2).sum(axis=1)
            change = Z[:, 1:] - Z[:, :-1]
            jumps += np.vecdot(change, change) + (0 if last is None else (Z[:, 0] - last) ** 2)
            last = Z[:, -1]
        mean = along[:, 0] / n
        scatter -= n * np.outer(mean, mean)
        squares = np.where(np.diag(scatter) > 0, np.diag(scatter), 1)
        return Moments(
            self.median + self.spread * mean,
            self.spread * np.sqrt(squares / n),
            scatter / np.sqrt(np.outer(squares, squares)),
            1 - jumps / squares / 2,
            (along[:, 1:] ** 2 / lengths[1:]).sum(axis=1) / squares,
        )

    def names_of(self, columns: Iterable[int]) -> list[str]:
        return [self.names[j] for j in columns]

    def named(self, columns: Iterable[int], most: int = MOST_NAMED) -> str:
        """The names of these columns, for a message."""
        return listing(self.names_of(columns), most)

    def row(self, position: int) -> str:
        """A row as the user knows it."""
        return str(position if self.rows is None else self.rows[position])


def standardized(Z: Array) -> Array:
    """Each variable with the mean 0 and the length 1, or 0 if it is constant."""
    Z = Z - Z.mean(axis=1, keepdims=True)
    length = np.sqrt(np.vecdot(Z, Z))
    return Z / np.where(length > 0, length, 1)[:, None]
