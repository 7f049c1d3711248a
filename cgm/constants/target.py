"""The distribution of K given any graph, before and after the data, in either model.

It is all that the searches and the chains know of the data. They ask it for a Laplace fit, for
weighted draws or for the simulated evidence, and never which model it is.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, layout_of, member
from cgm.constants import laplace, proposals, rcor_integral
from cgm.constants.density import Density, LocalMode, Point, local_mode, nowhere
from cgm.constants.rcor_laplace import (
    log_gammas,
    model_laplace,
    model_laplace_error,
    model_log_constant,
)
from cgm.constants.sums import Constant, log_sum_for
from cgm.data import Data
from cgm.estimate import Estimate
from cgm.graph import ColoredGraph
from cgm.mle import MATCHED_TOLERANCE, mode
from cgm.prior import GWishart

TOLERANCE = 1e-4  # of the mode's height. The score is then within about 0.01 of (Q1).


class Target(NamedTuple):
    """Equation (1) and its update. The matrices of several groups, (T3), stand one below another.

    D and S are divided by `unit`, which changes no odds, so that no product can overflow.
    """

    prior: GWishart
    posterior: GWishart
    rcor: bool
    s: Array  # the posterior's delta - 2, for each group
    unit: float

    def updated(self, *, S: Array | None = None, D: Array | None = None) -> "Target":
        """A copy with another scatter matrix, another D or both, given in the data's units."""
        scatter = self.posterior.D - self.prior.D if S is None else S / self.unit
        scale = self.prior.D if D is None else np.ascontiguousarray(D / self.unit)
        after = GWishart(self.posterior.delta, np.ascontiguousarray(scale + scatter))
        return self._replace(prior=GWishart(self.prior.delta, scale), posterior=after)

    def reordered(self, square: tuple[IntArray, ...]) -> "Target":
        """With its variables permuted, by an index from `np.ix_`."""
        prior, posterior = (GWishart(x.delta, x.D[square]) for x in (self.prior, self.posterior))
        return self._replace(prior=prior, posterior=posterior)


class Gaussian(NamedTuple):
    """The Gaussian approximation to the posterior of K in one graph."""

    theta: Array  # the mode
    C: Array  # the covariance of theta
    at: Point  # the matrices at the mode


def target_of(groups: Sequence[Data], delta: float, D: Array, model: str) -> Target:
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
    return Target(before, after, model == "rcor", s, unit)


@inlined
def fit(target: Target, layout: Layout, near: Point) -> tuple[float, Gaussian]:
    """The log evidence by (A2), or -inf if there is no mode, and the Gaussian at the mode.

    The search for the mode starts from `near`, the mode of a similar graph.
    """
    delta, D = target.prior
    B = target.posterior.D
    if target.rcor or len(target.s) > 1:
        top = local_mode(layout, Density(target.rcor, target.s, B), near, TOLERANCE)
        before = model_log_constant(layout, target.rcor, delta, D)
    else:  # The paper's model has a faster and sturdier solver.
        plain = mode(layout, target.s[0], B, near.Sigma, TOLERANCE)
        at = Point(_matrix(layout, plain.theta), plain.Sigma, B)
        top = LocalMode(plain.height, plain.theta, at, plain.U)
        before = laplace.log_constant(layout, delta, D)
    if top.height == -math.inf:
        return -math.inf, Gaussian(top.theta, np.zeros(top.U.shape), top.at)
    after = model_laplace(layout, target.rcor, top)
    after += model_laplace_error(layout, target.rcor, target.posterior.delta)
    return after - before, Gaussian(top.theta, linalg.invert(top.U), top.at)


@kernel
def _matrix(layout: Layout, theta: Array) -> Array:
    K = np.zeros(layout.labels.shape)
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        K[i, j] = theta[u]
        K[j, i] = theta[u]
    return K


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


def point_of(target: Target, K: Array) -> Point:
    """The matrices from which the density's derivatives at K follow."""
    rows, p = K.shape
    stack = K.reshape(-1, p, p)
    root = np.sqrt(np.diagonal(stack, axis1=1, axis2=2))
    units = root[:, :, None] * root[:, None, :]
    inverse = np.linalg.inv(stack / units)
    Sigma = ((inverse + inverse.transpose(0, 2, 1)) / 2).reshape(rows, p)
    units = units.reshape(rows, p)
    if target.rcor:
        return Point(K / units, Sigma, target.posterior.D * units)
    return Point(K, Sigma / units, target.posterior.D)


@inlined
def weighted_draws(
    target: Target, stage: GWishart, layout: Layout, size: int, rng: Rng
) -> tuple[Array, Array]:
    """Draws of theta for the prior or the posterior, and log weights whose mean is its I_G."""
    if target.rcor:
        return rcor_integral.propose(layout, stage.delta, stage.D, size, rng)
    return proposals.propose(layout, stage.delta, stage.D, size, rng)


def log_weight(target: Target, layout: Layout, theta: Array, rng: Rng) -> float:
    """The log weight that `weighted_draws` would give this theta under the posterior."""
    delta, B = target.posterior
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
    return rcor_integral.weigh(layout, density, top.theta, top.U, z, np.empty(len(z)))


def log_evidence(
    target: Target, graph: ColoredGraph, se: float, rng: Rng, seconds: float
) -> Estimate:
    """log p(X | G) by simulation, up to a constant. Too few seconds leave an error above `se`."""
    constants = [Constant(graph, *target.posterior, +1), Constant(graph, *target.prior, -1)]
    return log_sum_for(target.rcor)(constants, se, rng, seconds, "auto")
