"""True precision matrices for simulation studies, and data drawn from them."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

import cgm
from support import Array

Rng = np.random.Generator


def observe(K: Array, n: int, rng: Rng) -> Array:
    """n rows from N(0, K^-1)."""
    return rng.standard_normal((n, len(K))) @ np.linalg.inv(np.linalg.cholesky(K))


def simulate(K: Array, n: int, rng: Rng, center: bool = False) -> cgm.Data:
    """The paper's data, whose mean is known to be zero, unless `center` has it estimated."""
    return cgm.Data.from_samples(observe(K, n, rng), center=center, check=False)


def kl_loss(estimate: Array, K: Array) -> float:
    """The Kullback-Leibler divergence from the truth N(0, K^-1) to the estimate."""
    ratio = np.linalg.solve(K, estimate)
    return float(np.trace(ratio) - np.linalg.slogdet(ratio)[1] - len(K)) / 2


def star(p: int, center: float = 1.0) -> Array:
    """Sections 6.1.2 and 6.2.2: the last vertex is joined to the others by 0.3."""
    K = np.eye(p)
    K[-1, :-1] = K[:-1, -1] = 0.3
    K[-1, -1] = center
    return K


def cycle(p: int) -> Array:
    ring = np.roll(np.eye(p), 1, axis=1)
    return np.eye(p) + 0.4 * (ring + ring.T)


def lattice(side: int = 4) -> Array:
    """A square grid: one color for rows, one for columns, and a checkerboard of vertices."""
    path = np.eye(side, k=1) + np.eye(side, k=-1)
    I = np.eye(side)
    checker = np.add.outer(range(side), range(side)).ravel() % 2
    return np.diag(1 + 0.5 * checker) + 0.35 * np.kron(I, path) - 0.2 * np.kron(path, I)


def paired(rng: Rng, half: int = 6) -> Array:
    """Two copies of one uncolored graph, with a common edge between twins."""
    block = _sparse(half, half, rng, lambda m: _signed(rng, m), rng.uniform(1, 2, half))
    return _definite(np.kron(np.eye(2), block) + 0.25 * np.kron(1 - np.eye(2), np.eye(half)))


def few_colors(rng: Rng, p: int = 15) -> Array:
    """A random graph with three edge colors and two vertex colors."""
    return _sparse(
        p, p + 5, rng, lambda m: rng.choice([-0.3, 0.2, 0.4], m), rng.choice([1, 1.5], p)
    )


def no_symmetry(rng: Rng, p: int = 15) -> Array:
    """A random graph in which no two entries are equal."""
    return _sparse(p, p + 5, rng, lambda m: _signed(rng, m), rng.uniform(1, 2, p))


def _signed(rng: Rng, m: int) -> Array:
    return rng.choice([-1, 1], m) * rng.uniform(0.2, 0.6, m)


def _sparse(p: int, edges: int, rng: Rng, values: Callable[[int], Array], diagonal: Array) -> Array:
    i, j = rng.choice(list(combinations(range(p), 2)), edges, replace=False).T
    K = np.diag(diagonal.astype(float))
    K[i, j] = K[j, i] = values(edges)
    return _definite(K)


def _definite(K: Array) -> Array:
    """Raise the whole diagonal, which keeps the colors, until no eigenvalue is below 0.1."""
    return K + max(0, 0.1 - np.linalg.eigvalsh(K)[0]) * np.eye(len(K))


DESIGNS: dict[str, Callable[[Rng], Array]] = {
    "star 8": lambda rng: star(8),
    "star 11": lambda rng: star(11),
    "cycle 20": lambda rng: cycle(20),
    "lattice 16": lambda rng: lattice(),
    "paired 12": paired,
    "few colors 15": few_colors,
    "no symmetry 15": no_symmetry,
}
