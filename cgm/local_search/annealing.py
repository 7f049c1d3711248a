"""Annealing on the quadratic (L1), which leads from a summit to higher ones nearby."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import IntArray, Rng
from cgm._base.layout import Layout, relabel, renumbered
from cgm.local_search.climbing import leap_seconds
from cgm.local_search.drift import Visits, drift
from cgm.local_search.gains import Ties
from cgm.local_search.neighbors import missing
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.local_search.sketch import anchor_of

STAGES = 4  # Each ends with a fit, and a new quadratic.
COLDEST = 3.0  # the last power of the score
# An entry is visited in proportion to a power of its chance to move.
FOCUS = 0.75  # that power
USUAL = 0.2  # the chance of an entry that has not been visited
CREDIT = 0.1  # the moves that this guess counts for
SETTLED = 0.003  # the least chance, since an entry that has never moved may yet do so
# Among twins and blocks, whose walks fit every move:
SLOW_POWERS = np.linspace(0.8, 1.6, 8)
SLOW_PATIENCE = 2  # rounds that may fail to find a higher summit


class Round(NamedTuple):
    power: float  # of the score, at the start
    sweeps: int  # visits for each entry, on average
    seconds: float  # the most work, which may cut that short


class Annealer:
    """It remembers which entries move. Most never do, and need few visits."""

    def __init__(self, problem: Problem, rng: Rng) -> None:
        self.problem = problem
        self.rng = rng
        self.visits = np.zeros(problem.graphs.known.shape)
        self.restless = np.zeros(self.visits.shape)  # the sum of each entry's chances to move

    def anneal(self, current: Scored, ties: Ties, plan: Round) -> tuple[Scored, float]:
        """The end of a walk that cools, and the work that it took."""
        problem = self.problem
        spent = 0.0
        for power in np.geomspace(plan.power, COLDEST, STAGES + 1)[:-1]:
            layout = current.layout
            entries = self._entries(current, plan)
            anchor = anchor_of(problem, current)
            theta, C, near = current.fit
            chances = np.zeros(self.visits.shape)
            visits = Visits(entries, np.ones(len(entries)))
            end = drift(
                problem.graphs, anchor, layout, theta, C, visits, ties, power, chances, self.rng
            )
            self.restless += chances
            spent += _drift_seconds(layout, len(entries), chances.sum()) + leap_seconds(layout) / 2
            other = evaluate(problem, renumbered(end.labels), near)
            if other.score > -math.inf:
                current = other
        return current, spent

    def _entries(self, current: Scored, plan: Round) -> IntArray:
        """The visits of one stage."""
        pool = np.vstack([current.layout.members[:, :2], missing(self.problem, current)])
        at = tuple(pool.T)
        rates = (self.restless[at] + CREDIT) / (self.visits[at] + CREDIT / USUAL)
        weights = (rates + SETTLED) ** FOCUS
        weights /= weights.sum()
        affordable = plan.seconds / _drift_seconds(current.layout, 1, float(weights @ rates))
        steps = max(min(plan.sweeps * len(pool), affordable), len(pool))
        counts = self.rng.multinomial(math.ceil(steps / STAGES), weights)
        self.visits[at] += counts
        return self.rng.permutation(np.repeat(pool, counts, axis=0))


def jolted(problem: Problem, start: Scored, ties: Ties, rng: Rng) -> Scored:
    """With one class more or one fewer, which steps of single entries are slow to bring about."""
    labels, members, sizes, vertex_classes = start.layout
    kinds = np.split(np.arange(len(sizes)), [vertex_classes])
    classes = kinds[rng.choice(np.flatnonzero(ties))]
    u = rng.choice(classes)
    block = members[members[:, 2] == u, :2]
    if len(classes) > 1 and (len(block) == 1 or rng.random() < 0.5):
        others = classes[classes != u]
        label = others[np.abs(start.fit.theta[others] - start.fit.theta[u]).argmin()]
    else:
        block = rng.permutation(block)[: len(block) // 2]
        label = len(sizes)
    other = evaluate(problem, relabel(labels, np.ascontiguousarray(block), label), start.fit.at)
    return other if other.score > -math.inf else start


def ties_of(layout: Layout) -> Ties:
    """The kinds of entry that have ties. A walk left free to make others would wander off."""
    p = len(layout.labels)
    edge_classes = len(layout.sizes) - layout.vertex_classes
    return Ties(layout.vertex_classes < p, edge_classes < len(layout.members) - p)


def _drift_seconds(layout: Layout, steps: int, moves: float) -> float:
    """As `leap_seconds`. The fewer the ties, the more of the moves get a closer look."""
    members = len(layout.members)
    dim = len(layout.sizes)
    step = 0.005 * members + 0.0001 * dim**2
    look = 6 + 0.015 * members + 0.0016 * len(layout.labels) * dim
    move = look * math.sqrt(dim / members) + 0.001 * dim**2
    return 1e-6 * (steps * step + moves * move)
