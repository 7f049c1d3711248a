"""The surrogate transition method (Liu, 2001, Section 9.4), which fits one graph in hundreds.

It moves on a quadratic that stays fixed, and then accepts or refuses all its moves by what the
quadratic got wrong, (C3). So a poor quadratic makes the chain slow, and never makes it wrong.
"""

import math

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.layout import renumbered
from cgm._base.notation import ABSENT
from cgm.constants.target import Scale, Target, point_of, precision
from cgm.mcmc.delayed_acceptance import DelayedAcceptance, State
from cgm.spaces.graph_prior import COLORINGS
from cgm.spaces.space import Scored, Space, ties_of
from cgm.surrogate.gibbs import LOOKS, MOVED, PRESENT, Scan, gibbs
from cgm.surrogate.quadratic import expand, solve
from cgm.surrogate.vertices import vertex_gibbs

# The shares of accepted transitions, for which their lengths are tuned:
ACCEPTED = 0.6
ACCEPTED_OF_VERTICES = 0.35  # These are mostly a fit, and so should be long.
MEMORY = 0.96  # the weight of the past in the K at which the quadratic is taken
CALM = 0.05  # visits that are credited to each site beforehand, so that none is neglected
VERTEX = 0.25  # a vertex's weight among the sites, which is low as `vertex_gibbs` moves it for less
RARE = 0.75  # An improbable edge has this power of its probability as its weight,
RAREST = 0.025  # and this much more, as the warm-up may have seen only graphs that disfavor it.
PASSING = 0.3  # the least weight of an improbable edge while it is there, so that it soon goes
OF_VERTICES = 0.4  # the largest share of the transitions that move only vertices
LONGEST = 2  # visits of a transition to an edge that is as likely as not
LONGEST_OF_VERTICES = 1.0  # times p^2 steps: a class's size takes about p sweeps to change
TUNED = 4  # the most transitions in a step of the warm-up
VISITS = 2  # of a draw to an edge that is as likely as not
CORRECTED_VISITS = 6
MOST_TRANSITIONS = 20  # in a draw
USUAL = 0.93  # the quantile of the errors, above which `focus` gives an edge more visits
MOST_BOOST = 12
PAIRED = 4  # A start without ties gets one for so many entries.


class Steps:
    """The length of a transition. Robbins-Monro steps bring its acceptance to a given share."""

    def __init__(self, steps: float, share: float) -> None:
        self.steps = steps
        self.share = share
        self.tries = 0

    def learn(self, chance: float, most: float) -> None:
        self.tries += 1
        self.steps *= math.exp((chance - self.share) / math.sqrt(self.tries))
        self.steps = max(min(self.steps, most), 1.0)


