"""Where the climbs start: from a few plain graphs, from each other's summits, and by annealing."""

from collections.abc import Callable, Iterator

import numpy as np

from cgm._base.aliases import BoolArray, IntArray, Rng
from cgm._base.layout import renumbered
from cgm._base.notation import ABSENT
from cgm.constants.density import nowhere
from cgm.local_search import annealing
from cgm.local_search.climbing import climb, leap_seconds
from cgm.local_search.gains import Ties
from cgm.local_search.graph_prior import GraphPrior
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.spaces.prior import REQUIRED

SIGNIFICANT = 8  # a squared t statistic, about what an edge needs to pay for itself
HIGHER = 0.01  # a smaller gain is the same summit, or its equal
# The work of a search is counted in operations, so that the data alone fix the result. It may be
# about WORK p^GROWTH seconds, which leaves it quicker than the cross-validated lasso.
WORK = 0.003
GROWTH = 1.45
ANNEALED = 0.5  # the share of that work which annealing gets, however long the first climbs take
# How far a start lies below the best summit, for each entry:
BELOW = 0.5  # Within this it is climbed, even when no work is left.
FAR_BELOW = 5.0  # Beyond this, a climb takes about LONG leaps.
LONG = 25
PATIENCE = 24  # rounds of annealing in a row that may fail to find a higher summit
RETURNED = 2  # what a round counts for if it ends at the best summit: a sign of a plain landscape
POWERS = (1.4, 1.0, 0.7)  # of the score, at which the rounds start in turn
SWEEPS = (5, 10, 20, 40)  # and their lengths
KEPT = 8  # summits, each of which holds a covariance matrix

Report = Callable[[str, Scored], object]
"""Hears the name of a climb and its graph, at the start and after each leap."""


class Search:
    """The summits that have been found, best first, and the work that is left."""

    def __init__(self, problem: Problem, effort: float, report: Report) -> None:
        self.problem = problem
        self.report = report
        self.found: list[Scored] = []
        self.by_ties: dict[Ties, Scored] = {}  # the best summit with each kind of ties
        self.started: set[tuple[bytes, Ties]] = set()
        self.seconds = effort * WORK * problem.graphs.p**GROWTH
        self.reserve = ANNEALED * self.seconds
        self.patience = effort * PATIENCE
        self.any = Ties(problem.graphs.colors, problem.graphs.colors)

    @property
    def top(self) -> Scored:
        return self.found[0]

    def affords(self, seconds: float) -> bool:
        return self.seconds - seconds > self.reserve

    def start(self, name: str, labels: IntArray, ties: Ties, near: Scored | None = None) -> Scored:
        """The summit above these labels, or the best so far if they are not worth a climb."""
        labels = renumbered(labels)
        if (labels.tobytes(), ties) in self.started:
            return self.top
        start = evaluate(self.problem, labels, nowhere() if near is None else near.fit.at)
        if self.found and self._out_of_reach(start):
            return self.top
        return self.climb(name, start, ties)

    def _out_of_reach(self, start: Scored) -> bool:
        layout = self.top.layout
        loss = (self.top.score - start.score) / len(layout.members)
        leaps = LONG if loss > FAR_BELOW else 0
        return loss > BELOW and not self.affords(leaps * leap_seconds(layout))

    def climb(self, name: str, start: Scored, ties: Ties) -> Scored:
        def report(to: Scored) -> None:
            self.seconds -= leap_seconds(to.layout)
            self.report(name, to)

        self.started.add((start.layout.labels.tobytes(), ties))
        summit = climb(self.problem, start, ties, False, report)
        self.found = best_of([*self.found, summit], KEPT) or [summit]
        own = annealing.ties_of(summit.layout)
        self.by_ties[own] = max(self.by_ties.get(own, summit), summit, key=lambda one: one.score)
        return summit

    def merged(self, start: Scored, ties: Ties) -> IntArray:
        """With the merges that would pay if the prior charged nothing for them."""
        eager = self.problem._replace(graphs=self.problem.graphs._replace(clustered=False))
        self.seconds -= leap_seconds(start.layout)
        start = evaluate(eager, start.layout.labels, start.fit.at)
        return climb(eager, start, ties, True, lambda _: None).layout.labels


def summits(
    problem: Problem, effort: float, report: Report, tick: Callable[[], object]
) -> list[Scored]:
    """The highest summits, best first."""
    search = Search(problem, effort, report)
    whole = search.seconds
    first, *others = _first_edges(problem)
    _from_edges(search, *first)
    cost = whole - search.seconds  # The other starts take about as long.
    if problem.graphs.colors:
        _from_the_top(search)
        if search.affords(cost):
            search.start("no edges, one color", one_color(problem.graphs), search.any)
    for name, edges in others:
        if search.affords(cost):
            _from_edges(search, name, edges)
    search.seconds = max(search.seconds, search.reserve)
    _anneal(search, tick)
    return search.found


