"""The default prior of `select`, (B9): that of sparse graphs, plus that of dense block graphs.

(G1) and (G2) pay for every pair of variables. On dense data that bill outweighs the evidence for
the weaker edges, which are then dropped all together. (B1) pays only for pairs of blocks.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from cgm._base.aliases import IntArray
from cgm._base.layout import Layout, renumbered
from cgm._base.notation import ABSENT
from cgm.blocks import evidence, prior
from cgm.blocks.climbing import Memory, around, climb
from cgm.blocks.summits import CLIMBS, starts
from cgm.constants.density import Point, nowhere
from cgm.local_search import simulated
from cgm.local_search.finalists import FINALISTS, in_canonical_order, reporting_back
from cgm.local_search.score import Problem, Scored, evaluate, reweighted, score_afresh
from cgm.local_search.space import AnyColoring
from cgm.local_search.summits import Report, best_of
from cgm.spaces.prior import Prior

# Edges for each variable, above which a graph is dense. Trees, cycles and square lattices are not,
# nor is any graph on up to five variables.
DENSE = 2
# The weight of the second term. It is small, so that a close call goes to the sparse graph.
LOG_WEIGHT = math.log(0.01)
CLEAR = 16.0  # a squared t statistic that an idle cell hardly ever reaches
WEAK = 4.0  # and one that 19 of 20 stay below
REACH = 1.0  # for each variable: about the most that a climb adds to the score of a good start


def has_dense_blocks(given: Prior) -> bool:
    """Whether this prior stands for (B9)."""
    return given.graphs == "adaptive" and bool(given.colors) and not (given.twins or given.blocks)


def is_dense(labels: IntArray) -> bool:
    return bool(np.count_nonzero(np.triu(labels != ABSENT, 1)) > DENSE * len(labels))


def has_blocks(labels: IntArray) -> bool:
    """Whether it is a dense block graph, and some block has several variables."""
    return np.diag(labels).max() + 1 < len(labels) and _has_both_terms(labels)


def evidence_for(graphs: list[Scored]) -> simulated.Evidence:
    """The way to simulate the evidence for these graphs."""
    dense = any(has_blocks(one.layout.labels) for one in graphs)
    return evidence.log_evidence if dense else simulated.log_evidence


class SparseOrBlocks(AnyColoring):
    """For `select` alone: no move of a walk leads from one term's graphs to the other's."""

    @cached_property
    def _blocks(self) -> prior.BlockProblem:
        return prior.block_problem(self.problem)

    def log_prior(self, layout: Layout) -> float:
        sparse = super().log_prior(layout)
        if not _has_both_terms(layout.labels):
            return sparse
        return float(np.logaddexp(sparse, LOG_WEIGHT + prior.log_prior(self._blocks.ties, layout)))

    def score(self, labels: IntArray) -> Scored:
        return self._score(labels, nowhere())

    def _score(self, labels: IntArray, near: Point) -> Scored:
        if not _has_both_terms(labels):
            return evaluate(self.problem, labels, near)
        dense = prior.score(self._blocks, labels, near)
        if dense.score == -np.inf:  # as when it ties the two kinds of cell
            return evaluate(self.problem, labels, near)
        return reweighted(dense, self.log_prior(dense.layout) - dense.log_prior)

    def finalists(self, report: Report, tick: Callable[[], object]) -> list[Scored]:
        sparse = super().finalists(report, tick)
        dense: list[Scored] = []
        for labels in dense_rivals(self.problem, sparse[0], report, tick):
            dense.append(self._score(labels, dense[0].fit.at if dense else nowhere()))
        for one in sparse:
            if _has_both_terms(one.layout.labels):
                dense.append(self._score(one.layout.labels, one.fit.at))
        return best_of(sparse + dense, FINALISTS)


def is_outscored(problem: Problem, sparse: Scored, tick: Callable[[], object]) -> bool:
    """Whether `select` would find a dense graph with blocks that is better than this one."""
    both = SparseOrBlocks(problem)
    rivals = dense_rivals(problem, sparse, lambda *_: tick(), tick)
    if not rivals or not has_blocks(rivals[0]):  # A chain can reach a graph of lone variables.
        return False
    return both.score(rivals[0]).score > both.score(sparse.layout.labels).score


def dense_rivals(
    problem: Problem, sparse: Scored, report: Report, tick: Callable[[], object]
) -> list[IntArray]:
    """Dense block graphs that come near this score, best first. Sparse data give none, quickly."""
    if problem.graphs.p - 1 <= 2 * DENSE:  # Even the complete graph is not dense.
        return []
    ordered, back = in_canonical_order(problem)
    blocks = prior.block_problem(ordered)
    floor = sparse.score - LOG_WEIGHT - REACH * problem.graphs.p
    near = {}
    for name, labels in starts(blocks):
        tick()
        # The prior can only lower a score, so a start must first pass without it.
        if is_dense(labels) and (flat := score_afresh(blocks.flat, labels)).score > floor:
            near[labels.tobytes()] = (name, prior.score(blocks, labels, flat.fit.at))
    memory = Memory(blocks)
    summits = []
    for name, start in sorted(near.values(), key=lambda named: -named[1].score)[:CLIMBS]:
        if start.score > floor:
            summits.append(climb(memory, start, partial(reporting_back(report, back), name)))
            if _best_dense(summits[-1:]) and not _barely_dense(summits[-1]):
                floor = max(floor, summits[-1].score - REACH * problem.graphs.p)
    found = _best_dense(summits)
    if not found or _barely_dense(found[0]):
        return []
    if found[0].score + LOG_WEIGHT > sparse.score:
        found = _best_dense(found + around(memory, found[0], FINALISTS))
    return [renumbered(one.layout.labels[back]) for one in found]


def _best_dense(graphs: list[Scored]) -> list[Scored]:
    return best_of([one for one in graphs if is_dense(one.layout.labels)], FINALISTS)


def _barely_dense(scored: Scored) -> bool:
    """Whether the graph is sparse without one class that could be zero, or without all weak ones.

    A star is a block graph. One idle cell among its leaves must not earn it (B1)'s low price.
    Nor must many idle edges, which cost little with few rows, make a complete graph of any other.
    """
    theta, C, _ = scored.fit
    labels = scored.layout.labels
    doubtful = np.flatnonzero(theta**2 < CLEAR * np.diag(C))
    weak = np.flatnonzero(theta**2 < WEAK * np.diag(C))
    rests = (np.where(np.isin(labels, gone), ABSENT, labels) for gone in (*doubtful, weak))
    return not all(map(is_dense, rests))


def _has_both_terms(labels: IntArray) -> bool:
    return is_dense(labels) and _keeps_to_blocks(labels)


def _keeps_to_blocks(labels: IntArray) -> bool:
    """Whether all the pairs of each cell have one label."""
    i, j = np.triu_indices(len(labels), 1)
    ends = np.sort([labels[i, i], labels[j, j]], axis=0)
    cell = ends[0] * len(labels) + ends[1]
    labeled = set(zip(cell.tolist(), labels[i, j].tolist(), strict=True))
    return len(labeled) == len(np.unique(cell))
