"""From approximate scores to the real posterior, by simulation within a small budget."""

import math
from collections.abc import Callable

import numpy as np

from cgm.evidence.constants import Constant, log_sum
from cgm.evidence.estimate import APPROXIMATE, Estimate
from cgm.model.graph import ColoredGraph
from cgm.search.score import State, Target, log_prior

SE = 0.035  # for each graph, so 0.05 for a pair
BUDGET = 1.0  # seconds for each graph
USEFUL = 0.25  # the largest error that is still smaller than the approximation's


def log_evidence(
    target: Target, graph: ColoredGraph, se: float, rng: np.random.Generator
) -> Estimate:
    """log p(X | G), up to a constant. The error exceeds `se` if the budget cannot reach it."""
    constants = [Constant(graph, *target.posterior, +1), Constant(graph, *target.prior, -1)]
    return log_sum(constants, se, rng, BUDGET)


def log_posteriors(
    target: Target, states: list[State], rng: np.random.Generator, tick: Callable[[], object]
) -> list[Estimate]:
    """log p(G) p(X | G) for each graph, up to a constant.

    If simulation fails for one, all keep their approximate scores: the approximation's errors
    cancel between similar graphs, but not against simulation.
    """
    found = []
    for state in states:
        tick()
        total = Estimate(log_prior(target, state.labels), 0.0, "exact")
        total += log_evidence(target, ColoredGraph.from_labels(state.labels), SE, rng)
        if not total.se < USEFUL:
            return [Estimate(state.score, math.inf, APPROXIMATE) for state in states]
        found.append(total)
    return found
