"""Gibbs sampling of the vertices' colors alone, with the edges integrated out: (C5).

It is Algorithm 2 of Neal (2000). How many classes a hundred vertices form changes only over
hundreds of sweeps. Here a step costs one term for each class, where a step of `gibbs` costs the
square of the number of parameters.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, layout_of
from cgm._base.notation import ABSENT
from cgm.constants.laplace import gamma_shapes
from cgm.spaces.graph_prior import GraphPrior, log_prior_of_counts, log_prior_of_size
from cgm.surrogate.quadratic import Quadratic, log_scale_factor, solve

SIZE, SHAPE, RATE, LOG_K = range(4)  # the columns of `parts`
HALF_LOG_2_PI = math.log(2 * math.pi) / 2
FAR = 20.0  # half a squared z statistic, beyond which a class gets no chance


class Vertices(NamedTuple):
    """What a graph's edges leave of the posterior: exp(pull x - x'Qx / 2), for vertex values x."""

    graphs: GraphPrior
    by_classes: Array  # the terms of (C5) that depend only on the number of vertex classes
    Q: Array
    pull: Array
    parts: Array  # (p, 4): each vertex's share in the sums of (C5)


def vertex_gibbs(
    graphs: GraphPrior, quadratic: Quadratic, layout: Layout, steps: int, rng: Rng
) -> tuple[IntArray, float]:
    """The labels after so many steps, with their classes in no order, and their gain."""
    p = len(layout.labels)
    labels = np.where(layout.labels == ABSENT, ABSENT, layout.labels + p - layout.vertex_classes)
    np.fill_diagonal(labels, range(p))
    z = np.diag(layout.labels).copy()
    gain = _recolor(_vertices(graphs, quadratic, layout_of(labels)), z, steps, rng)
    np.fill_diagonal(labels, z)
    return labels, gain


def _vertices(graphs: GraphPrior, quadratic: Quadratic, apart: Layout) -> Vertices:
    """The terms of (C5), from a graph in which each vertex has a class of its own."""
    p = len(apart.labels)
    delta = quadratic.target.prior.delta
    theta, C = solve(quadratic, apart)
    U = C[:p, :p].copy()
    linalg.cholesky(U)
    Q = linalg.invert(U)
    shapes = gamma_shapes(apart, delta) - 1
    parts = np.column_stack([np.ones(p), shapes, np.diag(quadratic.D) / 2, quadratic.log_K])
    half_degrees = shapes - (delta - 2) / 2  # An edge's spread grows as the root of K_ii K_jj.
    pull = Q @ theta[:p] + half_degrees / np.diag(quadratic.at.K)
    by_classes = _by_classes(graphs, quadratic, len(apart.members) - p, len(theta) - p)
    return Vertices(graphs, by_classes, Q, pull, parts)


@kernel
def _by_classes(graphs: GraphPrior, quadratic: Quadratic, edges: int, edge_classes: int) -> Array:
    terms = np.zeros(len(graphs.known) + 1)
    for k in range(1, len(terms)):
        terms[k] = log_prior_of_counts(graphs, edges, k, edge_classes)
        terms[k] += log_scale_factor(quadratic, k + edge_classes)
    return terms


@kernel
def _recolor(given: Vertices, z: IntArray, steps: int, rng: Rng) -> float:
    """Change the classes z, which are numbered without gaps. Returns the gain in (C5)."""
    p = len(z)
    sums = np.zeros((p + 1, 4))
    k = 0
    for i in range(p):
        linalg.add(sums[z[i]], sums[z[i]], 1.0, given.parts[i])
        k = max(k, z[i] + 1)
    theta = np.zeros(p + 1)
    slope = np.zeros(p)
    chances = np.empty(p + 1)
    terms = np.empty(p + 1)  # of each class, kept up since they are most of the work
    for u in range(k):
        terms[u] = _class_term(given.graphs, sums[u], sums[u], 0.0)
    before = _redraw(given, z, sums[:k], theta, slope, rng)
    for _ in range(steps):  # alike and independent, so that the whole is reversible
        i = int(rng.random() * (p + 1))
        if i == p:
            _redraw(given, z, sums[:k], theta, slope, rng)
            continue
        old = theta[z[i]]
        k = _remove(given, z, sums, terms, theta, k, i)
        precision = given.Q[i, i]
        mean = old + slope[i] / precision
        z[i] = _choose(given, sums[:k], terms, theta, i, mean, chances, rng)
        if z[i] == k:
            theta[k] = mean + rng.standard_normal() / math.sqrt(precision)
            linalg.multiply(sums[k], 0.0, given.parts[i])
            k += 1
        linalg.add(sums[z[i]], sums[z[i]], 1.0, given.parts[i])
        terms[z[i]] = _class_term(given.graphs, sums[z[i]], sums[z[i]], 0.0)
        if theta[z[i]] != old:
            linalg.add(slope, slope, old - theta[z[i]], given.Q[i])
    return _redraw(given, z, sums[:k], theta, slope, rng) - before


@inlined
def _remove(
    given: Vertices, z: IntArray, sums: Array, terms: Array, theta: Array, k: int, i: int
) -> int:
    """Take vertex i out of the sums. If its class is then empty, the last takes its number."""
    own = z[i]
    linalg.add(sums[own], sums[own], -1.0, given.parts[i])
    if sums[own, SIZE] > 0:
        terms[own] = _class_term(given.graphs, sums[own], sums[own], 0.0)
        return k
    terms[own] = terms[k - 1]
    linalg.assign(sums[own], sums[k - 1])
    theta[own] = theta[k - 1]
    for j in range(len(z)):
        if z[j] == k - 1:
            z[j] = own
    return k - 1


@inlined
def _choose(
    given: Vertices,
    sums: Array,
    terms: Array,
    theta: Array,
    i: int,
    mean: float,
    chances: Array,
    rng: Rng,
) -> int:
    """A class for vertex i, whose value is N(mean, 1 / Q_ii) given the others. k is a new one."""
    graphs, by_classes, Q, _, parts = given
    k = len(sums)
    if k == 0:
        return 0
    chances[k] = math.log(2 * math.pi / Q[i, i]) / 2 + _class_term(graphs, parts[i], parts[i], 0.0)
    chances[k] += by_classes[k + 1] - by_classes[k]
    top = chances[k]
    for u in range(k):
        misfit = Q[i, i] * (theta[u] - mean) ** 2 / 2
        chances[u] = -math.inf
        if misfit < FAR:
            chances[u] = _class_term(graphs, sums[u], parts[i], 1.0) - terms[u] - misfit
            top = max(top, chances[u])
    total = 0.0
    for u in range(k + 1):
        if chances[u] > -math.inf:
            total += math.exp(chances[u] - top)
        chances[u] = total
    level = rng.random() * total
    for u in range(k):
        if level < chances[u]:
            return u
    return k


@inlined
def _class_term(graphs: GraphPrior, sums: Array, part: Array, times: float) -> float:
    """A class's term in (C5), with so many times one more vertex."""
    size = sums[SIZE] + times * part[SIZE]
    shape = 1 + sums[SHAPE] + times * part[SHAPE]
    rate = sums[RATE] + times * part[RATE]
    jacobian = (sums[LOG_K] + times * part[LOG_K]) / size
    # Stirling's series is right to 0.001 here, which is ample for a surrogate, and twice as quick.
    log_gamma = (shape - 0.5) * math.log(shape) - shape + HALF_LOG_2_PI + 1 / (12 * shape)
    return log_prior_of_size(graphs, size) + jacobian - log_gamma + shape * math.log(rate)


@inlined
def _redraw(
    given: Vertices, z: IntArray, sums: Array, theta: Array, slope: Array, rng: Rng
) -> float:
    """Draw the classes' values, and renew the slope pull - Qx. Returns (C5)."""
    graphs, by_classes, Q, pull, _ = given
    k = len(sums)
    U = np.zeros((k, k))
    b = np.zeros(k)
    for i in range(len(z)):
        b[z[i]] += pull[i]
        for j in range(len(z)):
            U[z[i], z[j]] += Q[i, j]
    if not linalg.cholesky(U):
        return math.nan
    center = b.copy()
    linalg.solve(U, center)
    total = linalg.dot(b, center) / 2 + by_classes[k]
    for u in range(k):
        total += HALF_LOG_2_PI - math.log(U[u, u])
        total += _class_term(graphs, sums[u], sums[u], 0.0)
        b[u] = rng.standard_normal()
    linalg.back_substitute(U, b)
    linalg.add(theta[:k], center, 1.0, b)
    linalg.assign(slope, pull)
    for i in range(len(z)):
        linalg.add(slope, slope, -theta[z[i]], Q[i])
    return total
