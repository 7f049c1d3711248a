"""Compiled linear algebra for small or sparse matrices, where LAPACK's overhead would dominate.

Factorizations overwrite the upper triangle of their argument, and ignore the lower. Large dense
ones go to LAPACK, whose lower triangle is our upper one, as it stores matrices by columns.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

from cgm._base.aliases import Array
from cgm._base.compiler import COMPILED, inlined, kernel

SAFE_PRODUCT = 1e50  # Pivots are multiplied up to this, far from overflow, to save logarithms.
SPARSE = 0.05  # With a smaller share of entries, skipping the zeros beats LAPACK.
# Rows, above which LAPACK is used. It already wins at 40, but its rounding depends on the
# processor, and the paper's problems should give the same draws everywhere.
LARGE = 80
LOWER = ord("L")

# Shares of a vector's squared length that the earlier vectors leave unexplained:
ROUNDED = 1e-8  # below this, factoring their Gram matrix loses half the digits
SINGULAR = 1e-28  # and below this, so does every other way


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
    if len(A) > LARGE:
        return _potrf(A) == 0
    if log_determinant(A) == -math.inf:
        return False
    take_roots(A)
    return True


@inlined
def accurate_cholesky(A: Array) -> bool:
    """As `cholesky`, but also False if the factor has lost half its digits."""
    diagonal = np.empty(len(A))
    for u in range(len(A)):
        diagonal[u] = A[u, u]
    accurate = cholesky(A)
    for u in range(len(A)):
        accurate &= A[u, u] ** 2 > ROUNDED * diagonal[u]
    return accurate


@inlined
def gram_schmidt(A: Array, scale: float, U: Array) -> bool:
    """Fill U with the Cholesky factor of scale × A A'. False if singular. A is overwritten.

    A A' has the square of A's condition number, which this way avoids.
    """
    for u in range(len(U)):
        U[u, u] = dot(A[u], A[u])
    for u in range(len(U)):
        left = dot(A[u], A[u])
        if not left > SINGULAR * U[u, u]:
            return False
        U[u, u] = math.sqrt(scale * left)
        for v in range(u + 1, len(U)):
            share = dot(A[u], A[v]) / left
            U[u, v] = share * U[u, u]
            add(A[v], A[v], -share, A[u])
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
    if p > LARGE and not _is_sparse(U):
        inverse = U.copy()
        _potri(inverse)
        for i in range(p):
            for j in range(i):
                inverse[i, j] = inverse[j, i]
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
    """x'y, summed in order, so that it rounds alike on every processor."""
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
    """Whether a symmetric matrix is diagonal, or each of several that stand one below the other."""
    rows, p = A.shape
    for i in range(rows):
        for j in range(i % p):
            if A[i, j] != 0:
                return False
    return True


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS to one thread, so that rounding, and a search's path, do not vary with cores."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _bind(name: str, **options: int) -> Callable[[Array], int]:
    """A routine of LAPACK as a function of the matrix, for Python and kernels. It returns `info`.

    numba's own binding raises if a matrix is not positive definite, and cannot invert a factor.
    """

    def interpreted(A: Array) -> int:
        return getattr(lapack, name)(A.T, lower=1, **options)[1]

    if not COMPILED:
        return interpreted

    from llvmlite.binding import add_symbol
    from numba import types
    from numba.extending import get_cython_function_address, overload

    add_symbol(f"cgm_{name}", get_cython_function_address("scipy.linalg.cython_lapack", name))
    routine = types.ExternalFunction(f"cgm_{name}", types.void(*[types.voidptr] * 5))

    @overload(interpreted)
    def compiled(A: Any) -> Any:
        def call(A: Any) -> int:
            numbers = np.empty(3, np.int32)  # LAPACK takes them all by address.
            numbers[0] = LOWER * 0x01010101  # in every byte, whichever comes first
            numbers[1] = len(A)
            rows = numbers[1:].ctypes
            routine(numbers.ctypes, rows, A.ctypes, rows, numbers[2:].ctypes)
            return numbers[2]

        return call

    return interpreted


_potrf = _bind("dpotrf", clean=0, overwrite_a=1)
_potri = _bind("dpotri", overwrite_c=1)
