"""The posterior over graphs, and the fast score (Q1) that approximates it."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, layout_of
from cgm.constants import density, laplace, rcor_laplace
from cgm.constants.density import Density, LocalMode, Point, local_mode
from cgm.data import Data
from cgm.local_search.graph_prior import GraphPrior, graph_prior, log_prior
from cgm.mle import mode
from cgm.prior import GWishart
from cgm.spaces.prior import Prior

TOLERANCE = 1e-4  # of the mode's height. The score is then within about 0.01 of (Q1).


class Problem(NamedTuple):
    """The three factors of p(G | X) ∝ p(G) I_G(posterior) / I_G(prior).

    With several groups, each D holds their matrices one below the other.
    """

    graphs: GraphPrior
    prior: GWishart
    posterior: GWishart
    rcor: bool
    s: Array  # the posterior's delta - 2, for each group


class Gaussian(NamedTuple):
    """The Gaussian approximation to the posterior of K in one graph."""

    theta: Array  # the mode
    C: Array  # the covariance of theta
    at: Point  # the matrices at the mode


class Scored(NamedTuple):
    """A graph, its score, and the fit from which the score came."""

    score: float  # -inf if there is no mode, or if the prior rules the graph out
    penalty: float  # the part of the score that needs no fit
    log_prior: float  # the part of the penalty that is log p(G)
    layout: Layout
    fit: Gaussian


def make_problem(data: Data, prior: Prior, model: str = "rcon") -> Problem:
    """With D and S divided by `common_unit`, which changes no posterior odds."""
    D = prior.scale(data)
    unit = common_unit(data, prior)
    before = GWishart(prior.delta, D / unit)
    after = GWishart(prior.delta + data.df, (D + data.S) / unit)
    graphs = graph_prior(prior, data.variables)
    return Problem(graphs, before, after, model == "rcor", np.array([after.delta - 2]))


def common_unit(data: Data, prior: Prior) -> float:
    """It centers the diagonal of D on one, so that no product of entries can overflow."""
    diagonal = np.diag(prior.scale(data))
    return math.sqrt(diagonal.min()) * math.sqrt(diagonal.max())


def score_afresh(problem: Problem, labels: IntArray) -> Scored:
    """`evaluate`, where no similar graph has been fitted."""
    return evaluate(problem, labels, density.nowhere())


@kernel
def evaluate(problem: Problem, labels: IntArray, near: Point) -> Scored:
    """(Q1). The search for the mode starts from `near`, the mode of a similar graph."""
    layout = layout_of(labels)
    if _is_plain(problem):
        B = problem.posterior.D
        plain = mode(layout, problem.posterior.delta - 2, B, near.Sigma, TOLERANCE)
        at = Point(np.empty((0, 0)), plain.Sigma, B)  # RCON's derivatives need no K.
        top = LocalMode(plain.height, plain.theta, at, plain.U)
    else:
        density = Density(problem.rcor, problem.s, problem.posterior.D)
        top = local_mode(layout, density, near, TOLERANCE)
    log_p = log_prior(problem.graphs, layout)
    rest = _penalty(problem, layout, log_p)
    if top.height == -math.inf:
        unfitted = Gaussian(top.theta, np.zeros(top.U.shape), top.at)
        return Scored(-math.inf, rest, log_p, layout, unfitted)
    score = rcor_laplace.model_laplace(layout, problem.rcor, top) + rest
    return Scored(score, rest, log_p, layout, Gaussian(top.theta, linalg.invert(top.U), top.at))


@inlined
def reweighted(scored: Scored, log_p: float) -> Scored:
    """With one more factor in the prior over graphs."""
    score, penalty, before, layout, fit = scored
    return Scored(score + log_p, penalty + log_p, before + log_p, layout, fit)


@kernel
def penalty(problem: Problem, labels: IntArray) -> float:
    """The terms of (Q1) that need no fit to the data."""
    layout = layout_of(labels)
    return _penalty(problem, layout, log_prior(problem.graphs, layout))


@inlined
def _penalty(problem: Problem, layout: Layout, log_p: float) -> float:
    delta, D = problem.prior
    if _is_plain(problem):
        total = log_p - laplace.log_constant(layout, delta, D)
        return total + laplace.laplace_error(layout, problem.posterior.delta)
    total = log_p - rcor_laplace.model_log_constant(layout, problem.rcor, delta, D)
    return total + rcor_laplace.model_laplace_error(layout, problem.rcor, problem.posterior.delta)


@inlined
def _is_plain(problem: Problem) -> bool:
    """Whether it is the paper's model, for which the core has faster and sturdier kernels."""
    return not problem.rcor and len(problem.s) == 1
