"""Dense precision matrices: with blocks of interchangeable variables, nearly so, and without."""

from collections.abc import Callable, Sequence

import numpy as np

from support import Array
from support.designs import Rng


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


def blurred(rng: Rng, spread: float) -> Array:
    """The chain, with each entry that is not zero moved by up to `spread`."""
    K = chain()
    while True:
        noise = np.triu(rng.uniform(-spread, spread, K.shape)) * (K != 0)
        moved = K + noise + np.triu(noise, 1).T
        if np.linalg.eigvalsh(moved)[0] > 0.1:
            return moved


def factors(rng: Rng, p: int = 12, number: int = 2) -> Array:
    """Variables of variance one that load on a few hidden factors. K has no zero and no tie."""
    loadings = rng.uniform(0.2, 0.9, (p, number)) * rng.choice([-1, 1], (p, number))
    shared = loadings @ loadings.T / number
    return np.linalg.inv(shared + np.diag(1 - np.diag(shared)))


def dense(rng: Rng, p: int = 12) -> Array:
    """A Wishart draw with the mean I, and partial correlations of about 0.2 either way."""
    root = rng.standard_normal((p, 2 * p))
    return root @ root.T / (2 * p)


BLOCK_DESIGNS: dict[str, Callable[[Rng], Array]] = {
    "chain": lambda rng: chain(),
    "unbalanced": lambda rng: chain((3, 5, 7)),
    "random blocks": random_blocks,
    "blurred chain": lambda rng: blurred(rng, 0.1),
    "factors": factors,
    "dense": dense,
}
