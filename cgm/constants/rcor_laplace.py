"""The corrected Laplace approximation (A2), carried over to RCOR and to several groups (R6)."""

import math

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member
from cgm.constants import laplace
from cgm.constants.density import Density, LocalMode, local_mode, nowhere


@inlined
def model_log_constant(layout: Layout, rcor: bool, delta: float, D: Array) -> float:
    """The approximate log I_G(delta, D), where D holds one matrix for each group."""
    rows, p = D.shape
    if rcor and linalg.is_diagonal(D):
        return log_gammas(layout, delta, D) + log_edges(layout, delta)
    density = Density(rcor, np.full(rows // p, delta - 2), D)
    top = local_mode(layout, density, nowhere(), laplace.TOLERANCE)
    return model_laplace(layout, rcor, top) + model_laplace_error(layout, rcor, delta)


@inlined
def model_laplace(layout: Layout, rcor: bool, top: LocalMode) -> float:
    """Laplace's approximation (A1), with RCOR's Jacobian taken at the mode."""
    if top.height == -math.inf:
        return top.height
    return laplace.laplace(top.height, top.U) + (log_jacobian(layout, top.theta) if rcor else 0.0)


@kernel
def log_jacobian(layout: Layout, theta: Array) -> float:
    """The log Jacobian that turns the density (R1) into the integrand (R4). A class counts once."""
    total = 0.0
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        total += (theta[layout.labels[i, i]] + theta[layout.labels[j, j]]) / 2 / layout.sizes[u]
    return total


@kernel
def model_laplace_error(layout: Layout, rcor: bool, delta: float) -> float:
    """The approximate log I_G(delta, I), minus its Laplace approximation."""
    if not rcor:
        return laplace.laplace_error(layout, delta)
    s = delta - 2
    sizes = layout.sizes
    shape = laplace.gamma_shapes(layout, delta)
    total = log_edges(layout, delta) - len(layout.labels) * s / 2 * (math.log(s) - 1)
    for u in range(len(sizes)):
        if u < len(shape):
            total += math.lgamma(shape[u]) - shape[u] * math.log(sizes[u] / 2) - math.log(2) / 2
        total -= math.log(2 * math.pi * s / sizes[u]) / 2
    return total


@kernel
def log_gammas(layout: Layout, delta: float, D: Array) -> float:
    """The log of the vertices' gamma integrals, for a diagonal D (R5). It is exact."""
    shape = laplace.gamma_shapes(layout, delta)
    rate = np.zeros(len(shape))
    for i in range(len(D)):
        rate[layout.labels[i, i]] += D[i, i % D.shape[1]] / 2
    total = 0.0
    for v in range(len(shape)):
        total += math.lgamma(shape[v]) - shape[v] * math.log(rate[v])
    return total


@kernel
def log_edges(layout: Layout, delta: float) -> float:
    """The log of the edges' integral (R5), with each class a Gaussian of the precision (A4)."""
    stiffness = laplace.stiffnesses(layout, delta)
    precision = np.zeros(len(layout.sizes))
    for e in range(len(layout.members)):
        precision[layout.members[e, 2]] += stiffness[e]
    total = 0.0
    for u in range(layout.vertex_classes, len(precision)):
        total += math.log(2 * math.pi / precision[u]) / 2
    return total
