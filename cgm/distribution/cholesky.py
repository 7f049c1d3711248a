"""The Cholesky factor of K in a colored graph: completion, Jacobian and density (Section 2)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cgm.distribution.linalg import kernel
from cgm.model.checks import Array, InputError
from cgm.model.graph import ColoredGraph, require_graph


def complete(graph: ColoredGraph, Phi: ArrayLike) -> Array:
    """Fill in the non-free entries of Phi, so that K = Phi' Phi obeys the graph.

    >>> complete(ColoredGraph([[0, 1]], [[(0, 1)]]), [[5, 3], [0, 0]])
    array([[5., 3.],
           [0., 4.]])
    """
    Phi = _factor(graph, Phi)
    if not complete_in_place(Phi, graph.labels, np.empty(graph.dim), False):
        raise InputError(
            "No positive definite K has these free elements: a diagonal entry of Phi would not be "
            "positive. Enlarge the free diagonal entries, or shrink the others."
        )
    return Phi


def log_jacobian(graph: ColoredGraph, Phi: ArrayLike) -> float:
    """log |dK / dPhi| over the free elements, at a completed Phi."""
    diagonal = np.diag(_factor(graph, Phi))
    if not (diagonal > 0).all():
        raise InputError("The diagonal of Phi must be positive. Use cgm.complete first.")
    return len(graph.vertex_classes) * math.log(2) + float(powers(graph) @ np.log(diagonal))


def powers(graph: ColoredGraph) -> Array:
    """The Jacobian's exponents p - i + 1 - v_i: the number of free elements in each row."""
    return np.bincount([i for i, _ in graph.free_elements], minlength=graph.p).astype(float)


@kernel
def complete_in_place(Phi: Array, labels: Array, theta: Array, absolute: bool) -> bool:
    """Steps 1.4, 2.4 and 3.4 for every non-free entry. False if K leaves the cone.

    `absolute` takes the absolute value under Step 3.4's root, as printed.
    """
    for u in range(len(theta)):
        theta[u] = math.nan
    for i in range(len(Phi)):
        for j in range(i, len(Phi)):
            above = 0.0
            for k in range(i):
                above += Phi[k, i] * Phi[k, j]
            u = labels[i, j]
            if u >= 0 and math.isnan(theta[u]):  # a free element fixes its class's value
                theta[u] = above + Phi[i, i] * Phi[i, j]
            elif j > i:
                Phi[i, j] = ((theta[u] if u >= 0 else 0.0) - above) / Phi[i, i]
            else:
                square = theta[u] - above
                Phi[i, i] = math.sqrt(abs(square) if absolute else max(square, 0.0))
            if not Phi[i, i] > 0:
                return False
    return True


@kernel
def log_density(Phi: Array, exponents: Array, B: Array) -> float:
    """Equation (2) without its constant factors."""
    total = 0.0
    for k in range(len(Phi)):
        total += exponents[k] * math.log(Phi[k, k])
        for i in range(k, len(Phi)):
            if Phi[k, i] != 0:
                row = B[i, i] * Phi[k, i] / 2
                for j in range(i + 1, len(Phi)):
                    row += B[i, j] * Phi[k, j]
                total -= Phi[k, i] * row
    return total


def _factor(graph: ColoredGraph, Phi: ArrayLike) -> Array:
    Phi, p = np.array(Phi, dtype=float), require_graph(graph).p
    if Phi.shape != (p, p) or not all(np.isfinite(Phi[e]) for e in graph.free_elements):
        raise InputError(f"Phi must be a {p} × {p} matrix whose free elements are finite.")
    return np.ascontiguousarray(np.triu(Phi))
