"""The distribution of K given any graph, before and after the data, in either model.

It is all that the searches and the chains know of the data. They ask it for a Laplace fit or for
weighted draws, and never which model it is, nor whether the scale of D is learned.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, layout_of, member
from cgm.constants import elliptical, laplace, proposals, rcor_integral
from cgm.constants.density import Density, LocalMode, Point, local_mode, nowhere
from cgm.constants.rcor_laplace import (
    log_gammas,
    model_laplace,
    model_laplace_error,
    model_log_constant,
)
from cgm.constants.scale import exponent, log_hyperprior, log_reweighting, newton_step, redraw_scale
from cgm.data import Data
from cgm.mle import MATCHED_TOLERANCE, mode
from cgm.prior import GWishart

TOLERANCE = 1e-4  # of the mode's height. The score is then within about 0.01 of (Q1).
# Newton's method in log c:
CLOSE = 0.01  # the decrement from which it extrapolates. That is a tenth of a standard deviation.
LONGEST = 3.0  # step, which is halved whenever the direction changes
MOST_SCALES = 30
SWEEPS = 3  # of the slice chain, from a Gaussian draw of theta to a true one


class Target(NamedTuple):
    """Equation (1) and its update. The matrices of several groups, (T3), stand one below another.

    D and S are divided by `unit`, which changes no odds, so that no product can overflow. If the
    scale is `learned`, the prior has c D in place of D, and `prior` and `posterior` are at c = 1.
    """

    prior: GWishart
    posterior: GWishart
    rcor: bool
    s: Array  # the posterior's delta - 2, for each group
    unit: float
    S: Array
    learned: bool

    def updated(self, *, S: Array | None = None, D: Array | None = None) -> "Target":
        """A copy with another scatter matrix, another D or both, given in the data's units."""
        scatter = self.S if S is None else np.ascontiguousarray(S / self.unit)
        scale = self.prior.D if D is None else np.ascontiguousarray(D / self.unit)
        after = GWishart(self.posterior.delta, scale + scatter)
        return self._replace(prior=GWishart(self.prior.delta, scale), posterior=after, S=scatter)

    def reordered(self, square: tuple[IntArray, ...]) -> "Target":
        """With its variables permuted, by an index from `np.ix_`."""
        prior, posterior = (GWishart(x.delta, x.D[square]) for x in (self.prior, self.posterior))
        return self._replace(prior=prior, posterior=posterior, S=self.S[square])


class Scale(NamedTuple):
    """The factor c of D, and the exponent m of (K2) for which it is the likeliest."""

    c: float
    m: float


class Gaussian(NamedTuple):
    """The Gaussian approximation to the posterior of K in one graph."""

    theta: Array  # the mode
    C: Array  # the covariance of theta
    at: Point  # the matrices at the mode
    scale: Scale  # at which all this holds


def target_of(groups: Sequence[Data], delta: float, D: Array, model: str, learned: bool) -> Target:
    """The target for these data. D holds one matrix for each group."""
    p = groups[0].p
    diagonal = np.diagonal(D.reshape(-1, p, p), axis1=1, axis2=2)
    unit = math.sqrt(diagonal.min()) * math.sqrt(diagonal.max())
    S = np.vstack([data.S for data in groups])
    s = np.array([delta - 2 + data.df for data in groups])
    # Several groups need one delta only for Laplace's error, which falls like 1 / delta.
    typical = 2 + (s[0] if len(s) == 1 else len(s) / (1 / s).sum())
    before = GWishart(delta, D / unit)
    after = GWishart(float(typical), (D + S) / unit)
    # Without observations there is no scale to learn.
    return Target(before, after, model == "rcor", s, unit, S / unit, learned and bool(S.any()))


@inlined
def posterior_at(target: Target, c: float) -> GWishart:
    """The posterior's parameters, given c."""
    if c == 1:
        return target.posterior
    return GWishart(target.posterior.delta, _sum(target.S, c, target.prior.D))


