"""The scatter matrix that a table with gaps or heavy tails is expected to have: (H1) to (H3).

That is the E-step of EM (Dempster, Laird and Rubin, 1977). It needs no compiler, so that reading a
file does not wait for one.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaln, ndtri

from cgm._base import scatter
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.rows import COPULA, STUDENT, Rows

BATCH = 2**20  # entries of the blocks of K that are inverted at a time
NUS = np.geomspace(1, 128, 15)  # among which a first estimate of nu is chosen
# A chain only starts from this estimate, so it need not be close:
TOLERANCE = 1e-3
MOST_STEPS = 60

Batch = tuple[IntArray, IntArray, IntArray]  # rows, the place of each among the patterns, patterns


def batches_of(empty: BoolArray) -> list[Batch]:
    """The incomplete rows, sorted by their number of gaps. A pattern lists the empty columns."""
    counts = empty.sum(axis=1)
    found = []
    for m in np.unique(counts[counts > 0]).tolist():
        alike = np.flatnonzero(counts == m)
        for rows in np.array_split(alike, min(math.ceil(len(alike) * m * m / BATCH), len(alike))):
            columns = np.nonzero(empty[rows])[1].reshape(-1, m)
            patterns, places = np.unique(columns, axis=0, return_inverse=True)
            found.append((rows, places, patterns))
    return found


class Conditional:
    """Residuals with the precision K, whose gaps are filled with their conditional means: (H1).

    `covariance` is the sum over the rows of what those means leave unexplained. `sizes`,
    `log_determinants` and the squared `distances` describe each row's observed part.
    """

    def __init__(self, E: Array, K: Array, batches: Sequence[Batch] | None = None) -> None:
        p = len(K)
        empty = np.isnan(E)
        root = np.sqrt(np.diag(K))  # Taking the units out first keeps extreme ones harmless.
        C = K / np.outer(root, root)
        Z = np.where(empty, 0.0, E * root)
        covariance = np.zeros(p * p)
        self.sizes = p - empty.sum(axis=1)
        unitless = np.linalg.slogdet(C)[1]
        self.whole = unitless + 2 * np.log(root).sum()  # log|K|
        self.log_determinants = unitless + 2 * (~empty @ np.log(root))
        for rows, places, patterns in batches_of(empty) if batches is None else batches:
            entries = patterns[:, :, None] * p + patterns[:, None, :]
            blocks = C.ravel()[entries]
            inverses = np.linalg.inv(blocks)
            pulls = np.take_along_axis(Z[rows] @ C, patterns[places], axis=1)
            Z[rows[:, None], patterns[places]] = -np.vecdot(inverses[places], pulls[:, None])
            inverses *= np.bincount(places)[:, None, None]
            covariance += np.bincount(entries.ravel(), inverses.ravel(), p * p)
            self.log_determinants[rows] -= np.linalg.slogdet(blocks)[1][places]
        self.filled = Z / root
        self.covariance = covariance.reshape(p, p) / np.outer(root, root)
        self.distances = np.vecdot(Z @ C, Z)

    def log_densities(self, nu: float = math.inf, inflation: float = 1.0) -> Array:
        """Of each row's observed part under a t or a Gaussian, if K^-1 is inflated so much."""
        volume = self.log_determinants - self.sizes * math.log(inflation)
        return volume / 2 + log_standard(self.distances / inflation, self.sizes, nu)


def log_standard(distances: Array, p: Any, nu: float) -> Array:
    """The log density of a standard t in p dimensions, at these squared distances: (H2)."""
    if nu == math.inf:
        return -(distances + p * math.log(2 * math.pi)) / 2
    constant = gammaln((nu + p) / 2) - math.lgamma(nu / 2) - p / 2 * math.log(nu * math.pi)
    return constant - (nu + p) / 2 * np.log1p(distances / nu)


def weighted_design(Q: Array, w: Array) -> Array:
    """Columns V with the span of Q and V'WV = I, so that V V'W is weighted least squares."""
    root = np.sqrt(w)[:, None]
    return np.linalg.qr(root * Q).Q / root


class Expectation:
    """The E-step for one table. It keeps the means, and improves them at every step."""

    def __init__(self, rows: Rows, heavy: bool = False) -> None:
        self.heavy = heavy
        self.Q = rows.design()
        self.batches = batches_of(np.isnan(rows.values))
        self.residuals = rows.values - (np.nanmedian(rows.values, axis=0) if rows.rank else 0)

    def scatter(self, K: Array) -> Array:
        """The expected S, (H3), about the means that suit it."""
        given = Conditional(self.residuals, K, self.batches)
        w = np.ones(len(self.Q))
        V = self.Q
        if self.heavy:
            nu = max(NUS, key=lambda nu: given.log_densities(nu).sum())
            w = (nu + given.sizes) / (nu + given.distances)
            w /= w.mean()  # which holds at the maximum, and hastens it (Kent, Tyler and Vardi)
            V = weighted_design(self.Q, w)
        shift = V @ ((V.T * w) @ given.filled)
        self.residuals = self.residuals - shift
        E = (given.filled - shift) * np.sqrt(w)[:, None]
        return E.T @ E + (given.covariance + given.covariance.T) / 2

    def loglik(self, K: Array) -> float:
        """That of the observed cells. As without gaps, each coefficient of a mean costs one row."""
        given = Conditional(self.residuals, K, self.batches)
        total = given.log_determinants.sum() - given.distances.sum()
        return float(total - self.Q.shape[1] * given.whole) / 2


def change(S: Array, before: Array) -> float:
    """The largest difference between two scatter matrices, on the scale of correlations."""
    root = np.sqrt(np.diag(S))
    return float(np.abs((S - before) / np.outer(root, root)).max())


def normal_scores(X: Array) -> Array:
    """The Gaussian quantiles of the ranks in each column (van der Waerden's scores)."""
    ranks = pd.DataFrame(X).rank()
    return ndtri(ranks / (ranks.count() + 1)).to_numpy().reshape(X.shape)


def estimate(rows: Rows, family: str, names: Sequence[str]) -> tuple[Array, Array]:
    """S by EM on the complete graph, and the residuals. The copula has those of normal scores.

    One more row, in which the variables are unrelated, keeps K finite however few the rows are.
    """
    if family == COPULA:
        rows = rows.holding(normal_scores(rows.values))
    expectation = Expectation(rows, family == STUDENT)
    seen = ~np.isnan(rows.values)
    means = np.nanmean(expectation.residuals, axis=0) if rows.rank else 0.0
    plain = scatter.of_rows(np.where(seen, expectation.residuals, means), names, rows.rank > 0)
    scatter.check_variances(plain, np.array(names))
    variances = np.diag(plain) / seen.sum(axis=0)
    if family == STUDENT:  # The variances may be those of a few rows.
        typical = np.nanmedian(expectation.residuals**2, axis=0)
        variances = np.where(typical > 0, typical, variances)
    df = len(seen) - rows.rank
    S = df * np.diag(variances)
    for _ in range(MOST_STEPS):
        before = S
        root = np.sqrt(np.diag(S))
        units = np.outer(root, root)
        K = df * np.linalg.inv(S / units + np.eye(len(S)) / df) / units
        S = expectation.scatter(K)
        if not np.diag(S).all() or change(S, before) < TOLERANCE:
            break
    return S, expectation.residuals
