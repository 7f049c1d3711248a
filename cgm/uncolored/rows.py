"""The Gibbs step for one row of K, together with its edges: (U2)."""

import math

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, Rng
from cgm._base.compiler import inlined, kernel
from cgm.uncolored.neighbors import flip_each, swap_some
from cgm.uncolored.regression import Regression, include, make_room, residual, variance
from cgm.uncolored.state import State
from cgm.uncolored.target import Target


@kernel
def redraw_rows(target: Target, state: State, rng: Rng) -> None:
    """Each row in turn: first its edges, and then their values."""
    p = len(state.K)
    fit = make_room(p)
    w = np.empty(p)
    for j in range(p):
        d = _regress(target, state, fit, j)
        d = flip_each(target, state, fit, j, d, rng)
        swap_some(target, state, fit, j, d, rng)
        u = _draw_edges(target, state, fit, j, d, rng)
        gamma = 2 * rng.standard_gamma(target.delta / 2) / target.B[j, j]
        _replace_row(state, fit, j, u, gamma, w)


@inlined
def _regress(target: Target, state: State, fit: Regression, j: int) -> int:
    """Set `fit` to the regression of j on its neighbors, and return their number."""
    Sigma = state.Sigma
    linalg.multiply(fit.t, 1 / math.sqrt(Sigma[j, j]), Sigma[j])
    d = 0
    for k in range(len(Sigma)):
        if state.edges[j, k]:
            c = residual(fit, d, Sigma, target.B[j, k], k)
            include(fit, d, k, c, variance(fit, d, Sigma, k))
            d += 1
    return d


@kernel
def _draw_edges(target: Target, state: State, fit: Regression, j: int, d: int, rng: Rng) -> Array:
    """u_N of (U2), from a fresh factor of A_NN, which the rounding in `fit` has not touched."""
    N = fit.N
    B_jj = target.B[j, j]
    U = np.empty((d, d))
    mean = np.empty(d)
    u = np.empty(d)
    for m in range(d):
        for l in range(m, d):
            U[m, l] = B_jj * (state.Sigma[N[m], N[l]] - fit.t[N[m]] * fit.t[N[l]])
        mean[m] = -target.B[j, N[m]]
        u[m] = rng.standard_normal()
    if not linalg.cholesky(U):
        u[0] = math.nan  # which `refresh` reports
    linalg.solve(U, mean)
    linalg.back_substitute(U, u)
    linalg.add(u, u, 1.0, mean)
    return u


@inlined
def _replace_row(state: State, fit: Regression, j: int, u: Array, gamma: float, w: Array) -> None:
    """Put the row into K, and let Sigma = A + w w' follow, with w = (A u - e_j) / sqrt(gamma)."""
    K = state.K
    Sigma = state.Sigma
    t = fit.t
    p = len(K)
    for k in range(p):
        K[j, k] = 0.0
        K[k, j] = 0.0
        w[k] = 0.0
    for m in range(len(u)):
        i = fit.N[m]
        K[j, i] = u[m]
        K[i, j] = u[m]
        u_i = u[m]
        t_i = t[i]
        for k in range(p):
            w[k] += u_i * (Sigma[i, k] - t_i * t[k])
    K[j, j] = gamma
    for m in range(len(u)):
        K[j, j] += u[m] * w[fit.N[m]]
    w[j] = -1.0
    root = 1 / math.sqrt(gamma)
    for k in range(p):
        w[k] *= root
    for i in range(p):
        w_i = w[i]
        t_i = t[i]
        for k in range(p):
            Sigma[i, k] += w_i * w[k] - t_i * t[k]
