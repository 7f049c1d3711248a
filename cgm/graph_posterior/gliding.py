"""A walk that is reversible for the fast score, and fits only one graph in hundreds: (C3).

It moves on a quadratic that stays fixed, and then accepts or refuses all its moves by what the
quadratic got wrong. A poor quadratic makes the walk slow, and never makes it wrong.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import kernel
from cgm._base.layout import Layout, layout_of, member, renumbered
from cgm._base.notation import ABSENT
from cgm.constants.density import Density, Point, information
from cgm.constants.laplace import gamma_shapes
from cgm.graph_posterior.regrouping import Vertices, regroup
from cgm.local_search.drift import Visits, drift
from cgm.local_search.gains import Ties
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.local_search.sketch import Anchor, anchor_at
from cgm.spaces.prior import FORBIDDEN

# The shares of accepted glides, for which their lengths are tuned. The second kind is mostly a fit.
ACCEPTED_DRIFTS = 0.6
ACCEPTED_REGROUPINGS = 0.35
MEMORY = 0.96  # the weight of the past in the K at which the quadratic is taken
CALM = 0.05  # moves that are credited to each entry beforehand, so that none is neglected
VERTEX = 0.25  # a vertex's weight in a drift, which is low as regrouping moves vertices for less
PASSING = 0.3  # the least weight of an improbable edge while it is there, so that it soon goes
REGROUPED = 0.4  # the largest share of the glides that move only vertices
LONGEST = 3  # visits of a glide to an edge that is as likely as not
LONGEST_REGROUPING = 1.0  # times p^2 steps: a class's size takes about p sweeps to change


class Length:
    """A number of steps, which settles where this share of the glides is accepted."""

    def __init__(self, steps: float, share: float) -> None:
        self.steps = steps
        self.share = share
        self.tries = 0

    def learn(self, chance: float, most: float) -> None:
        self.tries += 1
        self.steps *= math.exp((chance - self.share) / math.sqrt(self.tries))
        self.steps = max(min(self.steps, most), 1.0)


class Glided(NamedTuple):
    end: Scored  # which is the start, if the moves were refused
    chance: float  # with which they were accepted


class Glider:
    """The settings of the walk. They change only in `tune`, which belongs to the warm-up."""

    def __init__(self, problem: Problem, start: Scored) -> None:
        graphs = problem.graphs
        self.problem = problem
        self.entries = np.argwhere(np.triu(graphs.known != FORBIDDEN))
        self.restless = np.zeros(graphs.known.shape)
        self.visits = np.zeros(len(self.entries))
        self.present = np.zeros(len(self.entries))
        self.drifts = Length(graphs.p, ACCEPTED_DRIFTS)
        self.regroupings = Length(graphs.p**2, ACCEPTED_REGROUPINGS)
        self.K = mode_of(problem, start)
        self._adapt(start)

    @property
    def sweep(self) -> float:
        """The steps in which an edge that is as likely as not is visited once."""
        return float(self.totals[-1])

    @property
    def glides_per_sweep(self) -> float:
        return self.sweep / self.drifts.steps / (1 - self.share)

    def glide(self, start: Scored, rng: Rng) -> Scored:
        if rng.random() < self.share:
            return self._regroup(start, rng).end
        return self._drift(start, self._visit(rng), np.zeros(self.K.shape), rng).end

    def tune(self, start: Scored, rng: Rng) -> Scored:
        """A glide, from which the lengths, the quadratic and the entries' weights all learn."""
        if rng.random() < self.share:
            end, chance = self._regroup(start, rng)
            self.regroupings.learn(chance, LONGEST_REGROUPING * self.K.size)
            return end
        visited = self._visit(rng)
        end, chance = self._drift(start, visited, self.restless, rng)
        self.drifts.learn(chance, LONGEST * self.sweep)
        self.visits += np.bincount(visited, minlength=len(self.visits))
        self.present += end.layout.labels[tuple(self.entries.T)] != ABSENT
        self.K = MEMORY * self.K + (1 - MEMORY) * mode_of(self.problem, end)
        self._adapt(end)
        return end

    def _adapt(self, graph: Scored) -> None:
        graphs = self.problem.graphs
        self.anchor = anchor_at(self.problem, _point(self.problem, self.K))
        rates = (self.restless[tuple(self.entries.T)] + CALM) / (self.visits + CALM)
        q = self.present / max(self.drifts.tries, 1)
        kind = np.where(np.equal(*self.entries.T), VERTEX, 1.0)
        weights = 4 * q * (1 - q) + kind * np.sqrt(rates)  # (C4)
        self.heeded = np.where(q < 0.5, np.minimum(weights / PASSING, 1), 1)  # (C6)
        self.totals = np.cumsum(weights / self.heeded)
        self.share = graphs.colors * min(graphs.p / len(graph.layout.members), REGROUPED)

    def _visit(self, rng: Rng) -> IntArray:
        """Rows of `entries`. They are independent, so that their reverse order is as likely."""
        return np.searchsorted(self.totals, self.sweep * rng.random(round(self.drifts.steps)))

    def _drift(self, start: Scored, visited: IntArray, restless: Array, rng: Rng) -> Glided:
        graphs = self.problem.graphs
        ties = Ties(graphs.colors, graphs.colors)
        theta, C = _solve(self.anchor, start.layout)
        visits = Visits(self.entries[visited], self.heeded[visited])
        end = drift(graphs, self.anchor, start.layout, theta, C, visits, ties, 1.0, restless, rng)
        return self._judge(start, end.labels, end.gain, rng)

    def _regroup(self, start: Scored, rng: Rng) -> Glided:
        labels, _, _, vertex_classes = start.layout
        p = len(labels)
        apart = np.where(labels == ABSENT, ABSENT, labels + p - vertex_classes)
        np.fill_diagonal(apart, range(p))
        z = np.diag(labels).copy()
        given = _vertices(self.problem, self.anchor, layout_of(apart))
        gain = regroup(given, z, round(self.regroupings.steps), rng)
        moved = apart.copy()
        np.fill_diagonal(moved, z)
        return self._judge(start, moved, gain, rng)

    def _judge(self, start: Scored, labels: IntArray, gain: float, rng: Rng) -> Glided:
        """(C3)."""
        if math.isnan(gain):
            return Glided(start, 0.0)
        labels = renumbered(labels)
        if np.array_equal(labels, start.layout.labels):
            return Glided(start, 1.0)
        other = evaluate(self.problem, labels, start.fit.at)
        chance = math.exp(min(other.score - start.score - gain, 0.0))
        return Glided(other if rng.random() < chance else start, chance)


