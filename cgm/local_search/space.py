"""What `select` and `posterior` need of a family of graphs, and the family of all colorings."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from cgm._base.aliases import IntArray, Rng
from cgm._base.layout import Layout
from cgm.local_search import finalists, neighbors
from cgm.local_search.climbing import climb
from cgm.local_search.gains import Ties
from cgm.local_search.graph_prior import log_prior
from cgm.local_search.score import Problem, Scored, score_afresh
from cgm.local_search.summits import Report, one_color, untied
from cgm.local_search.walk import stretch
from cgm.spaces.prior import FORBIDDEN


class Space(Protocol):
    """A prior over colored graphs, with the moves that stay inside it."""

    problem: Problem

    def log_prior(self, layout: Layout) -> float:
        """log p(G), up to a constant. It is -inf for a graph outside the space."""

    def score(self, labels: IntArray) -> Scored:
        """(Q1) under this prior."""

    def finalists(self, report: Report, tick: Callable[[], object]) -> list[Scored]:
        """The best few graphs that a search can find, best first."""

    def climb(self, start: Scored) -> Scored:
        """A summit at least as high as the start."""

    def around(self, top: Scored, number: int) -> list[Scored]:
        """Graphs one move away, enough of them to hold the best `number`."""

    def corners(self) -> list[IntArray]:
        """The labels of some graphs that are far apart, from which chains can start."""

    def stretch(self, start: Scored, rng: Rng) -> Scored:
        """The end of a walk that is reversible for the score, and long enough for one draw."""


class AnyColoring:
    """Any entry may tie to any other of its kind, under (G1) and (G2)."""

    def __init__(self, problem: Problem, effort: float = 1.0) -> None:
        self.problem = problem
        self.effort = effort

    def log_prior(self, layout: Layout) -> float:
        return log_prior(self.problem.graphs, layout)

    def score(self, labels: IntArray) -> Scored:
        return score_afresh(self.problem, labels)

    def finalists(self, report: Report, tick: Callable[[], object]) -> list[Scored]:
        return finalists.finalists(self.problem, self.effort, report, tick)

    def climb(self, start: Scored) -> Scored:
        colors = self.problem.graphs.colors
        return climb(self.problem, start, Ties(colors, colors), False, lambda _: None)

    def around(self, top: Scored, number: int) -> list[Scored]:
        return neighbors.around(self.problem, top, number, lambda: None)

    def corners(self) -> list[IntArray]:
        graphs = self.problem.graphs
        empty = untied(graphs, np.zeros(graphs.known.shape, bool))
        full = untied(graphs, graphs.known != FORBIDDEN)
        return [empty, full, one_color(graphs) if graphs.colors else empty]

    def stretch(self, start: Scored, rng: Rng) -> Scored:
        return stretch(self.problem, start, rng)
