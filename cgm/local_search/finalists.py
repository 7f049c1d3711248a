"""The best graphs that our search can find: its summits, and the graphs next to the highest."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.layout import renumbered
from cgm.constants.density import Point
from cgm.local_search.climbing import LEAST_GAIN, climb
from cgm.local_search.gains import Ties
from cgm.local_search.neighbors import around
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.local_search.summits import Report, best_of, summits
from cgm.prior import GWishart

FINALISTS = 6
DIGITS = 9  # of a sum of correlations. The later ones change with the units.

Index = tuple[IntArray, ...]


def finalists(
    problem: Problem, effort: float, report: Report, tick: Callable[[], object]
) -> list[Scored]:
    """The best few graphs by the fast score, best first."""
    ordered, back = in_canonical_order(problem)
    report = reporting_back(report, back)
    found = summits(ordered, effort, report, tick)
    ties = Ties(problem.graphs.colors, problem.graphs.colors)
    while True:  # The quadratic can miss a move that a fit shows to gain.
        top = found[0]
        found = best_of(found + around(ordered, top, FINALISTS, tick), FINALISTS)
        if not found or found[0].score < top.score + LEAST_GAIN:
            return [_put_back(problem, one, back) for one in found]
        found[0] = climb(ordered, found[0], ties, False, partial(report, "a neighbor"))


def in_canonical_order(problem: Problem) -> tuple[Problem, Index]:
    """The problem with its variables sorted, and the index that puts a matrix of labels back."""
    order = _canonical_order(problem.posterior.D)
    there = np.ix_(order, order)
    back = np.ix_(np.argsort(order), np.argsort(order))
    prior, posterior = (GWishart(x.delta, x.D[there]) for x in (problem.prior, problem.posterior))
    graphs = problem.graphs._replace(known=problem.graphs.known[there])
    return problem._replace(graphs=graphs, prior=prior, posterior=posterior), back


def reporting_back(report: Report, back: Index) -> Report:
    """A report whose labels, but nothing else, are in the order in which the variables came."""

    def translated(name: str, scored: Scored) -> None:
        layout = scored.layout._replace(labels=scored.layout.labels[back])
        report(name, scored._replace(layout=layout))

    return translated


def _put_back(problem: Problem, scored: Scored, back: Index) -> Scored:
    near = Point(*(matrix[back] if matrix.size else matrix for matrix in scored.fit.at))
    return evaluate(problem, renumbered(scored.layout.labels[back]), near)


def _canonical_order(B: Array) -> IntArray:
    """An order of the variables that depends on neither their units nor the order they came in."""
    root = np.sqrt(np.diag(B))
    return np.lexsort((root, ((B / np.outer(root, root)) ** 2).sum(axis=0).round(DIGITS)))
