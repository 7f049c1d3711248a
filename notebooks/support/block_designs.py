"""Precision matrices with blocks of interchangeable variables, and dense ones without."""

from collections.abc import Callable, Sequence

import numpy as np

import cgm
from support import Array
from support.designs import Rng, cycle


def from_blocks(sizes: Sequence[int], between: Array, diagonal: Array | float = 1.0) -> Array:
    """K with `between[a, b]` for every pair of variables from the blocks a and b."""
    block = np.repeat(range(len(sizes)), sizes)
    K = between[np.ix_(block, block)]
    np.fill_diagonal(K, np.broadcast_to(diagonal, len(sizes))[block])
    return K


def chain(sizes: Sequence[int] = (5, 5, 5)) -> Array:
    """The Clusterpath paper's design: 0.5 within a block, and 0.25 between adjacent blocks."""
    k = len(sizes)
    return from_blocks(sizes, 0.5 * np.eye(k) + 0.25 * (np.eye(k, k=1) + np.eye(k, k=-1)))


def random_blocks(rng: Rng, sizes: Sequence[int] = (4, 4, 4, 4)) -> Array:
    """Every block has values of its own, and half of the pairs of blocks are joined."""
    k = len(sizes)
    while True:
        joined = rng.choice([-1, 0, 0, 1], (k, k)) * rng.uniform(0.1, 0.3, (k, k))
        between = np.triu(joined, 1) + np.triu(joined, 1).T + np.diag(rng.uniform(0.2, 0.7, k))
        K = from_blocks(sizes, between, rng.uniform(1, 2, k))
        if np.linalg.eigvalsh(K)[0] > 0.1:
            return K


def factors(rng: Rng, p: int = 12, number: int = 2) -> Array:
    """Variables of variance one that load on a few hidden factors. K has no zero and no tie."""
    loadings = rng.uniform(0.2, 0.9, (p, number)) * rng.choice([-1, 1], (p, number))
    shared = loadings @ loadings.T / number
    return np.linalg.inv(shared + np.diag(1 - np.diag(shared)))


def block_graph(sizes: Sequence[int]) -> cgm.ColoredGraph:
    """The chain's blocks and empty cells, with no ties between blocks or between cells."""
    block = np.repeat(range(len(sizes)), sizes)
    cells = np.add.outer(block, block)  # In a chain, no two present cells have the same sum.
    return cgm.ColoredGraph.from_labels(np.where(chain(sizes) == 0, -1, cells))


BLOCK_DESIGNS: dict[str, Callable[[Rng], Array]] = {
    "chain": lambda rng: chain(),
    "random blocks": random_blocks,
    "factors": factors,
    "ring": lambda rng: cycle(12),
}
