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
ABSENT = -1
TRIED = 4000  # candidates at a time, for a draw from the prior


def precisions(groups: int, p: int, edges: int, changes: int, rng: Rng) -> Array:
    """A shared random graph. Each change drops, adds or alters one edge of one group.

    The diagonals are 1, so an entry of K differs exactly where the partial correlation does.
    """
    pairs = rng.permutation(list(combinations(range(p), 2)))
    K = np.zeros((groups, p, p))
    K[:, pairs[:edges, 0], pairs[:edges, 1]] = _strengths(edges, rng)
    for k in range(changes):
        g = rng.integers(groups)
        kind = rng.choice(["drop", "add", "alter"])
        i, j = pairs[edges + k if kind == "add" else k]
        change = np.sign(K[g, i, j]) * rng.uniform(0.15, 0.3) * rng.choice([-1, 1])
        K[g, i, j] = {"drop": 0, "add": _strengths(1, rng)[0], "alter": K[g, i, j] + change}[kind]
    K += K.transpose(0, 2, 1)
    shrink = min(1, (1 - LEAST_EIGENVALUE) / -np.linalg.eigvalsh(K).min())
    return np.eye(p) + shrink * K


def _strengths(count: int, rng: Rng) -> Array:
    return rng.choice([-1, 1], count) * rng.uniform(0.2, 0.4, count)


def from_prior(groups: int, p: int, rng: Rng) -> tuple[Array, Marks]:
    """Precision matrices from the prior of `compare_groups` with D = I, and where they differ."""
    i, j = np.triu_indices(p, 1)
    present = rng.beta(1, p)
    rates = [1, 0, 0] if rng.random() < 0.5 else rng.dirichlet([4, 1, 1])
    states = np.full((groups, len(i)), ABSENT)
    for e in np.flatnonzero(rng.random(len(i)) < present):
        states[:, e] = _state(rng.choice(["tied", "partial", "untied"], p=rates), groups, rng)
    # C has the density prod |C_g|^(1/2), which is at most 1. So draw it by rejection.
    kept = np.zeros(1, bool)
    while not kept.any():
        values = rng.uniform(-1, 1, (TRIED, groups, len(i)))[:, states, np.arange(len(i))]
        C = np.tile(np.eye(p), (TRIED, groups, 1, 1))
        C[..., i, j] = C[..., j, i] = np.where(states == ABSENT, 0, values)
        kept = rng.random(TRIED) ** 2 < np.linalg.eigvalsh(C).clip(0).prod(axis=(1, 2))
    shares = np.zeros((groups, p, p))
    shares[:, i, j] = (states != ABSENT) / (states[:, None] == states).sum(axis=1)
    root = np.sqrt(rng.chisquare(3 + shares.sum(axis=1) + shares.sum(axis=2)))
    return C[kept.argmax()] * root[:, :, None] * root[:, None], np.ptp(states, axis=0) > 0


def _state(kind: str, groups: int, rng: Rng) -> list[int]:
    """For each group, ABSENT or a class. Each joins an earlier group's class, or opens its own."""
    absent = rng.integers(1, groups) if kind == "partial" else 0
    classes = [0]
    for g in range(1, groups - absent):
        classes.append(0 if kind == "tied" else [*classes, g][rng.integers(g + 1)])
    if kind == "untied" and not any(classes):
        return _state(kind, groups, rng)
    return rng.permutation([ABSENT] * absent + classes).tolist()


def differing(matrices: Array, tolerance: float = 0.0) -> Marks:
    """The pairs whose entry is not the same in all the matrices."""
    return np.ptp(matrices, axis=0)[np.triu_indices(matrices.shape[1], 1)] > tolerance


def fisher_z(tables: list[Array], rate: float = 0.05) -> Marks:
    """Tests that a partial correlation is the same in all groups, at this false discovery rate."""
    p = tables[0].shape[1]
    z = np.arctanh([_partial(X)[np.triu_indices(p, 1)] for X in tables])
    weights = np.array([len(X) - (p - 2) - 3 for X in tables])
    statistic = weights @ (z - np.average(z, axis=0, weights=weights)) ** 2
    return multipletests(stats.chi2.sf(statistic, len(tables) - 1), rate, "fdr_bh")[0]


def _partial(X: Array) -> Array:
    K = np.linalg.inv(np.cov(X.T))
    root = np.sqrt(np.diag(K))
    return -K / np.outer(root, root)


def fused_lasso(tables: list[Array]) -> Array:
    """The precision matrices of GGLasso, with its own grid of penalties and its extended BIC."""
    from gglasso.problem import glasso_problem  # here, as it takes seconds

    S = np.array([np.cov(X.T, bias=True) for X in tables])
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        problem = glasso_problem(S, np.array([len(X) for X in tables]), reg="FGL")
        problem.model_selection(method="eBIC", gamma=0.1)
    return problem.solution.precision_


def f1(found: Marks, truth: Marks) -> float:
    return 2 * (found & truth).sum() / max(1, found.sum() + truth.sum())
