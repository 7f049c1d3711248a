"""Compiled linear algebra for small or sparse matrices, where LAPACK's overhead would dominate.

Factorizations overwrite the upper triangle of their argument, and ignore the lower.
"""

import math

import numpy as np

from cgm._base import lapack
from cgm._base.aliases import Array
from cgm._base.compiler import inlined, kernel

SAFE_PRODUCT = 1e50  # Pivots are multiplied up to this, far from overflow, to save logarithms.
SPARSE = 0.05  # With a smaller share of entries, skipping the zeros beats LAPACK.


@inlined
def eliminate(A: Array, k: int) -> None:
    """Replace the rows below k by their Schur complement: A_ij -= A_ki A_kj / A_kk."""
    # Unsigned indices spare numba its test for negative ones, so the loop vectorizes.
    p = np.uint64(len(A))
    pivot = np.uint64(k)
    reciprocal = 1 / A[pivot, pivot]
    for i in range(np.uint64(k + 1), p):
        factor = A[pivot, i] * reciprocal
        if factor != 0:
            for j in range(i, p):
                A[i, j] -= factor * A[pivot, j]


@kernel
def log_determinant(A: Array) -> float:
    """log|A| by eliminating every row, or -inf if A is not positive definite."""
    total = 0.0
    product = 1.0
    for k in range(len(A)):
        if not A[k, k] > 0:
            return -math.inf
        product *= A[k, k]
        if not 1 / SAFE_PRODUCT < product < SAFE_PRODUCT:
            total += math.log(product)
            product = 1.0
        eliminate(A, k)
    return total + math.log(product)


@kernel
def take_roots(A: Array) -> None:
    """Turn what `log_determinant` leaves in A into the Cholesky factor."""
    for i in range(len(A)):
        scale = 1 / math.sqrt(A[i, i])
        for j in range(np.uint64(i), np.uint64(len(A))):
            A[i, j] *= scale


@kernel
def cholesky(A: Array) -> bool:
    """Overwrite A with the U of A = U'U. False if A is not positive definite."""
    if len(A) > lapack.LARGE:
        return lapack.potrf(A)
    if log_determinant(A) == -math.inf:
        return False
    take_roots(A)
    return True


@inlined
def back_substitute(U: Array, x: Array) -> None:
    """Overwrite x with U^-1 x."""
    for i in range(len(x) - 1, -1, -1):
        value = x[i]
        # The newest x comes last, so that the processor can start this row before it is known.
        for j in range(len(x) - 1, i, -1):
            value -= U[i, np.uint64(j)] * x[np.uint64(j)]
        x[i] = value / U[i, i]


@kernel
def solve(U: Array, x: Array) -> None:
    """Overwrite x with (U'U)^-1 x."""
    for i in range(len(x)):
        value = x[i] / U[i, i]
        x[i] = value
        if value != 0:
            for j in range(np.uint64(i + 1), np.uint64(len(x))):
                x[j] -= value * U[i, j]
    back_substitute(U, x)


@kernel
def invert(U: Array) -> Array:
    """(U'U)^-1, by Takahashi's recursion, which skips the zeros of U."""
    p = len(U)
    if p > lapack.LARGE and not _is_sparse(U):
        inverse = U.copy()
        lapack.potri(inverse)
        return inverse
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
def _is_sparse(U: Array) -> bool:
    count = 0
    for i in range(len(U)):
        for j in range(np.uint64(i), np.uint64(len(U))):
            count += U[i, j] != 0
    return count < SPARSE * U.size


@inlined
def dot(x: Array, y: Array) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@inlined
def assign(result: Array, x: Array) -> None:
    """result[:] = x, a statement that numba would take seconds to compile."""
    for i in range(len(x)):
        result[i] = x[i]


@inlined
def add(result: Array, x: Array, factor: float, y: Array) -> None:
    """result = x + factor y. `result` may be x itself."""
    for i in range(len(x)):
        result[i] = x[i] + factor * y[i]


@inlined
def multiply(result: Array, factor: float, x: Array) -> None:
    """result = factor x. `result` may be x itself."""
    for i in range(len(x)):
        result[i] = factor * x[i]


@kernel
def is_diagonal(A: Array) -> bool:
    for i in range(len(A)):
        for j in range(i):
            if A[i, j] != 0:
                return False
    return True
