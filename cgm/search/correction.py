"""From approximate scores to the real posterior, by simulation with a bounded budget."""

import math
from collections.abc import Callable

import numpy as np

from cgm.evidence.closed_form import closed_form
from cgm.evidence.estimate import Estimate
from cgm.evidence.monte_carlo import importance
from cgm.model.checks import Array
from cgm.model.graph import ColoredGraph
from cgm.search.score import State, Target, log_prior

SE = 0.025  # for each of the four constants in a pair of graphs, so 0.05 in all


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
        graph = ColoredGraph.from_labels(state.labels)
        total = Estimate(log_prior(target, state.labels), 0.0, "exact")
        total += _constant(graph, *target.posterior, rng)
        total -= _constant(graph, *target.prior, rng)
        if not total.se < 0.25:
            return [Estimate(state.score, math.nan, "approximate") for state in states]
        found.append(total)
    return found


def _constant(graph: ColoredGraph, delta: float, D: Array, rng: np.random.Generator) -> Estimate:
    if (exact := closed_form(graph, delta, D)) is not None:
        return Estimate(exact, 0.0, "exact")
    most = max(2000, 2e8 / (graph.p**2 + graph.dim**2 + 1000))  # about a second's work
    return importance(graph.labels, delta, D, SE, rng, 1000, most)
