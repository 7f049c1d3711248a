"""The default prior of `select`, (B9): that of sparse graphs, plus that of dense block graphs.

(G1) and (G2) pay for every pair of variables. On dense data that bill outweighs the evidence for
the weaker edges, which are then dropped all together. (B1) pays only for pairs of blocks.
"""

import math

import numpy as np

from cgm._base.aliases import IntArray
from cgm._base.layout import Layout, layout_of
from cgm._base.notation import ABSENT
from cgm.spaces.block_tables import blocked, labels_of
from cgm.spaces.blocks import Blocks
from cgm.spaces.colorings import Colorings
from cgm.spaces.graph_prior import BLOCKS, Beliefs, graph_prior
from cgm.spaces.prior import Prior
from cgm.spaces.space import Scored, Space, reweighted

# Edges for each variable, above which a graph is dense. Trees, cycles and square lattices are not,
# nor is any graph on up to five variables.
DENSE = 2
# The weight of the second term. It is small, so that a close call goes to the sparse graph.
LOG_WEIGHT = math.log(0.01)
CLEAR = 16.0  # a squared t statistic that an idle cell hardly ever reaches
WEAK = 4.0  # and one that 19 of 20 stay below


class SparseOrBlocks:
    """Two spaces, each of which is searched by itself: no move leads from the one to the other."""

    def __init__(self, sparse: Space) -> None:
        self.sparse = sparse
        self.blocks = Blocks(sparse.target, graph_prior(BLOCKS, sparse.graphs.known, True, True, Beliefs()))

    def log_prior(self, layout: Layout) -> float:
        sparse = self.sparse.log_prior(layout)
        if not is_dense(layout.labels):
            return sparse
        return float(np.logaddexp(sparse, LOG_WEIGHT + self.blocks.log_prior(layout)))

    def score(self, labels: IntArray, near: Scored | None = None) -> Scored:
        """Fit a graph, and score it under the mixture (B9)."""
        layout = layout_of(labels)
        if not is_dense(labels) or self.blocks.log_prior(layout) == -math.inf:
            return self.sparse.score(labels, near)
        dense = self.blocks.score(labels, near)
        return reweighted(dense, self.log_prior(layout) - dense.log_prior)


def has_dense_blocks(prior: Prior, space: Space) -> bool:
    """Whether this prior, with its space, stands for (B9)."""
    return prior.graphs == "adaptive" and bool(prior.colors) and type(space) is Colorings


def is_dense(labels: IntArray) -> bool:
    """Whether the graph has more than DENSE edges for each variable."""
    return bool(np.count_nonzero(np.triu(labels != ABSENT, 1)) > DENSE * len(labels))


def has_blocks(labels: IntArray) -> bool:
    """Whether it is a dense block graph, and some block has several variables."""
    if np.diag(labels).max() + 1 == len(labels) or not is_dense(labels):
        return False
    return np.array_equal(labels_of(blocked(labels)), labels)


def is_barely_dense(scored: Scored) -> bool:
    """Whether the graph is sparse without one class that could be zero, or without all weak ones.

    A star is a block graph. One idle cell among its leaves must not earn it (B1)'s low price.
    Nor must many idle edges, which cost little with few rows, make a complete graph of any other.
    """
    theta, C, _, _ = scored.fit
    labels = scored.layout.labels
    doubtful = np.flatnonzero(theta**2 < CLEAR * np.diag(C))
    weak = np.flatnonzero(theta**2 < WEAK * np.diag(C))
    rests = (np.where(np.isin(labels, gone), ABSENT, labels) for gone in (*doubtful, weak))
    return not all(map(is_dense, rests))
