"""Weighted draws from the colored G-Wishart, for importance and independence sampling.

The mean of the weights is I_G(delta, D), whatever the proposal's quality. But with a poor one,
much of that mean lies in draws too rare to be seen. `tail_index` tells the two cases apart.
"""

import math

import numpy as np

from cgm.core.distribution import around_mode, by_rows, linalg
from cgm.core.distribution.approximation import gamma_shapes, stiffnesses
from cgm.core.distribution.layout import Layout, layout_of, sparse_order, traces
from cgm.core.distribution.mode import matched_mode
from cgm.core.model.aliases import Array, IntArray, Rng
from cgm.core.runtime.compiler import glue, kernel

PILOT = 1000  # draws from which a proposal is judged
LIGHT = 0.45  # At a tail index of 1/2 the weights' variance, and so their error, ceases to exist.
HEAVY = 0.7  # Above this, even their mean converges too slowly to be of use.
TAIL_SIZE = 3  # times sqrt(n): the weights that form the tail, as in Pareto smoothing


@glue
def propose(layout: Layout, delta: float, D: Array, size: int, rng: Rng) -> tuple[Array, Array]:
    """Draws of theta, shape (size, dim), and their log weights."""
    thetas = np.zeros((size, len(layout.sizes)))
    return thetas, _log_weights(layout, delta, D, thetas, True, rng)


def weigh(layout: Layout, delta: float, D: Array, thetas: Array, rng: Rng) -> Array:
    """The log weights that `propose` would give these rows. It draws nothing from `rng`."""
    return _log_weights(layout, delta, D, thetas, False, rng)


@glue
def _log_weights(
    layout: Layout, delta: float, D: Array, thetas: Array, draw: bool, rng: Rng
) -> Array:
    labels = sparse_order(layout.labels)
    if linalg.is_diagonal(D):
        ordered = layout_of(labels)
        shape = gamma_shapes(ordered, delta)
        stiffness = stiffnesses(ordered, delta)
        rate = traces(layout, D) / 2
        return by_rows.log_weights(ordered, delta, shape, rate, stiffness, thetas, draw, rng)
    top = matched_mode(layout, delta, D)
    if top.height == -math.inf:
        return np.full(len(thetas), -math.inf)
    b = traces(layout, D)
    return around_mode.log_weights(labels, delta - 2, b, top.theta, top.U, thetas, draw, rng)


@kernel
def moments(log_weights: Array) -> tuple[float, float]:
    """The log of the mean weight, and the effective sample size as a share of the draws."""
    top = -math.inf
    for value in log_weights:
        top = max(top, value)
    if top == -math.inf:
        return top, 0.0
    total = 0.0
    squares = 0.0
    for value in log_weights:
        weight = math.exp(value - top)
        total += weight
        squares += weight * weight
    return top + math.log(total / len(log_weights)), total * total / (squares * len(log_weights))


def efficiency(log_weights: Array) -> float:
    return moments(log_weights)[1]


def tail_index(log_weights: Array) -> float:
    """Hill's estimate (P5) of k, where the chance of a weight above w falls like w^(-1/k)."""
    tail = int(TAIL_SIZE * math.sqrt(len(log_weights)))
    largest = np.sort(log_weights)[-1 - tail :]
    if not np.isfinite(largest).all():
        return math.inf
    return float(largest[1:].mean() - largest[0])


def resample(log_weights: Array, size: int, rng: Rng) -> IntArray:
    """Indices drawn in proportion to the weights."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(total, total[-1] * rng.random(size))
