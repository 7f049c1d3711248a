"""Sums and differences of log normalizing constants, each found in the best way that it allows."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, Rng
from cgm._base.checks import ILL_CONDITIONED, InputError
from cgm._base.layout import layout_of
from cgm.closed_form import FAMILIES, closed_form
from cgm.constants import laplace, rcor_integral, rcor_laplace, simulation
from cgm.constants.averages import Average, Budget, Exhausted, total
from cgm.constants.invariant import invariant_form
from cgm.constants.rcor_modes import coincide
from cgm.constants.simulation import density_ratio
from cgm.estimate import APPROXIMATE, Estimate
from cgm.graph import ColoredGraph, labeled
from cgm.jump import LogConstant, are_neighbors


class Constant(NamedTuple):
    """One term of a sum: sign × log I_G(delta, D)."""

    graph: ColoredGraph
    delta: float
    D: Array
    sign: int = 1


LogSum = Callable[[Sequence[Constant], float, Rng, float, str], Estimate]  # such as `log_sum`


def log_sum_for(rcor: bool) -> LogSum:
    """The function that sums the constants of this model."""
    return rcor_log_sum if rcor else log_sum


def log_sum(
    constants: Sequence[Constant],
    se: float,
    rng: Rng,
    seconds: float,
    method: str = "auto",
) -> Estimate:
    """The sum, to the error `se` if `seconds` of work allow it, and else to a larger one.

    If they do not allow any error to be trusted, the sum is approximated and its error infinite.
    """
    budget = Budget(seconds)
    known, unknown = _closed_forms(constants, method)
    try:
        found = total(_averages(unknown, rng, budget), se, budget)
        if math.isfinite(found.se):
            return known + found
    except Exhausted:
        pass
    return _approximated(constants, approximate)


def rcor_log_sum(
    constants: Sequence[Constant], se: float, rng: Rng, seconds: float, method: str = "auto"
) -> Estimate:
    """A sum of RCOR's constants (R4). Every factor that RCON shares goes to `log_sum`."""
    if all(coincide(constant.graph) for constant in constants):
        return log_sum(constants, se, rng, seconds, method)
    known = 0.0
    shared = []
    own = []
    for part in (part for constant in constants for part in factors(constant)):
        if coincide(part.graph):
            shared.append(part)
        elif linalg.is_diagonal(part.D):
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
    share = 0.5 if own else 1.0  # of the variance and of the time, for RCON's constants
    found = log_sum(shared, se * math.sqrt(share), rng, seconds * share, method)
    if found.method != APPROXIMATE:
        budget = Budget(seconds / 2)
        try:
            terms = [
                average if sign > 0 else -average
                for graph, delta, D, sign in own
                for average in rcor_integral.averages(graph, delta, D, rng, budget)
            ]
            found += total(terms, math.sqrt(max(se**2 - found.se**2, se**2 / 2)), budget)
            if math.isfinite(found.se):
                return found + Estimate(known, 0.0, "exact")
        except Exhausted:
            pass
    return _approximated(constants, _approximate_rcor)


def factors(constant: Constant) -> list[Constant]:
    """One constant for each part of the graph that shares no edge or class with the rest."""
    graph, delta, D, sign = constant
    part = np.arange(graph.p)  # Each vertex holds the first vertex of its part.
    for members in graph.classes:
        joined = sorted({part[end] for entry in members for end in entry})
        for other in joined[1:]:
            part[part == other] = joined[0]
    if not part.any():
        return [constant]
    squares = [np.ix_(part == first, part == first) for first in np.unique(part)]
    return [Constant(labeled(graph.labels[i]), delta, D[i], sign) for i in squares]