@kernel
def _sum(S: Array, c: float, D: Array) -> Array:
    B = np.empty(S.shape)
    for i in range(len(B)):
        linalg.add(B[i], S[i], c, D[i])
    return B


@inlined
def fit(target: Target, layout: Layout, near: Point) -> tuple[float, Gaussian]:
    """The log evidence by (A2) and (K3), or -inf if there is no mode, and the Gaussian there.

    The search for the mode starts from `near`, the mode of a similar graph. So does that for c,
    which therefore seldom needs a second fit.
    """
    delta, D = target.prior
    m = exponent(delta, len(D), len(layout.sizes))
    kappa = _mean_over_mode(target, layout)
    c = m / (kappa * _first_tau(D, delta, near.diagonal)) if target.learned else 1.0
    longest = LONGEST
    last = 0.0
    for tries in range(MOST_SCALES):
        top = _mode(target, layout, posterior_at(target, c).D, near)
        if top.height == -math.inf:
            return -math.inf, Gaussian(top.theta, np.zeros(top.U.shape), top.at, Scale(c, m))
        C = linalg.invert(top.U)
        factor = 0.0
        if not target.learned:
            break
        mean, variance = _moments_of_tau(target.rcor, D, layout, top.at.diagonal, C)
        step, decrement, factor = newton_step(m, c, kappa * mean, kappa * variance)
        if decrement < CLOSE or tries == MOST_SCALES - 1:
            break
        longest = longest / 2 if step * last < 0 else longest
        last = min(max(step, -longest), longest)
        c *= math.exp(last)
        near = top.at
    after = model_laplace(layout, target.rcor, top)
    after += model_laplace_error(layout, target.rcor, target.posterior.delta)
    before = log_prior_constant(target, layout)
    return after - before + factor, Gaussian(top.theta, C, top.at, Scale(c, m))


@inlined
def log_prior_constant(target: Target, layout: Layout) -> float:
    """The approximate log I_G(delta, D), at c = 1."""
    delta, D = target.prior
    if target.rcor or len(target.s) > 1:
        return model_log_constant(layout, target.rcor, delta, D)
    return laplace.log_constant(layout, delta, D)


@inlined
def _mode(target: Target, layout: Layout, B: Array, near: Point) -> LocalMode:
    if target.rcor or len(target.s) > 1:
        return local_mode(layout, Density(target.rcor, target.s, B), near, TOLERANCE)
    plain = mode(layout, target.s[0], B, near.Sigma, TOLERANCE)  # faster, and sturdier
    K, diagonal = _matrix(layout, plain.theta)
    return LocalMode(plain.height, plain.theta, Point(K, plain.Sigma, B, diagonal), plain.U)


@inlined
def _mean_over_mode(target: Target, layout: Layout) -> float:
    """kappa of (K3): the posterior mean of <K, D + S> over its value at the mode."""
    powers = 0.0
    for s in target.s:
        powers += s * target.S.shape[1]
    return 1 + 2 * len(layout.sizes) / powers


@kernel
def _first_tau(D: Array, delta: float, diagonal: Array) -> float:
    """<K, D> / 2 for a K with this diagonal. If it is empty, K_ii is taken as 1 / w_i."""
    tau = 0.0
    for i in range(len(D)):
        tau += (D[i, i % D.shape[1]] * diagonal[i] if len(diagonal) else delta + 1) / 2
    return tau


@kernel
def _moments_of_tau(
    rcor: bool, D: Array, layout: Layout, diagonal: Array, C: Array
) -> tuple[float, float]:
    """tau = <K, D> / 2 at the mode, and its variance by the delta method."""
    gradient = np.zeros(layout.vertex_classes)
    tau = 0.0
    for i in range(len(D)):
        half = D[i, i % D.shape[1]] / 2
        tau += half * diagonal[i]
        gradient[layout.labels[i, i]] += half * diagonal[i] if rcor else half
    variance = 0.0
    for u in range(len(gradient)):
        variance += gradient[u] * linalg.dot(gradient, C[u])
    return tau, variance


