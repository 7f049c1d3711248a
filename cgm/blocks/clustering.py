"""First guesses at the blocks, from the closed forms (B2) to (B4) of a graph with every cell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm.prior import GWishart

ROUNDED = 1e-12  # the least share of a sum that a difference from it is trusted to hold


class Level(NamedTuple):
    """One partition of the variables."""

    block: IntArray
    promise: float  # a rough score, for comparing levels
    t: Array  # (k, k): the t statistic of each cell, and zero where there is no cell


class Averaged(NamedTuple):
    """A scatter matrix, as far as a block graph can see it."""

    sizes: Array
    means: Array  # the M of (B2)
    inverse: Array  # of M
    traces: Array  # of each block

    @property
    def spreads(self) -> Array:
        """The lambda of (B2). It is 1 for a block of one variable, where it has no part."""
        return _spread(self.traces, np.diag(self.means), self.sizes)


def levels(posterior: GWishart) -> Iterator[Level]:
    """From single variables to one block, always by the merge that the data mind least."""
    n, B = posterior
    price = np.log(n) / 2 + 1  # of a parameter: that of BIC, and a little for its place
    block = np.arange(len(B))
    lost = 0.0
    for k in range(len(B), 0, -1):
        averaged = average(B, block)
        t = _t_statistics(averaged, n)
        yield Level(block, -lost - k * price - np.triu(np.minimum(t**2 / 2, price)).sum(), t)
        if k > 1:
            losses = merge_losses(averaged)
            a, b = np.unravel_index(losses.argmin(), losses.shape)
            lost += n * losses[a, b]
            block = np.where(block == b, a, block - (block > b))


def average(B: Array, block: IntArray) -> Averaged:
    sizes = np.bincount(block).astype(float)
    basis = np.eye(len(sizes))[block] / np.sqrt(sizes)
    means = basis.T @ B @ basis
    root = np.sqrt(np.diag(means))
    units = np.outer(root, root)
    inverse = np.linalg.inv(means / units + ROUNDED * np.eye(len(sizes))) / units
    return Averaged(sizes, means, inverse, np.bincount(block, np.diag(B)).astype(float))


def merge_losses(averaged: Averaged) -> Array:
    """(B3): the log likelihood of one row that a merge loses, for a < b, and else infinity."""
    m, M, R, traces = averaged
    sizes = np.add.outer(m, m)
    cross = 2 * np.sqrt(np.outer(m, m))
    along = (np.add.outer(m * np.diag(M), m * np.diag(M)) + cross * M) / sizes
    contrast = (np.outer(np.diag(R), m) + np.outer(m, np.diag(R)) - cross * R) / sizes
    within = (m - 1) * np.log(averaged.spreads)
    losses = np.log(np.maximum(contrast, ROUNDED * np.diag(R))) - np.add.outer(within, within)
    losses += (sizes - 1) * np.log(_spread(np.add.outer(traces, traces), along, sizes))
    return np.where(np.tri(len(m), dtype=bool), np.inf, losses / 2)


def _spread(traces: Array, along: Array, sizes: Array) -> Array:
    across = np.maximum(traces - along, ROUNDED * traces)
    return np.where(sizes > 1, across / np.maximum(sizes - 1, 1), 1.0)


def _t_statistics(averaged: Averaged, n: float) -> Array:
    """(B4)."""
    m, _, R, _ = averaged
    root = np.sqrt(np.diag(R))
    r = R / np.outer(root, root)
    t = r * np.sqrt(n / (1 + r**2))
    ratio = np.where(m > 1, np.diag(R) * averaged.spreads, 1.0)
    np.fill_diagonal(t, np.log(ratio) * np.sqrt(n * (m - 1) / (2 * m)))
    return t
