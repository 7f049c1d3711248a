"""Several groups that share most of their edges, and two other ways to find those that differ."""

import contextlib
import io
import warnings
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from statsmodels.stats.multitest import multipletests

from support import Array

Rng = np.random.Generator
Marks = NDArray[np.bool_]  # for each pair of variables, in the order of np.triu_indices

LEAST_EIGENVALUE = 0.15
FUSED = 1e-4  # ADMM stops at a tolerance, so a smaller difference is no difference


def precisions(groups: int, p: int, changes: int, rng: Rng) -> Array:
    """A shared graph of p edges. Each change drops, adds or alters one edge of one group.

    The diagonals are 1, so an entry of K differs exactly where the partial correlation does.
    """
    pairs = rng.permutation(list(combinations(range(p), 2)))
    K = np.zeros((groups, p, p))
    K[:, pairs[:p, 0], pairs[:p, 1]] = _strengths(p, rng)
    for k in range(changes):
        g = rng.integers(groups)
        kind = rng.choice(["drop", "add", "alter"])
        i, j = pairs[p + k if kind == "add" else k]
        change = np.sign(K[g, i, j]) * rng.uniform(0.15, 0.3) * rng.choice([-1, 1])
        K[g, i, j] = {"drop": 0, "add": _strengths(1, rng)[0], "alter": K[g, i, j] + change}[kind]
    K += K.transpose(0, 2, 1)
    shrink = min(1, (1 - LEAST_EIGENVALUE) / -np.linalg.eigvalsh(K).min())
    return np.eye(p) + shrink * K


def _strengths(count: int, rng: Rng) -> Array:
    return rng.choice([-1, 1], count) * rng.uniform(0.2, 0.4, count)


def differing(matrices: Array, tolerance: float = 0.0) -> Marks:
    """The pairs whose entry is not the same in all the matrices."""
    return np.ptp(matrices, axis=0)[np.triu_indices(matrices.shape[1], 1)] > tolerance


def fisher_z(tables: list[Array], rate: float = 0.05) -> Marks:
    """Tests that a partial correlation is the same in all groups, at this false discovery rate."""
    p = tables[0].shape[1]
    z = np.arctanh([_partial(np.linalg.inv(np.cov(X.T)))[np.triu_indices(p, 1)] for X in tables])
    weights = np.array([len(X) - (p - 2) - 3 for X in tables])
    statistic = weights @ (z - np.average(z, axis=0, weights=weights)) ** 2
    return multipletests(stats.chi2.sf(statistic, len(tables) - 1), rate, "fdr_bh")[0]


def _partial(K: Array) -> Array:
    root = np.sqrt(np.diag(K))
    return -K / np.outer(root, root)


def fused_lasso(tables: list[Array], standardize: bool) -> Marks:
    """GGLasso's fused graphical lasso, with its own grid of penalties and its extended BIC."""
    from gglasso.problem import glasso_problem  # noqa: PLC0415, as it takes seconds

    S = np.array([np.corrcoef(X.T) if standardize else np.cov(X.T, bias=True) for X in tables])
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        problem = glasso_problem(S, np.array([len(X) for X in tables]), reg="FGL")
        problem.model_selection(method="eBIC", gamma=0.1)
    return differing(problem.solution.precision_, FUSED)


def f1(found: Marks, truth: Marks) -> float:
    return 2 * (found & truth).sum() / max(1, found.sum() + truth.sum())