def _closed_forms(constants: Sequence[Constant], method: str) -> tuple[Estimate, list[Constant]]:
    """The sum of the factors that have a closed form, and the other factors."""

    def exact(term: Constant) -> float | None:
        if method == "mc":
            return None
        value = closed_form(term.graph, term.delta, term.D)
        return invariant_form(term.graph, term.delta, term.D) if value is None else value

    known = 0.0
    unknown = []
    for constant in constants:
        if (value := exact(constant)) is not None:
            known += constant.sign * value
            continue
        parts = factors(constant)
        for part in parts:
            if len(parts) > 1 and (value := exact(part)) is not None:
                known += part.sign * value
            elif method == "exact":
                raise InputError(
                    f"There is no closed form for {constant.graph}. {FAMILIES} "
                    "So do complete and decomposable graphs that a permutation group colors. "
                    'Use method="auto" (--estimator auto).'
                )
            else:
                unknown.append(part)
    return Estimate(known, 0.0, "exact"), unknown


def _averages(constants: list[Constant], rng: Rng, budget: Budget) -> list[Average]:
    """Importance sampling where the tail is light. Else a ratio to a neighbor, or else chains."""
    averages: list[Average] = []
    while constants:
        first = constants.pop(0)
        graph, delta, D, sign = first
        weights, light = simulation.importance(graph, delta, D, rng, budget)
        if light:
            found = [weights]
        elif constants and (ratio := _ratio(first, constants[0], rng, budget)):
            constants.pop(0)
            found = [ratio]
        else:
            found = simulation.by_chains(graph, delta, D, weights, rng, budget)
        averages += found if sign > 0 else [-average for average in found]
    return averages


def _ratio(one: Constant, other: Constant, rng: Rng, budget: Budget) -> Average | None:
    """log I_one / I_other, if the two are neighbors at one delta and D, with opposite signs."""
    if one.sign == other.sign or one.delta != other.delta or not np.array_equal(one.D, other.D):
        return None
    small, large = sorted((one.graph, other.graph), key=lambda graph: graph.dim)
    if not are_neighbors(small, large):
        return None
    ratio = density_ratio(small, large, one.delta, one.D, rng, budget)
    return -ratio if ratio and one.graph is large else ratio


def _separated(constant: Constant) -> tuple[float, list[Constant]]:
    """Split a constant with a diagonal D into gamma integrals and RCON constants for C (R5)."""
    graph, delta, D, sign = constant
    gammas = rcor_laplace.log_gammas(layout_of(graph.labels), delta, D)
    edges = []
    untied = ColoredGraph([[i] for i in range(graph.p)], graph.edge_classes)
    for part in factors(Constant(untied, delta, np.eye(graph.p), sign)):
        plain = part.graph  # Any colors will do for the vertices, if they make the models one.
        if not coincide(plain):
            plain = ColoredGraph([range(plain.p)], plain.edge_classes)
        if plain.edges:
            gammas -= rcor_laplace.log_gammas(layout_of(plain.labels), delta, part.D)
            edges.append(part._replace(graph=plain))
    return sign * gammas, edges


def _approximated(constants: Sequence[Constant], log_constant: LogConstant) -> Estimate:
    """The sum with every term approximated, as the errors cancel between similar graphs."""
    rough = sum(sign * log_constant(graph, delta, D) for graph, delta, D, sign in constants)
    if not math.isfinite(rough):
        raise InputError(ILL_CONDITIONED)
    return Estimate(rough, math.inf, APPROXIMATE)


def approximate(graph: ColoredGraph, delta: float, D: Array) -> float:
    """The approximate log I_G(delta, D) of RCON (A2)."""
    return laplace.log_constant(layout_of(graph.labels), delta, D)


def _approximate_rcor(graph: ColoredGraph, delta: float, D: Array) -> float:
    """The approximate log constant of RCOR (R6), summed over the modes."""
    layout = layout_of(graph.labels)
    if linalg.is_diagonal(D):
        return rcor_laplace.model_log_constant(layout, True, delta, D)
    masses = [
        rcor_laplace.model_laplace(layout, True, top)
        for top in rcor_integral.peaks(graph, delta - 2, D)
    ]
    return np.logaddexp.reduce(masses) + rcor_laplace.model_laplace_error(layout, True, delta)
