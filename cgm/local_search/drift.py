"""A random walk on the quadratic (L1): Gibbs steps for single entries, without a fit."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout
from cgm._base.notation import ABSENT
from cgm.local_search.gains import Menu, Offer, Ties, menu_for, offer, surprise, take
from cgm.local_search.graph_prior import GraphPrior
from cgm.local_search.sketch import DIM, Anchor, sketch_of

NEGLIGIBLE = -30.0  # a log chance that need not be worked out


class Visits(NamedTuple):
    entries: IntArray  # rows (i, j)
    heeded: Array  # a of (C6): the chance that a visit counts, if it finds its edge missing


class Drifted(NamedTuple):
    labels: IntArray  # with the classes in no order
    gain: float  # the sum over the moves, or nan if the number of classes outran a sketch's room
    moves: int


@kernel
def drift(
    graphs: GraphPrior,
    anchor: Anchor,
    layout: Layout,
    theta: Array,
    C: Array,
    visits: Visits,
    ties: Ties,
    power: float,
    restless: Array,
    rng: Rng,
) -> Drifted:
    """(L6) for each visit in turn. To `restless` it adds each one's chance to move."""
    entries, heeded = visits
    sketch = sketch_of(anchor, layout, theta, C)
    menu = menu_for(sketch, ties)
    chances = np.empty(len(menu.gain))
    room = len(sketch.theta) - len(theta) - 1
    fewest = len(theta)
    most = len(theta)
    total = 0.0
    moves = 0
    for t in range(len(entries)):
        block = entries[t : t + 1]
        missing = sketch.labels[block[0, 0], block[0, 1]] == ABSENT
        if missing and heeded[t] < 1 and rng.random() > heeded[t]:
            continue
        made = offer(graphs, anchor, sketch, block, menu)
        k = _draw(menu, made, power, heeded[t], chances, rng)
        restless[block[0, 0], block[0, 1]] += 1 - chances[made.here]
        if k == made.here:
            continue
        closer = surprise(anchor, sketch, block, menu, made.here, k)
        if closer >= 0 or rng.random() < math.exp(power * closer):
            total += menu.gain[k] - menu.gain[made.here] + closer
            moves += 1
            take(anchor, sketch, block, menu, made, k)
            fewest = min(fewest, sketch.counts[DIM])
            most = max(most, sketch.counts[DIM])
            if most - fewest == room:  # The same path backward would fail too.
                return Drifted(sketch.labels, math.nan, moves)
    return Drifted(sketch.labels, total, moves)


@inlined
def _draw(menu: Menu, made: Offer, power: float, heeded: float, chances: Array, rng: Rng) -> int:
    top = -math.inf
    for k in range(made.choices):
        top = max(top, menu.gain[k])
    total = 0.0
    for k in range(made.choices):
        exponent = power * (menu.gain[k] - top)
        chances[k] = math.exp(exponent) if exponent > NEGLIGIBLE else 0.0
        if menu.labels[k] == ABSENT:
            chances[k] *= heeded
        total += chances[k]
    left = rng.random() * total
    chosen = made.here
    for k in range(made.choices):
        if 0 <= left < chances[k]:
            chosen = k
        left -= chances[k]
    chances[made.here] /= total
    return chosen
