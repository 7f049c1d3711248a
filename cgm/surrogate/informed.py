"""Metropolis-Hastings with informed proposals (Zanella, 2020), which fits every move.

The surrogate is expanded afresh at each graph's mode, so its gains are nearly right, and a step is
nearly a Gibbs step. The chain is reversible for the score.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import layout_of, relabel
from cgm._base.notation import ABSENT, Entry
from cgm.constants.target import Target
from cgm.spaces.block_tables import propose_blocks
from cgm.spaces.graph_prior import GraphPrior, log_prior
from cgm.spaces.space import Moves, Scored, evaluate
from cgm.surrogate.gains import Offer, Options, block_at, draw, offer, options_for
from cgm.surrogate.quadratic import Freed, Quadratic, Regression, expand, regression_of, release

BLIND = 0.02  # the share of proposals that ignore the predicted gains, which can be far off
# The log odds with which a member follows the second anchor of a split:
SOFTENING = 3.0  # times its variance, in place of 2, as the anchors' values are noisy too
RELUCTANCE = 3.0  # less for a missing edge, most of which should stay missing
SUREST = 8.0  # at most, either way, so that the reverse of any merge stays possible


class Split(NamedTuple):
    """A class, and the two members that a split-merge move parts or joins."""

    a: Entry
    b: Entry
    before: IntArray  # the labels from which the move starts


@kernel
def metropolis(
    graphs: GraphPrior,
    target: Target,
    moves: Moves,
    start: Scored,
    steps: int,
    beta: float,
    rng: Rng,
) -> Scored:
    """The graph after so many steps, at the inverse temperature beta.

    Each step proposes labels, fits them, and accepts them by the Hastings ratio.
    """
    current = start
    quadratic = expand(target, current.fit.at, current.fit.scale)
    regression = regression_of(quadratic, current.layout, current.fit.theta, current.fit.C, 0)
    options = options_for(len(graphs.known))
    chances = np.empty(len(options.gain))
    for _ in range(steps if len(moves.sites) else 0):
        old = current.layout.labels
        jump = rng.random() < moves.jumps
        site = moves.sites[int(rng.random() * len(moves.sites))]
        a = (site[0], site[1])
        b = a
        merges = False
        if not jump:
            made = _informed(graphs, quadratic, regression, site, options, beta, chances)
            k = draw(chances[: made.choices], 1.0, rng)
            if k == made.here:
                continue
            block = options.block[: block_at(graphs, regression, site, options)]
            labels = relabel(old, block, options.labels[k])
            log_ratio = -math.log(chances[k])
        elif len(moves.apart):
            labels, log_ratio = propose_blocks(old, moves.apart, rng)
            if log_ratio == -math.inf or log_prior(graphs, layout_of(labels)) == -math.inf:
                continue
        else:  # Jain and Neal (2004). The missing edges count as a class.
            b = _like(len(old), a, rng)
            merges = old[a] != old[b]
            if a == b or (merges and old[b] == ABSENT):
                continue
            if merges:
                labels = relabel(old, _class_of(old, b), old[a])
                log_ratio = 0.0
            else:
                parted, log_chance = _split(quadratic, regression, Split(a, b, old), beta, rng)
                labels = relabel(old, parted, len(current.layout.sizes))
                log_ratio = -log_chance

        other = evaluate(graphs, target, labels, current.fit.at)
        slack = log_ratio + beta * (other.score - current.score) - math.log(rng.random())
        if not slack > 0:  # The chance of the way back could only count against the move.
            continue
        there = expand(target, other.fit.at, other.fit.scale)
        refitted = regression_of(there, other.layout, other.fit.theta, other.fit.C, 0)
        if not jump:
            made = _informed(graphs, there, refitted, site, options, beta, chances)
            slack += math.log(chances[_way_back(old, labels, a, options.labels[: made.choices])])
        elif merges:
            slack += _split(there, refitted, Split(a, b, old), beta, rng)[1]
        if slack > 0:
            current = other
            quadratic = there
            regression = refitted
    return current


@inlined
def _informed(
    graphs: GraphPrior,
    quadratic: Quadratic,
    regression: Regression,
    site: IntArray,
    options: Options,
    beta: float,
    chances: Array,
) -> Offer:
    """Fill `chances` with (W1): the probability of proposing each label for the site's block."""
    block = options.block[: block_at(graphs, regression, site, options)]
    if len(block) == 0:
        chances[0] = 1.0
        return Offer(1, 0, Freed(0.0, 0.0, 0.0, 0.0, 0.0))
    made = offer(graphs, quadratic, regression, block, site[2], options)
    top = -math.inf
    allowed = 0
    for k in range(made.choices):
        top = max(top, options.gain[k])
        allowed += options.gain[k] > -math.inf
    total = 0.0
    for k in range(made.choices):
        chances[k] = math.exp(beta * (options.gain[k] - top))
        total += chances[k]
    for k in range(made.choices):
        blind = BLIND / allowed if options.gain[k] > -math.inf else 0.0
        chances[k] = (1 - BLIND) * chances[k] / total + blind
    return made


