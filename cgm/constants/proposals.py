"""Importance proposals for the colored G-Wishart: weighted draws of theta, and their diagnostics.

The mean of the weights is I_G(delta, D), whatever the proposal's quality. But with a poor one,
much of that mean lies in draws too rare to be seen. `tail_index` tells the two cases apart.

For a diagonal D, `by_rows` draws K in three stages, much as Bartlett's decomposition does. For any
other D, `around_mode` draws from a multivariate t.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import batches, linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, fill, layout_of, member, sparse_order, traces
from cgm._base.notation import ABSENT
from cgm.constants.laplace import gamma_shapes, stiffnesses
from cgm.gwishart import matched_mode

PILOT = 1000  # draws from which a proposal is judged
LIGHT = 0.45  # At a tail index of 1/2 the weights' variance, and so their error, ceases to exist.
HEAVY = 0.7  # Above this, even their mean converges too slowly to be of use.
TAIL_SIZE = 3  # times sqrt(n): the weights that form the tail, as in Pareto smoothing

TAIL = 7.0  # degrees of freedom of the t for a class of tied edges
NARROWING = 0.9  # of that t's scale, since its long tails already add to its variance
LEAST_UNEXPLAINED = 1e-16  # of 1 - r^2, which rounding can take to zero

# The t's degrees of freedom grow with s = delta - 2, as the density grows more nearly Gaussian.
LEAST_FREEDOM = 6.0
FREEDOM_PER_S = 1 / 3


class Proposal(NamedTuple):
    """What `by_rows` or `around_mode` needs, for one graph, delta and D."""

    layout: Layout  # with the vertices in an order that keeps K sparse
    delta: float
    b: Array  # tr(T^u D)
    diagonal: bool  # whether D is
    center: Array  # If not, the matched mode, or an empty array if rounding hides it,
    U: Array  # and the Cholesky factor of the information there.


@inlined
def propose(layout: Layout, delta: float, D: Array, size: int, rng: Rng) -> tuple[Array, Array]:
    """Draws of theta, shape (size, dim), and their log weights."""
    return draws(prepare(layout, delta, D), size, rng)


@inlined
def prepare(layout: Layout, delta: float, D: Array) -> Proposal:
    """The proposal for this G-Wishart, for a caller that will draw from it many times."""
    ordered = layout_of(sparse_order(layout.labels))
    b = traces(layout, D)
    if linalg.is_diagonal(D):
        return Proposal(ordered, float(delta), b, True, np.empty(0), np.empty((0, 0)))
    top = matched_mode(layout, delta, D)
    center = top.theta if top.height > -math.inf else np.empty(0)
    return Proposal(ordered, float(delta), b, False, center, top.U)


@inlined
def draws(proposal: Proposal, size: int, rng: Rng) -> tuple[Array, Array]:
    """Draws of theta, shape (size, dim), and their log weights."""
    thetas = np.zeros((size, len(proposal.b)))
    draw = size > 0  # For a literal True, numba would compile the kernels a second time.
    return thetas, _log_weights(proposal, thetas, draw, rng)


def weigh(proposal: Proposal, thetas: Array, rng: Rng) -> Array:
    """The log weights that `draws` would give these rows. It draws nothing from `rng`."""
    return _log_weights(proposal, thetas, False, rng)


@inlined
def _log_weights(proposal: Proposal, thetas: Array, draw: bool, rng: Rng) -> Array:
    layout, delta, b, diagonal, center, U = proposal
    if diagonal:
        return by_rows(layout, delta, b, thetas, draw, rng)
    if not len(center):
        return np.full(len(thetas), -math.inf)
    return around_mode(layout.labels, delta - 2, b, center, U, thetas, draw, rng)


@kernel
def by_rows(layout: Layout, delta: float, b: Array, thetas: Array, draw: bool, rng: Rng) -> Array:
    """log(density / proposal) for each row of `thetas`, by (P1) to (P3). b_u is tr(T^u D).

    Each of the three stages draws its part of theta if `draw` is set, and returns its part of the
    log weight. The weights are constant when the edges are uncolored and form a tree or a clique.
    """
    s = delta - 2
    shape = gamma_shapes(layout, delta)
    stiffness = stiffnesses(layout, delta)
    rate = np.empty(len(b))
    linalg.multiply(rate, 0.5, b)
    freedom = _beta_freedom(layout, delta)
    constant = _log_normalizer(layout, shape, rate, freedom)
    precision = np.empty(len(layout.sizes))
    K = np.empty(layout.labels.shape)
    weights = np.empty(len(thetas))
    for t in range(len(thetas)):
        theta = thetas[t]
        weight = constant + _vertices(shape, rate, theta, draw, rng)
        weight += _tied_edges(layout, s, stiffness, precision, theta, draw, rng)
        fill(K, layout.labels, theta)
        weights[t] = weight + _single_edges(layout, s, freedom, K, theta, draw, rng)
    return weights


@inlined
def _vertices(shape: Array, rate: Array, theta: Array, draw: bool, rng: Rng) -> float:
    """Each vertex class is gamma (P1), whose exponential cancels that of the density."""
    weight = 0.0
    for u in range(len(shape)):
        if draw:
            theta[u] = rng.standard_gamma(shape[u]) / rate[u]
        weight += (1 - shape[u]) * math.log(theta[u])
    return weight


@inlined
def _tied_edges(
    layout: Layout,
    s: float,
    stiffness: Array,
    precision: Array,
    theta: Array,
    draw: bool,
    rng: Rng,
) -> float:
    """Each class of tied edges is a t, given the vertices (P2). `precision` is work space."""
    labels, members, sizes, vertex_classes = layout
    for u in range(len(sizes)):
        precision[u] = 0.0
    for e in range(len(members)):
        i, j, u = member(members, e)
        if i != j and sizes[u] > 1:
            # Crowding narrows the variance twice as much as it lowers the integral.
            crowded = max(2 * stiffness[e] - s, s)
            precision[u] += crowded / (theta[labels[i, i]] * theta[labels[j, j]])
    weight = 0.0
    for u in range(vertex_classes, len(sizes)):
        if sizes[u] > 1:
            scale = NARROWING / math.sqrt(precision[u])
            if draw:
                theta[u] = rng.standard_normal() * t_scale(TAIL, rng) * scale
            weight += math.log(scale) - t_log_decay((theta[u] / scale) ** 2, TAIL, 1)
    return weight


@inlined
def _single_edges(
    layout: Layout, s: float, freedom: Array, K: Array, theta: Array, draw: bool, rng: Rng
) -> float:
    """The other edges (P3), and the density's |K|^(s/2). It eliminates K row by row.

    An edge with a class of its own is drawn as a partial correlation r given the rows above, which
    keeps it within its bound. Its place in theta, and so in K, must be zero before it is drawn.
    """
    labels = layout.labels
    weight = 0.0
    for i in range(len(K)):
        if not K[i, i] > 0:
            return -math.inf
        for j in range(i + 1, len(K)):
            u = labels[i, j]
            if u != ABSENT and layout.sizes[u] == 1 and K[j, j] > 0:
                bound = math.sqrt(K[i, i] * K[j, j])
                if draw:
                    x = rng.standard_normal()
                    r = x / math.sqrt(x * x + 2 * rng.standard_gamma(freedom[i, j] / 2))
                    theta[u] = bound * r - K[i, j]  # K_ij holds what the rows above took away
                    K[i, j] = bound * r
                unexplained = max(1 - (K[i, j] / bound) ** 2, LEAST_UNEXPLAINED)
                weight += math.log(bound) - (freedom[i, j] / 2 - 1) * math.log(unexplained)
        weight += s / 2 * math.log(K[i, i])
        linalg.eliminate(K, i)
    return weight


@inlined
def _beta_freedom(layout: Layout, delta: float) -> Array:
    """The degrees of freedom nu_ij of (P3): delta, and one more for each later edge at j."""
    members = layout.members
    freedom = np.zeros(layout.labels.shape)
    later = np.zeros(len(freedom))
    for e in range(len(members) - 1, -1, -1):
        i, j, u = member(members, e)
        if i != j:
            freedom[i, j] = delta + later[j]
            later[i] += 1 / layout.sizes[u]
            later[j] += 1 / layout.sizes[u]
    return freedom


@inlined
def _log_normalizer(layout: Layout, shape: Array, rate: Array, freedom: Array) -> float:
    """The constants of all the gamma, t and beta densities."""
    _, members, sizes, vertex_classes = layout
    total = 0.0
    for u in range(vertex_classes):
        total += math.lgamma(shape[u]) - shape[u] * math.log(rate[u])
    for u in range(vertex_classes, len(sizes)):
        if sizes[u] > 1:
            total -= t_log_constant(TAIL, 1)
    for e in range(len(members)):
        i, j, u = member(members, e)
        if i != j and sizes[u] == 1:
            nu = freedom[i, j]
            total += math.log(math.pi) / 2 + math.lgamma(nu / 2) - math.lgamma((nu + 1) / 2)
    return total


@kernel
def around_mode(
    labels: IntArray,
    s: float,
    b: Array,
    center: Array,
    U: Array,
    thetas: Array,
    draw: bool,
    rng: Rng,
) -> Array:
    """The log weight (P4) of each row of `thetas`, which are drawn first if `draw` is set.

    Write theta = scale × x, with x on the plane through the center on which <K, D> is constant.
    Given x, the scale has an exact gamma distribution, so only x needs a proposal. It is a t in the
    standardized coordinates z = U (x - center).
    """
    dim = len(center)
    shape = len(labels) * s / 2 + dim
    nu = LEAST_FREEDOM + FREEDOM_PER_S * s
    ray = np.empty(dim)  # U center, which is perpendicular to the plane
    _standardize(U, center, ray)
    constant = math.lgamma(shape) - t_log_constant(nu, dim - 1)
    constant += math.log(linalg.dot(ray, ray)) / 2
    for u in range(dim):
        constant -= math.log(U[u, u])

    weights = np.empty(len(thetas))
    width = batches.width(len(labels))
    for first in range(0, len(thetas), width):
        rows = thetas[first : first + width]
        X = np.empty((dim, len(rows)))  # a column for each draw
        Z = np.empty((dim, len(rows)))
        gammas = np.empty(len(rows))
        if draw:
            for t in range(len(rows)):
                spread = t_scale(nu, rng)
                for u in range(dim):
                    Z[u, t] = spread * rng.standard_normal()
                gammas[t] = rng.standard_gamma(shape)
            _project_to_plane(center, U, ray, X, Z)
        else:
            _shrink_to_plane(rows, U, ray, X, Z)
        log_determinants = batches.log_determinants(labels, X)
        products = batches.dots(X, b)
        for t in range(len(rows)):
            scale = 2 * gammas[t] / products[t] if draw else 1.0
            square = 0.0
            for u in range(dim):
                square += Z[u, t] * Z[u, t]
                if draw:
                    rows[t, u] = scale * X[u, t]
            log_f = s / 2 * log_determinants[t] - shape * math.log(abs(products[t]) / 2)
            weights[first + t] = constant + log_f - t_log_decay(square, nu, dim - 1)
    return weights


@inlined
def _project_to_plane(center: Array, U: Array, ray: Array, X: Array, Z: Array) -> None:
    """Take from each z its part along the ray, and fill its x with center + U^-1 z."""
    along = batches.dots(Z, ray)
    length = linalg.dot(ray, ray)
    for t in range(len(along)):
        along[t] /= length
    for u in range(len(Z)):
        for t in range(len(along)):
            Z[u, t] -= along[t] * ray[u]
            X[u, t] = Z[u, t]
    batches.back_substitute(U, X)
    for u in range(len(Z)):
        for t in range(len(along)):
            X[u, t] += center[u]


@inlined
def _shrink_to_plane(thetas: Array, U: Array, ray: Array, X: Array, Z: Array) -> None:
    """Fill x and z for each given theta."""
    z = np.empty(len(Z))
    for t in range(len(thetas)):
        _standardize(U, thetas[t], z)
        scale = linalg.dot(z, ray) / linalg.dot(ray, ray)
        for u in range(len(z)):
            X[u, t] = thetas[t, u] / scale
            Z[u, t] = z[u] / scale - ray[u]


@inlined
def _standardize(U: Array, x: Array, result: Array) -> None:
    """result = U x, for an upper triangular U."""
    for u in range(len(x)):
        total = 0.0
        for v in range(u, len(x)):
            total += U[u, v] * x[v]
        result[u] = total


@inlined
def t_log_constant(nu: float, dim: int) -> float:
    """The log density of a standard multivariate t at zero."""
    return math.lgamma((nu + dim) / 2) - math.lgamma(nu / 2) - dim / 2 * math.log(nu * math.pi)


@inlined
def t_log_decay(square: float, nu: float, dim: int) -> float:
    """The log density at a point with this squared length, less that at zero."""
    return -(nu + dim) / 2 * math.log1p(square / nu)


@inlined
def t_scale(nu: float, rng: Rng) -> float:
    """The random factor that turns a standard normal vector into a t."""
    return math.sqrt(nu / 2 / rng.standard_gamma(nu / 2))


@kernel
def moments(log_weights: Array) -> tuple[float, float]:
    """The log of the mean weight, and the effective sample size as a share of the draws."""
    top = -math.inf
    for value in log_weights:
        top = max(top, value)
    if top == -math.inf:
        return top, 0.0
    total = 0.0
    squares = 0.0
    for value in log_weights:
        weight = math.exp(value - top)
        total += weight
        squares += weight * weight
    return top + math.log(total / len(log_weights)), total * total / (squares * len(log_weights))


def efficiency(log_weights: Array) -> float:
    """The effective sample size, as a share of the draws."""
    return moments(log_weights)[1]


def tail_index(log_weights: Array) -> float:
    """Hill's estimate (P5) of k, where the chance of a weight above w falls like w^(-1/k)."""
    tail = int(TAIL_SIZE * math.sqrt(len(log_weights)))
    largest = np.sort(log_weights)[-1 - tail :]
    if not np.isfinite(largest).all():
        return math.inf
    return float(largest[1:].mean() - largest[0])


def resample(log_weights: Array, size: int, rng: Rng) -> IntArray:
    """Indices drawn in proportion to the weights."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(total, total[-1] * rng.random(size))
