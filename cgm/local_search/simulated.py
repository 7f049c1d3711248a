"""From fast scores to the real posterior, by simulation within a small budget."""

import math
from collections.abc import Callable

from cgm._base.aliases import Rng
from cgm.constants.sums import Constant, log_sum_for
from cgm.estimate import APPROXIMATE, Estimate
from cgm.graph import ColoredGraph, labeled
from cgm.local_search.score import Problem, Scored

SE = 0.035  # for each graph, so 0.05 for a pair
BUDGET = 1.0  # seconds for each graph
# `select` spends that on up to SMALL variables. On more, it keeps to a share of the search's time.
SMALL = 8
PER_VARIABLE = 0.0012
USEFUL = 0.25  # the largest error that is still smaller than the approximation's
# With less than BUDGET, errors are often near that, and would choose among close graphs by chance.
DECISIVE = 0.12

Evidence = Callable[[Problem, ColoredGraph, float, Rng, float], Estimate]  # as `log_evidence`


def budget_for(p: int, effort: float) -> float:
    """Seconds for each finalist of a search. They are counted in operations, not by the clock."""
    return effort * (BUDGET if p <= SMALL else PER_VARIABLE * p)


def log_evidence(
    problem: Problem, graph: ColoredGraph, se: float, rng: Rng, seconds: float = BUDGET
) -> Estimate:
    """log p(X | G), up to a constant. The error exceeds `se` if the budget cannot reach it."""
    constants = [Constant(graph, *problem.posterior, +1), Constant(graph, *problem.prior, -1)]
    return log_sum_for(problem.rcor)(constants, se, rng, seconds, "auto")


def log_posteriors(
    problem: Problem,
    graphs: list[Scored],
    rng: Rng,
    tick: Callable[[], object],
    evidence: Evidence = log_evidence,
    seconds: float = BUDGET,
) -> list[Estimate]:
    """log p(G) p(X | G) for each graph, up to a constant.

    If simulation fails for one, all keep their fast scores: the approximation's errors cancel
    between similar graphs, but not against simulation.
    """
    found = []
    for scored in graphs:
        tick()
        total = Estimate(scored.log_prior, 0.0, "exact")
        total += evidence(problem, labeled(scored.layout.labels), SE, rng, seconds)
        if not total.se < (USEFUL if seconds >= BUDGET else DECISIVE):
            return unsimulated(graphs)
        found.append(total)
    return found


def unsimulated(graphs: list[Scored]) -> list[Estimate]:
    return [Estimate(one.score, math.inf, APPROXIMATE) for one in graphs]
