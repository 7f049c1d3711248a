"""Where the climbs among block graphs start: from a clustering, and by annealing."""

from collections.abc import Callable, Iterator
from heapq import nlargest
from itertools import chain

import numpy as np
from scipy.special import chdtri

from cgm._base.aliases import BoolArray, IntArray
from cgm._base.notation import ABSENT
from cgm.blocks import cells
from cgm.blocks.climbing import Memory, climb
from cgm.blocks.clustering import levels
from cgm.blocks.prior import BlockProblem, score
from cgm.blocks.walk import distances, walk
from cgm.constants.density import nowhere
from cgm.local_search.annealing import SLOW_PATIENCE, SLOW_POWERS
from cgm.local_search.score import Scored
from cgm.local_search.summits import HIGHER, Report
from cgm.spaces.prior import FORBIDDEN, REQUIRED

LEVELS = 4  # of the clustering, the most promising, from which climbs start
SIGNIFICANT = 5.0  # a squared t statistic, about what a cell needs to pay for itself
MOST_CLASSES = 500  # of a start. A fit costs their cube.
CLIMBS = 3  # from the best starts
STEPS = 10  # of a stage of annealing, for each variable


def starts(problem: BlockProblem) -> Iterator[tuple[str, IntArray]]:
    """Named graphs: some partitions of the variables, each with a few ways to label its cells."""
    coarser = levels(problem.flat.posterior)  # All together would take p^3 of memory.
    lone = next(coarser)
    best = nlargest(LEVELS, chain([lone], coarser), key=lambda level: level.promise)
    for level in {len(level.t): level for level in [*best, lone]}.values():
        name = f"{len(level.t)} blocks"
        significant = level.t**2 > _threshold(len(level.t))
        yield name, with_cells(problem, level.block, significant)
        by_sign = (level.t > 0) + 2 * np.eye(len(level.t), dtype=int)  # and by kind
        yield f"{name}: tied by sign", with_cells(problem, level.block, significant, by_sign)
        if level is best[0] or level is lone:
            every = with_cells(problem, level.block, np.ones_like(significant))
            if every.max() < MOST_CLASSES:
                yield f"{name}: every cell", every


def _threshold(blocks: int) -> float:
    """Among many blocks it rises, so that noise alone brings each at most one cell."""
    return max(SIGNIFICANT, chdtri(1, 1 / blocks))


def with_cells(
    problem: BlockProblem, block: IntArray, present: BoolArray, classes: IntArray | None = None
) -> IntArray:
    """The graph with these cells, as far as what is known allows. By default none are tied."""
    k = len(present)
    member = np.eye(k, dtype=bool)[block]
    required, forbidden = (
        member.T @ (problem.ties.known == state) @ member for state in (REQUIRED, FORBIDDEN)
    )
    own = np.cumsum(np.tri(k, dtype=int)).reshape(k, k) - 1 if classes is None else classes
    lower = np.tril(np.where(required | (present & ~forbidden), own, ABSENT))
    return cells.labels_of(cells.Blocked(block, lower + np.tril(lower, -1).T))


def summits(
    memory: Memory, effort: float, report: Report, tick: Callable[[], object]
) -> list[Scored]:
    """The summit of each climb, best first."""
    problem = memory.problem
    found: dict[bytes, Scored] = {}  # by the graph from which the climb started

    def start(name: str, labels: IntArray) -> None:
        if labels.tobytes() not in found:
            first = score(problem, labels, nowhere())
            found[labels.tobytes()] = climb(memory, first, lambda to: report(name, to))

    def highest() -> Scored:
        return max(found.values(), key=lambda summit: summit.score)

    # A climb from a poor start is long, and seldom ends highest.
    firsts = {labels.tobytes(): (name, labels) for name, labels in starts(problem)}
    heights = {key: score(problem, labels, nowhere()).score for key, (_, labels) in firsts.items()}
    for key in sorted(heights, key=lambda key: -heights[key])[:CLIMBS]:
        start(*firsts[key])

    # The fixed seed makes the search a function of the data alone.
    rng = np.random.default_rng(0)
    apart = distances(problem)
    failures = 0
    while failures < effort * SLOW_PATIENCE:
        top = current = highest()
        steps = STEPS * problem.ties.p
        for power in SLOW_POWERS:
            tick()
            current, best = walk(problem, apart, current, steps, power, rng)
        if np.array_equal(best.layout.labels, top.layout.labels):
            break  # The walk came back to the summit, which is the sign of a plain landscape.
        start(f"annealed {len(found)}", best.layout.labels)
        failures += highest().score < top.score + HIGHER
    return sorted(found.values(), key=lambda summit: -summit.score)