@kernel
def _matrix(layout: Layout, theta: Array) -> tuple[Array, Array]:
    """RCON's K, and its diagonal."""
    K = np.zeros(layout.labels.shape)
    diagonal = np.empty(len(K))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        K[i, j] = theta[u]
        K[j, i] = theta[u]
        diagonal[i] = K[i, i]
    return K, diagonal


@kernel
def precision(rcor: bool, layout: Layout, theta: Array, p: int) -> Array:
    """The K that theta stands for, with groups of p variables one below the other."""
    labels = layout.labels
    K = np.zeros((len(labels), p))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        value = theta[u]
        if rcor:
            scale = math.exp((theta[labels[i, i]] + theta[labels[j, j]]) / 2)
            value = scale if i == j else scale * value
        K[i, j % p] = value
        K[j, i % p] = value
    return K


def point_of(target: Target, K: Array, c: float) -> Point:
    """The matrices from which the density's derivatives at K follow."""
    rows, p = K.shape
    stack = K.reshape(-1, p, p)
    root = np.sqrt(np.diagonal(stack, axis1=1, axis2=2))
    units = root[:, :, None] * root[:, None, :]
    inverse = np.linalg.inv(stack / units)
    Sigma = ((inverse + inverse.transpose(0, 2, 1)) / 2).reshape(rows, p)
    units = units.reshape(rows, p)
    B = posterior_at(target, c).D
    if target.rcor:
        return Point(K / units, Sigma, B * units, root.ravel() ** 2)
    return Point(K, Sigma / units, B, root.ravel() ** 2)


@inlined
def weighted_draws(
    target: Target, stage: GWishart, layout: Layout, size: int, rng: Rng
) -> tuple[Array, Array]:
    """Draws of theta for the prior or the posterior, and log weights whose mean is its I_G."""
    if target.rcor:
        return rcor_integral.propose(layout, stage.delta, stage.D, size, rng)
    return proposals.propose(layout, stage.delta, stage.D, size, rng)


@inlined
def posterior_draws(
    target: Target, layout: Layout, c: float, size: int, rng: Rng
) -> tuple[Array, Array, Array]:
    """Draws of theta and of c, and log weights whose mean is the evidence times the prior's I_G."""
    thetas, log_weights = weighted_draws(target, posterior_at(target, c), layout, size, rng)
    return thetas, rescale(target, layout, c, thetas, log_weights, rng), log_weights


@kernel
def rescale(
    target: Target, layout: Layout, c: float, thetas: Array, log_weights: Array, rng: Rng
) -> Array:
    """Turn weighted draws at one c into draws with c unknown, (K4). Returns the c of each."""
    scales = np.ones(len(thetas))
    if not target.learned:
        return scales
    m, N, log_beta = _shapes(target, layout)
    roots = np.empty(len(target.S))
    for t in range(len(thetas)):
        sigma, tau = _products(target, layout, thetas[t], roots)
        if not (log_weights[t] > -math.inf and sigma > 0):
            log_weights[t] = -math.inf
            continue
        size = rng.standard_gamma(N) / sigma
        scales[t] = rng.standard_gamma(m) / (size * tau)
        log_weights[t] += log_beta + log_reweighting(m, N, c, sigma, tau)
        log_weights[t] += log_hyperprior(scales[t])
        _multiply(target, layout, thetas[t], size)
    return scales


@inlined
def _shapes(target: Target, layout: Layout) -> tuple[float, float, float]:
    """m and N of (K4), and the log of their beta function."""
    m = exponent(target.prior.delta, len(target.S), len(layout.sizes))
    N = len(target.S) * (target.posterior.delta - target.prior.delta) / 2
    return m, N, math.lgamma(m) + math.lgamma(N) - math.lgamma(m + N)


