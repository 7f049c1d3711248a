"""The search: climbs from a space's starts, then annealing, then a look at the best neighbors.

Its work is counted in operations, and its seed is fixed, so the data alone decide the result.
"""

import math
from collections.abc import Callable

import numpy as np

from cgm._base.aliases import IntArray, Rng
from cgm._base.checks import ILL_CONDITIONED, InputError
from cgm._base.layout import renumbered
from cgm._base.notation import ABSENT
from cgm.constants.density import Point
from cgm.optimize.annealing import Annealer, Schedule
from cgm.optimize.climbing import LEAST_GAIN, climb, neighbors, step_seconds
from cgm.spaces.graph_prior import Ties
from cgm.spaces.space import Scored, Space, best_of, ties_of

FINALISTS = 6
HIGHER = 0.01  # a smaller gain is the same mode, or its equal
DIGITS = 9  # of a sum of correlations. The later ones change with the units.
# The work may be about WORK p^GROWTH seconds, which is less than the cross-validated lasso takes.
WORK = 0.003
GROWTH = 1.45
ANNEALED = 0.5  # the share of that work which annealing gets, however long the first climbs take
# Dense graphs go on yielding higher modes. After a clear gain among them, annealing may work twice
# as long again as it has so far, up to so many times the usual work in all:
EXTRA = 3.5
CLEAR_GAIN = 1.0
DENSE = 2  # edges for each variable. Trees, cycles and square lattices have no more.
# How far a start lies below the best mode, for each entry:
BELOW = 0.5  # Within this it is climbed, even when no work is left.
FAR_BELOW = 5.0  # Beyond this, a climb takes about LONG steps.
LONG = 25

RETURNED = 2  # what a round counts for if it ends at the best mode: a sign of a plain landscape
BETAS = (1.4, 1.0, 0.7)  # the inverse temperatures at which the rounds start in turn
SWEEPS = (5, 10, 20, 40)  # and their lengths
KEPT = 8  # modes, each of which holds a covariance matrix
NO_START = "The space rules out every graph from which the search starts. Give it its own `starts`."

Report = Callable[[str, Scored], object]
"""Hears the name of a climb and its graph, at the start and after each step."""


def search(
    space: Space,
    effort: float = 1.0,
    report: Report = lambda *_: None,
    left: Callable[[float], object] = lambda _: None,
) -> list[Scored]:
    """The best few graphs by the score, best first. `left` hears what share of the work remains."""

    def both(name: str, graph: Scored) -> None:
        left(max(run.seconds, 0) / whole)
        report(name, graph)

    run = Search(space, effort, both)
    whole = run.seconds
    run.start()
    if run.top.score == -math.inf:
        raise InputError(NO_START if space.weighted else ILL_CONDITIONED)
    run.anneal()
    run.polish()
    return run.finalists()


