"""Compiled linear algebra for small or sparse matrices, where LAPACK's overhead would dominate."""

import math
from typing import Any

import numba
import numpy as np

from cgm.model.checks import Array

# No fastmath: plain IEEE arithmetic gives the same draws on every processor.
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
kernel: Any = numba.njit(**_OPTIONS)
inlined: Any = numba.njit(**_OPTIONS, forceinline=True)


@inlined
def eliminate(A: Array, k: int) -> None:
    """One Cholesky step on the upper triangle: finish row k, and update the rows below."""
    p = len(A)
    root = math.sqrt(A[k, k])
    scale = 1 / root
    A[k, k] = root
    for j in range(k + 1, p):
        A[k, j] *= scale
    for i in range(k + 1, p):
        factor = A[k, i]
        if factor != 0:
            # Unsigned indices spare numba its test for negative ones, so the loop vectorizes.
            for j in range(np.uint64(i), np.uint64(p)):
                A[i, j] -= factor * A[k, j]


@kernel
def cholesky(A: Array) -> float:
    """Overwrite A's upper triangle with Phi, A = Phi' Phi. Return log|A|, or -inf off the cone."""
    total, product = 0.0, 1.0
    for k in range(len(A)):
        if not A[k, k] > 0:
            return -math.inf
        product *= A[k, k]
        if not 1e-50 < product < 1e50:
            total, product = total + math.log(product), 1.0
        eliminate(A, k)
    return total + math.log(product)


@inlined
def back_substitute(U: Array, x: Array) -> None:
    """Overwrite x with U^-1 x."""
    for i in range(len(x) - 1, -1, -1):
        value = x[i]
        for j in range(np.uint64(i + 1), np.uint64(len(x))):
            value -= U[i, j] * x[j]
        x[i] = value / U[i, i]


@kernel
def solve(U: Array, x: Array) -> None:
    """Overwrite x with (U'U)^-1 x."""
    for i in range(len(x)):
        value = x[i] = x[i] / U[i, i]
        if value != 0:
            for j in range(np.uint64(i + 1), np.uint64(len(x))):
                x[j] -= value * U[i, j]
    back_substitute(U, x)


@kernel
def invert(U: Array) -> Array:
    """(U'U)^-1, by Takahashi's recursion, which skips the zeros of U."""
    p = len(U)
    inverse = np.zeros((p, p))
    for i in range(p - 1, -1, -1):
        for k in range(i + 1, p):
            if U[i, k] != 0:
                factor = U[i, k] / U[i, i]
                for j in range(np.uint64(i + 1), np.uint64(p)):
                    inverse[i, j] -= factor * inverse[k, j]
        value = 1 / U[i, i]
        for j in range(i + 1, p):
            inverse[j, i] = inverse[i, j]
            value -= U[i, j] * inverse[i, j]
        inverse[i, i] = value / U[i, i]
    return inverse


@inlined
def fill(K: Array, labels: Array, theta: Array) -> None:
    """Write theta into the upper triangle of K."""
    for i in range(len(K)):
        for j in range(np.uint64(i), np.uint64(len(K))):
            K[i, j] = theta[labels[i, j]] if labels[i, j] >= 0 else 0.0


@inlined
def dot(x: Array, y: Array) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@kernel
def is_diagonal(A: Array) -> bool:
    for i in range(len(A)):
        for j in range(i):
            if A[i, j] != 0:
                return False
    return True


@kernel
def entries(labels: Array) -> Array:
    """One row (i, j, class) for each vertex and edge, with i <= j."""
    p, m = len(labels), 0
    found = np.empty((p * (p + 1) // 2, 3), np.int64)
    for i in range(p):
        for j in range(i, p):
            if labels[i, j] >= 0:
                found[m, 0], found[m, 1], found[m, 2] = i, j, labels[i, j]
                m += 1
    return found[:m]


@kernel
def class_sizes(members: Array) -> Array:
    dim = 0
    for e in range(len(members)):
        dim = max(dim, members[e, 2] + 1)
    sizes = np.zeros(dim)
    for e in range(len(members)):
        sizes[members[e, 2]] += 1
    return sizes


@kernel
def traces(members: Array, dim: int, A: Array) -> Array:
    """tr(T^u A) for each class u."""
    total = np.zeros(dim)
    for e in range(len(members)):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        total[u] += A[i, j] if i == j else 2 * A[i, j]
    return total
