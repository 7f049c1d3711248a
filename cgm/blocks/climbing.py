"""One climb among block graphs: relabel cells while that helps, and then regroup variables."""

from collections.abc import Callable, Iterator

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.layout import relabel
from cgm._base.notation import ABSENT
from cgm.blocks import cells, clustering
from cgm.blocks.prior import BlockProblem, forecast_cells, score
from cgm.local_search.climbing import LEAST_GAIN
from cgm.local_search.neighbors import FAR, FITTED, SPARE, Lead
from cgm.local_search.score import Scored

SLACK = 2.0  # how far a forecast may fall short of the true gain
TRIES = 2  # labels for each cell, the best forecasts first
# After a move the other forecasts are stale. They serve until they fall this far below the best:
STALE_SHARE = 0.25
STALE_GAP = 2.0
TRANSFERS = 6  # of one variable to another block, the most promising first
MERGES = 4  # of two blocks, likewise
MOST_ABSENT = 500  # Only so many absent cells are forecast, those that are fitted worst.


class Memory:
    """The scores of the graphs that were fitted. Climbs meet, and then try the same neighbors."""

    def __init__(self, problem: BlockProblem) -> None:
        self.problem = problem
        self._scores: dict[int, float] = {}  # by a hash, since the labels would fill the memory

    def score(self, labels: IntArray, near: Scored) -> Scored:
        scored = score(self.problem, labels, near.fit.at)
        self._scores[hash(labels.tobytes())] = scored.score
        return scored

    def at_most(self, labels: IntArray) -> float:
        return self._scores.get(hash(labels.tobytes()), np.inf)


def climb(memory: Memory, current: Scored, report: Callable[[Scored], object]) -> Scored:
    """Take moves that raise the score, until none does."""
    problem = memory.problem

    def take(options: Iterator[IntArray]) -> bool:
        nonlocal current
        for labels in options:
            if memory.at_most(labels) <= current.score + LEAST_GAIN:
                continue
            other = memory.score(labels, current)
            if other.score > current.score + LEAST_GAIN:
                current = other
                report(current)
                return True
        return False

    report(current)
    while current.score > -np.inf:
        found = leads(problem, current, SLACK)
        moved = False
        for gain, pairs in found:
            if moved and gain < min(STALE_SHARE * found[0].gain, found[0].gain - STALE_GAP):
                break
            floor = gain / 2 if moved and gain > 0 else -SLACK
            moved |= take(labels for _, labels in relabelings(problem, current, pairs, floor))
        while take(regroupings(problem, current)):
            moved = True
        if not moved:
            break
    return current


def around(memory: Memory, top: Scored, number: int) -> list[Scored]:
    """Graphs one move away, enough of them to hold the best `number`."""
    problem = memory.problem
    regrouped = sorted(regroupings(problem, top), key=lambda labels: -memory.at_most(labels))
    unseen = sum(memory.at_most(labels) == np.inf for labels in regrouped)
    near = regrouped[: unseen + number]
    looks: list[tuple[float, IntArray]] = []
    for lead in leads(problem, top, FAR)[: SPARE * number]:
        looks += relabelings(problem, top, lead.block, -FAR)
    near += [labels for _, labels in sorted(looks, key=lambda look: -look[0])[: FITTED * number]]
    return [memory.score(labels, top) for labels in near]


def leads(problem: BlockProblem, current: Scored, slack: float) -> list[Lead]:
    """The cells, and the whole classes, with a move forecast to gain more than -slack."""
    labels = current.layout.labels
    table = np.where(np.tri(len(labels), k=-1), cells.NO_CELL, cells.blocked(labels).table)
    absent = np.argwhere(table == ABSENT)
    if len(absent) > MOST_ABSENT:
        member = np.eye(len(labels))[np.diag(labels)]
        misfit = abs(member.T @ _misfit(problem, current) @ member)[tuple(absent.T)]
        absent = absent[np.argsort(-misfit, kind="stable")[:MOST_ABSENT]]
    sets = [(cells.pairs_of(labels, a, b), 1) for a, b in [*np.argwhere(table >= 0), *absent]]
    for u, count in enumerate(np.bincount(table[table >= 0])):
        if count > 1:
            sets.append((np.ascontiguousarray(np.argwhere(np.triu(labels == u))), count))
    found = []
    for pairs, count in sets:
        forecast = forecast_cells(problem, current, pairs, count)
        forecast.gain[forecast.here] = -np.inf
        if (gain := forecast.gain.max()) > -slack:
            found.append(Lead(gain, pairs))
    return sorted(found, key=lambda lead: -lead.gain)


