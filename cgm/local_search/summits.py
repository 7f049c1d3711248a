"""Where the climbs start: from a few plain graphs, from each other's summits, and by annealing."""

from collections.abc import Callable, Iterator

import numpy as np

from cgm.core.model.aliases import BoolArray, IntArray, Rng
from cgm.core.model.graph import ABSENT, ColoredGraph, labeled
from cgm.knowledge import REQUIRED
from cgm.local_search.climbing import climb
from cgm.local_search.graph_prior import GraphPrior
from cgm.local_search.score import Problem, Scored, score_afresh
from cgm.local_search.walk import walk

Report = Callable[[str, Scored], object]
"""Hears the name of a climb and its graph, at the start and after each move."""

SIGNIFICANT = 8  # a squared t statistic, about what an edge needs to pay for itself
POWERS = np.linspace(0.8, 1.6, 8)  # of the score: from a little above temperature 1, cooling
PATIENCE = 2  # rounds of annealing that may fail to find a higher summit
HIGHER = 0.01  # a smaller gain is the same summit, or its equal
THOROUGH = 15  # With more variables, a climb costs more than a stage of annealing.
MOST_WORK = 6e6  # of a stage, in steps times (p^2 + dim^2): about 20 ms


def summits(problem: Problem, report: Report, tick: Callable[[], object]) -> list[Scored]:
    """The summit of each climb, best first."""
    found: dict[bytes, Scored] = {}  # by the graph from which the climb started

    def ascend(name: str, stage: Problem, labels: IntArray, merges_only: bool = False) -> Scored:
        return climb(stage, score_afresh(stage, labels), merges_only, lambda to: report(name, to))

    def start(name: str, labels: IntArray) -> None:
        labels = labeled(labels).labels
        if labels.tobytes() not in found:
            found[labels.tobytes()] = ascend(name, problem, labels)

    def highest() -> Scored:
        return max(found.values(), key=lambda summit: summit.score)

    # Under the real prior a first tie is dear and later ones are cheap. Climbs without that
    # prior, and starts with everything tied, lead across the valley.
    eager = problem._replace(graphs=problem.graphs._replace(clustered=False))
    uncolored = problem._replace(graphs=eager.graphs._replace(colors=False))
    diagonal = np.eye(problem.graphs.p, dtype=bool)
    for name, edges in _first_edges(problem):
        plain = ascend(f"{name}: without colors", uncolored, untied(problem.graphs, edges))
        labels = plain.layout.labels
        if labels.tobytes() in found:
            continue
        start(name, labels)
        if problem.graphs.colors:
            merged = ascend(f"{name}: merging", eager, labels, merges_only=True)
            start(f"{name}: merged", merged.layout.labels)
            by_sign = np.where(labels == ABSENT, ABSENT, plain.fit.theta[labels] > 0)
            start(f"{name}: tied by sign", np.where(diagonal, 0, by_sign))
    if problem.graphs.colors:
        start("no edges, one color", one_color(problem.graphs))
        best = highest().layout.labels
        free = untied(problem.graphs, best != ABSENT)
        start("best: vertices freed", np.where(diagonal, free, best))
        start("best: edges freed", np.where(diagonal, best, free))
        start("best: vertices tied", np.where(diagonal, 0, best))

    # Climbs can end a few moves short of a higher summit. Annealing finds those. Its fixed seed
    # makes the search a function of the data alone.
    rng = np.random.default_rng(0)
    failures = 0
    while failures < PATIENCE:
        top = highest()
        for visited in _anneal(problem, top, rng, tick):
            start(f"annealed {len(found)}", visited.layout.labels)
        failures += highest().score < top.score + HIGHER
    return sorted(found.values(), key=lambda summit: -summit.score)


def _anneal(
    problem: Problem, current: Scored, rng: Rng, tick: Callable[[], object]
) -> Iterator[Scored]:
    """Graphs to climb from, out of a walk that cools.

    Real data have many summits of nearly one height. Climbs from every stage find the highest so
    reliably that the walk's path, which the units change, seldom matters.
    """
    p = problem.graphs.p
    dim = len(current.layout.sizes)
    wanted = 2 * dim * (dim + 10)  # Each class can meet each other one a few times.
    steps = int(min(wanted, MOST_WORK / (p**2 + dim**2)))
    for power in POWERS:
        tick()
        current, best = walk(problem, current, steps, power, rng)
        if p <= THOROUGH:
            yield from (current, best)
    yield best


def _first_edges(problem: Problem) -> Iterator[tuple[str, BoolArray]]:
    p = problem.graphs.p
    yield "no edges", np.zeros((p, p), bool)
    n = problem.posterior.delta - problem.prior.delta
    if n > 2 * p:  # With fewer rows, partial correlations are mostly noise.
        K = np.linalg.inv(problem.posterior.D)
        yield "significant edges", (n - p) * K**2 > SIGNIFICANT * np.outer(np.diag(K), np.diag(K))


def untied(graphs: GraphPrior, edges: BoolArray) -> IntArray:
    """The uncolored graph with these edges, as far as what is known allows."""
    edges = np.where(graphs.known == 0, edges, graphs.known == REQUIRED)
    return ColoredGraph.uncolored(len(edges), np.argwhere(np.triu(edges, 1)).tolist()).labels


def one_color(graphs: GraphPrior) -> IntArray:
    """One class for the vertices, and one for the required edges."""
    return np.where(np.eye(graphs.p), 0, np.where(graphs.known == REQUIRED, 1, ABSENT))
