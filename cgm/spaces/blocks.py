"""The graphs in which the variables fall into blocks of interchangeable ones.

The blocks are the vertex classes. A *cell* holds the pairs between two blocks, or within one, and
all its pairs have one label. The first guesses at the blocks come from a clustering, (B2) to (B4).
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import nlargest
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from cgm._base.aliases import Array, BoolArray, IntArray, Rng
from cgm._base.notation import ABSENT
from cgm.constants.target import Target
from cgm.prior import GWishart
from cgm.spaces.block_constant import Averaged, average, merge_losses
from cgm.spaces.block_tables import (
    Blocked,
    blocked,
    fill_table,
    labels_of,
    most_new_cells,
    propose_blocks,
    unlabeled,
)
from cgm.spaces.prior import FORBIDDEN, REQUIRED
from cgm.spaces.space import CELL, CLASS, Moves, Scored, Space, Start

LEVELS = 4  # of the clustering, the most promising, from which climbs start
SIGNIFICANT = 5.0  # a squared t statistic, about what a cell needs to pay for itself
MOST_CLASSES = 500  # of a start. A fit costs their cube.
CLIMBS = 3  # from the best starts
TRANSFERS = 6  # of one variable to another block, the most promising first
MERGES = 4  # of two blocks, likewise
JUMPS = 0.3  # the share of a chain's steps that change the blocks. The others relabel a cell.
# Blocks split and merge seldom. After fewer steps a short chain could miss that altogether, and
# report errors that are too small.
LEAST_SWEEP = 70


class Blocks(Space):
    """Under (B1), or with all block graphs alike."""

    kinds = (CELL,)
    search_kinds = (CLASS,)

    @cached_property
    def _scores(self) -> dict[int, float]:
        """Of the graphs fitted so far, by hash. Climbs meet, and then try the same neighbors."""
        return {}

    def score(self, labels: IntArray, near: Scored | None = None) -> Scored:
        found = super().score(labels, near)
        self._scores[hash(labels.tobytes())] = found.score
        return found

    @cached_property
    def entries(self) -> IntArray:
        """A vertex changes its class only together with its edges, by a jump."""
        return np.argwhere(np.triu(self.graphs.known != FORBIDDEN, 1))

    @cached_property
    def moves(self) -> Moves:
        n, B = self.target.posterior
        losses = merge_losses(average(B, np.arange(self.p)))
        return Moves(
            super().moves.sites, JUMPS * (self.p > 1), 2 * n * np.minimum(losses, losses.T)
        )

    @property
    def sweep(self) -> int:
        """Many pairs share a cell, so it is shorter than the list of sites."""
        return max(self.p * (self.p + 1) // 6, LEAST_SWEEP)

    def starts(self, modes: Sequence[Scored]) -> Iterator[Start]:
        """A climb from a poor guess is long, and seldom ends highest."""
        distinct = {start.labels.tobytes(): start for start in self.guesses()}
        yield from nlargest(CLIMBS, distinct.values(), lambda start: self.score(start.labels).score)

    def guesses(self) -> Iterator[Start]:
        """Some partitions of the variables, each with a few ways to label its cells."""
        coarser = levels(self.target.posterior)  # All together would take p^3 of memory.
        lone = next(coarser)
        best = nlargest(LEVELS, chain([lone], coarser), key=lambda level: level.promise)
        for level in {len(level.t): level for level in [*best, lone]}.values():
            name = f"{len(level.t)} blocks"
            significant = level.t**2 > _threshold(len(level.t))
            yield Start(name, self._with_cells(level.block, significant))
            by_sign = (level.t > 0) + 2 * np.eye(len(level.t), dtype=int)  # and by kind
            yield Start(
                f"{name}: tied by sign", self._with_cells(level.block, significant, by_sign)
            )
            if level is best[0] or level is lone:
                every = self._with_cells(level.block, np.ones_like(significant))
                if every.max() < MOST_CLASSES:
                    yield Start(f"{name}: every cell", every)

    def overdispersed(self) -> list[IntArray]:
        empty, full = super().overdispersed()
        return [empty, self._with_cells(np.zeros(self.p, int), np.ones((1, 1), bool)), full]

    def perturbed(self, graph: Scored, rng: Rng) -> IntArray:
        """After one random jump, which the data have not judged."""
        return propose_blocks(graph.layout.labels, self.moves.apart, rng)[0]

    def parted(self, labels: IntArray, block: IntArray) -> IntArray:
        """Variables leave as a block of their own, and edges with their whole cells."""
        before = blocked(labels)
        i, j = block.T
        if i[0] == j[0]:
            after = unlabeled(
                np.where(np.isin(range(self.p), i), before.block.max() + 1, before.block)
            )
            fill_table(before, after, False, np.ones(most_new_cells(self.p)))
            return labels_of(after)
        table = before.table.copy()
        a, b = before.block[block].T
        table[a, b] = table[b, a] = labels.max() + 1
        return labels_of(Blocked(before.block, table))

    def regroupings(self, graph: Scored, floor: float) -> Iterator[IntArray]:
        """Graphs in which a variable has changed blocks, or a block is merged or split."""
        before = blocked(graph.layout.labels)
        never_blind = np.ones(most_new_cells(self.p))
        seen = set()
        for kind in (_transfers, _merges, _splits):
            for block, untie in product(kind(self.target, graph, before.block), (False, True)):
                after = unlabeled(block)
                fill_table(before, after, untie, never_blind)
                labels = labels_of(after)
                key = hash(labels.tobytes())
                if key not in seen and self._scores.get(key, np.inf) > floor:
                    seen.add(key)
                    yield labels

    def _with_cells(
        self, block: IntArray, present: BoolArray, classes: IntArray | None = None
    ) -> IntArray:
        """The graph with these cells, as far as what is known allows. By default none are tied."""
        k = len(present)
        member = np.eye(k, dtype=bool)[block]
        required, forbidden = (
            member.T @ (self.graphs.known == state) @ member for state in (REQUIRED, FORBIDDEN)
        )
        own = np.cumsum(np.tri(k, dtype=int)).reshape(k, k) - 1 if classes is None else classes
        lower = np.tril(np.where(required | (present & ~forbidden), own, ABSENT))
        return labels_of(Blocked(block, lower + np.tril(lower, -1).T))


class Level(NamedTuple):
    """One partition of the variables."""

    block: IntArray
    promise: float  # a rough score, for comparing levels
    t: Array  # (k, k): the t statistic of each cell, and zero where there is no cell


def levels(posterior: GWishart) -> Iterator[Level]:
    """From single variables to one block, always by the merge that the data mind least."""
    n, B = posterior
    price = np.log(n) / 2 + 1  # of a parameter: that of BIC, and a little for its place
    block = np.arange(len(B))
    lost = 0.0
    for k in range(len(B), 0, -1):
        averaged = average(B, block)
        t = _t_statistics(averaged, n)
        yield Level(block, -lost - k * price - np.triu(np.minimum(t**2 / 2, price)).sum(), t)
        if k > 1:
            losses = merge_losses(averaged)
            a, b = np.unravel_index(losses.argmin(), losses.shape)
            lost += n * losses[a, b]
            block = np.where(block == b, a, block - (block > b))


def _t_statistics(averaged: Averaged, n: float) -> Array:
    """The t statistic of each cell: (B4)."""
    m, _, R, _ = averaged
    root = np.sqrt(np.diag(R))
    r = R / np.outer(root, root)
    t = r * np.sqrt(n / (1 + r**2))
    ratio = np.where(m > 1, np.diag(R) * averaged.spreads, 1.0)
    np.fill_diagonal(t, np.log(ratio) * np.sqrt(n * (m - 1) / (2 * m)))
    return t


def _threshold(blocks: int) -> float:
    """Among many blocks it rises, so that noise alone brings each at most one cell."""
    return max(SIGNIFICANT, chdtri(1, 1 / blocks))


def _transfers(target: Target, current: Scored, block: IntArray) -> Iterator[IntArray]:
    """Ranked by how well the other block's regression predicts the variable."""
    n, B = target.posterior
    at = current.fit.at
    units = np.sqrt(at.diagonal / np.diag(at.K))  # RCOR's point has its own.
    root = np.sqrt(np.diag(at.Sigma))
    K = np.linalg.pinv(at.Sigma / np.outer(root, root)) * np.outer(units / root, units / root)
    first = np.unique(block, return_index=True)[1]
    last = len(block) - 1 - np.unique(block[::-1], return_index=True)[1]
    diagonal = np.diag(K)[first, None]
    rows = K[first]
    rows[range(len(first)), first] = K[first, last]
    product = rows @ B
    own = diagonal - rows  # what a variable's own entry gains, as it moves onto the diagonal
    squares = (product * rows).sum(axis=1, keepdims=True) + 2 * own * product + own**2 * np.diag(B)
    fits = n * np.log(diagonal) - squares / diagonal
    gains = fits - fits[block, range(len(block))]
    gains[first == last] = -np.inf  # A lone variable has no value for a second one to take.
    gains[block, range(len(block))] = -np.inf
    for b, v in _largest(gains, TRANSFERS):
        yield np.where(np.arange(len(block)) == v, b, block)


