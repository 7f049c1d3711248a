"""The best graphs that our search can find: its summits, and the graphs next to the highest."""

from collections.abc import Callable

import numpy as np

from cgm.distribution.mode import NO_GUESS
from cgm.model.checks import Array
from cgm.model.graph import ColoredGraph
from cgm.search import local
from cgm.search.score import State, Target, evaluate

FINALISTS = 6
FAR = 50.0  # a loss of score so large that the forecast need not be trusted to rule a move out


def finalists(target: Target, report: local.Report, tick: Callable[[], object]) -> list[State]:
    """The best few graphs by the approximate score, best first."""
    order = _canonical_order(target.B)
    there = np.ix_(order, order)
    back = np.ix_(*[np.argsort(order)] * 2)
    ordered = target._replace(D=target.D[there].copy(), B=target.B[there].copy())
    summits = local.search(ordered, report, tick)
    best = best_of([*summits, *around(ordered, summits[0], FINALISTS, tick)], FINALISTS)
    return [
        evaluate(target, ColoredGraph.from_labels(state.labels[back]).labels, NO_GUESS)
        for state in best
    ]


def around(target: Target, state: State, number: int, tick: Callable[[], object]) -> list[State]:
    """Graphs one move away, enough of them to hold the best `number`."""
    found = []
    for _, block in local.promising(target, state, False, FAR)[: 4 * number]:
        for labels in local.candidates(target, state, block, -FAR, -FAR):
            tick()
            found.append(evaluate(target, labels, state.Sigma))
    return found


def best_of(states: list[State], number: int) -> list[State]:
    """The highest scores, each graph once. Graphs that could not be fitted are left out."""
    distinct = {state.labels.tobytes(): state for state in states if state.score > -np.inf}
    return sorted(distinct.values(), key=lambda state: -state.score)[:number]


def _canonical_order(B: Array) -> Array:
    """An order of the variables that depends on neither their units nor the order they came in."""
    root = np.sqrt(np.diag(B))
    return np.lexsort((root, ((B / np.outer(root, root)) ** 2).sum(axis=0).round(9)))