@inlined
def _way_back(old: IntArray, new: IntArray, entry: Entry, labels: IntArray) -> int:
    """The place among `labels` of the one that puts a moved entry's block back where it was."""
    if old[entry] == ABSENT:
        return 0
    for i in range(len(old)):
        for j in range(i, len(old)):
            if old[i, j] == old[entry] and new[i, j] != new[entry]:  # a classmate that stayed
                for k in range(len(labels)):
                    if labels[k] == new[i, j]:
                        return k
    return len(labels) - 1  # It had a class of its own.


@inlined
def _split(
    quadratic: Quadratic, merged: Regression, split: Split, beta: float, rng: Rng
) -> tuple[IntArray, float]:
    """The members that leave a's class with b, and the log chance (W2) of that.

    They are drawn if a and b shared a label before the move. Else they are b's former class.
    """
    a, b, before = split
    members = _class_of(merged.labels, a)
    values = np.empty(len(members))
    variances = np.empty(len(members))
    at_a = 0.0
    at_b = 0.0
    for e in range(len(members)):
        freed = release(quadratic, merged, members[e : e + 1])
        values[e] = freed.value
        variances[e] = freed.variance
        entry = (members[e, 0], members[e, 1])
        at_a = freed.value if entry == a and before[a] != ABSENT else at_a
        at_b = freed.value if entry == b else at_b
    count = 0
    log_chance = 0.0
    for e in range(len(members)):
        entry = (members[e, 0], members[e, 1])
        follows = entry == b
        if entry != a and entry != b:
            nearer = (values[e] - at_a) ** 2 - (values[e] - at_b) ** 2
            log_odds = beta * nearer / (SOFTENING * variances[e])
            log_odds -= RELUCTANCE if before[a] == ABSENT else 0.0
            chance = 1 / (1 + math.exp(min(max(-log_odds, -SUREST), SUREST)))
            follows = (
                rng.random() < chance if before[a] == before[b] else before[entry] == before[b]
            )
            log_chance += math.log(chance if follows else 1 - chance)
        if follows:
            members[count, 0] = entry[0]
            members[count, 1] = entry[1]
            count += 1
    return members[:count], log_chance


@inlined
def _like(p: int, a: Entry, rng: Rng) -> Entry:
    """A random vertex if a is one, and else a random pair."""
    i = int(rng.random() * p)
    j = i if a[0] == a[1] else (i + 1 + int(rng.random() * (p - 1))) % p
    return min(i, j), max(i, j)


@inlined
def _class_of(labels: IntArray, entry: Entry) -> IntArray:
    """The block of all the entries that have this one's label."""
    p = len(labels)
    block = np.empty((p * (p + 1) // 2, 2), np.int64)
    count = 0
    for i in range(p):
        for j in range(i, p):
            if labels[i, j] == labels[entry]:
                block[count, 0] = i
                block[count, 1] = j
                count += 1
    return block[:count]
