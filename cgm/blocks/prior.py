"""The prior over block graphs, (B1), with the scores and forecasts under it."""

import math
from typing import NamedTuple

import numpy as np

from cgm.blocks.cells import NO_CELL, blocked
from cgm.blocks.constant import shortfall
from cgm.core.distribution.layout import Layout
from cgm.core.model.aliases import IntArray
from cgm.core.model.graph import ABSENT
from cgm.core.runtime.compiler import driver, glue, inlined
from cgm.knowledge import FORBIDDEN, REQUIRED
from cgm.local_search.forecast import Forecast, forecast
from cgm.local_search.graph_prior import (
    GraphPrior,
    log_prior_of_counts,
    log_prior_of_size,
    over_known,
)
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.models.density import Point


class BlockProblem(NamedTuple):
    flat: Problem  # with all graphs alike, so that (B1) can be added to its scores
    ties: GraphPrior  # (G2) alone, which here counts cells in place of edges


class Census(NamedTuple):
    """All that (B1) needs to know of a graph."""

    lawful: bool  # whether it is a block graph that keeps to the known edges
    members: IntArray  # variables for a vertex class, and cells for an edge class; then a zero
    undecided: int  # the cells that hold no known edge
    joined: int  # those of them that are present


def block_problem(problem: Problem) -> BlockProblem:
    flat = over_known(problem.graphs.known, True, False)
    ties = flat._replace(by_edges=np.zeros_like(flat.by_edges), clustered=problem.graphs.clustered)
    return BlockProblem(problem._replace(graphs=flat), ties)


@driver
def log_prior(ties: GraphPrior, layout: Layout) -> float:
    """(B1). It is 0 under the uniform prior, and -inf for a graph outside the space."""
    found = _census(ties.known, layout)
    if not found.lawful:
        return -math.inf
    return _log_prior(ties, layout.vertex_classes, found.members, found.undecided, found.joined)


@driver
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


@driver
def forecast_cells(problem: BlockProblem, scored: Scored, pairs: IntArray, cells: int) -> Forecast:
    """`forecast` under (B1), for the pairs of so many whole cells that have one label."""
    found = forecast(problem.flat, scored, pairs)
    _add_prior(problem.ties, scored.layout, pairs, cells, found)
    return found


@driver
def _add_prior(
    ties: GraphPrior, layout: Layout, pairs: IntArray, cells: int, found: Forecast
) -> None:
    _, members, undecided, joined = _census(ties.known, layout)
    before = _log_prior(ties, layout.vertex_classes, members, undecided, joined)
    own = layout.labels[pairs[0, 0], pairs[0, 1]]
    if own != ABSENT:
        members[own] -= cells
        joined -= cells
    for k in range(len(found.labels)):
        u = found.labels[k]
        added = 0 if u == ABSENT else cells
        members[u] += added
        after = _log_prior(ties, layout.vertex_classes, members, undecided, joined + added)
        members[u] -= added
        found.gain[k] += after - before


@glue
def _census(known: IntArray, layout: Layout) -> Census:
    labels = layout.labels
    block, table = blocked(labels)
    k = layout.vertex_classes
    members = np.zeros(len(layout.sizes) + 1, np.int64)
    decided = np.zeros((k, k), np.bool_)
    lawful = True
    for i in range(len(labels)):
        members[block[i]] += 1
        for j in range(i):
            lawful &= labels[i, j] == table[block[i], block[j]]
            lawful &= known[i, j] != (REQUIRED if labels[i, j] == ABSENT else FORBIDDEN)
            if known[i, j]:
                decided[max(block[i], block[j]), min(block[i], block[j])] = True
    undecided = 0
    joined = 0
    for a in range(k):
        for b in range(a + 1):
            if table[a, b] != NO_CELL:
                undecided += not decided[a, b]
                if table[a, b] != ABSENT:
                    members[table[a, b]] += 1
                    joined += not decided[a, b]
    return Census(lawful, members, undecided, joined)


@inlined
def _log_prior(
    ties: GraphPrior, blocks: int, members: IntArray, undecided: int, joined: int
) -> float:
    if not ties.clustered:
        return 0.0
    total = math.lgamma(joined + 1) + math.lgamma(undecided - joined + 1)
    total -= math.lgamma(undecided + 2)
    present = 0
    classes = 0
    for u in range(len(members)):
        total += log_prior_of_size(ties, float(members[u]))
        if u >= blocks and members[u]:
            present += members[u]
            classes += 1
    return total + log_prior_of_counts(ties, present, blocks, classes)
