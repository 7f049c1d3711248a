"""The prior over block graphs, (B1), with the scores and forecasts under it."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout
from cgm._base.notation import ABSENT
from cgm.blocks.cells import NO_CELL, blocked
from cgm.blocks.constant import shortfall
from cgm.constants.density import Point
from cgm.local_search.forecast import Forecast, forecast
from cgm.local_search.graph_prior import (
    GraphPrior,
    log_prior_of_counts,
    log_prior_of_size,
    over_known,
)
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.spaces.prior import FORBIDDEN, REQUIRED

# The kinds of cell. They answer different questions, so one never ties to the other.
BETWEEN = 0
WITHIN = 1


class BlockProblem(NamedTuple):
    flat: Problem  # with all graphs alike, so that (B1) can be added to its scores
    ties: GraphPrior  # (G2) alone, which here counts cells in place of edges


class Census(NamedTuple):
    """All that (B1) needs to know of a graph."""

    lawful: bool  # whether it is a block graph that keeps to the known edges
    members: IntArray  # variables for a vertex class, and cells for an edge class; then a zero
    kinds: IntArray  # of the cells in each edge class
    undecided: IntArray  # of each kind, the cells that hold no known edge
    joined: IntArray  # those of them that are present


def block_problem(problem: Problem) -> BlockProblem:
    flat = over_known(problem.graphs.known, True, False)
    ties = flat._replace(by_edges=np.zeros_like(flat.by_edges), clustered=problem.graphs.clustered)
    return BlockProblem(problem._replace(graphs=flat), ties)


@kernel
def log_prior(ties: GraphPrior, layout: Layout) -> float:
    """(B1). It is 0 under the uniform prior, and -inf for a graph outside the space."""
    found = _census(ties.known, layout)
    if not found.lawful:
        return -math.inf
    return _log_prior(ties, layout.vertex_classes, found)


@kernel
def score(problem: BlockProblem, labels: IntArray, near: Point) -> Scored:
    """(Q1) under (B1), with both constants mended by (B8)."""
    flat = problem.flat
    plain = evaluate(flat, labels, near)
    layout = plain.layout
    log_p = log_prior(problem.ties, layout)
    added = log_p
    if log_p > -math.inf:
        added += shortfall(layout, flat.rcor, flat.posterior.delta)
        added -= shortfall(layout, flat.rcor, flat.prior.delta)
    return Scored(plain.score + added, plain.penalty + added, log_p, layout, plain.fit)


@kernel
def forecast_cells(problem: BlockProblem, scored: Scored, pairs: IntArray, cells: int) -> Forecast:
    """`forecast` under (B1), for the pairs of so many whole cells that have one label."""
    found = forecast(problem.flat, scored, pairs)
    _add_prior(problem.ties, scored.layout, pairs, cells, found)
    return found


@kernel
def _add_prior(
    ties: GraphPrior, layout: Layout, pairs: IntArray, cells: int, found: Forecast
) -> None:
    labels = layout.labels
    census = _census(ties.known, layout)
    before = _log_prior(ties, layout.vertex_classes, census)
    i = pairs[0, 0]
    j = pairs[0, 1]
    kind = WITHIN if labels[i, i] == labels[j, j] else BETWEEN
    census.kinds[len(layout.sizes)] = kind
    _count(census, labels[i, j], -cells)
    by_size = np.full(len(layout.members) + 2, math.nan)  # Classes of one size have one prior.
    for k in range(len(found.labels)):
        u = found.labels[k]
        if u != ABSENT and census.kinds[u] != kind:
            found.gain[k] = -math.inf
        else:
            size = -1 if u == ABSENT else census.members[u]
            if math.isnan(by_size[size]):
                _count(census, u, cells)
                by_size[size] = _log_prior(ties, layout.vertex_classes, census)
                _count(census, u, -cells)
            found.gain[k] += by_size[size] - before


@inlined
def _count(census: Census, label: int, cells: int) -> None:
    """Give so many more undecided cells this label."""
    if label != ABSENT:
        census.members[label] += cells
        census.joined[census.kinds[label]] += cells


@inlined
def _census(known: IntArray, layout: Layout) -> Census:
    labels = layout.labels
    block, table = blocked(labels)
    k = layout.vertex_classes
    members = np.zeros(len(layout.sizes) + 1, np.int64)
    decided = np.zeros((k, k), np.int64)
    lawful = True
    for i in range(len(labels)):
        members[block[i]] += 1
        for j in range(i):
            lawful &= labels[i, j] == table[block[i], block[j]]
            lawful &= known[i, j] != (REQUIRED if labels[i, j] == ABSENT else FORBIDDEN)
            if known[i, j]:
                decided[max(block[i], block[j]), min(block[i], block[j])] = 1
    kinds = np.zeros(len(members), np.int64)
    undecided = np.zeros(2, np.int64)
    joined = np.zeros(2, np.int64)
    for a in range(k):
        for b in range(a + 1):
            u = table[a, b]
            kind = WITHIN if a == b else BETWEEN
            if u != NO_CELL:
                undecided[kind] += 1 - decided[a, b]
            if u >= 0:
                lawful &= members[u] == 0 or kinds[u] == kind
                members[u] += 1
                kinds[u] = kind
                joined[kind] += 1 - decided[a, b]
    return Census(lawful, members, kinds, undecided, joined)


@inlined
def _log_prior(ties: GraphPrior, blocks: int, census: Census) -> float:
    if not ties.clustered:
        return 0.0
    of_blocks = log_prior_of_counts(ties, 0, blocks, 0)
    total = of_blocks
    for u in range(len(census.members)):
        total += log_prior_of_size(ties, float(census.members[u]))
    for kind in range(2):
        joined = census.joined[kind]
        absent = census.undecided[kind] - joined
        total += math.lgamma(joined + 1) + math.lgamma(absent + 1)
        total -= math.lgamma(joined + absent + 2)
        present = 0
        classes = 0
        for u in range(blocks, len(census.members)):
            if census.members[u] and census.kinds[u] == kind:
                present += census.members[u]
                classes += 1
        total += log_prior_of_counts(ties, present, blocks, classes) - of_blocks
    return total