class SurrogateTransition(DelayedAcceptance):
    """Its settings change only in `tune`, which belongs to the warm-up, and in `focus`."""

    def init(self, start: Scored, rng: Rng) -> State:
        space = self.space
        self.sites = space.moves.sites
        self.tally = np.zeros((len(self.sites), 3))
        self.length = Steps(space.p, ACCEPTED)
        self.vertex_length = Steps(space.p**2, ACCEPTED_OF_VERTICES)
        self.K = self._mode(start)
        self.scale = start.fit.scale
        self.boosts = np.ones(len(self.sites))
        self._adapt(start)
        return super().init(start, rng)

    def walk(self, graph: Scored, rng: Rng) -> Scored:
        for _ in range(self._transitions()):
            if rng.random() < self.share:
                graph = self._of_vertices(graph, rng)[0]
            else:
                graph = self._of_sites(graph, rng)[0]
        return graph

    def tune(self, state: State, rng: Rng) -> State:
        """The lengths, the expansion point and the weights of the sites all learn."""
        graph = state.graph
        for _ in range(min(self._transitions(), TUNED)):
            if rng.random() < self.share:
                graph, chance = self._of_vertices(graph, rng)
                self.vertex_length.learn(chance, LONGEST_OF_VERTICES * self.K.size)
                continue
            graph, chance = self._of_sites(graph, rng)
            self.length.learn(chance, LONGEST * self.totals[-1])
            self.K = MEMORY * self.K + (1 - MEMORY) * self._mode(graph)
            self.scale = Scale(
                *np.dot([MEMORY, 1 - MEMORY], [self.scale, graph.fit.scale]).tolist()
            )
            self._adapt(graph)
        return super().init(graph, rng)

    def retarget(self, state: State, target: Target, rng: Rng) -> State:
        """The expansion point stays, since it must not depend on the state."""
        self._expand(target)
        return super().retarget(state, target, rng)

    def focus(self, errors: Array) -> None:
        """(C7): new weights, with more visits to the edges whose errors are the largest."""
        usual = np.quantile(errors, USUAL)
        if usual > 0:
            ratios = np.ones((self.space.p,) * 2)
            ratios[self._i, self._j] = errors / usual
            self.boosts = np.clip(self.boosts * ratios[tuple(self.sites[:, :2].T)], 1, MOST_BOOST)
        self._weigh_sites()

    def _mode(self, graph: Scored) -> Array:
        return precision(self.space.target.rcor, graph.layout, graph.fit.theta, self.p)

    def _expand(self, target: Target) -> None:
        self.quadratic = expand(target, point_of(target, self.K, self.scale.c), self.scale)

    def _adapt(self, graph: Scored) -> None:
        space = self.space
        self._expand(space.target)
        self.share = 0.0
        if space.graphs.ties.vertices and space.graphs.family == COLORINGS:
            self.share = min(space.p / len(graph.layout.members), OF_VERTICES)
        self._weigh_sites()

    def _weigh_sites(self) -> None:
        looks = self.tally[:, LOOKS] + CALM
        q = (self.tally[:, PRESENT] + CALM / 2) / looks
        rates = (self.tally[:, MOVED] + CALM) / looks
        vertex = self.sites[:, 0] == self.sites[:, 1]
        recoloring = np.where(vertex & (self.share > 0), VERTEX, 1) * np.sqrt(rates)
        weights = 4 * q * (1 - q) + np.where(q < 0.5, q**RARE + RAREST, recoloring)  # (C4)
        self.heeded = np.where(q < 0.5, np.minimum(weights / PASSING, 1), 1)  # (C6)
        self.totals = np.cumsum(weights / self.heeded * self.boosts)

    def _transitions(self) -> int:
        """Their number in a draw. A correction is dear, and so waits for more of them."""
        visits = CORRECTED_VISITS if self.effort.prior else VISITS
        per_sweep = self.totals[-1] / self.length.steps / (1 - self.share)
        return min(math.ceil(visits * per_sweep), MOST_TRANSITIONS)

    def _of_sites(self, start: Scored, rng: Rng) -> tuple[Scored, float]:
        """The visits are independent, so that their reverse order is as likely."""
        levels = self.totals[-1] * rng.random(round(self.length.steps))
        scan = Scan(self.sites, np.searchsorted(self.totals, levels), self.heeded, self.tally)
        theta, C = solve(self.quadratic, start.layout)
        end = gibbs(self.space.graphs, self.quadratic, start.layout, theta, C, scan, 1.0, rng)
        return self._judged(start, *end, rng)

    def _of_vertices(self, start: Scored, rng: Rng) -> tuple[Scored, float]:
        steps = round(self.vertex_length.steps)
        end = vertex_gibbs(self.space.graphs, self.quadratic, start.layout, steps, rng)
        return self._judged(start, *end, rng)

    def _judged(
        self, start: Scored, labels: IntArray, gain: float, rng: Rng
    ) -> tuple[Scored, float]:
        """(C3): the end or the start, and the chance with which the end was accepted."""
        if math.isnan(gain):
            return start, 0.0
        labels = renumbered(labels)
        if np.array_equal(labels, start.layout.labels):
            return start, 1.0
        other = self.space.score(labels, start)
        chance = math.exp(min(other.score - start.score - gain, 0.0))
        return other if rng.random() < chance else start, chance


def loosened(space: Space, start: Scored) -> Scored:
    """With a few ties between close values, if its vertices or its edges have none.

    (G2) gives half its mass to no ties at all. A chain would take hundreds of sweeps to leave such
    a graph even where the posterior lies elsewhere, but needs only a few to return to it.
    """
    if space.graphs.family != COLORINGS or not space.graphs.colors or start.score == -math.inf:
        return start
    labels, _, sizes, vertex_classes = start.layout
    number = np.arange(len(sizes))
    kinds = np.split(np.arange(len(sizes)), [vertex_classes])
    for classes, tied, may in zip(kinds, ties_of(start.layout), space.graphs.ties, strict=True):
        if may and not tied:
            order = classes[np.argsort(start.fit.theta[classes], kind="stable")]
            number[order[1::PAIRED]] = order[:-1:PAIRED]
    other = space.score(renumbered(np.where(labels == ABSENT, ABSENT, number[labels])))
    return other if other.score > -math.inf else start
