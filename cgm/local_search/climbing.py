"""One climb: many moves on the quadratic (L1), and then one fit to see that they helped."""

import math
from collections.abc import Callable

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import NOTHING, Layout, renumbered
from cgm._base.notation import ABSENT
from cgm.local_search.gains import Menu, Offer, Ties, menu_for, offer, surprise, take
from cgm.local_search.graph_prior import GraphPrior
from cgm.local_search.neighbors import missing
from cgm.local_search.score import Problem, Scored, evaluate
from cgm.local_search.sketch import DIM, MEMBERS, Anchor, Sketch, anchor_of, sketch_of

LEAST_GAIN = 1e-3  # Each leap raises the score by this much, so every climb ends.
# How far a leap may change a variable's row of K, as the sum of z^2 / s over its moves. That is
# about a sum of squared partial correlations, and the quadratic holds while it is well below 1.
TRUST = 0.3
SLACK = 1.5  # how far (L4) may fall short of the gain after a closer look
STALE_SHARE = (
    0.5  # A move waits its turn again if it now gains less than this share of its promise.
)
ENTRY, CLASS, HALF = range(3)  # the blocks that an entry can stand for


def climb(
    problem: Problem,
    current: Scored,
    ties: Ties,
    merges_only: bool,
    report: Callable[[Scored], object],
) -> Scored:
    """Leap while that raises the score. A leap that fails is tried again at half the length."""
    report(current)
    most = current.layout.labels.size
    while most and current.score > -math.inf:
        anchor = anchor_of(problem, current)
        absent = NOTHING if merges_only else missing(problem, current)
        labels, moves = _leap(problem.graphs, anchor, current, absent, ties, merges_only, most)
        if not moves:
            break
        other = evaluate(problem, renumbered(labels), current.fit.at)
        if other.score > current.score + LEAST_GAIN:
            current = other
            most = min(2 * most, labels.size)
            report(current)
        else:
            most = moves // 2
    return current


def leap_seconds(layout: Layout) -> float:
    """Roughly, with its fit, from a count of operations that was fitted to timings on one core."""
    squares = 0.1 * layout.labels.size + 0.01 * len(layout.members) ** 2
    return 1e-6 * (250 + squares + 0.15 * len(layout.sizes) ** 2)


@kernel
def _leap(
    graphs: GraphPrior,
    anchor: Anchor,
    start: Scored,
    absent: IntArray,
    ties: Ties,
    merges_only: bool,
    most: int,
) -> tuple[IntArray, int]:
    """The labels after at most `most` moves, the most promising first, and their number."""
    sketch = sketch_of(anchor, start.layout, start.fit.theta, start.fit.C)
    menu = menu_for(sketch, ties)
    leads = _leads(sketch, absent, merges_only)
    promise = np.full(len(leads), math.inf)  # so that each gets one look before any move
    eta = np.zeros(sketch.labels.shape)
    load = np.zeros(graphs.p)
    space = np.empty((len(sketch.members), 2), np.int64)
    moves = 0
    for turn in range(len(leads) * len(sketch.theta)):
        k = turn if turn < len(leads) else _largest(promise)
        if promise[k] < -SLACK or moves == most or sketch.counts[DIM] + 1 == len(sketch.theta):
            break
        promised = promise[k]
        promise[k] = -math.inf
        i = leads[k, 0]
        j = leads[k, 1]
        block = space[: _fill(space, sketch, i, j, leads[k, 2], eta)]
        if len(block) == 0 or max(load[i], load[j]) > TRUST:
            continue
        made = offer(graphs, anchor, sketch, block, menu)
        if leads[k, 2] == ENTRY:
            eta[i, j] = made.eta
        best, gain = _best(menu, made)
        if gain < min(STALE_SHARE * promised, promised - SLACK):
            promise[k] = gain
        elif gain + surprise(anchor, sketch, block, menu, made.here, best) > LEAST_GAIN:
            distance = (menu.z2[made.here] + menu.z2[best]) / anchor.s
            for e in range(len(block)):
                load[block[e, 0]] += distance / len(block)
                load[block[e, 1]] += distance / len(block)
            take(anchor, sketch, block, menu, made, best)
            moves += 1
            if leads[k, 2] != HALF:  # With its new classmates, it may gain by moving again.
                leads[k, 2] = CLASS
                promise[k] = 0.0
    return sketch.labels, moves


@inlined
def _leads(sketch: Sketch, absent: IntArray, merges_only: bool) -> IntArray:
    """Rows (i, j, kind of block). The entries come first, since halves are cut by their eta."""
    count = sketch.counts[MEMBERS]
    leads = np.empty((len(absent) + 2 * count, 3), np.int64)
    seen = np.zeros(len(sketch.theta), np.int64)
    used = 0
    for e in range(0 if merges_only else len(absent) + count):
        leads[used, 0] = sketch.members[e, 0] if e < count else absent[e - count, 0]
        leads[used, 1] = sketch.members[e, 1] if e < count else absent[e - count, 1]
        leads[used, 2] = ENTRY
        used += 1
    for e in range(count):
        u = sketch.members[e, 2]
        seen[u] += 1
        if seen[u] == 1 if merges_only else seen[u] in (2, 4):
            leads[used, 0] = sketch.members[e, 0]
            leads[used, 1] = sketch.members[e, 1]
            leads[used, 2] = HALF if seen[u] == 4 else CLASS
            used += 1
    return leads[:used]


@inlined
def _fill(space: IntArray, sketch: Sketch, i: int, j: int, kind: int, eta: Array) -> int:
    """Write the block, and return its size. A half has the classmates that pull as (i, j) does."""
    own = sketch.labels[i, j]
    if kind == ENTRY:
        space[0, 0] = i
        space[0, 1] = j
        return 1
    count = 0
    for e in range(0 if own == ABSENT else sketch.counts[MEMBERS]):
        k = sketch.members[e, 0]
        l = sketch.members[e, 1]
        if sketch.members[e, 2] == own and (kind == CLASS or (eta[k, l] > 0) == (eta[i, j] > 0)):
            space[count, 0] = k
            space[count, 1] = l
            count += 1
    return count


@inlined
def _best(menu: Menu, made: Offer) -> tuple[int, float]:
    """The place of the best other label, and its gain."""
    best = made.here
    top = -math.inf
    for k in range(made.choices):
        if k != made.here and menu.gain[k] > top:
            best = k
            top = menu.gain[k]
    return best, top - menu.gain[made.here]


@inlined
def _largest(values: Array) -> int:
    best = 0
    for k in range(len(values)):
        if values[k] > values[best]:
            best = k
    return best