def relabelings(
    problem: BlockProblem, current: Scored, pairs: IntArray, floor: float
) -> Iterator[tuple[float, IntArray]]:
    """The best other labels for the pairs of some cells, after their forecasts above `floor`."""
    labels = current.layout.labels
    if np.ptp(labels[pairs[:, 0], pairs[:, 1]]):  # An earlier move broke the class up.
        return
    count = len({frozenset(ends) for ends in np.diag(labels)[pairs].tolist()})
    found = forecast_cells(problem, current, pairs, count)
    found.gain[found.here] = -np.inf
    for k in np.argsort(-found.gain, kind="stable")[:TRIES]:
        if found.gain[k] > floor:
            yield found.gain[k], relabel(labels, pairs, found.labels[k])


def regroupings(problem: BlockProblem, current: Scored) -> Iterator[IntArray]:
    """Graphs in which a variable has changed blocks, or a block is merged or split."""
    before = cells.blocked(current.layout.labels)
    never_blind = np.ones(cells.most_new_cells(len(before.block)))
    seen = set()
    for kind in (_transfers, _merges, _splits):
        for block in kind(problem, current, before.block):
            for untie in (False, True):
                after = cells.unlabeled(block)
                cells.regroup(before, after, untie, never_blind)
                labels = cells.labels_of(after)
                if labels.tobytes() not in seen:
                    seen.add(labels.tobytes())
                    yield labels


def _transfers(problem: BlockProblem, current: Scored, block: IntArray) -> Iterator[IntArray]:
    """Ranked by how well the other block's regression predicts the variable."""
    n, B = problem.flat.posterior
    at = current.fit.at
    units = np.sqrt(np.diag(at.B) / np.diag(B))  # RCOR's point has its own.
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


def _merges(problem: BlockProblem, current: Scored, block: IntArray) -> Iterator[IntArray]:
    """Either block's cells may be the ones that stay."""
    losses = clustering.merge_losses(clustering.average(problem.flat.posterior.D, block))
    for a, b in _largest(-losses, MERGES):
        yield np.where(block == b, a, block)
        yield np.where(block == a, b, block)


def _splits(problem: BlockProblem, current: Scored, block: IntArray) -> Iterator[IntArray]:
    """Part from a block its worst fitted member, or one side of its main pattern of misfit."""
    misfit = _misfit(problem, current)
    for a in np.flatnonzero(np.bincount(block) > 1):
        members = np.flatnonzero(block == a)
        rows = misfit[members] - misfit[members].mean(axis=0)
        pattern = np.linalg.svd(rows, full_matrices=False)[0][:, 0]
        worst = (rows**2).sum(axis=1).argmax()
        for leaving in (members[[worst]], members[pattern * pattern[worst] > 0]):
            parted = block.copy()
            parted[leaving] = block.max() + 1
            yield parted


def _misfit(problem: BlockProblem, current: Scored) -> Array:
    """The fitted scatter less the observed one, in the units of correlations."""
    _, Sigma, B = current.fit.at
    root = np.sqrt(np.diag(Sigma))
    return (problem.flat.s[0] * Sigma - B) / np.outer(root, root)


def _largest(values: Array, number: int) -> IntArray:
    """The places of the largest finite values, as rows."""
    order = np.argsort(-values, axis=None, kind="stable")[:number]
    return np.column_stack(np.unravel_index(order[np.isfinite(values.flat[order])], values.shape))
