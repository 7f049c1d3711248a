"""The evidence for a graph with blocks, for which the usual proposals are poor."""

import math

import numpy as np

from cgm._base.aliases import IntArray, Rng
from cgm._base.notation import ABSENT
from cgm.blocks.clustering import average
from cgm.constants.sums import Constant, log_sum, log_sum_for
from cgm.estimate import Estimate
from cgm.graph import ColoredGraph
from cgm.local_search import simulated
from cgm.local_search.score import Problem

# Where (B7) does not apply, the usual error would take ten times as long as the search.
COARSE_SE = 0.1
SHARE = 0.4  # of the budget, for each such graph


def log_evidence(
    problem: Problem, graph: ColoredGraph, se: float, rng: Rng, seconds: float = simulated.BUDGET
) -> Estimate:
    """As `simulated.log_evidence`, but through the graph that the blocks form, where it can."""
    constants = [Constant(graph, *problem.posterior, +1), Constant(graph, *problem.prior, -1)]
    if (quotient := quotient_of(graph.labels)) is None:
        return log_sum_for(problem.rcor)(
            constants, max(se, COARSE_SE), rng, SHARE * seconds, "auto"
        )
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
    """(B7) for any D: the log of the blocks' own factors, with its sign, and the constant of H."""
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
