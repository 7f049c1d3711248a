"""One move of a Cholesky factor between two neighboring graphs (Section 4).

The large graph has one more free element than the small, Phi_ij. A move up proposes it, by
Step 1.2 for an edge or Step 3.2 for a vertex. A move down lets it be completed. Either way the
other non-free entries are then completed anew (Step 1.4, Step 2.4, Step 3.4).
"""

import math
from typing import NamedTuple

import numpy as np

from cgm.core.distribution import linalg
from cgm.core.distribution.completion import complete_in_place, log_density
from cgm.core.model.aliases import Array, IntArray, Rng
from cgm.core.runtime.compiler import inlined, kernel


class Move(NamedTuple):
    up: bool  # from the small graph to the large
    i: int
    j: int
    labels: IntArray  # of the graph that the move leads to
    sigma: float
    absolute: bool  # whether to follow Step 3.4 as printed


@kernel
def log_ratios(
    Ks: Array, move: Move, old_exponents: Array, new_exponents: Array, D: Array, rng: Rng
) -> Array:
    """Move each K, and return its factor of the ratio in Step 1.5 and Step 3.5.

    With f of equation (2) and q the proposal's density, that is f(Phi*) / (f(Phi) q) going up,
    and f(Phi*) q / f(Phi) going down. It is 0 where the completion leaves the cone.
    """
    up, i, j, labels, sigma, absolute = move
    log_r = np.empty(len(Ks))
    theta = np.empty(len(D) * (len(D) + 1) // 2)
    Phi = np.empty(D.shape)
    moved = np.empty(D.shape)  # K*
    for t in range(len(Ks)):
        log_r[t] = -math.inf
        for k in range(len(Phi)):
            linalg.assign(Phi[k], Ks[t, k])
        if not linalg.cholesky(Phi):
            continue
        log_f = log_density(Phi, Ks[t], old_exponents, D)
        old = Phi[i, j]
        if up:
            Phi[i, j] = propose_vertex(old, sigma, rng) if i == j else propose_edge(old, sigma, rng)
        if not complete_in_place(Phi, moved, labels, theta, absolute):
            continue
        log_ratio = log_density(Phi, moved, new_exponents, D) - log_f
        if up:
            log_ratio -= log_proposal(Phi[i, j], old, sigma, i == j)
        else:
            log_ratio += log_proposal(old, Phi[i, j], sigma, i == j)
        if not math.isnan(log_ratio):
            log_r[t] = log_ratio
    return log_r


@inlined
def propose_edge(mean: float, sigma: float, rng: Rng) -> float:
    """Step 1.2 and Step 2.2: Phi*_ij from the normal distribution around Phi_ij."""
    return mean + sigma * rng.standard_normal()


@inlined
def propose_vertex(mean: float, sigma: float, rng: Rng) -> float:
    """Step 3.2: Phi*_ii from the normal distribution around Phi_ii, truncated below at zero."""
    while True:
        value = mean + sigma * rng.standard_normal()
        if value > 0:
            return value


@inlined
def log_proposal(value: float, mean: float, sigma: float, truncated: bool) -> float:
    """log q(value). The truncation's normalizer depends on the mean, and so does not cancel."""
    log_q = -(((value - mean) / sigma) ** 2 + math.log(2 * math.pi * sigma**2)) / 2
    if truncated:
        log_q -= math.log(math.erfc(-mean / (sigma * math.sqrt(2))) / 2)
    return log_q
