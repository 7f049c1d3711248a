"""A deterministic approximation to log I_G(delta, I), good even at delta = 3.

Write K = A^(1/2) R A^(1/2), with A diagonal. Given A, an edge class is taken as Gaussian, with
precision the sum of lambda_ij / (a_i a_j) over its edges; the a's are then nearly gamma.
lambda_ij follows the 1/delta term of Laplace's expansion of |R|^((delta - 2)/2), arranged so
that uncolored forests come out exact. An edge counts 1/(size of its class) toward a degree.

It only ranks moves and shapes proposals. Reported Bayes factors say when they rest on it.
"""

import math

import numpy as np

from cgm.distribution import linalg
from cgm.distribution.linalg import kernel
from cgm.distribution.mode import mode
from cgm.model.checks import Array


@kernel
def _growth(delta: float, degree: float) -> float:
    """The geometric mean of 2 Gamma((delta + d + 2)/2) / Gamma((delta + d)/2) up to a degree."""
    if delta > 1e4:  # the log gammas would cancel
        return delta - 1 + degree / 2
    return 2 * math.exp(2 * (math.lgamma((delta + degree) / 2) - math.lgamma(delta / 2)) / degree)


@kernel
def profile(labels: Array, members: Array, sizes: Array, delta: float) -> tuple[Array, Array]:
    """The gamma shape of each vertex class, and lambda for each row of `members`."""
    p = len(labels)
    degree, share = np.zeros(p), np.zeros((p, len(sizes)))
    shape = np.zeros(len(sizes))
    for e in range(len(members)):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        if i == j:
            shape[u] += (delta - 2) / 2 + 1 / sizes[u]
        else:
            for v in (i, j):
                degree[v] += 1 / sizes[u]
                share[v, u] += 1 / sizes[u]
                shape[labels[v, v]] += 0.5 / sizes[u]
    at_vertex, at_class = np.zeros(p), np.zeros(len(sizes))
    for i in range(p):
        if degree[i] > 0:
            at_vertex[i] = _growth(delta, degree[i]) - 1
    stiffness = np.zeros(len(members))
    for e in range(len(members)):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        if i != j:
            if at_class[u] == 0:
                at_class[u] = _growth(delta, 1 / sizes[u]) - 1 + 1 / sizes[u]
            triangles = 0.0
            for k in range(p):
                if k != i and k != j and labels[i, k] >= 0 and labels[j, k] >= 0:
                    triangles += 1 / (sizes[labels[i, k]] * sizes[labels[j, k]])
            ends = (at_vertex[i] + share[i, u]) * (at_vertex[j] + share[j, u])
            stiffness[e] = ends / (at_class[u] + triangles / 3)
    return shape, stiffness


@kernel
def laplace_error(labels: Array, delta: float) -> float:
    """The approximate log I_G(delta, I), minus its Laplace approximation.

    For uncolored decomposable graphs the true error does not depend on D, so we add this
    correction to the Laplace approximation at any D.
    """
    p, s = len(labels), delta - 2
    members = linalg.entries(labels)
    sizes = linalg.class_sizes(members)
    shape, stiffness = profile(labels, members, sizes, delta)
    dim = len(sizes)
    total = -p * s / 2 * (math.log(s) - 1)
    typical, spread = np.zeros(dim), np.zeros(dim)  # exp E log a, and var log a
    for u in range(dim):
        if shape[u] > 0:
            total += math.lgamma(shape[u]) - shape[u] * math.log(sizes[u] / 2)
            total -= math.log(4 * math.pi * s / sizes[u]) / 2
            typical[u], spread[u] = (2 * shape[u] - 0.9) / sizes[u], 1 / (shape[u] - 0.45)
    precision, center, variance = np.zeros(dim), np.zeros(dim), np.zeros(dim)
    weight = np.zeros((dim, p))
    for e in range(len(members)):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        if i != j:
            v, w = labels[i, i], labels[j, j]
            precision[u] += stiffness[e] / (typical[v] * typical[w])
            center[u] += math.log(typical[v] * typical[w]) / sizes[u]
            variance[u] += (spread[v] + spread[w]) * (2 if v == w else 1) / sizes[u]
            weight[u, v] += 1 / sizes[u]
            weight[u, w] += 1 / sizes[u]
    for u in range(dim):
        if shape[u] == 0:
            # Tied edges between unequal vertices are held to the tightest of their bounds.
            for v in range(min(p, dim)):
                variance[u] -= weight[u, v] ** 2 * spread[v]
            total -= (math.log(precision[u] * s / sizes[u]) + center[u]) / 2
            total -= math.log1p(variance[u] / 2) / 2
    return total


@kernel
def laplace(height: float, U: Array) -> float:
    """Laplace's approximation, from the maximum and the Cholesky factor of the curvature."""
    for u in range(len(U)):
        height += math.log(2 * math.pi) / 2 - math.log(U[u, u])
    return height


@kernel
def log_constant(labels: Array, delta: float, D: Array) -> float:
    """The approximate log I_G(delta, D)."""
    s = delta - 2
    if not linalg.is_diagonal(D):
        height, _, _, U = mode(labels, s, D, np.empty((0, 0)), 1e-6)
        return laplace(height, U) + laplace_error(labels, delta)
    # With a diagonal D the mode and the curvature are diagonal too.
    members = linalg.entries(labels)
    sizes = linalg.class_sizes(members)
    b, curvature = linalg.traces(members, len(sizes), D), np.zeros(len(sizes))
    total = laplace_error(labels, delta)
    for e in range(len(members)):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        v, w = labels[i, i], labels[j, j]
        curvature[u] += b[v] * b[w] / (s * sizes[v] * sizes[w]) * (0.5 if i == j else 1.0)
        if i == j:
            total += s / 2 * (math.log(s * sizes[u] / b[u]) - 1)
    for u in range(len(sizes)):
        total += math.log(2 * math.pi / curvature[u]) / 2
    return total
