"""What a table hides, and its redraw given K: (H4) to (H6).

Every family hides its empty cells and its means. The t also hides a weight for each row and nu,
and the copula a latent normal for each cell. Once they are drawn, the table is Gaussian, and whole.
"""

import math

import numpy as np
from scipy.linalg import lapack

from cgm._base import linalg
from cgm._base.aliases import Array, BoolArray, IntArray, Rng
from cgm._base.compiler import kernel
from cgm._base.em import log_standard, weighted_design
from cgm._base.rows import COPULA, STUDENT, Rows
from cgm.mcmc.ranks import ranks_of, redraw_latents

# nu has the gamma prior of Juárez and Steel (2010), whose mean is 20. It is cut off at the Cauchy.
SHAPE = 2.0
RATE = 0.1
LEAST_NU = 1.0
FIRST_NU = 5.0
# The steps in log nu. Its error is about 2 / sqrt(n) if the tails are heavy, and 0.5 if not.
SHORTEST = 4.0  # over sqrt(n)
LONGEST = 1.5
STEPS = 3


class Hidden:
    """One chain's completion of one table. Its arrays have a *row* for each variable."""

    residuals: Array  # of the latest completion, times the roots of their weights
    S: Array

    def __init__(self, rows: Rows, family: str, rng: Rng) -> None:
        X = rows.values
        self.family = family
        self.empty = np.isnan(X)
        incomplete = np.flatnonzero(self.empty.any(axis=1))
        self.incomplete = incomplete[np.lexsort(self.empty[incomplete].T)]  # by pattern
        self.Q = rows.design()
        self.V = self.Q  # orthonormal under the weights
        self.weights = np.ones(len(X))
        self.nu = FIRST_NU if family == STUDENT else math.inf
        self.steps = np.geomspace(SHORTEST / math.sqrt(len(X)), LONGEST, STEPS).tolist()
        self.origin = np.nanmedian(X, axis=0) * (rows.rank > 0)  # A far one would cost digits.
        if family == COPULA:
            self.ranks, self.levels, self.Z = ranks_of(X, rng)
        else:
            self.Z = np.ascontiguousarray(np.where(self.empty, 0.0, X - self.origin).T)
        self._regress()

    def redraw(self, K: Array, rng: Rng) -> None:
        """One Gibbs sweep, which leaves a new S. The means come first, as K was drawn without."""
        p, rank = self.coefficients.shape
        if self.family == COPULA and rank > 1:  # (H9)
            K = K + np.diag(2 * rng.standard_gamma((rank - 1) / 2, p) / np.diag(self.S))
        root = lapack.dtrtri(np.linalg.cholesky(K).T)[0]  # whose square is Sigma
        means = np.dot(self.coefficients + root @ rng.standard_normal((p, rank)), self.V.T)
        if self.family == STUDENT:
            E = self.Z - means
            self._reweigh(np.einsum("ji,ji->i", K @ E, E), rng)
        if len(self.incomplete):
            _redraw_gaps(self.Z, means, K, self.weights, self.empty, self.incomplete, rng)
        if self.family == COPULA:
            spreads = np.sqrt(np.vecdot(root, root))
            redraw_latents(self.ranks, self.levels, self.Z, means, K, spreads, rng)
        self._regress()

    def standardize(self) -> Array:
        """Give the residuals the variance 1, as ranks have no unit. Returns what was divided by."""
        units = np.sqrt(np.diag(self.S) / (len(self.Q) - self.Q.shape[1]))
        self.Z -= self.Z.mean(axis=1, keepdims=True)
        self.Z /= units[:, None]
        self.coefficients = self.Z @ self.V
        self.S = self.S / np.outer(units, units)
        return units

    @property
    def location(self) -> Array:
        """The mean of the fitted means."""
        return self.origin + self.coefficients @ self.V.mean(axis=0)

    def _reweigh(self, distances: Array, rng: Rng) -> None:
        """(H5): nu with the weights integrated out, and then the weights."""
        p = len(self.Z)

        def log_density(nu: float) -> float:
            """That of log nu."""
            return log_standard(distances, p, nu).sum() + SHAPE * math.log(nu) - RATE * nu

        height = log_density(self.nu)
        for step in self.steps:
            other = self.nu * math.exp(step * rng.standard_normal())
            there = log_density(other) if other > LEAST_NU else -math.inf
            if there - height > -rng.standard_exponential():
                self.nu = other
                height = there
        gammas = rng.standard_gamma((self.nu + p) / 2, len(distances))
        self.weights = 2 * gammas / (self.nu + distances)
        self.V = weighted_design(self.Q, self.weights)

    def _regress(self) -> None:
        """(H4): weighted least squares, and the scatter matrix of its residuals."""
        self.coefficients = self.Z @ (self.V * self.weights[:, None])
        E = self.Z - np.dot(self.coefficients, self.V.T)
        if self.family == STUDENT:
            E *= np.sqrt(self.weights)
        self.residuals = E
        self.S = E @ E.T


@kernel
def _redraw_gaps(
    Z: Array, means: Array, K: Array, w: Array, empty: BoolArray, rows: IntArray, rng: Rng
) -> None:
    """Each row's empty cells together, from (H1). Rows with one pattern share a factor of K."""
    p = len(K)
    M = np.empty(p, np.int64)
    seen = np.empty(p)
    U = np.empty((0, 0))
    for i in rows:
        m = 0
        same = True
        for j in range(p):
            seen[j] = 0.0 if empty[i, j] else Z[j, i] - means[j, i]
            if empty[i, j]:
                same = same and m < len(U) and M[m] == j
                M[m] = j
                m += 1
        if not (same and m == len(U)):
            U = np.empty((m, m))
            for a in range(m):
                for b in range(m):
                    U[a, b] = K[M[a], M[b]]
            linalg.cholesky(U)
        pull = np.empty(m)
        noise = np.empty(m)
        for a in range(m):
            pull[a] = linalg.dot(K[M[a]], seen)
            noise[a] = rng.standard_normal() / math.sqrt(w[i])
        linalg.solve(U, pull)
        linalg.back_substitute(U, noise)
        for a in range(m):
            Z[M[a], i] = means[M[a], i] - pull[a] + noise[a]
