"""Simulated annealing on the surrogate, which leads from a local mode to higher ones nearby."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Rng
from cgm._base.layout import Layout, renumbered
from cgm.optimize.climbing import promising_sites, step_seconds
from cgm.spaces.graph_prior import Ties
from cgm.spaces.space import Scored, Space
from cgm.surrogate.gibbs import MOVED, Scan, gibbs
from cgm.surrogate.quadratic import expand

STAGES = 4  # Each ends with a fit, and a new quadratic.
COLDEST = 3.0  # the last inverse temperature
# A site is visited in proportion to a power of its chance to move, over its cost.
FOCUS = 0.75  # that power
USUAL = 0.2  # the chance of a site that has not been visited
CREDIT = 0.1  # the moves that this guess counts for
SETTLED = 0.003  # the least chance, since a site that has never moved may yet do so


class Schedule(NamedTuple):
    """The temperature and the length of one round."""

    beta: float  # the inverse temperature at the start
    sweeps: int  # visits for each site, on average
    seconds: float  # the most work, which may cut that short


class Annealer:
    """It remembers which entries move. Most never do, and need few visits."""

    def __init__(self, space: Space, rng: Rng) -> None:
        self.space = space
        self.rng = rng
        self.visits = np.zeros((space.p, space.p))
        self.moved = np.zeros(self.visits.shape)  # the sum of each entry's chances to move

    def anneal(self, current: Scored, ties: Ties, schedule: Schedule) -> tuple[Scored, float]:
        """The end of a chain that cools, and the work that it took. It makes only these ties."""
        space = self.space
        graphs = space.graphs._replace(ties=ties)
        spent = 0.0
        for beta in np.geomspace(schedule.beta, COLDEST, STAGES + 1)[:-1].tolist():
            layout = current.layout
            scan = self._scan(current, schedule)
            theta, C, at, scale = current.fit
            quadratic = expand(space.target, at, scale)
            labels, _ = gibbs(graphs, quadratic, layout, theta, C, scan, beta, self.rng)
            moved = scan.tally[:, MOVED]
            np.add.at(self.moved, tuple(scan.sites[:, :2].T), moved)
            costs = space.costs(scan.sites)
            spent += _seconds(layout, costs[scan.visits].sum(), moved.sum())
            spent += step_seconds(layout) / 2
            other = space.score(renumbered(labels), current)
            if other.score > -math.inf:
                current = other
        return current, spent

    def _scan(self, current: Scored, schedule: Schedule) -> Scan:
        """The visits of one stage."""
        sites = promising_sites(self.space, current)
        at = tuple(sites[:, :2].T)
        rates = (self.moved[at] + CREDIT) / (self.visits[at] + CREDIT / USUAL)
        costs = self.space.costs(sites)
        weights = ((rates + SETTLED) / costs) ** FOCUS
        weights /= weights.sum()
        affordable = schedule.seconds / _seconds(current.layout, weights @ costs, weights @ rates)
        steps = max(min(schedule.sweeps * len(sites), affordable), len(sites))
        counts = self.rng.multinomial(math.ceil(steps / STAGES), weights)
        np.add.at(self.visits, at, counts)
        visits = self.rng.permutation(np.repeat(np.arange(len(sites)), counts))
        return Scan(sites, visits, np.ones(len(sites)), np.zeros((len(sites), 3)))


def _seconds(layout: Layout, steps: float, moves: float) -> float:
    """The rough time of Gibbs steps. The fewer the ties, the more of the moves are corrected."""
    members = len(layout.members)
    dim = len(layout.sizes)
    step = 0.005 * members + 0.0001 * dim**2
    look = 6 + 0.015 * members + 0.0016 * len(layout.labels) * dim
    move = look * math.sqrt(dim / members) + 0.001 * dim**2
    return 1e-6 * (steps * step + moves * move)
