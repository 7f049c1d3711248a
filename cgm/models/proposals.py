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
from cgm.core.runtime.compiler import glue, kernel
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
    """A multivariate t, centered like `matched_mode`."""
    p = len(D)
    dim = len(layout.sizes)
    density = Density(True, np.full(1, delta - 2), D)
    raised = Density(True, np.full(1, delta - 2 + 2 * dim / p), D)
    top = mode(layout, raised, nowhere(), MATCHED_TOLERANCE)
    thetas = np.zeros((size, dim))
    weights = np.full(size, -math.inf)
    if top.height == -math.inf:
        return thetas, weights
    nu = LEAST_FREEDOM + FREEDOM_PER_S * (delta - 2)
    constant = -student.log_constant(nu, dim)
    for u in range(dim):
        constant -= math.log(top.U[u, u])
    B = np.empty((p, p))
    for t in range(size):
        theta = thetas[t]
        spread = student.draw_scale(nu, rng)
        for u in range(dim):
            theta[u] = spread * rng.standard_normal()
        weight = constant - student.log_decay(linalg.dot(theta, theta), nu, dim)
        linalg.back_substitute(top.U, theta)
        linalg.add(theta, theta, 1.0, top.theta)
        C = np.zeros((p, p))
        weight += place(layout, density, theta, C, B) + log_jacobian(layout, theta)
        weight += (delta - 2) / 2 * linalg.log_determinant(C)
        if not math.isnan(weight):  # A far draw can overflow, where the density is nothing.
            weights[t] = weight
    return thetas, weights
