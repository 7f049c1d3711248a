"""A block graph as a small table, and what becomes of the table when variables change blocks.

The blocks are the vertex classes. A *cell* holds the pairs of variables between two blocks, or
within one. All the pairs of a cell have one label.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, BoolArray, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.notation import ABSENT

NO_CELL = ABSENT - 1  # as within a block of one variable
FRESH = ABSENT - 2  # stands for a class that no other cell has
BLIND = 0.15  # the share of new cells that ignore their old label: the epsilon of (B5)
TRANSFERS = 1 / 3  # the share of jumps that move one variable. The others split or merge blocks.
ALONE = 0.5  # the share of splits that part one variable from its block
# The log odds with which a member follows the second anchor of a split:
SOFTENING = 4.0  # in place of 2, as the distances are noisy
SUREST = 4.0  # at most, either way, so that the reverse of any merge stays possible


class Blocked(NamedTuple):
    """The numbers of the blocks, and those of the edge classes, may have gaps."""

    block: IntArray  # (p,): of each variable
    table: IntArray  # (p, p): the label of the cell of two blocks


@kernel
def blocked(labels: IntArray) -> Blocked:
    """The table of a block graph. For any other graph, each cell gets its last pair's label."""
    p = len(labels)
    found = Blocked(np.empty(p, np.int64), np.full((p, p), NO_CELL))
    for i in range(p):
        found.block[i] = labels[i, i]
        for j in range(i):
            _put(found.table, labels[i, i], labels[j, j], labels[i, j])
    return found


@kernel
def labels_of(graph: Blocked) -> IntArray:
    """The labels of all the entries, numbered as `ColoredGraph` numbers them."""
    block, table = graph
    p = len(block)
    labels = np.empty((p, p), np.int64)
    number = np.full(p + _most_labels(p), ABSENT)  # of each block, and then of each edge class
    used = 0
    for i in range(p):
        if number[block[i]] == ABSENT:
            number[block[i]] = used
            used += 1
        labels[i, i] = number[block[i]]
    for i in range(p):
        for j in range(i + 1, p):
            u = table[block[i], block[j]]
            if u != ABSENT and number[p + u] == ABSENT:
                number[p + u] = used
                used += 1
            _put(labels, i, j, ABSENT if u == ABSENT else number[p + u])
    return labels


def has_blocks(labels: IntArray) -> bool:
    """Whether it is a block graph in which some block is a clique of three or more variables."""
    graph = blocked(labels)
    sizes = np.bincount(graph.block)
    cliques = (sizes > 2) & (np.diag(graph.table)[: len(sizes)] >= 0)
    return bool(cliques.any()) and np.array_equal(labels_of(graph), labels)


@inlined
def unlabeled(block: IntArray) -> Blocked:
    """Blocks whose cells `fill_table` is to fill."""
    return Blocked(block, np.full((len(block), len(block)), NO_CELL))


@kernel
def fill_table(before: Blocked, after: Blocked, untie: bool, draws: Array) -> float:
    """Complete the table of `after`, and return the log chance (B5) of its new cells' labels.

    A cell that was there before keeps its label. A new one mostly takes the label that its first
    pair had, or a fresh class in its place: with `untie`, or if the pair has entered or left a
    block. It uses up one of the uniform `draws`, unless it has a label already. Draws of one never
    choose blindly.
    """
    p = len(before.block)
    used = np.zeros(_most_labels(p), np.bool_)
    done = np.zeros((p, p), np.int64)
    fresh = 0
    for i in range(p):
        for j in range(i):
            fresh = max(fresh, before.table[before.block[i], before.block[j]] + 1)
            a, b = after.block[i], after.block[j]
            if before.table[a, b] != NO_CELL:
                _put(after.table, a, b, before.table[a, b])
                _put(done, a, b, 1)
                if before.table[a, b] != ABSENT:
                    used[before.table[a, b]] = True

    log_chance = 0.0
    drawn = 0
    for i in range(p):
        for j in range(i):
            a, b = after.block[i], after.block[j]
            if done[a, b]:
                continue
            _put(done, a, b, 1)
            likely = before.table[before.block[i], before.block[j]]
            changed_kind = (a == b) != (before.block[i] == before.block[j])
            if likely != ABSENT and (untie or changed_kind or not used[likely]):
                likely = FRESH
            options = 2 + _count(used)
            if after.table[a, b] == NO_CELL:
                blind = draws[drawn] < BLIND
                u = _option(used, int(draws[drawn] / BLIND * options)) if blind else likely
                _put(after.table, a, b, fresh + drawn if u == FRESH else u)
                drawn += 1
            u = after.table[a, b]
            taken = u if u == ABSENT or used[u] else FRESH
            log_chance += math.log(BLIND / options + (1 - BLIND) * (taken == likely))
            if u != ABSENT:
                used[u] = True
    return log_chance


@inlined
def _option(used: BoolArray, k: int) -> int:
    """The k-th of the used classes, ABSENT and FRESH."""
    for u in range(len(used)):
        if used[u]:
            if k == 0:
                return u
            k -= 1
    return ABSENT if k == 0 else FRESH


@inlined
def _count(used: BoolArray) -> int:
    total = 0
    for u in range(len(used)):
        total += used[u]
    return total


@inlined
def most_new_cells(p: int) -> int:
    """Of one move, which makes at most one block."""
    return p + 1


@inlined
def _most_labels(p: int) -> int:
    return p * (p + 1) // 2 + most_new_cells(p)


@inlined
def _put(table: IntArray, a: int, b: int, label: int) -> None:
    table[a, b] = label
    table[b, a] = label


@inlined
def propose_blocks(labels: IntArray, apart: Array, rng: Rng) -> tuple[IntArray, float]:
    """A graph with other blocks, and the log of the chance back over the chance there."""
    before = blocked(labels)
    block = before.block.copy()
    transfer = rng.random() < TRANSFERS
    log_ratio = _transfer(block, rng) if transfer else _split_or_merge(block, apart, rng)
    if log_ratio == -math.inf:
        return labels, log_ratio
    after = unlabeled(block)
    untie = rng.random() < 0.5
    draws = np.empty(most_new_cells(len(block)))
    for k in range(len(draws)):
        draws[k] = rng.random()
    log_ratio -= fill_table(before, after, untie, draws)
    log_ratio += fill_table(after, before, untie, draws)
    return labels_of(after), log_ratio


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
