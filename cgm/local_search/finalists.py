"""The best graphs that our search can find: its summits, and the graphs next to the highest."""

from collections.abc import Callable

import numpy as np

from cgm.core.model.aliases import Array, IntArray
from cgm.core.model.graph import labeled
from cgm.local_search.climbing import candidates, promising
from cgm.local_search.score import GWishart, Problem, Scored, evaluate, score_afresh
from cgm.local_search.summits import Report, summits

FINALISTS = 6
FAR = 50.0  # a loss of score so large that the forecast need not be trusted to rule a move out
SPARE = 4  # blocks fitted for each graph that is wanted, as forecasts can be out of order
DIGITS = 9  # of a sum of correlations. The later ones change with the units.


def finalists(problem: Problem, report: Report, tick: Callable[[], object]) -> list[Scored]:
    """The best few graphs by the fast score, best first."""
    ordered, back = in_canonical_order(problem)
    found = summits(ordered, report, tick)
    found += around(ordered, found[0], FINALISTS, tick)
    return [
        score_afresh(problem, labeled(one.layout.labels[back]).labels)
        for one in best_of(found, FINALISTS)
    ]


def around(problem: Problem, top: Scored, number: int, tick: Callable[[], object]) -> list[Scored]:
    """Graphs one move away, enough of them to hold the best `number`."""
    found = []
    for lead in promising(problem, top, False, FAR)[: SPARE * number]:
        for labels in candidates(problem, top, lead.block, -FAR, -FAR):
            tick()
            found.append(evaluate(problem, labels, top.fit.at))
    return found


def best_of(graphs: list[Scored], number: int) -> list[Scored]:
    """The highest scores, each graph once. Graphs that could not be fitted are left out."""
    distinct = {one.layout.labels.tobytes(): one for one in graphs if one.score > -np.inf}
    return sorted(distinct.values(), key=lambda one: -one.score)[:number]


def in_canonical_order(problem: Problem) -> tuple[Problem, tuple[IntArray, ...]]:
    """The problem with its variables sorted, and the index that puts a matrix of labels back."""
    order = _canonical_order(problem.posterior.D)
    there = np.ix_(order, order)
    back = np.ix_(np.argsort(order), np.argsort(order))
    prior, posterior = (GWishart(x.delta, x.D[there]) for x in (problem.prior, problem.posterior))
    graphs = problem.graphs._replace(known=problem.graphs.known[there])
    return problem._replace(graphs=graphs, prior=prior, posterior=posterior), back


def _canonical_order(B: Array) -> IntArray:
    """An order of the variables that depends on neither their units nor the order they came in."""
    root = np.sqrt(np.diag(B))
    return np.lexsort((root, ((B / np.outer(root, root)) ** 2).sum(axis=0).round(DIGITS)))