class Search:
    """The local modes that have been found, best first, and the work that is left.

    It sorts the variables, so that the order in which they came cannot change the result.
    """

    def __init__(self, space: Space, effort: float, report: Report) -> None:
        self.given = space
        order = _canonical_order(space)
        self.order = order
        self.back = np.ix_(np.argsort(order), np.argsort(order))
        self.space = space
        if (order != np.arange(space.p)).any():
            self.space = space.reordered(order)
        self.report = report
        self.found: list[Scored] = []
        self.by_ties: dict[Ties, Scored] = {}  # the best mode with each kind of ties
        self.seconds = effort * WORK * space.p**GROWTH / space.slowness
        self.reserve = ANNEALED * self.seconds
        self.extra = EXTRA * self.seconds / max(effort, 1)
        self.patience = effort * space.patience

    @property
    def top(self) -> Scored:
        return self.found[0]

    def start(self) -> None:
        """Climb from each of the space's starts that is worth the work."""
        whole = self.seconds
        spare = 0.0  # the work that a spare start may need: as much as those before them took
        modes: list[Scored] = []
        seen = set()
        for start in self.space.starts(modes):
            if start.spare and not self._affords(spare := spare or whole - self.seconds):
                continue
            space = start.within or self.space
            labels = renumbered(start.labels)
            if start.merged:
                labels = self._merged(labels, start.merged)
            key = (labels.tobytes(), space.graphs.family, space.graphs.ties, space.kinds)
            if key in seen:
                continue
            seen.add(key)
            first = space.score(labels, modes[-1] if modes and start.merged else None)
            if not self.found or self._within_reach(first):
                modes.append(self.climb(start.name, first, space))
        if self.top.score == -math.inf:  # A `log_weight` may rule out every sparse graph.
            self.climb("densest", self.space.score(self.space.overdispersed()[-1]), self.space)

    def climb(self, name: str, start: Scored, space: Space) -> Scored:
        """Climb in the search's space or in a part of it, and keep the mode."""

        def report(graph: Scored) -> None:
            self.seconds -= step_seconds(graph.layout)
            layout = graph.layout._replace(labels=graph.layout.labels[self.back])
            self.report(name, graph._replace(layout=layout))

        mode = climb(space, start, report)
        if space.graphs.family != self.space.graphs.family:
            mode = self.space.score(mode.layout.labels, mode)
        self.found = best_of([*self.found, mode], KEPT) or [mode]
        ties = ties_of(mode.layout)
        self.by_ties[ties] = max(self.by_ties.get(ties, mode), mode, key=lambda one: one.score)
        return mode

    def anneal(self) -> None:
        """Real data have many modes of nearly one height, and climbs end a few moves short."""
        rng = np.random.default_rng(0)
        annealer = Annealer(self.space, rng)
        self.seconds = max(self.seconds, self.reserve)
        granted = self.seconds
        failures = 0
        turn = 0
        while len(self.space.entries) and failures < self.patience and self.seconds > 0:
            before = self.top
            start = self._choose(rng) if turn else before  # There may be just one round.
            ties = ties_of(start.layout)
            if turn % 2:
                other = self.space.score(self.space.perturbed(start, rng), start)
                start = other if other.score > -math.inf else start
            schedule = Schedule(BETAS[turn % len(BETAS)], SWEEPS[turn % len(SWEEPS)], self.seconds)
            end, spent = annealer.anneal(start, ties, schedule)
            self.seconds -= spent
            turn += 1
            mode = self.climb(f"annealed {turn}", end, self.space)
            if mode.score > before.score + CLEAR_GAIN and is_dense(mode.layout.labels):
                more = np.clip(2 * (granted - self.seconds) - self.seconds, 0, self.extra)
                self.extra -= more
                self.seconds += more
                granted += more
            if mode.score > before.score + HIGHER:
                failures = 0
            else:
                returned = np.array_equal(mode.layout.labels, before.layout.labels)
                failures += RETURNED if returned else 1

    def polish(self) -> None:
        """Add the best mode's neighbors. The surrogate can miss a move that a fit shows to gain."""
        while True:
            top = self.top
            self.found = best_of(self.found + neighbors(self.space, top, FINALISTS), KEPT)
            if self.top.score < top.score + LEAST_GAIN:
                return
            self.climb("a neighbor", self.top, self.space)

    def finalists(self) -> list[Scored]:
        """The best graphs, with their variables in the order in which they came."""
        best = self.found[:FINALISTS]
        if self.space is self.given:
            return best
        return [_permuted(graph, np.argsort(self.order), self.given) for graph in best]

    def sorted(self, graph: Scored) -> Scored:
        """A graph of the given space, with its variables in the search's order."""
        return _permuted(graph, self.order, self.space)

    def _affords(self, seconds: float) -> bool:
        return self.seconds - seconds > self.reserve

    def _within_reach(self, start: Scored) -> bool:
        if self.top.score == -math.inf:
            return True
        layout = self.top.layout
        loss = (self.top.score - start.score) / len(layout.members)
        steps = LONG if loss > FAR_BELOW else 0
        return not loss > BELOW or self._affords(steps * step_seconds(layout))

    def _merged(self, labels: IntArray, ties: Ties) -> IntArray:
        """With the merges that would pay if the prior charged nothing for them."""
        eager = self.space.copy(graphs=self.space.graphs._replace(adaptive=False, ties=ties))
        start = eager.score(labels, self.top)
        self.seconds -= step_seconds(start.layout)
        return climb(eager, start, merges_only=True).layout.labels

    def _choose(self, rng: Rng) -> Scored:
        """The best mode with some kind of ties. Annealing can make up a gap of about sqrt(dim)."""
        rivals = list(self.by_ties.values())
        gaps = np.array([self.top.score - one.score for one in rivals])
        chances = np.exp(-gaps / np.sqrt(len(self.top.layout.members)))
        return rivals[rng.choice(len(rivals), p=chances / chances.sum())]


def _permuted(graph: Scored, order: IntArray, space: Space) -> Scored:
    """A graph with its variables in this order, scored in a space that has them so."""
    square = np.ix_(order, order)
    K, Sigma, B, diagonal = graph.fit.at
    at = Point(K[square], Sigma[square], B[square], diagonal[order])
    near = graph._replace(fit=graph.fit._replace(at=at))
    return space.score(renumbered(graph.layout.labels[square]), near)


def is_dense(labels: IntArray) -> bool:
    """Whether the graph has more than DENSE edges for each variable."""
    return bool(np.count_nonzero(np.triu(labels != ABSENT, 1)) > DENSE * len(labels))


def _canonical_order(space: Space) -> IntArray:
    """An order of the variables that depends on neither their units nor the order they came in."""
    B = space.target.posterior.D
    # Groups are laid out by position, and a subclass's `log_weight` may go by position too.
    if len(space.target.s) > 1 or space.weighted:
        return np.arange(len(B))
    root = np.sqrt(np.diag(B))
    return np.lexsort((root, ((B / np.outer(root, root)) ** 2).sum(axis=0).round(DIGITS)))
