"""Metropolis steps on the edges of one vertex, with its row of K integrated out: (U3) to (U5).

They keep up the regression of vertex j on its d neighbors N, as those come and go. A is the
inverse of K without row and column j, and b is row j of B.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, BoolArray, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm.constants.laplace import LARGE_DELTA

SWAPS = 2  # for each row. More cost time on dense graphs, and add little on sparse ones.


class RowTarget(NamedTuple):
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


class RowState(NamedTuple):
    """The kernels change these arrays in place, and keep the matrices symmetric."""

    edges: BoolArray
    triangles: IntArray  # tau of (U1). It is kept up for the edges only.
    size: IntArray  # its one element is the number of edges
    K: Array
    Sigma: Array


class RowRegression(NamedTuple):
    """Room for any row. Of all but `t`, only the first d places are in use."""

    t: Array  # such that A = Sigma - t t'
    N: IntArray
    M: Array  # the inverse of A_NN
    beta: Array  # M b_N
    a: Array  # A_Nk, for the latest candidate k
    z: Array  # M A_Nk


def diagonal_state(target: RowTarget, edges: BoolArray) -> RowState:
    """This graph, with the K of independent variables."""
    ones = edges.astype(float)
    variances = np.diag(target.B) / target.delta
    return RowState(
        np.array(edges, bool, order="C"),
        (ones @ ones).astype(np.int64),
        np.array([edges.sum() // 2], np.int64),
        np.diag(1 / variances),
        np.diag(variances),
    )


@kernel
def refresh(state: RowState) -> float:
    """Invert K afresh, so that rounding cannot build up. Returns log|K|, or -inf if it fails."""
    U = state.K.copy()
    log_determinant = linalg.log_determinant(U)
    if log_determinant > -math.inf:
        linalg.take_roots(U)
        Sigma = linalg.invert(U)
        for i in range(len(U)):
            linalg.assign(state.Sigma[i], Sigma[i])
    return log_determinant


@inlined
def flip_each(
    target: RowTarget, state: RowState, fit: RowRegression, j: int, d: int, rng: Rng
) -> int:
    """Offer to add or remove each of j's edges in turn. Returns the new d."""
    B_jj = target.B[j, j]
    for k in range(len(state.K)):
        if k == j or target.known[j, k]:
            continue
        slack = rng.standard_exponential()  # A move is accepted if it loses less than this.
        odds = _log_prior_odds(target, state, fit, j, d, k)
        if state.edges[j, k]:
            place = _place(fit, k)
            r = 1 / fit.M[place, place]
            if odds + _log_factor(fit.beta[place] * r, r, B_jj) < slack:
                exclude(fit, d, place)
                d -= 1
                _toggle(state, fit, j, d, k)
        else:
            c = residual(fit, d, state.Sigma, target.B[j, k], k)
            if odds + _log_factor(c, 1 / state.K[k, k], B_jj) > -slack:  # (U5)
                r = variance(fit, d, state.Sigma, k)
                if odds + _log_factor(c, r, B_jj) > -slack:
                    _toggle(state, fit, j, d, k)
                    include(fit, d, k, c, r)
                    d += 1
    return d


@inlined
def swap_some(
    target: RowTarget, state: RowState, fit: RowRegression, j: int, d: int, rng: Rng
) -> None:
    """Offer to move an edge's far end to a neighbor of that end, which may do as well."""
    for _ in range(min(d, SWAPS)):
        place = int(rng.random() * d)
        old = fit.N[place]
        forward = _degree(state, old) - 1
        if forward == 0 or target.known[j, old]:
            continue
        new = _neighbor(state, old, j, int(rng.random() * forward))
        if state.edges[j, new] or target.known[j, new]:
            continue
        exclude(fit, d, place)
        _toggle(state, fit, j, d - 1, old)
        gain = math.log(forward / _degree(state, new))  # the ratio of the proposals
        for k, sign in ((old, -1), (new, 1)):
            c = residual(fit, d - 1, state.Sigma, target.B[j, k], k)
            r = variance(fit, d - 1, state.Sigma, k)
            odds = _log_prior_odds(target, state, fit, j, d - 1, k)
            gain += sign * (odds + _log_factor(c, r, target.B[j, j]))
        k = new if gain > -rng.standard_exponential() else old
        _toggle(state, fit, j, d - 1, k)
        c = residual(fit, d - 1, state.Sigma, target.B[j, k], k)
        include(fit, d - 1, k, c, variance(fit, d - 1, state.Sigma, k))