def _merges(target: Target, current: Scored, block: IntArray) -> Iterator[IntArray]:
    """Either block's cells may be the ones that stay."""
    losses = merge_losses(average(target.posterior.D, block))
    for a, b in _largest(-losses, MERGES):
        yield np.where(block == b, a, block)
        yield np.where(block == a, b, block)


def _splits(target: Target, current: Scored, block: IntArray) -> Iterator[IntArray]:
    """Part from a block its worst fitted member, or one side of its main pattern of misfit."""
    misfit = _misfit(target, current)
    for a in np.flatnonzero(np.bincount(block) > 1):
        members = np.flatnonzero(block == a)
        rows = misfit[members] - misfit[members].mean(axis=0)
        pattern = np.linalg.svd(rows, full_matrices=False)[0][:, 0]
        worst = (rows**2).sum(axis=1).argmax()
        for leaving in (members[[worst]], members[pattern * pattern[worst] > 0]):
            parted = block.copy()
            parted[leaving] = block.max() + 1
            yield parted


def _misfit(target: Target, current: Scored) -> Array:
    """The fitted scatter less the observed one, in the units of correlations."""
    _, Sigma, B, _ = current.fit.at
    root = np.sqrt(np.diag(Sigma))
    return (target.s[0] * Sigma - B) / np.outer(root, root)


def _largest(values: Array, number: int) -> IntArray:
    """The places of the largest finite values, as rows."""
    order = np.argsort(-values, axis=None, kind="stable")[:number]
    return np.column_stack(np.unravel_index(order[np.isfinite(values.flat[order])], values.shape))
