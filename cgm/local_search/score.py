"""The posterior over graphs, and the fast score (Q1) that approximates it."""

import math
from typing import NamedTuple

import numpy as np

from cgm.core.distribution import approximation, linalg
from cgm.core.distribution.layout import Layout, layout_of
from cgm.core.distribution.mode import NO_GUESS, mode
from cgm.core.model.aliases import Array, IntArray
from cgm.core.model.data import Data
from cgm.core.model.prior import Prior
from cgm.core.runtime.compiler import driver, glue
from cgm.local_search.graph_prior import GraphPrior, graph_prior, log_prior

TOLERANCE = 1e-4  # of the mode's height. The score is then within about 0.01 of (Q1).


class GWishart(NamedTuple):
    """The parameters of equation (1)."""

    delta: float
    D: Array


class Problem(NamedTuple):
    """The three factors of p(G | X) ∝ p(G) I_G(posterior) / I_G(prior)."""

    graphs: GraphPrior
    prior: GWishart
    posterior: GWishart


class Gaussian(NamedTuple):
    """The Gaussian approximation to the posterior of K in one graph."""

    theta: Array  # the mode
    C: Array  # the covariance of theta
    Sigma: Array  # K^-1 at the mode


class Scored(NamedTuple):
    """A graph, its score, and the fit from which the score came."""

    score: float  # -inf if there is no mode
    penalty: float  # the part of the score that needs no fit
    layout: Layout
    fit: Gaussian


def make_problem(data: Data, prior: Prior) -> Problem:
    """With D and S divided by `common_unit`, which changes no posterior odds."""
    D = prior.scale(data)
    unit = common_unit(data, prior)
    posterior = GWishart(prior.delta + data.df, (D + data.S) / unit)
    return Problem(graph_prior(prior, data.p), GWishart(prior.delta, D / unit), posterior)


def common_unit(data: Data, prior: Prior) -> float:
    """It centers the diagonal of D on one, so that no product of entries can overflow."""
    diagonal = np.diag(prior.scale(data))
    return math.sqrt(diagonal.min()) * math.sqrt(diagonal.max())


def score_afresh(problem: Problem, labels: IntArray) -> Scored:
    """`evaluate`, where no similar graph has been fitted."""
    return evaluate(problem, labels, NO_GUESS)


@driver
def evaluate(problem: Problem, labels: IntArray, guess: Array) -> Scored:
    """(Q1). The search for the mode starts from `guess`, the Sigma of a similar graph."""
    layout = layout_of(labels)
    top = mode(layout, problem.posterior.delta - 2, problem.posterior.D, guess, TOLERANCE)
    rest = _penalty(problem, layout)
    if top.height == -math.inf:
        nowhere = Gaussian(top.theta, np.zeros(top.U.shape), top.Sigma)
        return Scored(-math.inf, rest, layout, nowhere)
    score = approximation.laplace(top.height, top.U) + rest
    return Scored(score, rest, layout, Gaussian(top.theta, linalg.invert(top.U), top.Sigma))


@driver
def penalty(problem: Problem, labels: IntArray) -> float:
    """The terms of (Q1) that need no fit to the data."""
    return _penalty(problem, layout_of(labels))


@glue
def _penalty(problem: Problem, layout: Layout) -> float:
    total = log_prior(problem.graphs, layout)
    total -= approximation.log_constant(layout, problem.prior.delta, problem.prior.D)
    return total + approximation.laplace_error(layout, problem.posterior.delta)
