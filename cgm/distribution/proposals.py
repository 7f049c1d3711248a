"""Weighted draws from the colored G-Wishart, for importance and independence sampling.

The mean of the weights is I_G(delta, D), whatever the proposal's quality. But with a poor one,
much of that mean lies in draws too rare to be seen. `tail_index` tells the two cases apart.
"""

import math

import numpy as np

from cgm.distribution import linalg
from cgm.distribution.approximation import profile
from cgm.distribution.linalg import inlined, kernel
from cgm.distribution.mode import mode
from cgm.model.checks import Array

TAIL = 7.0  # degrees of freedom of the t proposal for a class of tied edges
PILOT = 1000  # draws from which a proposal is judged
LIGHT = 0.45  # At a tail index of 1/2 the weights' variance, and so their error, ceases to exist.
HEAVY = 0.7  # Above this, even their mean converges too slowly to be of use.


@kernel
def propose(
    labels: Array, delta: float, D: Array, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draws of theta, shape (size, dim), and their log weights."""
    thetas = np.zeros((size, len(linalg.class_sizes(linalg.entries(labels)))))
    return thetas, weigh(labels, delta, D, thetas, size > 0, rng)


@kernel
def weigh(
    labels: Array, delta: float, D: Array, thetas: Array, draw: bool, rng: np.random.Generator
) -> Array:
    """log(density / proposal) at each row of `thetas`. With `draw`, zeros are filled in first."""
    if linalg.is_diagonal(D):
        return _by_rows(labels, delta, D, thetas, draw, rng)
    top, center, _, U = frame(labels, delta, D)
    if top == -math.inf:
        return np.full(len(thetas), top)
    return _around_mode(labels, delta, D, center, U, thetas, draw, rng)


@kernel
def frame(labels: Array, delta: float, D: Array) -> tuple[float, Array, Array, Array]:
    """The mode and curvature, with the exponent raised until E<K, D> is matched."""
    dim = len(linalg.class_sizes(linalg.entries(labels)))
    return mode(labels, delta - 2 + 2 * dim / len(labels), D, np.empty((0, 0)), 1e-8)


@kernel
def moments(log_weights: Array) -> tuple[float, float]:
    """The log of the mean weight, and the effective sample size as a share of the draws."""
    top, total, squares = -math.inf, 0.0, 0.0
    for value in log_weights:
        top = max(top, value)
    if top == -math.inf:
        return top, 0.0
    for value in log_weights:
        weight = math.exp(value - top)
        total, squares = total + weight, squares + weight * weight
    return top + math.log(total / len(log_weights)), total * total / (squares * len(log_weights))


def efficiency(log_weights: Array) -> float:
    return moments(log_weights)[1]


def tail_index(log_weights: Array) -> float:
    """Hill's estimate of k, where the chance of a weight above w falls like w^(-1/k).

    It reads the largest 3 sqrt(n) weights, as Pareto smoothing does (Vehtari et al., 2024).
    """
    largest = np.sort(log_weights)[-1 - int(3 * math.sqrt(len(log_weights))) :]
    if not np.isfinite(largest).all():
        return math.inf
    return float(largest[1:].mean() - largest[0])


def resample(log_weights: Array, size: int, rng: np.random.Generator) -> Array:
    """Indices drawn in proportion to the weights."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(total, total[-1] * rng.random(size))


@kernel
def sparse_order(labels: Array) -> Array:
    """The labels with vertices in minimum-degree order, so that Phi keeps most of its zeros."""
    p = len(labels)
    linked, order = np.zeros((p, p), np.int64), np.zeros(p, np.int64)
    for i in range(p):
        for j in range(p):
            linked[i, j] = labels[i, j] >= 0
    for step in range(p):
        fewest = p + 1
        for i in range(p):
            degree = 0
            for j in range(p):
                degree += linked[i, j]
            if 0 < degree < fewest:
                order[step], fewest = i, degree
        k = order[step]
        for i in range(p):
            if i != k and linked[i, k]:
                for j in range(p):
                    linked[i, j] |= linked[k, j]
        for i in range(p):
            linked[i, k] = linked[k, i] = 0
    ordered = np.empty_like(labels)
    for i in range(p):
        for j in range(p):
            ordered[i, j] = labels[order[i], order[j]]
    return ordered


@inlined
def _log_t(square: float, nu: float, dim: int) -> float:
    """The log density of a standard multivariate t, less its constant."""
    return -(nu + dim) / 2 * math.log1p(square / nu)


@inlined
def _log_t_constant(nu: float, dim: int) -> float:
    return math.lgamma((nu + dim) / 2) - math.lgamma(nu / 2) - dim / 2 * math.log(nu * math.pi)


@kernel
def _by_rows(
    given: Array, delta: float, D: Array, thetas: Array, draw: bool, rng: np.random.Generator
) -> Array:
    """For diagonal D: gamma vertices, t for tied edges, then the Cholesky factor row by row.

    An edge with a class of its own is drawn as a beta partial correlation, which keeps K in the
    cone. The weights are constant when the edges are uncolored and form a tree or a clique.
    """
    p, s = len(given), delta - 2
    labels = sparse_order(given)
    members = linalg.entries(labels)
    sizes = linalg.class_sizes(members)
    dim = len(sizes)
    shape, stiffness = profile(labels, members, sizes, delta)
    rate = linalg.traces(linalg.entries(given), dim, D) / 2
    constant, freedom, later = 0.0, np.zeros((p, p)), np.zeros(p)
    for u in range(dim):
        if shape[u] > 0:
            constant += math.lgamma(shape[u]) - shape[u] * math.log(rate[u])
        elif sizes[u] > 1:
            constant -= _log_t_constant(TAIL, 1)
    for e in range(len(members) - 1, -1, -1):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        if i != j:
            freedom[i, j] = m = delta + later[j]
            if sizes[u] == 1:
                constant += math.log(math.pi) / 2 + math.lgamma(m / 2) - math.lgamma((m + 1) / 2)
            later[i] += 1 / sizes[u]
            later[j] += 1 / sizes[u]
    log_weights = np.empty(len(thetas))
    K, precision = np.empty((p, p)), np.empty(dim)
    for t in range(len(thetas)):
        theta, weight = thetas[t], constant
        for u in range(dim):
            precision[u] = 0.0
            if shape[u] > 0:
                if draw:
                    theta[u] = rng.standard_gamma(shape[u]) / rate[u]
                weight += (1 - shape[u]) * math.log(theta[u])
        for e in range(len(members)):
            i, j, u = members[e, 0], members[e, 1], members[e, 2]
            # Crowding narrows the variance twice as much as it lowers the integral.
            crowded = max(2 * stiffness[e] - s, s)
            precision[u] += crowded / (theta[labels[i, i]] * theta[labels[j, j]])
        for u in range(dim):
            if shape[u] == 0 and sizes[u] > 1:
                scale = 0.9 / math.sqrt(precision[u])
                if draw:
                    z = rng.standard_normal() * math.sqrt(TAIL / 2 / rng.standard_gamma(TAIL / 2))
                    theta[u] = z * scale
                weight += math.log(scale) - _log_t((theta[u] / scale) ** 2, TAIL, 1)
        linalg.fill(K, labels, theta)
        for i in range(p):
            if not K[i, i] > 0:
                weight = -math.inf
                break
            for j in range(i + 1, p):
                if labels[i, j] >= 0 and sizes[labels[i, j]] == 1 and K[j, j] > 0:
                    bound = math.sqrt(K[i, i] * K[j, j])
                    if draw:
                        x = rng.standard_normal()
                        rest = 2 * rng.standard_gamma(freedom[i, j] / 2)
                        value = bound * x / math.sqrt(x * x + rest)
                        theta[labels[i, j]] = value - K[i, j]
                        K[i, j] = value
                    unexplained = max(1 - (K[i, j] / bound) ** 2, 1e-16)  # rounding can reach 0
                    weight += math.log(bound) - (freedom[i, j] / 2 - 1) * math.log(unexplained)
            weight += s / 2 * math.log(K[i, i])
            linalg.eliminate(K, i)
        log_weights[t] = weight
    return log_weights


@kernel
def _around_mode(
    labels: Array,
    delta: float,
    D: Array,
    center: Array,
    U: Array,
    thetas: Array,
    draw: bool,
    rng: np.random.Generator,
) -> Array:
    """For any D: a multivariate t across the ray through the mode, and an exact gamma along it."""
    p, dim, s = len(labels), len(center), delta - 2
    b = linalg.traces(linalg.entries(labels), dim, D)
    labels = sparse_order(labels)
    shape, nu = p * s / 2 + dim, 6 + s / 3
    ray = np.zeros(dim)
    constant = math.lgamma(shape) - _log_t_constant(nu, dim - 1)
    for u in range(dim):
        constant -= math.log(U[u, u])
        for v in range(u, dim):
            ray[u] += U[u, v] * center[v]
    length = linalg.dot(ray, ray)
    constant += math.log(length) / 2
    log_weights = np.empty(len(thetas))
    K = np.empty((p, p))
    z = np.empty(dim)  # U (theta - center), for theta scaled onto the plane across the ray
    for t in range(len(thetas)):
        theta = thetas[t]
        if draw:
            spread = math.sqrt(nu / 2 / rng.standard_gamma(nu / 2))
            for u in range(dim):
                z[u] = spread * rng.standard_normal()
            along = linalg.dot(z, ray) / length
            for u in range(dim):
                z[u] -= along * ray[u]
                theta[u] = z[u]
            linalg.back_substitute(U, theta)
            for u in range(dim):
                theta[u] += center[u]
            scale = 2 * rng.standard_gamma(shape) / linalg.dot(theta, b)
        else:
            for u in range(dim):
                z[u] = 0.0
                for v in range(u, dim):
                    z[u] += U[u, v] * theta[v]
            scale = linalg.dot(z, ray) / length
            for u in range(dim):
                z[u] = z[u] / scale - ray[u]
                theta[u] /= scale
        linalg.fill(K, labels, theta)
        rate = linalg.dot(theta, b) / 2
        log_weights[t] = constant - _log_t(linalg.dot(z, z), nu, dim - 1)
        log_weights[t] += s / 2 * linalg.cholesky(K) - shape * math.log(abs(rate))
        for u in range(dim):
            theta[u] *= scale
    return log_weights
