"""The family of block graphs, for `select` and `posterior`."""

from collections.abc import Callable

import numpy as np

from cgm._base.aliases import IntArray, Rng
from cgm._base.layout import Layout, renumbered
from cgm.blocks import climbing, prior
from cgm.blocks.summits import summits, with_cells
from cgm.blocks.walk import distances, walk
from cgm.constants.density import nowhere
from cgm.local_search.finalists import FINALISTS, in_canonical_order, reporting_back
from cgm.local_search.score import Problem, Scored
from cgm.local_search.summits import Report, best_of

# Of a stretch. Blocks split and merge seldom, and after fewer steps a short chain could miss that
# altogether, and report errors that are too small.
LEAST_STEPS = 200


class Blocks:
    """The vertex classes are blocks, and two blocks are joined by one edge class or not at all."""

    def __init__(self, problem: Problem, effort: float = 1.0) -> None:
        self.problem = problem
        self.effort = effort
        self._blocks = prior.block_problem(problem)
        self._apart = distances(self._blocks)

    def log_prior(self, layout: Layout) -> float:
        return prior.log_prior(self._blocks.ties, layout)

    def score(self, labels: IntArray) -> Scored:
        return prior.score(self._blocks, labels, nowhere())

    def finalists(self, report: Report, tick: Callable[[], object]) -> list[Scored]:
        ordered, back = in_canonical_order(self.problem)
        memory = climbing.Memory(prior.block_problem(ordered))
        found = summits(memory, self.effort, reporting_back(report, back), tick)
        found += climbing.around(memory, found[0], FINALISTS)
        return [
            self.score(renumbered(one.layout.labels[back])) for one in best_of(found, FINALISTS)
        ]

    def climb(self, start: Scored) -> Scored:
        return climbing.climb(climbing.Memory(self._blocks), start, lambda _: None)

    def around(self, top: Scored, number: int) -> list[Scored]:
        return climbing.around(climbing.Memory(self._blocks), top, number)

    def corners(self) -> list[IntArray]:
        p = self.problem.graphs.p
        alone = np.arange(p)
        return [
            with_cells(self._blocks, alone, np.zeros((p, p), bool)),
            with_cells(self._blocks, np.zeros_like(alone), np.ones((1, 1), bool)),
            with_cells(self._blocks, alone, np.ones((p, p), bool)),
        ]

    def stretch(self, start: Scored, rng: Rng) -> Scored:
        p = self.problem.graphs.p
        steps = max(p * (p + 1) // 2, LEAST_STEPS)
        return walk(self._blocks, self._apart, start, steps, 1.0, rng)[0]
