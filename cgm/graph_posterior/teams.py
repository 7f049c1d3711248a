"""Chains that run together: where they start, and how they warm up."""

import math
from collections.abc import Callable

import numpy as np

from cgm._base.aliases import Rng
from cgm._base.layout import renumbered
from cgm._base.notation import ABSENT
from cgm.constants import proposals
from cgm.graph_posterior.chain import FEW, MOST, USEFUL, Effort, LargeChain, kind_for
from cgm.local_search.annealing import ties_of
from cgm.local_search.score import Scored
from cgm.local_search.space import Space
from cgm.mcmc import driver
from cgm.uncolored.chain import RowChain

WARM_UP = 100  # draws
PAIRED = 4  # A start without ties gets one for so many entries.
MOST_WORK = MOST * FEW**2  # An importance draw costs about p^2, so with many there are fewer.


class Walking:
    """Chains from the best graph of the local search, and from the far corners of the space."""

    def __init__(self, space: Space, best: Scored, number: int, rng: Rng) -> None:
        kind = kind_for(space)
        first = _loosened(space, best) if kind is LargeChain else best
        if kind is LargeChain:  # Where a graph fits badly, glides are short, and leaps are not.
            empty, _, one_color = space.corners()
            corners = [space.climb(space.score(labels)) for labels in (empty, one_color)]
            corners = [_loosened(space, corner) for corner in corners]
        else:
            corners = [space.score(labels) for labels in space.corners()]
        starts = [first, *(corner for corner in corners if corner.score > -math.inf)]
        streams = enumerate(rng.spawn(number))
        self.chains = [kind(space, starts[k % len(starts)], stream) for k, stream in streams]
        self.method = "uncorrected chain"
        self.rough = False  # whether the correction's few draws miss a tail of the weights

    def warm_up(self, correct: bool, thrifty: bool, tick: Callable[[], object]) -> None:
        """Reach typical graphs on the approximate score, and size the correction there."""
        driver.in_turns(self.chains, WARM_UP, lambda chain, draws: chain.burn(draws), tick)
        *shares, tail = np.median([chain.pilot() for chain in self.chains], axis=0)
        p = self.chains[0].problem.graphs.p
        most = MOST_WORK // p**2 if thrifty else MOST
        prior, posterior = (math.ceil(USEFUL / max(share, USEFUL / most)) for share in shares)
        corrected = correct and max(prior, posterior) < most
        for chain in self.chains:
            chain.restart(Effort(prior if corrected else 0, posterior))
        if corrected:
            self.method = "chain"
            self.rough = bool(tail > proposals.HEAVY)


class ByRows:
    """Chains over uncolored graphs, from the search's best graph and from the empty one."""

    method = "approximate chain"
    rough = False

    def __init__(self, space: Space, best: Scored, number: int, rng: Rng) -> None:
        edges = best.layout.labels != ABSENT
        starts = [edges, np.zeros_like(edges)]
        streams = enumerate(rng.spawn(number))
        self.chains = [RowChain(space.problem, starts[k % 2], stream) for k, stream in streams]

    def warm_up(self, correct: bool, thrifty: bool, tick: Callable[[], object]) -> None:
        driver.advance(self.chains, WARM_UP, tick)
        for chain in self.chains:
            chain.labels.clear()
            chain.K.clear()


def _loosened(space: Space, start: Scored) -> Scored:
    """With a few ties between close values, if its vertices or its edges have none.

    (G2) gives half its mass to no ties at all. A chain would take hundreds of sweeps to leave such
    a graph even where the posterior lies elsewhere, but needs only a few to return to it.
    """
    if not space.problem.graphs.colors or start.score == -math.inf:
        return start
    labels, _, sizes, vertex_classes = start.layout
    number = np.arange(len(sizes))
    kinds = np.split(np.arange(len(sizes)), [vertex_classes])
    for classes, tied in zip(kinds, ties_of(start.layout), strict=True):
        if not tied:
            order = classes[np.argsort(start.fit.theta[classes], kind="stable")]
            number[order[1::PAIRED]] = order[:-1:PAIRED]
    other = space.score(renumbered(np.where(labels == ABSENT, ABSENT, number[labels])))
    return other if other.score > -math.inf else start
