"""The normalizing constant of a block graph, through the smaller graph that its blocks form: (B7).

(A2) takes the pairs of a tied class to be scattered. Those of a cell are not, and together they
have more room than it allows. Uncorrected, that would favor dense graphs of small blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, layout_of
from cgm._base.notation import ABSENT
from cgm.constants import rcor_laplace
from cgm.constants.evidence import log_evidence
from cgm.constants.sums import Constant, log_sum
from cgm.constants.target import Target, posterior_at
from cgm.estimate import Estimate
from cgm.graph import ColoredGraph
from cgm.spaces.block_tables import NO_CELL, Blocked, blocked, labels_of

# Where (B7) does not apply, the usual error would take ten times as long as the search.
COARSE_SE = 0.1
SHARE = 0.4  # of the budget, for each such graph

ROUNDED = 1e-12  # the least share of a sum that a difference from it is trusted to hold


@kernel
def shortfall(layout: Layout, rcor: bool, delta: float) -> float:
    """(B8): about log I_G(delta, D) less its approximation (A2)."""
    k = layout.vertex_classes
    if k == len(layout.labels) or k == len(layout.sizes):
        return 0.0
    block, table = blocked(layout.labels)
    cells = np.zeros(len(layout.sizes))  # in each class
    count = 0
    for a in range(k):
        for b in range(a + 1):
            if table[a, b] >= 0:
                cells[table[a, b]] += 1
                table[a, b] = count
                table[b, a] = count
                count += 1
    share = 0.0  # of the cells that are tied to no other. For tied ones, (A2) is about right.
    for u in range(k, len(cells)):
        share += (cells[u] == 1) / count
    if share == 0:
        return 0.0
    untied = layout_of(labels_of(Blocked(block, table)))
    return share * (_factored(untied, table, rcor, delta) - _approximate(untied, rcor, delta))


@inlined
def _factored(layout: Layout, table: IntArray, rcor: bool, delta: float) -> float:
    """(B7): log I_G(delta, I) where no cells are tied, from the graph that the blocks form."""
    k = layout.vertex_classes
    quotient = np.full((k, k), ABSENT)
    for a in range(k):
        for b in range(k):
            if a != b and table[a, b] != NO_CELL:
                quotient[a, b] = table[a, b]
    total = _approximate(layout_of(labels_of(Blocked(np.arange(k), quotient))), rcor, delta)
    for a in range(k):
        m = layout.sizes[a]
        degree = 0
        for b in range(k):
            degree += quotient[a, b] != ABSENT
        total -= degree / 2 * math.log(m)
        along = (delta + degree) / 2  # the shape of the block's entry of R
        across = (delta - 2) * (m - 1) / 2  # the power of its other eigenvalue
        if table[a, a] == ABSENT:
            total += _log_gamma_integral(along + across, m / 2) - _log_gamma_integral(along, 0.5)
        elif m > 1:
            total += _log_gamma_integral(across + 1, (m - 1) / 2) - math.log(m)
    return total


@inlined
def _approximate(layout: Layout, rcor: bool, delta: float) -> float:
    """The approximate log constant (A2) at D = I, which needs no fit."""
    s = delta - 2
    total = len(layout.labels) * s / 2 * (math.log(s) - 1)
    for u in range(len(layout.sizes)):
        doubled = 2 if u < layout.vertex_classes else 1
        total += math.log(2 * math.pi * s * doubled / layout.sizes[u]) / 2
    return total + rcor_laplace.model_laplace_error(layout, rcor, delta)


@inlined
def _log_gamma_integral(shape: float, rate: float) -> float:
    return math.lgamma(shape) - shape * math.log(rate)


def block_evidence(
    target: Target, graph: ColoredGraph, c: float, se: float, rng: Rng, seconds: float
) -> Estimate:
    """As `log_evidence`, for a block graph: through its blocks (B7) where that applies."""
    if (quotient := quotient_of(graph.labels)) is None:
        return log_evidence(target, graph, c, max(se, COARSE_SE), rng, SHARE * seconds)
    constants = [Constant(graph, *posterior_at(target, c), +1), Constant(graph, *target.prior, -1)]
    # No class joins two pairs of blocks, so RCON and RCOR are one model here.
    factors, smaller = zip(*(reduced(constant, quotient) for constant in constants), strict=True)
    return log_sum(smaller, se, rng, seconds) + Estimate(sum(factors), 0.0, "exact")


def quotient_of(labels: IntArray) -> ColoredGraph | None:
    """The H of (B7), if this is a block graph of cliques, and no two of its cells are tied."""
    block = np.diag(labels)
    i, j = np.triu_indices(len(labels), 1)
    ends = np.sort([block[i], block[j]], axis=0)
    cells = np.unique(np.vstack([ends, labels[i, j]]), axis=1)
    a, b, label = cells
    present = label != ABSENT
    whole = len(label) == np.unique(cells[:2], axis=1).shape[1]
    if not (whole and present[a == b].all() and len(set(label[present])) == present.sum()):
        return None
    return ColoredGraph.uncolored(block.max() + 1, cells[:2, present & (a != b)].T.tolist())


def reduced(constant: Constant, quotient: ColoredGraph) -> tuple[float, Constant]:
    """Split a constant into the log of its blocks' own factors and the constant of H: (B7)."""
    graph, delta, D, sign = constant
    averaged = average(D, np.diag(graph.labels))
    degrees = (quotient.labels != ABSENT).sum(axis=1) - 1
    total = 0.0
    for m, degree, spread in zip(averaged.sizes, degrees, averaged.spreads, strict=True):
        total -= (degree / 2 + 1) * math.log(m)
        if m > 1:
            shape = (delta - 2) * (m - 1) / 2 + 1
            total += math.lgamma(shape) - shape * math.log((m - 1) * spread / 2)
    M = (averaged.means + averaged.means.T) / 2
    return sign * total, Constant(quotient, delta, M, sign)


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


def average(B: Array, block: IntArray) -> Averaged:
    """Reduce a scatter matrix to its means between blocks, and its traces within them."""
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
