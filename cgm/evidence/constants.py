"""Sums and differences of log normalizing constants, each found in the best way that it allows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from cgm.distribution import approximation
from cgm.evidence import monte_carlo
from cgm.evidence.averages import Average, Budget, Exhausted, total
from cgm.evidence.closed_form import FAMILIES, closed_form
from cgm.evidence.contrast import density_ratio
from cgm.evidence.estimate import APPROXIMATE, Estimate
from cgm.evidence.jump import are_neighbors
from cgm.model.checks import ILL_CONDITIONED, Array, InputError
from cgm.model.graph import ABSENT, ColoredGraph


class Constant(NamedTuple):
    """One term of a sum: sign × log I_G(delta, D)."""

    graph: ColoredGraph
    delta: float
    D: Array
    sign: int = 1


def log_sum(
    constants: Sequence[Constant],
    se: float,
    rng: np.random.Generator,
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
    # The approximation's errors cancel between similar graphs, so it replaces every term.
    rough = sum(c.sign * approximation.log_constant(c.graph.labels, *c[1:3]) for c in constants)
    if not math.isfinite(rough):
        raise InputError(ILL_CONDITIONED)
    return Estimate(rough, math.inf, APPROXIMATE)


def factors(constant: Constant) -> list[Constant]:
    """One constant for each part of the graph that shares no edge or class with the rest."""
    graph, delta, D, sign = constant
    labels = graph.labels
    linked = labels != ABSENT
    for (first, _), *others in graph.classes:
        linked[first, [i for i, _ in others]] = True
    count, part = connected_components(linked, directed=False)
    if count == 1:
        return [constant]
    squares = [np.ix_(part == k, part == k) for k in range(count)]
    return [Constant(ColoredGraph.from_labels(labels[i]), delta, D[i], sign) for i in squares]


def _closed_forms(constants: Sequence[Constant], method: str) -> tuple[Estimate, list[Constant]]:
    """The sum of the factors that have a closed form, and the other factors."""
    known, unknown = 0.0, []
    for constant in constants:
        if method != "mc" and (value := closed_form(*constant[:3])) is not None:
            known += constant.sign * value
            continue
        parts = factors(constant)
        for part in parts:
            value = closed_form(*part[:3]) if method != "mc" and len(parts) > 1 else None
            if value is not None:
                known += part.sign * value
            elif method == "exact":
                raise InputError(
                    f'There is no closed form for {constant.graph}. {FAMILIES} Use method="auto".'
                )
            else:
                unknown.append(part)
    return Estimate(known, 0.0, "exact"), unknown


def _averages(constants: list[Constant], rng: np.random.Generator, budget: Budget) -> list[Average]:
    """Importance sampling where the tail is light. Else a ratio to a neighbor, or else chains."""
    averages: list[Average] = []
    while constants:
        graph, delta, D, sign = first = constants.pop(0)
        weights, light = monte_carlo.importance(graph, delta, D, rng, budget)
        if light:
            found = [weights]
        elif constants and (ratio := _ratio(first, constants[0], rng, budget)):
            constants.pop(0)
            found = [ratio]
        else:
            found = monte_carlo.by_chains(graph, delta, D, weights, rng, budget)
        averages += found if sign > 0 else [-average for average in found]
    return averages


def _ratio(
    one: Constant, other: Constant, rng: np.random.Generator, budget: Budget
) -> Average | None:
    """log I_one / I_other, if the two are neighbors at one delta and D, with opposite signs."""
    if one.sign == other.sign or one.delta != other.delta or not np.array_equal(one.D, other.D):
        return None
    small, large = sorted((one.graph, other.graph), key=lambda graph: graph.dim)
    if not are_neighbors(small, large):
        return None
    ratio = density_ratio(small, large, one.delta, one.D, rng, budget)
    return -ratio if ratio and one.graph is large else ratio