def mode_of(problem: Problem, scored: Scored) -> Array:
    """The K of a graph's fit."""
    if problem.rcor:
        root = np.exp(scored.fit.theta[np.diag(scored.layout.labels)] / 2)
        return scored.fit.at.K * np.outer(root, root)
    labels = scored.layout.labels
    return np.where(labels == ABSENT, 0.0, scored.fit.theta[labels])


def _point(problem: Problem, K: Array) -> Point:
    root = np.sqrt(np.diag(K))
    units = np.outer(root, root)
    Sigma = np.linalg.inv(K / units)
    Sigma = (Sigma + Sigma.T) / 2
    if problem.rcor:
        return Point(K / units, Sigma, problem.posterior.D * units)
    return Point(K, Sigma / units, problem.posterior.D)


def _vertices(problem: Problem, anchor: Anchor, apart: Layout) -> Vertices:
    """The terms of (C5), from a graph in which each vertex has a class of its own."""
    p = problem.graphs.p
    delta, D = problem.prior
    theta, C = _solve(anchor, apart)
    U = C[:p, :p].copy()
    linalg.cholesky(U)
    Q = linalg.invert(U)
    shapes = gamma_shapes(apart, delta) - 1
    parts = np.column_stack([np.ones(p), shapes, np.diag(D) / 2, anchor.log_K])
    half_degrees = shapes - (delta - 2) / 2  # An edge's spread grows as the root of K_ii K_jj.
    pull = Q @ theta[:p] + half_degrees / np.diag(anchor.at.K)
    return Vertices(problem.graphs, len(apart.members) - p, len(theta) - p, Q, pull, parts)


@kernel
def _solve(anchor: Anchor, layout: Layout) -> tuple[Array, Array]:
    """The mean and the covariance of a graph's theta under the quadratic (L1)."""
    U = information(layout, Density(anchor.rcor, np.full(1, anchor.s), anchor.at.B), anchor.at)
    theta = np.zeros(len(U))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        theta[u] += anchor.y[i, j]
    linalg.cholesky(U)
    linalg.solve(U, theta)
    return theta, linalg.invert(U)
