"""Annealing on the quadratic (L1), which leads from a summit to higher ones nearby."""

import math
from typing import NamedTuple

import numpy as np

from cgm.core.distribution.layout import Layout
from cgm.core.model.aliases import Array, Rng
from cgm.local_search.drift import drift
from cgm.local_search.gains import Ties
from cgm.local_search.moves import relabel, renumbered
from cgm.local_search.neighbors import missing, most_missing
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.local_search.sketch import anchor_of

STAGES = 4  # Each ends with a fit, and a new quadratic.
COLDEST = 3.0  # the last power of the score
# An entry is visited in proportion to a power of its chance to move.
FOCUS = 0.75  # that power
CREDIT = 0.1  # moves that each entry is granted beforehand
SETTLED = 0.003  # the least chance, since an entry that has never moved may yet do so
# Among twins and blocks, whose walks fit every move:
SLOW_POWERS = np.linspace(0.8, 1.6, 8)
SLOW_PATIENCE = 2  # rounds that may fail to find a higher summit


class Habits(NamedTuple):
    """What the rounds so far have shown of each entry. Most never move, and need few visits."""

    visits: Array
    restless: Array  # the sum of its chances to move


def anneal(
    problem: Problem,
    current: Scored,
    ties: Ties,
    first: float,
    sweeps: float,
    habits: Habits,
    rng: Rng,
) -> Scored:
    """The end of a walk that starts at this power of the score, and cools."""
    visits, restless = habits
    for power in np.geomspace(first, COLDEST, STAGES + 1)[:-1]:
        pool = np.vstack([current.layout.members[:, :2], missing(problem, current)])
        at = tuple(pool.T)
        weights = ((restless[at] + CREDIT) / (visits[at] + 2 * CREDIT) + SETTLED) ** FOCUS
        steps = math.ceil(sweeps * len(pool) / STAGES)
        counts = rng.multinomial(steps, weights / weights.sum())
        visits[at] += counts
        entries = rng.permutation(np.repeat(pool, counts, axis=0))
        anchor = anchor_of(problem, current)
        theta, C, near = current.fit
        end = drift(
            problem.graphs, anchor, current.layout, theta, C, entries, ties, power, restless, rng
        )
        other = evaluate(problem, renumbered(end.labels), near)
        if other.score > -math.inf:
            current = other
    return current


def jolted(problem: Problem, start: Scored, ties: Ties, rng: Rng) -> Scored:
    """With one class more or one fewer, which steps of single entries are slow to bring about."""
    labels, members, sizes, vertex_classes = start.layout
    kinds = np.split(np.arange(len(sizes)), [vertex_classes])
    classes = kinds[rng.choice(np.flatnonzero(ties))]
    u = rng.choice(classes)
    block = members[members[:, 2] == u, :2]
    if len(classes) > 1 and (len(block) == 1 or rng.random() < 0.5):
        others = classes[classes != u]
        label = others[np.abs(start.fit.theta[others] - start.fit.theta[u]).argmin()]
    else:
        block = rng.permutation(block)[: len(block) // 2]
        label = len(sizes)
    other = evaluate(problem, relabel(labels, np.ascontiguousarray(block), label), start.fit.at)
    return other if other.score > -math.inf else start


def ties_of(layout: Layout) -> Ties:
    """The kinds of entry that have ties. A walk left free to make others would wander off."""
    p = len(layout.labels)
    edge_classes = len(layout.sizes) - layout.vertex_classes
    return Ties(layout.vertex_classes < p, edge_classes < len(layout.members) - p)


def sweep_seconds(layout: Layout) -> float:
    """As `leap_seconds`, for one step for each entry that `anneal` draws from."""
    p = len(layout.labels)
    members = len(layout.members)
    steps = min(members + most_missing(p), p * (p + 1) // 2)
    return 1e-6 * steps * (1.5 + 0.005 * members + 0.0003 * len(layout.sizes) ** 2)
