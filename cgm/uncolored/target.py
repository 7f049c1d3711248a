"""The posterior of an uncolored graph and its K, with the approximate prior constant (U1)."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm.constants.laplace import LARGE_DELTA


class Target(NamedTuple):
    """p(G) |K|^((delta - 2)/2) exp(-<K, B>/2) / I_G(prior), in units that make B_ii about delta."""

    delta: float  # the posterior's
    B: Array  # D + S
    log_roots: Array  # log D_ii / 2
    widths: Array  # from `edge_widths`
    by_edges: Array  # log p(G), by the number of edges
    known: IntArray  # (p, p): REQUIRED, FORBIDDEN or 0
    affinity: Array  # from `affinities`. It guides the moves, and is no part of the distribution.


@kernel
def edge_widths(delta: float, p: int) -> Array:
    """log(h(1) + tau/3) / 2 of (U1), for an edge in tau = 0, 1, ..., p - 1 triangles."""
    widths = np.empty(p)
    h = first_growth(delta)
    for tau in range(p):
        widths[tau] = math.log(h + tau / 3) / 2
    return widths


@inlined
def first_growth(delta: float) -> float:
    """h(1) of (A4)."""
    if delta > LARGE_DELTA:
        return delta - 0.5
    return 2 * math.exp(2 * (math.lgamma((delta + 1) / 2) - math.lgamma(delta / 2)))


def affinities(B: Array) -> Array:
    """The sizes of B's partial correlations, which are large within a nearly collinear set."""
    inverse = np.linalg.inv(B)
    roots = np.sqrt(np.abs(np.diag(inverse)))
    # Single precision keeps the last digits of LAPACK, which vary with its threads, from the draws.
    return np.abs(inverse / np.outer(roots, roots)).astype(np.float32).astype(np.float64)
