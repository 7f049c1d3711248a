"""Sums of RCOR's log constants. Those that are RCON's in disguise are left to the core."""

import math
from collections.abc import Sequence

import numpy as np

from cgm.core.distribution.layout import layout_of
from cgm.core.evidence import constants as rcon
from cgm.core.evidence.averages import Budget, Exhausted, total
from cgm.core.evidence.constants import Constant, LogSum, factors
from cgm.core.evidence.estimate import APPROXIMATE, Estimate
from cgm.core.model.aliases import Rng
from cgm.core.model.checks import ILL_CONDITIONED, InputError
from cgm.core.model.graph import ColoredGraph
from cgm.models import approximation, integral
from cgm.models.overlap import coincide


def log_sum_for(rcor: bool) -> LogSum:
    """The core's `log_sum`, or RCOR's."""
    return log_sum if rcor else rcon.log_sum


def log_sum(
    constants: Sequence[Constant], se: float, rng: Rng, seconds: float, method: str = "auto"
) -> Estimate:
    """As the core's `log_sum`, with (R4) for each constant."""
    if all(coincide(constant.graph) for constant in constants):
        return rcon.log_sum(constants, se, rng, seconds, method)
    known = 0.0
    shared = []
    own = []
    for part in (part for constant in constants for part in factors(constant)):
        if coincide(part.graph):
            shared.append(part)
        elif approximation.is_diagonal(part.D):
            gammas, edges = _separated(part)
            known += gammas
            shared += edges
        else:
            own.append(part)
    if own and method == "exact":
        raise InputError(
            "RCOR has no closed form for the evidence where an edge class joins more than one "
            'pair of vertex classes. Use method="auto".'
        )
    share = 0.5 if own else 1.0  # of the variance and of the time, for the core's constants
    found = rcon.log_sum(shared, se * math.sqrt(share), rng, seconds * share, method)
    if found.method != APPROXIMATE:
        budget = Budget(seconds / 2)
        try:
            terms = [
                average if sign > 0 else -average
                for graph, delta, D, sign in own
                for average in integral.averages(graph, delta, D, rng, budget)
            ]
            found += total(terms, math.sqrt(max(se**2 - found.se**2, se**2 / 2)), budget)
            if math.isfinite(found.se):
                return found + Estimate(known, 0.0, "exact")
        except Exhausted:
            pass
    # The approximation's errors cancel between similar graphs, so it replaces every term.
    rough = sum(constant.sign * _approximate(constant) for constant in constants)
    if not math.isfinite(rough):
        raise InputError(ILL_CONDITIONED)
    return Estimate(rough, math.inf, APPROXIMATE)


def _separated(constant: Constant) -> tuple[float, list[Constant]]:
    """(R5), for a diagonal D: the gamma integrals, and RCON constants that hold those over C."""
    graph, delta, D, sign = constant
    gammas = approximation.log_gammas(layout_of(graph.labels), delta, D)
    edges = []
    untied = ColoredGraph([[i] for i in range(graph.p)], graph.edge_classes)
    for part in factors(Constant(untied, delta, np.eye(graph.p), sign)):
        plain = part.graph  # Any colors will do for the vertices, if they make the models one.
        if not coincide(plain):
            plain = ColoredGraph([range(plain.p)], plain.edge_classes)
        if plain.edges:
            gammas -= approximation.log_gammas(layout_of(plain.labels), delta, part.D)
            edges.append(part._replace(graph=plain))
    return sign * gammas, edges


def _approximate(constant: Constant) -> float:
    """(R6), summed over the modes."""
    graph, delta, D, _ = constant
    layout = layout_of(graph.labels)
    if approximation.is_diagonal(D):
        return approximation.log_constant(layout, True, delta, D)
    masses = [
        approximation.laplace(layout, True, top) for top in integral.peaks(graph, delta - 2, D)
    ]
    return np.logaddexp.reduce(masses) + approximation.laplace_error(layout, True, delta)
