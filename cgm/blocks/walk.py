"""Metropolis-Hastings over block graphs, reversible for the fast score: (B5) and (B6)."""

import math

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import layout_of, relabel
from cgm._base.notation import ABSENT
from cgm.blocks import cells
from cgm.blocks.clustering import average, merge_losses
from cgm.blocks.prior import BlockProblem, forecast_cells, log_prior, score
from cgm.local_search.score import Scored
from cgm.local_search.walk import BLIND, chances_of, draw, pick

# The shares of the steps. The others relabel a cell, which mostly needs no fit.
TRANSFER = 0.1
SPLIT_MERGE = 0.2
ALONE = 0.5  # the share of splits that part one variable from its block
# The log odds with which a member follows the second anchor of a split:
SOFTENING = 4.0  # in place of 2, as the distances are noisy
SUREST = 4.0  # at most, either way, so that the reverse of any merge stays possible


def distances(problem: BlockProblem) -> Array:
    """The d of (B6): twice the log likelihood that is lost by making two variables a block."""
    n, B = problem.flat.posterior
    losses = merge_losses(average(B, np.arange(len(B))))
    return 2 * n * np.minimum(losses, losses.T)


@kernel
def walk(
    problem: BlockProblem, apart: Array, start: Scored, steps: int, power: float, rng: Rng
) -> tuple[Scored, Scored]:
    """The last graph and the best one, of a chain on the score times `power`."""
    p = problem.ties.p
    current = start
    best = start
    for _ in range(steps if p > 1 else 0):
        kind = rng.random()
        if kind < TRANSFER + SPLIT_MERGE:
            labels, log_ratio = _regroup(current.layout.labels, apart, kind < TRANSFER, rng)
            if log_ratio > -math.inf and log_prior(problem.ties, layout_of(labels)) > -math.inf:
                other = score(problem, labels, current.fit.at)
                if math.log(rng.random()) < log_ratio + power * (other.score - current.score):
                    current = other
        else:
            current = _relabel_cell(problem, current, power, rng)
        if current.score > best.score:
            best = current
    return current, best


@inlined
def _relabel_cell(problem: BlockProblem, current: Scored, power: float, rng: Rng) -> Scored:
    """(W1), for the cell of a random pair."""
    old = current.layout.labels
    i, j = pick(len(old), False, rng)
    pairs = cells.pairs_of(old, old[i, i], old[j, j])
    forth = forecast_cells(problem, current, pairs, 1)
    chances = chances_of(forth.gain, power, BLIND)
    k = draw(chances, rng)
    if k == forth.here:
        return current
    other = score(problem, relabel(old, pairs, forth.labels[k]), current.fit.at)
    if other.score == -math.inf:
        return current
    back = forecast_cells(problem, other, pairs, 1)
    way_back = _way_back(old, other.layout.labels, i, j, back.labels)
    ratio = chances_of(back.gain, power, BLIND)[way_back] / chances[k]
    accept = math.log(rng.random() / ratio) < power * (other.score - current.score)
    return other if accept else current


@inlined
def _way_back(old: IntArray, new: IntArray, i: int, j: int, options: IntArray) -> int:
    """The place among `options` of the label that puts the cell of (i, j) back where it was."""
    if old[i, j] == ABSENT:
        return 0
    for v in range(len(old)):
        for w in range(v):
            if old[v, w] == old[i, j] and new[v, w] != new[i, j]:  # a classmate that stayed
                for k in range(len(options)):
                    if options[k] == new[v, w]:
                        return k
    return len(options) - 1  # It had a class of its own.


@kernel
def _regroup(labels: IntArray, apart: Array, transfer: bool, rng: Rng) -> tuple[IntArray, float]:
    """A graph with other blocks, and the log of the chance back over the chance there."""
    before = cells.blocked(labels)
    block = before.block.copy()
    log_ratio = _transfer(block, rng) if transfer else _split_or_merge(block, apart, rng)
    if log_ratio == -math.inf:
        return labels, log_ratio
    after = cells.unlabeled(block)
    untie = rng.random() < 0.5
    draws = np.empty(cells.most_new_cells(len(block)))
    for k in range(len(draws)):
        draws[k] = rng.random()
    log_ratio -= cells.regroup(before, after, untie, draws)
    log_ratio += cells.regroup(after, before, untie, draws)
    return cells.labels_of(after), log_ratio


@inlined
def _transfer(block: IntArray, rng: Rng) -> float:
    """Move a variable to another block. The number of blocks stays, so the move is symmetric."""
    v = int(rng.random() * len(block))
    k = _blocks(block)
    if k == 1 or _size(block, v) == 1:
        return -math.inf
    block[v] = (block[v] + 1 + int(rng.random() * (k - 1))) % k
    return 0.0


@inlined
def _split_or_merge(block: IntArray, apart: Array, rng: Rng) -> float:
    """(B6): part j from i if they share a block, else merge j's block into i's."""
    p = len(block)
    i = int(rng.random() * p)
    j = _near(apart, i, rng)
    kept = block[i]
    split = block[j] == kept
    parted = _blocks(block) if split else block[j]
    alone = rng.random() < ALONE
    if alone and not split and _size(block, j) > 1:
        return -math.inf
    log_chance = 0.0
    for v in range(p):
        if not alone and v != i and v != j and (block[v] == kept or block[v] == parted):
            log_odds = min(max((apart[v, i] - apart[v, j]) / SOFTENING, -SUREST), SUREST)
            chance = 1 / (1 + math.exp(-log_odds))
            follows = rng.random() < chance if split else block[v] == parted
            log_chance += math.log(chance if follows else 1 - chance)
            block[v] = parted if split and follows else kept
    block[j] = parted if split else kept
    return -log_chance if split else log_chance


@inlined
def _near(apart: Array, i: int, rng: Rng) -> int:
    """The nearer to i of two other variables. The graph has no say, so its chance cancels."""
    p = len(apart)
    j = (i + 1 + int(rng.random() * (p - 1))) % p
    k = (i + 1 + int(rng.random() * (p - 1))) % p
    return j if apart[i, j] < apart[i, k] else k


@inlined
def _blocks(block: IntArray) -> int:
    k = 0
    for v in range(len(block)):
        k = max(k, block[v] + 1)
    return k


@inlined
def _size(block: IntArray, v: int) -> int:
    size = 0
    for w in range(len(block)):
        size += block[w] == block[v]
    return size
