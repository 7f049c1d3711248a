"""Where the chain is: a graph, its triangles, K and the inverse of K."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.compiler import kernel
from cgm.uncolored.target import Target


class State(NamedTuple):
    """The kernels change these arrays in place, and keep the matrices symmetric."""

    edges: BoolArray
    triangles: IntArray  # tau of (U1). It is kept up for the edges only.
    size: IntArray  # its one element is the number of edges
    K: Array
    Sigma: Array


def diagonal_state(target: Target, edges: BoolArray) -> State:
    """This graph, with the K of independent variables."""
    ones = edges.astype(float)
    variances = np.diag(target.B) / target.delta
    return State(
        np.array(edges, bool, order="C"),
        (ones @ ones).astype(np.int64),
        np.array([edges.sum() // 2], np.int64),
        np.diag(1 / variances),
        np.diag(variances),
    )


@kernel
def refresh(state: State) -> float:
    """Invert K afresh, so that rounding cannot build up. Returns log|K|, or -inf if it fails."""
    U = state.K.copy()
    log_determinant = linalg.log_determinant(U)
    if log_determinant > -math.inf:
        linalg.take_roots(U)
        Sigma = linalg.invert(U)
        for i in range(len(U)):
            linalg.assign(state.Sigma[i], Sigma[i])
    return log_determinant
