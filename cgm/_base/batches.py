"""`linalg` for many small problems at once, with the same rounding.

The last axis runs over the problems. Loops along it fill the processor's vector units, which the
short rows of one small matrix cannot.
"""

import math

import numpy as np

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.linalg import SAFE_PRODUCT
from cgm._base.notation import ABSENT

MOST = 64  # problems in a batch
LEAST = 16
CACHED = 2**15  # entries of a batch's matrices that stay in the processor's cache


@inlined
def width(p: int) -> int:
    """The number of problems to take at once, if their matrices are p × p."""
    return max(LEAST, min(MOST, CACHED // (p * p)))


@kernel
def dots(X: Array, y: Array) -> Array:
    """x'y for each column x of X."""
    totals = np.zeros(X.shape[1])
    for i in range(len(X)):
        for t in range(len(totals)):
            totals[t] += X[i, t] * y[i]
    return totals


@inlined
def back_substitute(U: Array, X: Array) -> None:
    """Overwrite X with U^-1 X."""
    for i in range(len(X) - 1, -1, -1):
        for j in range(len(X) - 1, i, -1):
            _subtract(X[i], U[i, j], X[j])
        pivot = U[i, i]
        for t in range(X.shape[1]):
            X[i, t] /= pivot


@inlined
def _subtract(x: Array, factor: float, y: Array) -> None:
    for t in range(len(x)):
        x[t] -= factor * y[t]


@kernel
def log_determinants(labels: IntArray, thetas: Array) -> Array:
    """log|K| for each column of `thetas`, or -inf where K is not positive definite."""
    p = len(labels)
    size = thetas.shape[1]
    K = np.empty((p, p, size))
    for i in range(p):
        for j in range(i, p):
            u = labels[i, j]
            for t in range(size):
                K[i, j, t] = 0.0 if u == ABSENT else thetas[u, t]
    eliminate(K)
    totals = np.zeros(size)
    for t in range(size):
        product = 1.0
        for k in range(p):
            if not K[k, k, t] > 0:
                totals[t] = -math.inf
                break
            product *= K[k, k, t]
            if not 1 / SAFE_PRODUCT < product < SAFE_PRODUCT:
                totals[t] += math.log(product)
                product = 1.0
        totals[t] += math.log(product)
    return totals


@kernel
def cholesky(Ks: Array) -> tuple[Array, BoolArray]:
    """The factor of each Ks[t], in an upper triangle, and whether Ks[t] is positive definite."""
    size, p, _ = Ks.shape
    factors = np.empty(Ks.shape)
    definite = np.empty(size, np.bool_)
    for first in range(0, size, width(p)):
        last = min(first + width(p), size)
        _factor(Ks[first:last], factors[first:last], definite[first:last])
    return factors, definite


@inlined
def _factor(Ks: Array, factors: Array, definite: BoolArray) -> None:
    size, p, _ = Ks.shape
    A = np.empty((p, p, size))
    for t in range(size):
        definite[t] = True
        for i in range(p):
            for j in range(np.uint64(i), np.uint64(p)):
                A[i, j, t] = Ks[t, i, j]
    eliminate(A)
    scales = np.empty(size)
    for i in range(p):
        for t in range(size):
            definite[t] &= A[i, i, t] > 0
            scales[t] = 1 / np.sqrt(A[i, i, t])
        for j in range(np.uint64(i), np.uint64(p)):
            for t in range(size):
                factors[t, i, j] = A[i, j, t] * scales[t]


@kernel
def eliminate(A: Array) -> None:
    """Eliminate every row of each A[:, :, t]. Past a pivot that is not positive, it is nonsense."""
    p, _, size = A.shape
    reciprocals = np.empty(size)
    factors = np.empty(size)
    for k in range(p):
        for t in range(size):
            reciprocals[t] = 1 / A[k, k, t]
        for i in range(k + 1, p):
            nonzero = False
            for t in range(size):
                factors[t] = A[k, i, t] * reciprocals[t]
                nonzero |= factors[t] != 0
            if nonzero:
                for j in range(i, p):
                    for t in range(size):
                        A[i, j, t] -= factors[t] * A[k, j, t]
