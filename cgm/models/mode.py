"""The mode of (R1), by Fisher's scoring, and by Newton's method where that is slow.

RCOR's log density is not concave, so with tied entries there can be more than one mode.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm.core.distribution import linalg
from cgm.core.distribution.layout import Layout, member
from cgm.core.distribution.mode import MOST_STEPS, SHORTEST
from cgm.core.model.aliases import Array
from cgm.core.runtime.compiler import glue, kernel
from cgm.models.density import Density, Point, add_misfit, gradient, information, point_at

SCORING_STEPS = 3  # enough near a graph that fits. Where it fits badly, scoring crawls.
ROUNDED = 1e-6  # a decrement so small that rounding could hide the step's gain
SHRINKS = 4  # times that a start outside the cone has its edges halved


class Summit(NamedTuple):
    height: float  # (R1), or -inf if no mode was found
    theta: Array
    at: Point
    U: Array  # the Cholesky factor of the information


@kernel
def ascend(layout: Layout, density: Density, theta: Array, tolerance: float) -> Summit:
    """From theta, in the cone, until the gain that is left falls below `tolerance` / 2."""
    height, at = point_at(layout, density, theta)
    U = at.K  # a placeholder, so that numba knows the type
    for steps in range(MOST_STEPS):
        U = information(layout, density, at)
        factor = U
        if density.rcor and steps >= SCORING_STEPS:
            factor = U.copy()
            add_misfit(layout, density, at, factor)
            if not linalg.cholesky(factor):
                factor = U
        if not linalg.cholesky(U):
            break
        slopes = gradient(layout, density, at)
        step = slopes.copy()
        linalg.solve(factor, step)
        decrement = linalg.dot(slopes, step)
        if decrement < tolerance:
            return Summit(height + decrement / 2, theta, at, U)
        floor = height
        if decrement < ROUNDED:
            floor = -math.inf
            tolerance *= 2  # Convergence is quadratic from here, so only rounding can hold it up.
        trial = np.empty(len(theta))
        length = 1.0
        while length > SHORTEST:
            linalg.add(trial, theta, length, step)
            height, at = point_at(layout, density, trial)
            if height > floor:
                break
            length /= 2
        if length <= SHORTEST:
            break
        theta = trial
    return Summit(-math.inf, theta, at, U)


@glue
def nowhere() -> Point:
    nothing = np.empty((0, 0))
    return Point(nothing, nothing, nothing)


@glue
def mode(layout: Layout, density: Density, near: Point, tolerance: float) -> Summit:
    """`near` is the mode of a similar graph for the same density, or `nowhere()`."""
    return ascend(layout, density, start(layout, density, near), tolerance)


@kernel
def start(layout: Layout, density: Density, near: Point) -> Array:
    """The mean of `near` over each class, or the best diagonal K if that is higher."""
    p = density.B.shape[1]
    cold = np.zeros(len(layout.sizes))
    traces = np.zeros(layout.vertex_classes)
    powers = np.zeros(layout.vertex_classes)
    for i in range(len(density.B)):
        traces[layout.labels[i, i]] += density.B[i, i % p]
        powers[layout.labels[i, i]] += density.s[i // p]
    height = 0.0
    for v in range(len(traces)):
        value = powers[v] / traces[v]
        cold[v] = math.log(value) if density.rcor else value
        height += powers[v] * (math.log(value) - 1) / 2
    if not len(near.K):
        return cold

    warm = np.zeros(len(cold))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        if density.rcor and i == j:  # K_ii is the factor by which the point's B was scaled.
            warm[u] += math.log(near.B[i, i % p] / density.B[i, i % p]) / layout.sizes[u]
        else:
            warm[u] += near.K[i, j % p] / layout.sizes[u]
    for _ in range(SHRINKS):
        if point_at(layout, density, warm)[0] > height:
            return warm
        for u in range(len(traces), len(warm)):
            warm[u] /= 2
    return cold
