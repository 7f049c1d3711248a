"""Metropolis-Hastings over colored graphs, reversible for the approximate score."""

import math

import numpy as np

from cgm.distribution.linalg import kernel
from cgm.model.checks import Array
from cgm.search.moves import forecast, relabel
from cgm.search.score import State, Target, evaluate

BLIND = 0.02  # the share of proposals that ignore the forecast, which can be far off
SPLIT_MERGE = 0.05  # the share of steps that move many entries at once


@kernel
def walk(
    target: Target, state: State, steps: int, power: float, rng: np.random.Generator
) -> tuple[State, State]:
    """The last state and the best one, of a chain on the score times `power`."""
    best, p = state, len(state.labels)
    for _ in range(steps):
        i, j = _pick(p, rng.random() < 2 / (p + 1), rng)
        if target.colors and rng.random() < SPLIT_MERGE:
            state = _split_or_merge(target, state, (i, j), _pick(p, i == j, rng), power, rng)
        else:
            state = _recolor(target, state, _block(i, j), power, rng)
        if state.score > best.score:
            best = state
    return state, best


@kernel
def _pick(p: int, vertex: bool, rng: np.random.Generator) -> tuple[int, int]:
    i = int(rng.random() * p)
    j = i if vertex else (i + 1 + int(rng.random() * (p - 1))) % p
    return min(i, j), max(i, j)


@kernel
def _block(i: int, j: int) -> Array:
    block = np.empty((1, 2), np.int64)
    block[0, 0], block[0, 1] = i, j
    return block


@kernel
def _offer(target: Target, state: State, block: Array, power: float) -> tuple[Array, int]:
    """The chance of proposing each label, and the label that changes nothing."""
    found = forecast(target, state, block)
    gain, chance, top, total, options = found.gain, found.fit, 0.0, 0.0, 0
    for g in gain:
        top = max(top, g)
    for u in range(len(gain)):
        chance[u] = math.exp(power * (gain[u] - top))
        total, options = total + chance[u], options + (gain[u] > -math.inf)
    for u in range(len(gain)):
        chance[u] = (1 - BLIND) * chance[u] / total + BLIND * (gain[u] > -math.inf) / options
    return chance, found.here


@kernel
def _recolor(
    target: Target, state: State, block: Array, power: float, rng: np.random.Generator
) -> State:
    """Add, drop or recolor one entry: nearly a Gibbs step, as the forecast is nearly right."""
    chance, here = _offer(target, state, block, power)
    label, left = -1, rng.random() - chance[-1]
    while left > 0 and label < len(chance) - 2:
        label += 1
        left -= chance[label]
    if label == here or not chance[label] > 0:
        return state
    other = evaluate(target, relabel(state.labels, block, label), state.Sigma)
    if other.score == -math.inf:
        return state
    back = -1 if here < 0 else len(other.sizes)
    for e in range(len(state.members)):  # find the old class under its new number
        i, j, u = state.members[e, 0], state.members[e, 1], state.members[e, 2]
        if u == here and (i != block[0, 0] or j != block[0, 1]):
            back = other.labels[i, j]
    ratio = _offer(target, other, block, power)[0][back] / chance[label]
    accept = math.log(rng.random() / ratio) < power * (other.score - state.score)
    return other if accept else state


@kernel
def _split_or_merge(
    target: Target, state: State, a: tuple[int, int], b: tuple[int, int], power: float,
    rng: np.random.Generator,
) -> State:  # fmt: skip
    """Part a from b if they share a label, else merge b's class into a's (Jain and Neal, 2004).

    The missing edges count as a class, so a class can be born or dropped whole.
    """
    labels, p = state.labels, len(state.labels)
    split = labels[a] == labels[b]
    if a == b or (labels[b] < 0 and not split):
        return state
    block, m = np.empty((p * (p + 1) // 2, 2), np.int64), 0
    merged = state
    if not split:
        for e in range(len(state.members)):
            if state.members[e, 2] == labels[b]:
                block[m, 0], block[m, 1], m = state.members[e, 0], state.members[e, 1], m + 1
        merged = evaluate(target, relabel(labels, block[:m], labels[a]), state.Sigma)
    level = math.log(rng.random()) - power * (merged.score - state.score)
    if level > 0:  # The chance of the split back could only count against this merge.
        return state
    # Each member goes with the anchor whose free value is nearer to its own.
    near, far = forecast(target, merged, _block(*a)), forecast(target, merged, _block(*b))
    absent, log_chance, m = labels[a] < 0, 0.0, 0
    for i in range(p):
        for j in range(i, p):
            if merged.labels[i, j] != merged.labels[a] or (i, j) == a:
                continue
            goes = (i, j) == b
            if not goes:
                own = forecast(target, merged, _block(i, j))
                lean = (own.value - (0.0 if absent else near.value)) ** 2
                lean = power * (lean - (own.value - far.value) ** 2) / (3 * own.variance)
                chance = 1 / (1 + math.exp(min(max(3.0 * absent - lean, -8.0), 8.0)))
                goes = rng.random() < chance if split else labels[i, j] == labels[b]
                log_chance += math.log(chance if goes else 1 - chance)
            if goes:
                block[m, 0], block[m, 1], m = i, j, m + 1
    if not split:
        return merged if level < log_chance else state
    other = evaluate(target, relabel(labels, block[:m], len(state.sizes)), state.Sigma)
    return other if level + log_chance < power * (other.score - state.score) else state