def best_of(graphs: list[Scored], number: int) -> list[Scored]:
    """The highest scores, each graph once. Graphs that could not be fitted are left out."""
    distinct = {one.layout.labels.tobytes(): one for one in graphs if one.score > -np.inf}
    return sorted(distinct.values(), key=lambda one: -one.score)[:number]


def _from_edges(search: Search, name: str, edges: BoolArray) -> None:
    """A first tie is dear and later ones are cheap, so only starts with many cross the valley."""
    graphs = search.problem.graphs
    plain = search.start(f"{name}: without colors", untied(graphs, edges), Ties(False, False))
    if graphs.colors and plain.score > -np.inf:
        labels = plain.layout.labels
        diagonal = np.eye(graphs.p, dtype=bool)
        by_sign = np.where(labels == ABSENT, ABSENT, graphs.p + (plain.fit.theta[labels] > 0))
        tied = Ties(False, True)
        search.start(f"{name}: edges merged", search.merged(plain, tied), tied, plain)
        search.start(f"{name}: tied by sign", np.where(diagonal, labels, by_sign), tied, plain)
        if len(plain.fit.theta) > graphs.p:
            search.start(f"{name}: three colors", np.where(diagonal, 0, by_sign), search.any)


def _from_the_top(search: Search) -> None:
    """The best edges so far, with the vertices tied."""
    top = search.top
    if top.score > -np.inf:
        merged = search.merged(top, Ties(True, False))
        search.start("best: vertices merged", merged, search.any, top)
    diagonal = np.eye(search.problem.graphs.p, dtype=bool)
    search.start("best: vertices tied", np.where(diagonal, 0, top.layout.labels), search.any)


def _anneal(search: Search, tick: Callable[[], object]) -> None:
    """Real data have many summits of nearly one height, and climbs end a few moves short."""
    rng = np.random.default_rng(0)  # which makes the search a function of the data alone
    annealer = annealing.Annealer(search.problem, rng)
    failures = 0
    turn = 0
    while failures < search.patience and search.seconds > 0 and search.top.score > -np.inf:
        tick()
        before = search.top
        start = _choose(search, rng) if turn else search.top  # There may be just one round.
        ties = annealing.ties_of(start.layout)
        if any(ties) and turn % 2:
            start = annealing.jolted(search.problem, start, ties, rng)
        plan = annealing.Round(
            POWERS[turn % len(POWERS)], SWEEPS[turn % len(SWEEPS)], search.seconds
        )
        end, spent = annealer.anneal(start, ties, plan)
        search.seconds -= spent
        turn += 1
        summit = search.climb(f"annealed {turn}", end, search.any)
        if summit.score > before.score + HIGHER:
            failures = 0
        else:
            failures += (
                RETURNED if np.array_equal(summit.layout.labels, before.layout.labels) else 1
            )


def _choose(search: Search, rng: Rng) -> Scored:
    """The best summit with some kind of ties. Annealing can make up a gap of about sqrt(dim)."""
    rivals = list(search.by_ties.values())
    gaps = np.array([search.top.score - one.score for one in rivals])
    chances = np.exp(-gaps / np.sqrt(len(search.top.layout.members)))
    return rivals[rng.choice(len(rivals), p=chances / chances.sum())]


def _first_edges(problem: Problem) -> Iterator[tuple[str, BoolArray]]:
    p = problem.graphs.p
    n = problem.posterior.delta - problem.prior.delta
    if n > 2 * p:  # With fewer rows, partial correlations are mostly noise.
        K = np.linalg.inv(problem.posterior.D)
        yield "significant edges", (n - p) * K**2 > SIGNIFICANT * np.outer(np.diag(K), np.diag(K))
    yield "no edges", np.zeros((p, p), bool)


def untied(graphs: GraphPrior, edges: BoolArray) -> IntArray:
    """The uncolored graph with these edges, as far as what is known allows."""
    edges = np.where(graphs.known == 0, edges, graphs.known == REQUIRED)
    present = np.triu(edges | np.eye(graphs.p, dtype=bool))
    return renumbered(np.where(present, np.cumsum(present).reshape(present.shape) - 1, ABSENT))


def one_color(graphs: GraphPrior) -> IntArray:
    """One class for the vertices, and one for the required edges."""
    return np.where(np.eye(graphs.p), 0, np.where(graphs.known == REQUIRED, 1, ABSENT))
