"""The graphs in which only counterparts tie, and the search among them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cgm._base.aliases import BoolArray, IntArray, Rng
from cgm._base.layout import Layout
from cgm._base.notation import ABSENT
from cgm.counterparts import prior, walk
from cgm.counterparts.forecast import outlook
from cgm.counterparts.sets import Beliefs, Counterparts, Set, packed
from cgm.graph import labeled
from cgm.local_search import graph_prior
from cgm.local_search.annealing import SLOW_PATIENCE, SLOW_POWERS
from cgm.local_search.climbing import climb
from cgm.local_search.finalists import FINALISTS
from cgm.local_search.gains import Ties
from cgm.local_search.neighbors import SPARE
from cgm.local_search.score import Problem, Scored, reweighted, score_afresh
from cgm.local_search.summits import HIGHER, Report, best_of
from cgm.spaces.prior import FORBIDDEN, REQUIRED

SWEEPS = 2  # for one draw of a chain, and for one stage of annealing
MOST_SETS = 1000  # in a stage of annealing, which bounds its cost for many variables


class Symmetries:
    """A `Space` over sets of counterparts."""

    def __init__(
        self, problem: Problem, sets: list[Set], beliefs: Beliefs | None, effort: float = 1.0
    ) -> None:
        self.effort = effort
        known = problem.graphs.known
        adaptive = beliefs is not None
        self.uncolored = problem._replace(graphs=graph_prior.over_known(known, False, adaptive))
        self.problem = problem._replace(graphs=graph_prior.over_known(known, True, False))
        self.sets: Counterparts = packed(sets, known, problem.prior.D.shape[1], beliefs)
        self.every = np.arange(len(self.sets.pools))

    def log_prior(self, layout: Layout) -> float:
        by_known = graph_prior.log_prior(self.problem.graphs, layout)
        return by_known + prior.log_prior(self.sets, layout)

    def score(self, labels: IntArray) -> Scored:
        scored = score_afresh(self.problem, labels)
        return reweighted(scored, prior.log_prior(self.sets, scored.layout))

    def finalists(self, report: Report, tick: Callable[[], object]) -> list[Scored]:
        found = []
        for name, labels in self._starts(tick):
            start = self.score(labels)
            found.append(self.climb(start, partial(report, name)))
        # The rates are learned, so many weak ties can pay together where none pays alone.
        rng = np.random.default_rng(0)  # which makes the search a function of the data alone
        failures = 0
        while failures < self.effort * SLOW_PATIENCE:
            top = current = best_of(found, 1)[0]
            for power in SLOW_POWERS:
                tick()
                order = self._order(SWEEPS, rng)[:MOST_SETS]
                current, best = walk.sweep(self.problem, self.sets, current, order, power, rng)
                if len(self.every) <= MOST_SETS or power == SLOW_POWERS[-1]:
                    found.append(self.climb(best, partial(report, f"annealed {len(found)}")))
            failures += best_of(found, 1)[0].score < top.score + HIGHER
        return best_of(found + self.around(best_of(found, 1)[0], FINALISTS), FINALISTS)

    def climb(self, start: Scored, report: Callable[[Scored], object] = lambda _: None) -> Scored:
        current = start
        report(current)
        while current.score > -np.inf:
            higher = walk.improve(self.problem, self.sets, current, self.every)
            if higher.score == current.score:
                break
            current = higher
            report(current)
        return current

    def around(self, top: Scored, number: int) -> list[Scored]:
        counts = prior.census(self.sets, top.layout)[0]
        views = (outlook(self.problem, self.sets, top, counts, k) for k in self.every.tolist())
        leads = [(*walk.best_step(view, view.state), k) for k, view in enumerate(views)]
        leads = sorted((lead for lead in leads if lead[0] > -np.inf), key=lambda lead: -lead[0])
        return [
            walk.moved(self.problem, self.sets, top, k, state)
            for _, state, k in leads[: SPARE * number]
        ]

    def corners(self) -> list[IntArray]:
        nothing = np.zeros(len(self.sets.known), bool)
        return [self.graph(nothing, False), self.graph(~nothing, True), self.graph(nothing, True)]

    def stretch(self, start: Scored, rng: Rng, sweeps: int = SWEEPS) -> Scored:
        return walk.sweep(self.problem, self.sets, start, self._order(sweeps, rng), 1.0, rng)[0]

    def graph(self, present: BoolArray, tied: bool) -> IntArray:
        """The labels with these rows of `sets.entries`, as far as what is known allows."""
        entries, known, bounds, *_ = self.sets
        present = (present & (known != FORBIDDEN)) | (known == REQUIRED)
        numbers = np.repeat(self.every, np.diff(bounds)) if tied else np.arange(len(entries))
        labels = np.full(self.problem.graphs.known.shape, ABSENT)
        labels[tuple(entries[present].T)] = 1 + numbers[present]  # Zeros would look like no edge.
        return labeled(labels).labels

    def _starts(self, tick: Callable[[], object]) -> Iterator[tuple[str, IntArray]]:
        """The best graph without colors, as it is, and made symmetric by adding or dropping."""
        entries, _, bounds, *_ = self.sets
        empty = score_afresh(self.uncolored, self.corners()[0])
        plain = climb(
            self.uncolored, empty, Ties(False, False), False, lambda _: tick()
        ).layout.labels
        present = plain[tuple(entries.T)] != ABSENT
        yield "without colors", self.graph(present, False)
        for name, rule in (("mirrored", np.logical_or), ("shared", np.logical_and)):
            whole = np.repeat(rule.reduceat(present, bounds[:-1]), np.diff(bounds))
            yield name, self.graph(whole, True)

    def _order(self, sweeps: int, rng: Rng) -> IntArray:
        """Each sweep in a random order, whose reverse is as likely."""
        return np.concatenate([rng.permutation(self.every) for _ in range(sweeps)])
