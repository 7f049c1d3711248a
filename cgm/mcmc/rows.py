"""A Gibbs sampler over uncolored graphs, which redraws one row of K at a time.

Without ties, choosing a variable's neighbors is a linear regression, so no graph is ever fitted.
The likelihood is exact, and the prior's constant is the approximation (U1).

Where variables are nearly collinear, the other rows all but fix a row of K, and single rows only
creep. Such variables are adjacent, so a sweep also draws the block of K on each such clique.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, BoolArray, IntArray, Rng
from cgm._base.checks import InputError
from cgm._base.compiler import inlined, kernel
from cgm._base.notation import ABSENT
from cgm.constants.scale import exponent, redraw_scale
from cgm.constants.target import Target
from cgm.mcmc.driver import Draw
from cgm.mcmc.row_edges import (
    RowRegression,
    RowState,
    RowTarget,
    affinities,
    diagonal_state,
    edge_widths,
    flip_each,
    include,
    make_room,
    refresh,
    residual,
    swap_some,
    variance,
)
from cgm.spaces.prior import FORBIDDEN, REQUIRED
from cgm.spaces.space import Scored, Space

SETTLING = 5  # sweeps on the first graph, so that its edges are judged at a K that suits it
SINGULAR = (
    "The variables are so nearly collinear that K cannot be inverted. "
    "Drop a redundant variable, or use a larger D."
)

LARGEST = 8  # A block of m vertices costs as much as m/2 rows, and few relations have more terms.
# A row takes about 1 / (1 - R^2) sweeps to forget its value. Below this, a block does not pay.
INFLATION = 3.0


class Rows(NamedTuple):
    """Where the chain is."""

    state: RowState
    c: float  # the scale of D


class RowGibbs:
    """For one group and a diagonal D. It works in units in which the variances are near 1."""

    def __init__(self, space: Space) -> None:
        self.graphs = space.graphs
        delta, B = space.target.posterior
        self.roots = np.sqrt(np.diag(B) / delta)
        self.upper = np.triu_indices(space.p)
        self._take(space.target)

    def init(self, start: Scored, rng: Rng) -> Rows:
        edges = start.layout.labels != ABSENT
        np.fill_diagonal(edges, False)
        c = start.fit.scale.c
        return Rows(settled(with_prior(self.bare, self.delta, self.D, c), edges, rng), c)

    def tune(self, rows: Rows, rng: Rng) -> Rows:
        return self.step(rows, rng)

    def step(self, rows: Rows, rng: Rng, repeats: int = 1) -> Rows:
        state, c = rows
        for _ in range(repeats):
            require_sound(sweep(with_prior(self.bare, self.delta, self.D, c), state, rng))
            if self.learned:
                m = exponent(self.delta, len(self.D), len(self.D) + state.size[0])
                c = redraw_scale(m, self.D @ state.K.diagonal() / 2, c, rng)
        return Rows(state, c)

    def retarget(self, rows: Rows, target: Target, rng: Rng) -> Rows:
        self._take(target)
        return rows

    def precision(self, rows: Rows) -> Array:
        """K in the data's units."""
        return rows.state.K / (self.unit * np.outer(self.roots, self.roots))

    def rescaled(self, rows: Rows, units: Array) -> Rows:
        """Once each variable is divided by its unit."""
        factors = np.outer(units, units)
        state = rows.state._replace(K=rows.state.K * factors, Sigma=rows.state.Sigma / factors)
        return Rows(state, rows.c)

    def record(self, rows: Rows) -> Draw:
        """The labels and K, as upper triangles."""
        i, j = self.upper
        present = rows.state.edges[i, j]
        labels = np.where(present, len(self.roots) - 1 + np.cumsum(present), ABSENT)
        labels[i == j] = range(len(self.roots))
        return labels.astype(np.int16), rows.state.K[i, j] / (self.roots[i] * self.roots[j])

    def _take(self, target: Target) -> None:
        self.delta = target.prior.delta
        self.D = np.diag(target.prior.D) / self.roots**2
        self.learned = target.learned
        self.unit = target.unit
        S = np.ascontiguousarray(target.S / np.outer(self.roots, self.roots))
        n = target.posterior.delta - self.delta
        self.bare = without_prior(n, S, self.D, self.graphs.by_edges, self.graphs.known)


def without_prior(n: float, S: Array, D: Array, by_edges: Array, known: IntArray) -> RowTarget:
    """The likelihood alone: n in place of delta + n, and S in place of D + S. D is a diagonal."""
    nothing = np.zeros(len(S))
    return RowTarget(n, S, nothing, nothing, by_edges, known, affinities(S + np.diag(D)))


@kernel
def with_prior(bare: RowTarget, delta: float, D: Array, c: float) -> RowTarget:
    """The posterior, if the prior has this delta, and c times the diagonal D."""
    p = len(bare.B)
    B = bare.B.copy()
    log_roots = np.empty(p)
    for i in range(p):
        B[i, i] += c * D[i]
        log_roots[i] = math.log(c * D[i]) / 2
    widths = edge_widths(delta, p)
    return RowTarget(
        bare.delta + delta, B, log_roots, widths, bare.by_edges, bare.known, bare.affinity
    )


def require_sound(log_determinant: float) -> None:
    """Raise if rounding has broken the chain."""
    if not math.isfinite(log_determinant):
        raise InputError(SINGULAR)


@inlined
def sweep(target: RowTarget, state: RowState, rng: Rng) -> float:
    """Returns log|K|, which is -inf if rounding has broken the chain."""
    redraw_rows(target, state, rng)
    redraw_cliques(target, state, rng)
    return refresh(state)


def settled(target: RowTarget, edges: BoolArray, rng: Rng) -> RowState:
    """This graph, with a K that is roughly a draw from its posterior."""
    state = diagonal_state(target, edges)
    frozen = target._replace(known=np.where(edges, REQUIRED, FORBIDDEN).copy(order="C"))
    for _ in range(SETTLING):
        require_sound(sweep(frozen, state, rng))
    return state


@kernel
def redraw_rows(target: RowTarget, state: RowState, rng: Rng) -> None:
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
def _regress(target: RowTarget, state: RowState, fit: RowRegression, j: int) -> int:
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


@inlined
def _draw_edges(
    target: RowTarget, state: RowState, fit: RowRegression, j: int, d: int, rng: Rng
) -> Array:
    """Draw the row's edges by (U2), from a fresh factor that has none of `fit`'s rounding."""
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
def _replace_row(
    state: RowState, fit: RowRegression, j: int, u: Array, gamma: float, w: Array
) -> None:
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


@kernel
def redraw_cliques(target: RowTarget, state: RowState, rng: Rng) -> None:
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
def _grow(
    target: RowTarget, state: RowState, j: int, members: IntArray, keys: Array, rng: Rng
) -> int:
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


@inlined
def _block(A: Array, C: IntArray) -> Array:
    block = np.empty((len(C), len(C)))
    for a in range(len(C)):
        for b in range(len(C)):
            block[a, b] = A[C[a], C[b]]
    return block


@inlined
def _inverse(A: Array) -> Array:
    U = A.copy()
    if not linalg.cholesky(U):
        U[0, 0] = math.nan  # which `refresh` reports
    return linalg.invert(U)


@inlined
def _wishart(delta: float, U: Array, rng: Rng) -> Array:
    """Draw the W of (U6) by Bartlett's decomposition, where B_CC = U'U."""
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


@inlined
def _replace_block(state: RowState, C: IntArray, W: Array) -> None:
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
