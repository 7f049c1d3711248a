"""A deterministic approximation to log I_G(delta, D), good even at delta = 3: (A1) to (A6).

It is Laplace's approximation plus an estimate of that approximation's own error. It ranks moves
and shapes proposals. A reported Bayes factor says so when it rests on it.
"""

import math

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member, traces
from cgm._base.notation import ABSENT
from cgm.mle import mode

TOLERANCE = 1e-6  # of the mode's height: far below the error of the approximation
LARGE_DELTA = 1e4  # Above this, a difference of log gammas would lose its digits.
# For a ~ Gamma(shape, 1), exp E log a and 1 / var log a are both close to shape - SHIFT. The limit
# for large shapes is 1/2, and this value suits the small shapes that delta = 3 gives.
SHIFT = 0.45


@inlined
def log_constant(layout: Layout, delta: float, D: Array) -> float:
    """The approximate log I_G(delta, D), of (A2)."""
    if linalg.is_diagonal(D):
        plain = diagonal_laplace(layout, delta - 2, D)
    else:
        top = mode(layout, delta - 2, D, np.empty((0, 0)), TOLERANCE)
        plain = laplace(top.height, top.U)
    return plain + laplace_error(layout, delta)


@inlined
def laplace(height: float, U: Array) -> float:
    """Laplace's approximation (A1), from the mode's height and the factor of its information."""
    total = height
    for u in range(len(U)):
        total += math.log(2 * math.pi) / 2 - math.log(U[u, u])
    return total


@kernel
def diagonal_laplace(layout: Layout, s: float, D: Array) -> float:
    """Laplace's approximation (A1) for a diagonal D, whose mode and information are diagonal."""
    labels, members, sizes, _ = layout
    b = traces(layout, D)
    H = np.zeros(len(sizes))
    total = 0.0
    for e in range(len(members)):
        i, j, u = member(members, e)
        K_ii = s * sizes[labels[i, i]] / b[labels[i, i]]
        K_jj = s * sizes[labels[j, j]] / b[labels[j, j]]
        H[u] += s / (K_ii * K_jj) * (0.5 if i == j else 1.0)
        if i == j:
            total += s / 2 * (math.log(K_ii) - 1)
    for u in range(len(sizes)):
        total += math.log(2 * math.pi / H[u]) / 2
    return total


@kernel
def laplace_error(layout: Layout, delta: float) -> float:
    """The approximate log I_G(delta, I), minus its Laplace approximation: epsilon of (A5)."""
    labels, members, sizes, vertex_classes = layout
    dim = len(sizes)
    s = delta - 2
    shape = gamma_shapes(layout, delta)
    stiffness = stiffnesses(layout, delta)

    A = 0.0
    typical = np.empty(vertex_classes)  # exp E log a, for the value a of a vertex class
    for v in range(vertex_classes):
        A += math.lgamma(shape[v]) - shape[v] * math.log(sizes[v] / 2)
        A -= math.log(4 * math.pi * s / sizes[v]) / 2
        typical[v] = 2 * (shape[v] - SHIFT) / sizes[v]

    P = np.zeros(dim)
    c = np.zeros(dim)
    for e in range(len(members)):
        i, j, u = member(members, e)
        if i != j:
            product = typical[labels[i, i]] * typical[labels[j, j]]
            P[u] += stiffness[e] / product
            c[u] += math.log(product) / sizes[u]
    V = _scale_variances(layout, shape)
    B = 0.0
    for u in range(vertex_classes, dim):
        B += (math.log(s * P[u] / sizes[u]) + c[u] + math.log1p(V[u] / 2)) / 2
    return A - B - len(labels) * s / 2 * (math.log(s) - 1)


