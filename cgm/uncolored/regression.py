"""The regression of one row on its d neighbors N, kept up as they come and go: (U3).

A is the inverse of K without row and column j, and b is row j of B.
"""

from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined


class Regression(NamedTuple):
    """Room for any row. Of all but `t`, only the first d places are in use."""

    t: Array  # such that A = Sigma - t t'
    N: IntArray
    M: Array  # the inverse of A_NN
    beta: Array  # M b_N
    a: Array  # A_Nk, for the latest candidate k
    z: Array  # M A_Nk


@inlined
def make_room(p: int) -> Regression:
    N = np.zeros(p, np.int64)
    return Regression(np.zeros(p), N, np.zeros((p, p)), np.zeros(p), np.zeros(p), np.zeros(p))


@inlined
def residual(fit: Regression, d: int, Sigma: Array, b_k: float, k: int) -> float:
    """c of (U3), for a candidate k. It takes d steps, and leaves `a` ready for `variance`."""
    k_ = np.uint64(k)  # Unsigned indices spare numba its test for negative ones.
    c = b_k
    for m in range(d):
        i = np.uint64(fit.N[m])
        fit.a[m] = Sigma[i, k_] - fit.t[i] * fit.t[k_]
        c -= fit.a[m] * fit.beta[m]
    return c


@inlined
def variance(fit: Regression, d: int, Sigma: Array, k: int) -> float:
    """r of (U3), after `residual`. It takes d^2 steps, and leaves `z` ready for `include`."""
    M = fit.M
    z = fit.z
    for m in range(d):
        z[m] = 0.0
    for m in range(d):
        factor = fit.a[m]
        for l in range(d):
            z[l] += factor * M[m, l]
    r = Sigma[k, k] - fit.t[k] ** 2
    for m in range(d):
        r -= fit.a[m] * z[m]
    return r


@inlined
def include(fit: Regression, d: int, k: int, c: float, r: float) -> None:
    """Make k neighbor number d, after `variance`."""
    M = fit.M
    z = fit.z
    for m in range(d):
        factor = z[m] / r
        for l in range(d):
            M[m, l] += factor * z[l]
        M[m, d] = -factor
        M[d, m] = -factor
        fit.beta[m] -= factor * c
    M[d, d] = 1 / r
    fit.beta[d] = c / r
    fit.N[d] = k


@inlined
def exclude(fit: Regression, d: int, place: int) -> None:
    """Drop the neighbor at this place, which the last of the d then takes."""
    M = fit.M
    z = fit.z
    last = d - 1
    for m in range(d):
        z[m] = M[place, m]
    beta = fit.beta[place]
    for m in range(d):
        factor = z[m] / z[place]
        for l in range(d):
            M[m, l] -= factor * z[l]
        fit.beta[m] -= factor * beta
    for m in range(d):
        M[place, m] = M[last, m]
    for m in range(d):
        M[m, place] = M[m, last]
    fit.beta[place] = fit.beta[last]
    fit.N[place] = fit.N[last]