@inlined
def _log_factor(c: float, r: float, B_jj: float) -> float:
    """The log gain in a row's integral from one more neighbor: (U3), without its 2 pi."""
    return (c * c / (r * B_jj) - math.log(r * B_jj)) / 2


@inlined
def _log_prior_odds(
    target: RowTarget, state: RowState, fit: RowRegression, j: int, d: int, k: int
) -> float:
    """For the graph with the edge jk against that without: the change in log p(G), less (U4)."""
    widths = target.widths
    present = int(state.edges[j, k])
    others = state.size[0] - present
    odds = target.by_edges[others + 1] - target.by_edges[others]
    common = 0
    for m in range(d):
        i = np.uint64(fit.N[m])
        if state.edges[k, i]:
            common += 1
            near = np.uint64(state.triangles[j, i] - present)
            far = np.uint64(state.triangles[k, i] - present)
            one = np.uint64(1)
            odds -= widths[near + one] - widths[near] + widths[far + one] - widths[far]
    return odds - widths[common] + target.log_roots[j] + target.log_roots[k]


@inlined
def _toggle(state: RowState, fit: RowRegression, j: int, d: int, k: int) -> None:
    """Add or remove the edge jk. The d neighbors in `fit` are j's others."""
    change = -1 if state.edges[j, k] else 1
    common = 0
    for m in range(d):
        i = fit.N[m]
        if state.edges[k, i]:
            common += 1
            for end in (j, k):
                state.triangles[end, i] += change
                state.triangles[i, end] += change
    state.triangles[j, k] = common
    state.triangles[k, j] = common
    state.edges[j, k] = change > 0
    state.edges[k, j] = change > 0
    state.size[0] += change


@inlined
def _place(fit: RowRegression, k: int) -> int:
    place = 0
    while fit.N[place] != k:
        place += 1
    return place


@inlined
def _degree(state: RowState, i: int) -> int:
    total = 0
    for k in range(len(state.edges)):
        total += state.edges[i, k]
    return total


@inlined
def _neighbor(state: RowState, i: int, j: int, number: int) -> int:
    """The neighbor of i that has this number, counting from 0 and passing over j."""
    k = -1
    while number >= 0:
        k += 1
        if state.edges[i, k] and k != j:
            number -= 1
    return k


@inlined
def make_room(p: int) -> RowRegression:
    """Work space for the regression of any row."""
    N = np.zeros(p, np.int64)
    return RowRegression(np.zeros(p), N, np.zeros((p, p)), np.zeros(p), np.zeros(p), np.zeros(p))


@inlined
def residual(fit: RowRegression, d: int, Sigma: Array, b_k: float, k: int) -> float:
    """What the neighbors leave of b_k: c of (U3). It readies `a` for `variance`, in d steps."""
    k_ = np.uint64(k)  # Unsigned indices spare numba its test for negative ones.
    c = b_k
    for m in range(d):
        i = np.uint64(fit.N[m])
        fit.a[m] = Sigma[i, k_] - fit.t[i] * fit.t[k_]
        c -= fit.a[m] * fit.beta[m]
    return c


@inlined
def variance(fit: RowRegression, d: int, Sigma: Array, k: int) -> float:
    """What they leave of A_kk: r of (U3). It readies `z` for `include`, in d^2 steps."""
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
def include(fit: RowRegression, d: int, k: int, c: float, r: float) -> None:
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
def exclude(fit: RowRegression, d: int, place: int) -> None:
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
