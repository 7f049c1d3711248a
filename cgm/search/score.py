"""The posterior over graphs that our searches explore, and a fast approximation to it.

In the "adaptive" prior each edge is present with one unknown probability, uniform up to 1/2.
Up to 1, it would favor the complete graph over every other dense one. The vertices, and the
edges, then have no ties with probability 1/2, and else follow Gnedin's (2010) random partition
with gamma = 1/2, whose number of classes has a heavy tail. So the data can choose few colors,
many, or none.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from cgm.distribution import approximation, linalg
from cgm.distribution.linalg import kernel
from cgm.distribution.mode import mode
from cgm.model.checks import Array
from cgm.model.data import Data
from cgm.model.prior import Prior


class Target(NamedTuple):
    """A posterior, in plain arrays, in units that center the diagonal of D on one."""

    delta: float
    df: float
    D: Array
    B: Array  # D + S
    unit: float
    colors: bool  # whether ties are allowed
    by_edges: Array  # the log prior of an edge set, by its size
    clustered: bool  # the prior on the colorings

    @property
    def prior(self) -> tuple[float, Array]:
        return self.delta, self.D

    @property
    def posterior(self) -> tuple[float, Array]:
        return self.delta + self.df, self.B


class State(NamedTuple):
    """A graph with its posterior mode. theta and C end in zeros, for the label -1."""

    score: float  # the approximate log posterior
    penalty: float  # the part of it that needs no fit
    labels: Array
    members: Array
    sizes: Array
    tightness: Array  # the sum of D_ii D_jj over each class: its prior precision, up to a factor
    theta: Array
    C: Array  # the covariance of theta
    Sigma: Array


def make_target(data: Data, prior: Prior) -> Target:
    D, adaptive = prior.scale(data), prior.graphs == "adaptive"
    unit = math.sqrt(np.diag(D).min()) * math.sqrt(np.diag(D).max())
    colors = bool(prior.colors)
    B, pairs = (D + data.S) / unit, data.p * (data.p - 1) // 2
    by_edges = _log_edge_sets(pairs) if adaptive else np.zeros(pairs + 1)
    return Target(
        prior.delta, float(data.df), D / unit, B, unit, colors, by_edges, adaptive and colors
    )


def _log_edge_sets(pairs: int) -> Array:
    """log of 2 ∫ q^e (1 - q)^(pairs - e) dq up to 1/2: a beta function times a binomial tail."""
    e = np.arange(pairs + 1)
    log_pmf = -betaln(e + 2, pairs - e + 1) - math.log(pairs + 2) - pairs * math.log(2)
    return betaln(e + 1, pairs - e + 1) + np.logaddexp.accumulate(log_pmf[::-1])[::-1]


@kernel
def _log_partition(m: int, k: int) -> float:
    """The log probability of one partition of m items into k classes, less the sizes' part."""
    if m == 0:
        return 0.0
    if k == m:
        return math.log(m / (2 * m - 1))
    above = math.lgamma(k) + math.lgamma(k - 0.5) + math.lgamma(m - k + 0.5)
    return above - math.lgamma(m) - math.lgamma(m + 0.5) - math.log(16 * math.pi) / 2


@kernel
def log_prior_of_counts(target: Target, edges: int, vertex_classes: int, dim: int) -> float:
    p, total = len(target.D), target.by_edges[edges]
    if target.clustered:
        total += _log_partition(p, vertex_classes) + _log_partition(edges, dim - vertex_classes)
    return total


@kernel
def count_vertex_classes(labels: Array) -> int:
    """Vertex classes come first in the numbering."""
    top = 0
    for i in range(len(labels)):
        top = max(top, labels[i, i])
    return top + 1


@kernel
def log_prior(target: Target, labels: Array) -> float:
    """log p(G). It is 0 for the uniform prior."""
    members = linalg.entries(labels)
    sizes = linalg.class_sizes(members)
    edges = len(members) - len(labels)
    total = log_prior_of_counts(target, edges, count_vertex_classes(labels), len(sizes))
    for size in sizes:
        total += math.lgamma(size + 1) if target.clustered else 0.0
    return total


@kernel
def penalty(target: Target, labels: Array) -> float:
    total = log_prior(target, labels) - approximation.log_constant(labels, target.delta, target.D)
    return total + approximation.laplace_error(labels, target.delta + target.df)


@kernel
def evaluate(target: Target, labels: Array, guess: Array) -> State:
    """Fit a graph, starting from the Sigma of a similar one, and score it."""
    height, found, Sigma, U = mode(labels, target.delta + target.df - 2, target.B, guess, 1e-4)
    dim, members, rest = len(found), linalg.entries(labels), penalty(target, labels)
    theta, C, score = np.zeros(dim + 1), np.zeros((dim + 1, dim + 1)), -math.inf
    if height > -math.inf:
        score, inverse = approximation.laplace(height, U) + rest, linalg.invert(U)
        for u in range(dim):
            theta[u] = found[u]
            for v in range(dim):
                C[u, v] = inverse[u, v]
    tightness = np.zeros(dim)
    for e in range(len(members)):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        tightness[u] += target.D[i, i] * target.D[j, j]
    sizes = linalg.class_sizes(members)
    return State(score, rest, labels, members, sizes, tightness, theta, C, Sigma)
