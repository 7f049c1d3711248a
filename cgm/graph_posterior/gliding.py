"""A walk that is reversible for the fast score, and fits only one graph in hundreds: (C3).

It drifts on a quadratic that stays fixed, and then accepts or refuses the whole drift by what the
quadratic got wrong. A poor quadratic makes the walk slow, and never makes it wrong.
"""

import math

import numpy as np

from cgm.core.distribution import linalg
from cgm.core.distribution.layout import Layout, member
from cgm.core.model.aliases import Array, IntArray, Rng
from cgm.core.model.graph import ABSENT
from cgm.core.runtime.compiler import kernel
from cgm.knowledge import FORBIDDEN
from cgm.local_search.drift import drift
from cgm.local_search.gains import Ties
from cgm.local_search.moves import renumbered
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.local_search.sketch import Anchor, anchor_at
from cgm.models.density import Density, Point, information

ACCEPTED = 0.6  # the share of glides, for which their length is tuned
MEMORY = 0.9  # the weight of the past in the K at which the quadratic is taken
CALM = 0.05  # moves that are credited to each entry beforehand, so that none is neglected
RECOLORING = 0.3  # what an edge's color counts for, beside the doubt whether it is there at all
LONGEST = 10  # visits of a glide to an edge that is as likely as not


class Glider:
    """The settings of the walk. They change only in `tune`, which belongs to the warm-up."""

    def __init__(self, problem: Problem, start: Scored) -> None:
        self.problem = problem
        self.ties = Ties(problem.graphs.colors, problem.graphs.colors)
        self.entries = np.argwhere(np.triu(problem.graphs.known != FORBIDDEN))
        self.restless = np.zeros(problem.graphs.known.shape)
        self.visits = np.zeros(len(self.entries))
        self.present = np.zeros(len(self.entries))
        self.tuned = 0
        self.K = mode_of(problem, start)
        self.steps = float(problem.graphs.p)
        self._adapt()

    @property
    def sweep(self) -> float:
        """The steps in which an edge that is as likely as not is visited once."""
        return float(self.totals[-1])

    def glide(self, start: Scored, rng: Rng) -> Scored:
        return self._try(start, self._visit(rng), np.zeros(self.K.shape), rng)[0]

    def tune(self, start: Scored, rng: Rng) -> Scored:
        """A glide, from which the length, the quadratic and the entries' weights all learn."""
        visited = self._visit(rng)
        end, chance = self._try(start, visited, self.restless, rng)
        self.visits += np.bincount(visited, minlength=len(self.visits))
        self.present += end.layout.labels[tuple(self.entries.T)] != ABSENT
        self.tuned += 1
        self.K = MEMORY * self.K + (1 - MEMORY) * mode_of(self.problem, end)
        self._adapt()
        self.steps *= math.exp((chance - ACCEPTED) / math.sqrt(self.tuned))
        self.steps = min(max(self.steps, 1.0), LONGEST * self.sweep)
        return end

    def _adapt(self) -> None:
        self.anchor = anchor_at(self.problem, _point(self.problem, self.K))
        i, j = self.entries.T
        rates = (self.restless[i, j] + CALM) / (self.visits + CALM)
        q = self.present / max(self.tuned, 1)
        weights = 4 * q * (1 - q) + np.where(i == j, 1, RECOLORING) * np.sqrt(rates)  # (C4)
        self.totals = np.cumsum(weights)

    def _visit(self, rng: Rng) -> IntArray:
        """Rows of `entries`. They are independent, so that their reverse order is as likely."""
        return np.searchsorted(self.totals, self.sweep * rng.random(round(self.steps)))

    def _try(
        self, start: Scored, visited: IntArray, restless: Array, rng: Rng
    ) -> tuple[Scored, float]:
        """(C3): where the walk then is, and the chance with which the drift was accepted."""
        problem = self.problem
        theta, C = _solve(self.anchor, start.layout)
        entries = self.entries[visited]
        end = drift(
            problem.graphs,
            self.anchor,
            start.layout,
            theta,
            C,
            entries,
            self.ties,
            1.0,
            restless,
            rng,
        )
        if not end.moves:
            return start, 1.0
        other = evaluate(problem, renumbered(end.labels), start.fit.at)
        surplus = other.score - start.score - end.gain
        chance = 0.0 if math.isnan(surplus) else math.exp(min(surplus, 0.0))
        return (other if rng.random() < chance else start), chance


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