@inlined
def _products(target: Target, layout: Layout, theta: Array, roots: Array) -> tuple[float, float]:
    """sigma = <K, S> / 2 and tau = <K, D> / 2, for one group. `roots` is work space."""
    for i in range(len(roots)):
        roots[i] = math.exp(theta[layout.labels[i, i]] / 2) if target.rcor else 1.0
    sigma = 0.0
    tau = 0.0
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        value = roots[i] * roots[j] * (1.0 if target.rcor and i == j else theta[u])
        sigma += value * target.S[i, j] * (0.5 if i == j else 1.0)
        if i == j:
            tau += value * target.prior.D[i, i] / 2
    return sigma, tau


@inlined
def _multiply(target: Target, layout: Layout, theta: Array, factor: float) -> None:
    """Change theta so that K is multiplied by the factor."""
    if not target.rcor:
        linalg.multiply(theta, factor, theta)
        return
    shift = math.log(factor)
    for u in range(layout.vertex_classes):
        theta[u] += shift


def sliced(
    target: Target, layout: Layout, gaussian: Gaussian, theta: Array, c: float, rng: Rng
) -> tuple[Array, float]:
    """A new theta and c, by steps that keep their exact posterior in this graph."""
    if target.learned:
        K = precision(target.rcor, layout, theta, target.S.shape[1])
        c = redraw_scale(gaussian.scale.m, float(np.vdot(K, target.prior.D)) / 2, c, rng)
    # C = R R' with an upper triangular R, by Cholesky's method from the last row to the first.
    R = np.linalg.cholesky(gaussian.C[::-1, ::-1])[::-1, ::-1]
    U = np.ascontiguousarray(lapack.dtrtri(R)[0])
    z = U @ (theta - gaussian.theta)
    density = Density(target.rcor, target.s, posterior_at(target, c).D)
    elliptical.slice_chain(layout, density, gaussian.theta, U, z, SWEEPS, rng)
    return gaussian.theta + R @ z, c


def log_weight(
    target: Target, layout: Layout, c: float, theta: Array, own: float, rng: Rng
) -> float:
    """The log weight that `posterior_draws` at c would give this theta, with `own` for its c."""
    stage = posterior_at(target, c)
    if not target.learned:
        return _fixed_log_weight(target, stage, layout, theta, rng)
    m, N, log_beta = _shapes(target, layout)
    sigma, tau = _products(target, layout, theta, np.empty(len(target.S)))
    first = theta.copy()  # with the size that it might have had before `rescale`
    _multiply(target, layout, first, rng.standard_gamma(m + N) / (sigma + c * tau))
    factor = log_beta + log_reweighting(m, N, c, sigma, tau) + log_hyperprior(own)
    return _fixed_log_weight(target, stage, layout, first, rng) + factor


def _fixed_log_weight(
    target: Target, stage: GWishart, layout: Layout, theta: Array, rng: Rng
) -> float:
    """The log weight that `weighted_draws` would give this theta under the posterior `stage`."""
    delta, B = stage
    if not target.rcor:
        return proposals.weigh(proposals.prepare(layout, delta, B), theta[None].copy(), rng)[0]
    if linalg.is_diagonal(B):  # (R5): only C has a weight, which is that of a graph with one scale
        tied = layout_of(rcor_integral.vertices_tied(layout))
        identity = np.eye(len(B))
        C = np.append(1.0, theta[layout.vertex_classes :])
        shift = log_gammas(layout, delta, B) - log_gammas(tied, delta, identity)
        return (
            proposals.weigh(proposals.prepare(tied, delta, identity), C[None].copy(), rng)[0]
            + shift
        )
    raised = Density(True, np.full(1, rcor_integral.matched_power(layout, delta)), B)
    top = local_mode(layout, raised, nowhere(), MATCHED_TOLERANCE)
    z = np.triu(top.U) @ (theta - top.theta)
    density = Density(True, target.s, B)
    return elliptical.weigh(layout, density, top.theta, top.U, z, np.empty(len(z)))
