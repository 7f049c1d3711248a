"""One climb: forecast every move, and fit only those that promise a gain."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cgm.core.distribution.layout import Layout, layout_of
from cgm.core.model.aliases import Array, IntArray
from cgm.core.model.graph import ABSENT
from cgm.core.runtime.compiler import driver
from cgm.local_search import moves
from cgm.local_search.forecast import forecast
from cgm.local_search.score import Problem, Scored, evaluate, penalty

SLACK = 4.0  # how far a forecast may fall short of the true gain
CLOSER_SLACK = 1.0  # the same, once its guess at the prior terms is replaced by their true value
LEAST_GAIN = 1e-3  # Each move raises the score by this much, so every climb ends.
TRIES = 3  # labels for each block, the best forecasts first
# After a move the other forecasts are stale. They serve until they fall this far below the best:
STALE_SHARE = 0.25
STALE_GAP = 2.0
# Only so many missing edges are forecast, those whose covariance is fitted worst:
LEAST_MISSING = 500
MISSING_PER_VARIABLE = 4


class Lead(NamedTuple):
    gain: float  # the forecast for the block's best move
    block: IntArray


def climb(
    problem: Problem, current: Scored, merges_only: bool, report: Callable[[Scored], object]
) -> Scored:
    """Take moves that raise the score, the most promising first, until none does."""
    report(current)
    while True:
        leads = promising(problem, current, merges_only, SLACK)
        moved = False
        for gain, block in leads:
            if moved and gain < min(STALE_SHARE * leads[0].gain, leads[0].gain - STALE_GAP):
                break
            # A stale lead must still promise half of what it did.
            floor = gain / 2 if moved and gain > 0 else -SLACK
            for labels in candidates(problem, current, block, floor, -CLOSER_SLACK):
                other = evaluate(problem, labels, current.fit.at)
                if other.score > current.score + LEAST_GAIN:
                    current = other
                    moved = True
                    report(current)
                    break
        if not moved:
            return current


def promising(problem: Problem, current: Scored, merges_only: bool, slack: float) -> list[Lead]:
    """The blocks that have a move forecast to gain more than -slack, best first."""
    members = current.layout.members
    entries = members[np.argsort(members[:, 2], kind="stable"), :2]  # class after class
    bounds = np.cumsum([0, *current.layout.sizes]).astype(np.int64)
    if merges_only:
        leads = _leads(_survey(problem, current, entries, bounds)[0], entries, bounds, slack)
    else:
        singles = np.vstack([entries, _missing(problem, current)])
        each = np.arange(len(singles) + 1)
        gains, values, variances = _survey(problem, current, singles, each)
        leads = _leads(gains, singles, each, slack)
        spans = map(slice, bounds[:-1], bounds[1:])
        colors = [moves.ColorClass(entries[u], values[u], variances[u]) for u in spans]
        if blocks := [block for kind in moves.KINDS for color in colors for block in kind(color)]:
            entries = np.vstack(blocks)
            bounds = np.cumsum([0, *map(len, blocks)])
            leads += _leads(_survey(problem, current, entries, bounds)[0], entries, bounds, slack)
    return sorted(leads, key=lambda lead: -lead.gain)


def candidates(
    problem: Problem, current: Scored, block: IntArray, floor: float, closer: float
) -> Iterator[IntArray]:
    """The block's best moves, if forecast to gain `floor`, and `closer` on a closer look."""
    labels = current.layout.labels
    if len(block) > 1 and np.ptp(labels[block[:, 0], block[:, 1]]):  # An earlier move broke it up.
        return
    found = forecast(problem, current, block)
    found.gain[found.here] = -np.inf
    for k in np.argsort(-found.gain, kind="stable")[:TRIES]:
        if found.gain[k] > floor:
            moved = moves.relabel(labels, block, found.labels[k])
            fit = found.fit[k] + jacobian_change(problem, current, moved)
            if fit + penalty(problem, moved) - current.penalty > closer:
                yield moved


def jacobian_change(problem: Problem, current: Scored, labels: IntArray) -> float:
    """RCOR's Jacobian gains or loses a factor with each class, which (F3) leaves out."""
    if not problem.rcor:
        return 0.0
    log_K = current.fit.theta[np.diag(current.layout.labels)]
    return _log_jacobian(layout_of(labels), log_K) - _log_jacobian(current.layout, log_K)


def _log_jacobian(layout: Layout, log_K: Array) -> float:
    """log J of (R4), at a diagonal that need not obey the graph's vertex ties."""
    i, j, u = layout.members.T
    return (log_K[i] + log_K[j]) @ (0.5 / layout.sizes[u])


def _leads(gains: Array, entries: IntArray, bounds: IntArray, slack: float) -> list[Lead]:
    kept = np.flatnonzero(gains > -slack)
    return [Lead(gains[k], entries[bounds[k] : bounds[k + 1]]) for k in kept]


@driver
def _survey(problem: Problem, current: Scored, entries: IntArray, bounds: IntArray) -> Array:
    """For the blocks between these bounds, three rows: best gain, free value, and its variance."""
    rows = np.empty((3, len(bounds) - 1))
    for e in range(len(bounds) - 1):
        found = forecast(problem, current, entries[bounds[e] : bounds[e + 1]])
        rows[0, e] = -math.inf
        for k in range(len(found.gain)):
            if k != found.here:
                rows[0, e] = max(rows[0, e], found.gain[k])
        rows[1, e] = found.value
        rows[2, e] = found.variance
    return rows


def _missing(problem: Problem, current: Scored) -> IntArray:
    i, j = np.nonzero(np.triu((current.layout.labels == ABSENT) & (problem.graphs.known == 0)))
    _, Sigma, B = current.fit.at
    misfit = (problem.s[0] * Sigma[i, j] - B[i, j]) ** 2 / (Sigma[i, i] * Sigma[j, j])
    most = max(LEAST_MISSING, MISSING_PER_VARIABLE * len(Sigma))
    keep = np.argsort(-misfit, kind="stable")[:most]
    return np.column_stack([i[keep], j[keep]])
