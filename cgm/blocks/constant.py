"""What the approximate constant (A2) misses on a block graph: (B7) and (B8).

(A2) takes the pairs of a tied class to be scattered. Those of a cell are not, and together they
have more room than it allows. Uncorrected, that would favor dense graphs of small blocks.
"""

import math

import numpy as np

from cgm._base.aliases import IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, layout_of
from cgm._base.notation import ABSENT
from cgm.blocks.cells import NO_CELL, Blocked, blocked, labels_of
from cgm.constants import rcor_laplace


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


@kernel
def _approximate(layout: Layout, rcor: bool, delta: float) -> float:
    """(A2) at D = I, which needs no fit."""
    s = delta - 2
    total = len(layout.labels) * s / 2 * (math.log(s) - 1)
    for u in range(len(layout.sizes)):
        doubled = 2 if u < layout.vertex_classes else 1
        total += math.log(2 * math.pi * s * doubled / layout.sizes[u]) / 2
    return total + rcor_laplace.model_laplace_error(layout, rcor, delta)


@inlined
def _log_gamma_integral(shape: float, rate: float) -> float:
    return math.lgamma(shape) - shape * math.log(rate)
