"""Weighted draws of RCOR's theta. The mean of the weights is the constant (R4)."""

import math

import numpy as np

from cgm.core.distribution import linalg, student
from cgm.core.distribution import proposals as rcon
from cgm.core.distribution.approximation import gamma_shapes
from cgm.core.distribution.around_mode import FREEDOM_PER_S, LEAST_FREEDOM
from cgm.core.distribution.layout import Layout, layout_of, traces
from cgm.core.distribution.mode import MATCHED_TOLERANCE
from cgm.core.model.aliases import Array, IntArray, Rng
from cgm.core.model.graph import ABSENT
from cgm.core.runtime.compiler import glue, inlined, kernel
from cgm.models.approximation import log_gammas, log_jacobian
from cgm.models.density import Density, place
from cgm.models.mode import mode, nowhere


@glue
def propose(layout: Layout, delta: float, D: Array, size: int, rng: Rng) -> tuple[Array, Array]:
    """Draws of theta, shape (size, dim), and their log weights."""
    if linalg.is_diagonal(D):
        return _independent(layout, delta, D, size, rng)
    return _around_mode(layout, delta, D, size, rng)


@kernel
def vertices_tied(layout: Layout) -> IntArray:
    """The labels of G° in (R5): the same edge classes, and one class for all the vertices."""
    labels = layout.labels.copy()
    for i in range(len(labels)):
        for j in range(len(labels)):
            if labels[i, j] != ABSENT:
                labels[i, j] = max(labels[i, j] - layout.vertex_classes + 1, 0)
    return labels


@kernel
def _independent(
    layout: Layout, delta: float, D: Array, size: int, rng: Rng
) -> tuple[Array, Array]:
    """(R5): the vertices are gamma, and C is a draw for G° divided by its diagonal."""
    tied = layout_of(vertices_tied(layout))
    identity = np.eye(len(D))
    draws, weights = rcon.propose(tied, delta, identity, size, rng)
    shift = log_gammas(layout, delta, D) - log_gammas(tied, delta, identity)
    shape = gamma_shapes(layout, delta)
    b = traces(layout, D)
    thetas = np.empty((size, len(b)))
    for t in range(size):
        weights[t] += shift
        for u in range(len(b)):
            if u < len(shape):
                thetas[t, u] = math.log(2 * rng.standard_gamma(shape[u]) / b[u])
            else:
                thetas[t, u] = draws[t, u - len(shape) + 1] / draws[t, 0]
    return thetas, weights


@kernel
def _around_mode(
    layout: Layout, delta: float, D: Array, size: int, rng: Rng
) -> tuple[Array, Array]:
    """Around the one mode that a climb from the diagonal finds."""
    raised = Density(True, np.full(1, matched_power(layout, delta)), D)
    top = mode(layout, raised, nowhere(), MATCHED_TOLERANCE)
    if top.height == -math.inf:
        return np.zeros((size, len(layout.sizes))), np.full(size, -math.inf)
    return around(layout, Density(True, np.full(1, delta - 2), D), top.theta, top.U, size, rng)


@inlined
def matched_power(layout: Layout, delta: float) -> float:
    """The s whose mode is a good center, as in `matched_mode`."""
    return delta - 2 + 2 * len(layout.sizes) / len(layout.labels)


@inlined
def freedom(density: Density) -> float:
    return LEAST_FREEDOM + FREEDOM_PER_S * density.s[0]


@kernel
def around(
    layout: Layout, density: Density, center: Array, U: Array, size: int, rng: Rng
) -> tuple[Array, Array]:
    """Weighted draws for which U (theta - center) is a multivariate t."""
    thetas = np.empty((size, len(center)))
    weights = np.empty(size)
    z = np.empty(len(center))
    for t in range(size):
        spread = student.draw_scale(freedom(density), rng)
        for u in range(len(z)):
            z[u] = spread * rng.standard_normal()
        weights[t] = weigh(layout, density, center, U, z, thetas[t])
    return thetas, weights


@kernel
def weigh(
    layout: Layout, density: Density, center: Array, U: Array, z: Array, theta: Array
) -> float:
    """Fill theta with center + U^-1 z, and return its log weight."""
    nu = freedom(density)
    weight = -student.log_constant(nu, len(z)) - student.log_decay(linalg.dot(z, z), nu, len(z))
    for u in range(len(z)):
        weight -= math.log(U[u, u])
    linalg.assign(theta, z)
    linalg.back_substitute(U, theta)
    linalg.add(theta, theta, 1.0, center)
    C = np.zeros(density.B.shape)
    weight += place(layout, density, theta, C, np.empty(C.shape)) + log_jacobian(layout, theta)
    weight += density.s[0] / 2 * linalg.log_determinant(C)
    return -math.inf if math.isnan(weight) else weight  # A far draw can overflow.
