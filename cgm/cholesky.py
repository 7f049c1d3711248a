"""The Cholesky factor of K in a colored graph: completion, Jacobian and density (Section 2)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cgm._base import matching, matrices
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError
from cgm._base.compiler import inlined
from cgm._base.notation import ABSENT
from cgm.graph import ColoredGraph, require_rcon


def complete(graph: ColoredGraph, Phi: ArrayLike) -> Array:
    """Fill in the non-free entries of Phi, so that K = Phi' Phi obeys the graph.

    Parameters
    ----------
    graph : ColoredGraph
    Phi : array of shape (p, p)
        Only its free elements are read: those of `graph.free_elements`.

    Returns
    -------
    array of shape (p, p)
        The upper triangular Cholesky factor of K.

    Examples
    --------
    >>> cgm.complete(cgm.ColoredGraph([[0, 1]], [[(0, 1)]]), [[5, 3], [0, 0]])
    array([[5., 3.],
           [0., 4.]])
    """
    Phi = _factor(graph, Phi)
    if not complete_in_place(Phi, np.empty_like(Phi), graph.labels, np.empty(graph.dim), False):
        raise InputError(
            "No positive definite K has these free elements: a diagonal entry of Phi would not be "
            "positive. Enlarge the free diagonal entries, or shrink the others."
        )
    return Phi


@inlined
def complete_in_place(Phi: Array, K: Array, labels: IntArray, theta: Array, absolute: bool) -> bool:
    """Complete every non-free entry in turn. False if K leaves the cone.

    The upper triangle of K receives Phi' Phi. theta is work space, for the value of each class.
    `absolute` takes the absolute value under Step 3.4's root, as printed.
    """
    for u in range(len(theta)):
        theta[u] = math.nan
    for i in range(len(Phi)):
        for j in range(i, len(Phi)):
            above = _rows_above(Phi, i, j)
            u = labels[i, j]
            if u == ABSENT:  # Step 1.4: a missing edge
                Phi[i, j] = -above / Phi[i, i]
            elif math.isnan(theta[u]):  # a free element, which fixes the value of its class
                theta[u] = above + Phi[i, i] * Phi[i, j]
            elif i != j:  # Step 2.4: a tied edge
                Phi[i, j] = (theta[u] - above) / Phi[i, i]
            else:  # Step 3.4: a tied vertex
                square = theta[u] - above
                Phi[i, i] = math.sqrt(abs(square) if absolute else max(square, 0.0))
            if not Phi[i, i] > 0:
                return False
            K[i, j] = above + Phi[i, i] * Phi[i, j]
    return True


@inlined
def _rows_above(Phi: Array, i: int, j: int) -> float:
    """The sum over k < i of Phi_ki Phi_kj: what the rows above row i contribute to K_ij."""
    total = 0.0
    for k in range(np.uint64(i)):
        total += Phi[k, np.uint64(i)] * Phi[k, np.uint64(j)]
    return total


def log_jacobian(graph: ColoredGraph, Phi: ArrayLike) -> float:
    """The log of `|dK / dPhi|` over the free elements, the factor that turns equation (1) into (2).

    Parameters
    ----------
    graph : ColoredGraph
    Phi : array of shape (p, p)
        A completed Cholesky factor, as :func:`complete` returns it.

    Returns
    -------
    float

    Examples
    --------
    With one vertex, K = Phi^2, and the derivative at Phi = 3 is 6.

    >>> round(float(np.exp(cgm.log_jacobian(cgm.ColoredGraph([[0]]), [[3]]))), 9)
    6.0
    """
    diagonal = np.diag(_factor(graph, Phi))
    if not (diagonal > 0).all():
        raise InputError("The diagonal of Phi must be positive. Use cgm.complete first.")
    return len(graph.vertex_classes) * math.log(2) + float(powers(graph) @ np.log(diagonal))


def powers(graph: ColoredGraph) -> Array:
    """The Jacobian's exponents p - i + 1 - v_i: the number of free elements in each row."""
    return np.bincount([i for i, _ in graph.free_elements], minlength=graph.p).astype(float)


@inlined
def log_density(Phi: Array, K: Array, exponents: Array, D: Array) -> float:
    """Equation (2) without its constants: sum of exponent_i log Phi_ii, less <K, D> / 2."""
    total = 0.0
    for i in range(len(Phi)):
        row = K[i, i] * D[i, i] / 2
        for j in range(np.uint64(i + 1), np.uint64(len(Phi))):
            row += K[i, j] * D[i, j]
        total += exponents[i] * math.log(Phi[i, i]) - row
    return total


def _factor(graph: ColoredGraph, Phi: ArrayLike) -> Array:
    """The upper triangle of a user's Phi, as a fresh array."""
    p = require_rcon(graph).p
    Phi, names, _ = matrices.square(Phi, "Phi")
    order = matching.order(names, graph.names, "Phi", "the graph") if len(Phi) == p else None
    if order and order != sorted(order):  # A Cholesky factor cannot be reordered.
        raise InputError(
            "Phi lists the variables in another order than the graph, and a factor depends on the "
            "order. Give graph.reorder(Phi.columns)."
        )
    if Phi.shape != (p, p) or not all(np.isfinite(Phi[e]) for e in graph.free_elements):
        raise InputError(f"Phi must be a {p} × {p} matrix whose free elements are finite.")
    return np.ascontiguousarray(np.triu(Phi))
