"""Metropolis-Hastings over colored graphs, reversible for the fast score: (W1) and (W2)."""

import math

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import relabel
from cgm._base.notation import ABSENT, Entry
from cgm.local_search.forecast import Forecast, forecast
from cgm.local_search.score import Problem, Scored, evaluate

SWEEPS = 3  # A draw of the posterior's chain walks so many steps for each entry of K.
BLIND = 0.02  # the share of proposals that ignore the forecast, which can be far off
SPLIT_MERGE = 0.05  # the share of steps that move many entries at once
# The log odds with which a member follows the second anchor of a split:
SOFTENING = 3.0  # times its variance, in place of 2, as the anchors' values are noisy too
RELUCTANCE = 3.0  # less for a missing edge, most of which should stay missing
SUREST = 8.0  # at most, either way, so that the reverse of any merge stays possible


@kernel
def walk(
    problem: Problem, start: Scored, steps: int, power: float, rng: Rng
) -> tuple[Scored, Scored]:
    """The last graph and the best one, of a chain on the score times `power`."""
    p = problem.graphs.p
    current = start
    best = start
    for _ in range(steps):
        a = pick(p, rng.random() < 2 / (p + 1), rng)  # so that all entries are equally likely
        if problem.graphs.colors and rng.random() < SPLIT_MERGE:
            current = split_or_merge(problem, current, a, pick(p, a[0] == a[1], rng), power, rng)
        else:
            current = recolor(problem, current, a, power, rng)
        if current.score > best.score:
            best = current
    return current, best


@inlined
def stretch(problem: Problem, start: Scored, rng: Rng) -> Scored:
    """The walk behind one draw of the posterior's chain."""
    p = problem.graphs.p
    return walk(problem, start, SWEEPS * p * (p + 1) // 2, 1.0, rng)[0]


@inlined
def pick(p: int, vertex: bool, rng: Rng) -> Entry:
    """A random vertex, or a random pair."""
    i = int(rng.random() * p)
    j = i if vertex else (i + 1 + int(rng.random() * (p - 1))) % p
    return min(i, j), max(i, j)


@inlined
def recolor(problem: Problem, current: Scored, entry: Entry, power: float, rng: Rng) -> Scored:
    """Add, drop or recolor one entry: nearly a Gibbs step, as the forecast is nearly right."""
    block = _block(entry)
    forth = forecast(problem, current, block)
    chances = chances_of(forth.gain, power, BLIND)
    k = draw(chances, rng)
    if k == forth.here:
        return current
    labels = relabel(current.layout.labels, block, forth.labels[k])
    other = evaluate(problem, labels, current.fit.at)
    if other.score == -math.inf:
        return current
    back = forecast(problem, other, block)
    way_back = _way_back(current.layout.labels, labels, entry, back.labels)
    ratio = chances_of(back.gain, power, BLIND)[way_back] / chances[k]
    accept = math.log(rng.random() / ratio) < power * (other.score - current.score)
    return other if accept else current


@inlined
def split_or_merge(
    problem: Problem, current: Scored, a: Entry, b: Entry, power: float, rng: Rng
) -> Scored:
    """Part b from a if they share a label, else merge b's class into a's (Jain and Neal, 2004).

    The missing edges count as a class, so a class can be born or dropped whole.
    """
    labels = current.layout.labels
    split = labels[a] == labels[b]
    if a == b or (labels[b] == ABSENT and not split):
        return current
    merged = current
    if not split:
        joined = relabel(labels, _class_of(labels, b), labels[a])
        merged = evaluate(problem, joined, current.fit.at)
    level = math.log(rng.random()) - power * (merged.score - current.score)
    if level > 0:  # The chance of the split back could only count against this merge.
        return current

    # Draw a split of the merged class, or find the chance of the split that undoes the merge.
    members = _class_of(merged.layout.labels, a)
    anchor_a = 0.0 if labels[a] == ABSENT else forecast(problem, merged, _block(a)).value
    anchor_b = forecast(problem, merged, _block(b)).value
    moved = np.empty(members.shape, np.int64)
    count = 0
    log_chance = 0.0
    for e in range(len(members)):
        entry = (members[e, 0], members[e, 1])
        follows = entry == b
        if entry != a and entry != b:
            own = forecast(problem, merged, members[e : e + 1])
            chance = _chance_to_follow(own, anchor_a, anchor_b, labels[a] == ABSENT, power)
            follows = rng.random() < chance if split else labels[entry] == labels[b]
            log_chance += math.log(chance if follows else 1 - chance)
        if follows:
            moved[count, 0] = entry[0]
            moved[count, 1] = entry[1]
            count += 1
    if not split:
        return merged if level < log_chance else current
    parted = relabel(labels, moved[:count], len(current.layout.sizes))
    other = evaluate(problem, parted, current.fit.at)
    return other if level + log_chance < power * (other.score - current.score) else current


@kernel
def chances_of(gains: Array, power: float, blind: float) -> Array:
    """(W1): the probability of proposing each label."""
    top = -math.inf
    for k in range(len(gains)):
        top = max(top, gains[k])
    chances = np.empty(len(gains))
    total = 0.0
    for k in range(len(chances)):
        chances[k] = math.exp(power * (gains[k] - top))
        total += chances[k]
    for k in range(len(chances)):
        chances[k] = (1 - blind) * chances[k] / total + blind / len(chances)
    return chances


@inlined
def _chance_to_follow(
    own: Forecast, anchor_a: float, anchor_b: float, absent: bool, power: float
) -> float:
    """(W2): a member tends to go with the anchor whose free value is nearer to its own."""
    nearer = (own.value - anchor_a) ** 2 - (own.value - anchor_b) ** 2
    log_odds = power * nearer / (SOFTENING * own.variance) - (RELUCTANCE if absent else 0.0)
    return 1 / (1 + math.exp(min(max(-log_odds, -SUREST), SUREST)))


@inlined
def draw(chances: Array, rng: Rng) -> int:
    left = rng.random()
    for k in range(len(chances) - 1):
        left -= chances[k]
        if left <= 0:
            return k
    return len(chances) - 1


@inlined
def _way_back(old: IntArray, new: IntArray, entry: Entry, options: IntArray) -> int:
    """The place among `options` of the label that puts a moved entry back where it was."""
    if old[entry] == ABSENT:
        return 0
    for i in range(len(old)):
        for j in range(i, len(old)):
            if old[i, j] == old[entry] and (i, j) != entry:  # a classmate, with its new number
                for k in range(len(options)):
                    if options[k] == new[i, j]:
                        return k
    return len(options) - 1  # It had a class of its own.


@kernel
def _block(entry: Entry) -> IntArray:
    block = np.empty((1, 2), np.int64)
    block[0, 0] = entry[0]
    block[0, 1] = entry[1]
    return block


@kernel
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