@inlined
def _scale_variances(layout: Layout, shape: Array) -> Array:
    """How much the scales of each edge class's members vary: V_u of (A6).

    An edge has n_v = 0, 1 or 2 ends in the vertex class v.
    """
    labels, members, sizes, vertex_classes = layout
    V = np.zeros(len(sizes))
    mean_ends = np.zeros((len(sizes), vertex_classes))
    for e in range(len(members)):  # the mean of n_v^2
        i, j, u = member(members, e)
        if i != j:
            ends = 2 if labels[i, i] == labels[j, j] else 1  # n_v, in the class of either end
            for v in (labels[i, i], labels[j, j]):
                V[u] += ends / sizes[u] / (shape[v] - SHIFT)
                mean_ends[u, v] += 1 / sizes[u]
    for u in range(vertex_classes, len(sizes)):  # less the square of the mean of n_v
        for v in range(vertex_classes):
            if mean_ends[u, v] > 0:
                V[u] -= mean_ends[u, v] ** 2 / (shape[v] - SHIFT)
    return V


@kernel
def gamma_shapes(layout: Layout, delta: float) -> Array:
    """The gamma shape of each vertex class: alpha of (A3). An edge counts 1 / its class's size."""
    labels, members, sizes, vertex_classes = layout
    shape = np.zeros(vertex_classes)
    for e in range(len(members)):
        i, j, u = member(members, e)
        if i == j:
            shape[u] += (delta - 2) / 2 + 1 / sizes[u]
        else:
            shape[labels[i, i]] += 0.5 / sizes[u]
            shape[labels[j, j]] += 0.5 / sizes[u]
    return shape


@kernel
def stiffnesses(layout: Layout, delta: float) -> Array:
    """The precision of each member's partial correlation, or 0 for a vertex: lambda of (A4)."""
    labels, members, sizes, vertex_classes = layout
    p = len(labels)
    degree = np.zeros(p)
    neighbors = np.empty((p, p), np.int64)
    count = np.zeros(p, np.int64)
    for e in range(len(members)):
        i, j, u = member(members, e)
        if i != j:
            for end, other in ((i, j), (j, i)):
                degree[end] += 1 / sizes[u]
                neighbors[end, count[end]] = other
                count[end] += 1
    # Most degrees are small whole numbers, and h takes longer than all the rest.
    whole = np.zeros(p)
    at_vertex = np.zeros(p)
    for i in range(p):
        if degree[i] > 0:
            at_vertex[i] = _remembered_growth(delta, degree[i], whole) - 1
    at_class = np.zeros(len(sizes))
    for u in range(vertex_classes, len(sizes)):
        at_class[u] = _remembered_growth(delta, 1 / sizes[u], whole) - 1 + 1 / sizes[u]

    stiffness = np.zeros(len(members))
    for e in range(len(members)):
        i, j, u = member(members, e)
        if i != j:
            triangles = 0.0
            w_i = 0.0  # the part of vertex i's degree that is in class u
            w_j = 0.0
            for n in range(count[i]):
                k = neighbors[i, n]
                if labels[i, k] == u:
                    w_i += 1 / sizes[u]
                if k != j and labels[j, k] != ABSENT:
                    triangles += 1 / (sizes[labels[i, k]] * sizes[labels[j, k]])
            for n in range(count[j]):
                if labels[j, neighbors[j, n]] == u:
                    w_j += 1 / sizes[u]
            stiffness[e] = (
                (at_vertex[i] + w_i) * (at_vertex[j] + w_j) / (at_class[u] + triangles / 3)
            )
    return stiffness


@inlined
def _remembered_growth(delta: float, degree: float, whole: Array) -> float:
    """`_growth`, whose values at whole degrees are kept in `whole`."""
    k = int(degree)
    if k != degree:
        return _growth(delta, degree)
    if whole[k] == 0:
        whole[k] = _growth(delta, degree)
    return whole[k]


@inlined
def _growth(delta: float, degree: float) -> float:
    """2 [Gamma((delta + x)/2) / Gamma(delta/2)]^(2/x) at x = degree: h of (A4)."""
    if delta > LARGE_DELTA:
        return delta - 1 + degree / 2
    log_ratio = math.lgamma((delta + degree) / 2) - math.lgamma(delta / 2)
    return 2 * math.exp(2 * log_ratio / degree)
