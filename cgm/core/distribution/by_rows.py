"""The proposal for a diagonal D: gamma vertices, t for tied edges, then K row by row.

Each of the three stages draws its part of theta if `draw` is set, and returns its part of the log
weight. The weights are constant when the edges are uncolored and form a tree or a clique.
"""

import math

import numpy as np

from cgm.core.distribution import linalg, student
from cgm.core.distribution.layout import Layout, fill, member
from cgm.core.model.aliases import Array, Rng
from cgm.core.model.graph import ABSENT
from cgm.core.runtime.compiler import glue, inlined, kernel

TAIL = 7.0  # degrees of freedom of the t for a class of tied edges
NARROWING = 0.9  # of that t's scale, since its long tails already add to its variance
LEAST_UNEXPLAINED = 1e-16  # of 1 - r^2, which rounding can take to zero


@kernel
def log_weights(
    layout: Layout,
    delta: float,
    shape: Array,
    rate: Array,
    stiffness: Array,
    thetas: Array,
    draw: bool,
    rng: Rng,
) -> Array:
    """log(density / proposal) for each row of `thetas`, by (P1) to (P3).

    `shape` and `rate` go by vertex class, and `stiffness` by the rows of `layout.members`.
    """
    s = delta - 2
    freedom = _beta_freedom(layout, delta)
    constant = _log_normalizer(layout, shape, rate, freedom)
    precision = np.empty(len(layout.sizes))
    K = np.empty(layout.labels.shape)
    weights = np.empty(len(thetas))
    for t in range(len(thetas)):
        theta = thetas[t]
        weight = constant + _vertices(shape, rate, theta, draw, rng)
        weight += _tied_edges(layout, s, stiffness, precision, theta, draw, rng)
        fill(K, layout.labels, theta)
        weights[t] = weight + _single_edges(layout, s, freedom, K, theta, draw, rng)
    return weights


@inlined
def _vertices(shape: Array, rate: Array, theta: Array, draw: bool, rng: Rng) -> float:
    """(P1). The gamma's exponential cancels that of the density."""
    weight = 0.0
    for u in range(len(shape)):
        if draw:
            theta[u] = rng.standard_gamma(shape[u]) / rate[u]
        weight += (1 - shape[u]) * math.log(theta[u])
    return weight


@inlined
def _tied_edges(
    layout: Layout,
    s: float,
    stiffness: Array,
    precision: Array,
    theta: Array,
    draw: bool,
    rng: Rng,
) -> float:
    """(P2). `precision` is work space."""
    labels, members, sizes, vertex_classes = layout
    for u in range(len(sizes)):
        precision[u] = 0.0
    for e in range(len(members)):
        i, j, u = member(members, e)
        if i != j and sizes[u] > 1:
            # Crowding narrows the variance twice as much as it lowers the integral.
            crowded = max(2 * stiffness[e] - s, s)
            precision[u] += crowded / (theta[labels[i, i]] * theta[labels[j, j]])
    weight = 0.0
    for u in range(vertex_classes, len(sizes)):
        if sizes[u] > 1:
            scale = NARROWING / math.sqrt(precision[u])
            if draw:
                theta[u] = rng.standard_normal() * student.draw_scale(TAIL, rng) * scale
            weight += math.log(scale) - student.log_decay((theta[u] / scale) ** 2, TAIL, 1)
    return weight


@inlined
def _single_edges(
    layout: Layout, s: float, freedom: Array, K: Array, theta: Array, draw: bool, rng: Rng
) -> float:
    """(P3), and the density's |K|^(s/2). It eliminates K row by row.

    An edge with a class of its own is drawn as a partial correlation r given the rows above, which
    keeps it within its bound. Its place in theta, and so in K, must be zero before it is drawn.
    """
    labels = layout.labels
    weight = 0.0
    for i in range(len(K)):
        if not K[i, i] > 0:
            return -math.inf
        for j in range(i + 1, len(K)):
            u = labels[i, j]
            if u != ABSENT and layout.sizes[u] == 1 and K[j, j] > 0:
                bound = math.sqrt(K[i, i] * K[j, j])
                if draw:
                    x = rng.standard_normal()
                    r = x / math.sqrt(x * x + 2 * rng.standard_gamma(freedom[i, j] / 2))
                    theta[u] = bound * r - K[i, j]  # K_ij holds what the rows above took away
                    K[i, j] = bound * r
                unexplained = max(1 - (K[i, j] / bound) ** 2, LEAST_UNEXPLAINED)
                weight += math.log(bound) - (freedom[i, j] / 2 - 1) * math.log(unexplained)
        weight += s / 2 * math.log(K[i, i])
        linalg.eliminate(K, i)
    return weight


@glue
def _beta_freedom(layout: Layout, delta: float) -> Array:
    """nu_ij of (P3): delta, and one more for each later edge at j."""
    members = layout.members
    freedom = np.zeros(layout.labels.shape)
    later = np.zeros(len(freedom))
    for e in range(len(members) - 1, -1, -1):
        i, j, u = member(members, e)
        if i != j:
            freedom[i, j] = delta + later[j]
            later[i] += 1 / layout.sizes[u]
            later[j] += 1 / layout.sizes[u]
    return freedom


@inlined
def _log_normalizer(layout: Layout, shape: Array, rate: Array, freedom: Array) -> float:
    """The constants of all the gamma, t and beta densities."""
    _, members, sizes, vertex_classes = layout
    total = 0.0
    for u in range(vertex_classes):
        total += math.lgamma(shape[u]) - shape[u] * math.log(rate[u])
    for u in range(vertex_classes, len(sizes)):
        if sizes[u] > 1:
            total -= student.log_constant(TAIL, 1)
    for e in range(len(members)):
        i, j, u = member(members, e)
        if i != j and sizes[u] == 1:
            nu = freedom[i, j]
            total += math.log(math.pi) / 2 + math.lgamma(nu / 2) - math.lgamma((nu + 1) / 2)
    return total
