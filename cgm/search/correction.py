"""From approximate scores to the real posterior, by simulation with a bounded budget."""

import math
from collections.abc import Callable

import numpy as np

from cgm.evidence.closed_form import closed_form
from cgm.evidence.estimate import Estimate
from cgm.evidence.monte_carlo import importance
from cgm.model.graph import ColoredGraph
from cgm.search.score import State, Target, log_prior

SE = 0.035  # for each graph, so 0.05 for a pair


def log_evidence(
    target: Target, graph: ColoredGraph, se: float, rng: np.random.Generator
) -> Estimate:
    """log p(X | G), up to a constant. The error exceeds `se` if a second's work cannot reach it."""
    most, parts = max(2000, 2e8 / (graph.p**2 + graph.dim**2 + 1000)), []
    for stage in (target.posterior, target.prior):
        if (exact := closed_form(graph, *stage)) is not None:
            parts.append(Estimate(exact, 0.0, "exact"))
        else:
            parts.append(importance(graph.labels, *stage, se / math.sqrt(2), rng, 500, most))
    return parts[0] - parts[1]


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
        if not total.se < 0.25:
            return [Estimate(state.score, math.nan, "approximate") for state in states]
        found.append(total)
    return found
