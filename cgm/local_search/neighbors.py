"""The graphs one move away: forecast every move, and fit only the most promising."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cgm._base import layout
from cgm._base.aliases import Array, IntArray
from cgm._base.layout import Layout, layout_of
from cgm._base.notation import ABSENT
from cgm.local_search import moves
from cgm.local_search.forecast import Forecast, forecast
from cgm.local_search.score import Problem, Scored, evaluate, penalty

FAR = 50.0  # a loss of score so large that the forecast need not be trusted to rule a move out
TRIES = 3  # labels for each block, the best forecasts first
# Forecasts can be out of order. For each graph that is wanted:
SPARE = 4  # blocks that get a closer look
FITTED = 2  # graphs that are then fitted, at most
# Only so many missing edges are forecast, those whose covariance is fitted worst:
LEAST_MISSING = 500
MISSING_PER_VARIABLE = 4
INTERPRETED = 16  # vertices and edges, up to which Python needs about 10 ms for all the forecasts


class Lead(NamedTuple):
    gain: float  # the forecast for the block's best move
    block: IntArray


def around(problem: Problem, top: Scored, number: int, tick: Callable[[], object]) -> list[Scored]:
    """Graphs one move away, enough of them to hold the best `number`."""
    if top.score == -math.inf:
        return []
    near = {}
    for lead in _promising(problem, top)[: SPARE * number]:
        for gain, labels in _closer_looks(problem, top, lead.block):
            near[labels.tobytes()] = (gain, labels)
    found: list[Scored] = []
    error = 0.0  # the worst of the forecasts so far
    for gain, labels in sorted(near.values(), key=lambda look: -look[0])[: FITTED * number]:
        if sum(one.score > top.score + gain + error for one in found) >= number:
            break
        tick()
        found.append(evaluate(problem, labels, top.fit.at))
        error = max(error, abs(found[-1].score - top.score - gain))
    return found


def _promising(problem: Problem, current: Scored) -> list[Lead]:
    """The blocks that have a move forecast to lose less than FAR, best first."""
    members = current.layout.members
    entries = members[np.argsort(members[:, 2], kind="stable"), :2]  # class after class
    bounds = np.cumsum([0, *current.layout.sizes]).astype(np.int64)
    singles = np.vstack([entries, missing(problem, current)])
    each = np.arange(len(singles) + 1)
    gains, values, variances = _survey(problem, current, singles, each)
    leads = _leads(gains, singles, each)
    spans = map(slice, bounds[:-1], bounds[1:])
    colors = [moves.ColorClass(entries[u], values[u], variances[u]) for u in spans]
    if blocks := [block for kind in moves.KINDS for color in colors for block in kind(color)]:
        entries = np.vstack(blocks)
        bounds = np.cumsum([0, *map(len, blocks)])
        leads += _leads(_survey(problem, current, entries, bounds)[0], entries, bounds)
    return sorted(leads, key=lambda lead: -lead.gain)


def _closer_looks(
    problem: Problem, current: Scored, block: IntArray
) -> Iterator[tuple[float, IntArray]]:
    """The block's best moves, each with a forecast that has the prior's true terms."""
    found = _forecast(problem, current, block)
    for k in np.argsort(-found.gain, kind="stable")[:TRIES]:
        if found.gain[k] > -FAR:
            moved = layout.relabel(current.layout.labels, block, found.labels[k])
            fit = found.fit[k] + jacobian_change(problem, current, moved)
            yield fit + penalty(problem, moved) - current.penalty, moved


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


def _leads(gains: Array, entries: IntArray, bounds: IntArray) -> list[Lead]:
    kept = np.flatnonzero(gains > -FAR)
    return [Lead(gains[k], entries[bounds[k] : bounds[k + 1]]) for k in kept]


def _survey(problem: Problem, current: Scored, entries: IntArray, bounds: IntArray) -> Array:
    """For the blocks between these bounds, three rows: best gain, free value, and its variance."""
    rows = np.empty((3, len(bounds) - 1))
    for e in range(len(bounds) - 1):
        found = _forecast(problem, current, entries[bounds[e] : bounds[e + 1]])
        rows[:, e] = found.gain.max(), found.value, found.variance
    return rows


def _forecast(problem: Problem, current: Scored, block: IntArray) -> Forecast:
    """With the label that the block has now ruled out."""
    found = forecast(problem, current, block)
    found.gain[found.here] = -np.inf
    return found


def missing(problem: Problem, current: Scored) -> IntArray:
    """The missing edges that are worth a forecast, as rows (i, j)."""
    i, j = np.nonzero(np.triu((current.layout.labels == ABSENT) & (problem.graphs.known == 0)))
    _, Sigma, B = current.fit.at
    misfit = (problem.s[0] * Sigma[i, j] - B[i, j]) ** 2 / (Sigma[i, i] * Sigma[j, j])
    most = most_missing(len(Sigma))
    keep = np.argpartition(-misfit, most)[:most] if len(misfit) > most else np.arange(len(misfit))
    keep.sort()
    return np.column_stack([i[keep], j[keep]])


def most_missing(p: int) -> int:
    return max(LEAST_MISSING, MISSING_PER_VARIABLE * p)
