"""One grid of designs, on which a prior is judged: five kinds of graph, from weak to extreme.

Its cells are dealt into two halves like the squares of a chessboard. So each half has every graph,
strength and sample size, with ties and without, and the two share no cell.
"""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from support import Array
from support.designs import Rng, observe

FAMILIES = ("path", "cycle", "star", "blocks", "random")
STRENGTHS = ("0.3", "0.6", "0.9", "0.999", "mixed")  # the largest correlation
ROWS_PER_VARIABLE = (0.5, 2, 10, 100)
MIXED = 0.5  # the largest correlation of a mixed design, before two of its edges are tightened
TIGHT = {True: (500, 500), False: (500, 50)}  # which gives them about 0.999, or 0.999 and 0.99


class Cell(NamedTuple):
    family: str
    strength: str
    rows_per_variable: float
    ties: bool


def half(name: str) -> list[Cell]:
    """The cells on which the defaults were "chosen", or those on which they are "reported"."""
    axes: tuple[Sequence[Any], ...] = (FAMILIES, STRENGTHS, ROWS_PER_VARIABLE, (False, True))
    parity = ("chosen", "reported").index(name)
    cells = product(*map(enumerate, axes))
    return [Cell(*(x for _, x in c)) for c in cells if sum(k for k, _ in c) % 2 == parity]


def draw(cell: Cell, p: int, rng: Rng) -> tuple[Array, Array]:
    """A true K, and rows from it.

    A design without ties is standardized, as its data would be. That makes its vertices nearly
    equal, which is the hard case. A design with ties stays in the common unit that they need.
    """
    K = precision(cell, p, rng)
    X = observe(K, round(cell.rows_per_variable * p), rng)
    if cell.ties:
        return K, X
    sd = X.std(axis=0, ddof=1)
    return K * np.outer(sd, sd), X / sd


def precision(cell: Cell, p: int, rng: Rng) -> Array:
    """I - t A, for the weights A of the edges. With ties the weights are all equal."""
    edges = _edges(cell.family, p, rng)
    i, j = np.transpose(edges)
    A = np.zeros((p, p))
    A[i, j] = A[j, i] = 1.0 if cell.ties else rng.uniform(0.5, 1, len(edges))
    wanted = MIXED if cell.strength == "mixed" else float(cell.strength)
    singular = 1 / np.linalg.eigvalsh(A)[-1]
    t = brentq(lambda t: _largest_correlation(np.eye(p) - t * A) - wanted, 0, singular - 1e-9)
    K = np.eye(p) - t * A
    if cell.strength == "mixed":
        for (a, b), weight in zip((edges[0], edges[-1]), TIGHT[cell.ties], strict=True):
            difference = np.eye(p)[a] - np.eye(p)[b]
            K += weight * np.outer(difference, difference)
    return K


def _edges(family: str, p: int, rng: Rng) -> list[tuple[int, int]]:
    pairs = list(combinations(range(p), 2))
    if family == "random":
        return [pairs[k] for k in rng.choice(len(pairs), p + p // 4, replace=False)]
    rules = {
        "path": lambda i, j: j == i + 1,
        "cycle": lambda i, j: j - i in (1, p - 1),
        "star": lambda i, j: i == 0,
        "blocks": lambda i, j: i // 4 == j // 4,
    }
    return [pair for pair in pairs if rules[family](*pair)]


def _largest_correlation(K: Array) -> float:
    Sigma = np.linalg.inv(K)
    sd = np.sqrt(np.diag(Sigma))
    return float(np.abs(np.triu(Sigma / np.outer(sd, sd), 1)).max())
