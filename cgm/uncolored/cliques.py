"""The Gibbs step for the block of K on a clique: (U6).

Where variables are nearly collinear, the other rows all but fix a row of K, and so single rows
only creep. Such variables are adjacent, and their block can be drawn at once.
"""

import math

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm.uncolored.state import State
from cgm.uncolored.target import Target

LARGEST = 8  # A block of m vertices costs as much as m/2 rows, and few relations have more terms.
# A row takes about 1 / (1 - R^2) sweeps to forget its value. Below this, a block does not pay.
INFLATION = 3.0


@kernel
def redraw_cliques(target: Target, state: State, rng: Rng) -> None:
    """One clique around each vertex, if it explains most of that vertex's variance.

    The choice looks at the graph and the data but never at K, so it needs no correction.
    """
    p = len(state.K)
    members = np.empty(LARGEST, np.int64)
    keys = np.empty(p)
    for j in range(p):
        C = members[: _grow(target, state, j, members, keys, rng)]
        U = _block(target.B, C)
        if linalg.cholesky(U) and target.B[j, j] * linalg.invert(U)[0, 0] > INFLATION:
            _replace_block(state, C, _wishart(target.delta, U, rng))


@inlined
def _grow(target: Target, state: State, j: int, members: IntArray, keys: Array, rng: Rng) -> int:
    """Fill `members` with a random clique that starts at j, and return its size."""
    for k in range(len(keys)):
        keys[k] = target.affinity[j, k] * rng.random() if state.edges[j, k] else 0.0
    members[0] = j
    for size in range(1, LARGEST):
        best = j
        for k in range(len(keys)):
            if keys[k] > keys[best]:
                best = k
        if best == j:
            return size
        members[size] = best
        for k in range(len(keys)):
            keys[k] *= state.edges[best, k]
    return LARGEST


@kernel
def _block(A: Array, C: IntArray) -> Array:
    block = np.empty((len(C), len(C)))
    for a in range(len(C)):
        for b in range(len(C)):
            block[a, b] = A[C[a], C[b]]
    return block


@kernel
def _inverse(A: Array) -> Array:
    U = A.copy()
    if not linalg.cholesky(U):
        U[0, 0] = math.nan  # which `refresh` reports
    return linalg.invert(U)


@kernel
def _wishart(delta: float, U: Array, rng: Rng) -> Array:
    """W of (U6), where B_CC = U'U, by Bartlett's decomposition."""
    m = len(U)
    W = np.zeros((m, m))
    x = np.zeros(m)
    for last in range(m):
        for a in range(last):
            x[a] = rng.standard_normal()
        x[last] = math.sqrt(2 * rng.standard_gamma((delta + last) / 2))
        linalg.back_substitute(U, x)
        for a in range(m):
            for b in range(m):
                W[a, b] += x[a] * x[b]
    return W


@kernel
def _replace_block(state: State, C: IntArray, W: Array) -> None:
    """Make W the inverse of Sigma_CC. The regression R of all the variables on C stays."""
    Sigma = state.Sigma
    m = len(C)
    p = len(Sigma)
    before = _block(Sigma, C)
    after = _inverse(W)
    Q = _inverse(before)
    R = np.zeros((m, p))
    change = np.zeros((m, p))  # (after - before) R
    for a in range(m):
        for b in range(m):
            state.K[C[a], C[b]] += W[a, b] - Q[a, b]
            _accumulate(R, a, Q[a, b], Sigma, C[b])
    for a in range(m):
        for b in range(m):
            _accumulate(change, a, after[a, b] - before[a, b], R, b)
    for i in range(p):
        for a in range(m):
            _accumulate(Sigma, i, R[a, i], change, a)


@inlined
def _accumulate(result: Array, i: int, factor: float, A: Array, j: int) -> None:
    """result[i] += factor A[j]"""
    for k in range(A.shape[1]):
        result[i, k] += factor * A[j, k]
