"""Ties among edges. All pairs of edges are p^4 / 8, so with many variables only some are taken."""

import numpy as np
from numpy.typing import NDArray

from cgm.core.model.aliases import Array, IntArray
from cgm.core.model.graph import ABSENT
from cgm.core.runtime.compiler import kernel
from cgm.display import FEW
from cgm.graph_posterior.draws import Labels

POSSIBLE = 0.01  # the least probability of an edge in the table of ties, with few variables
PLAUSIBLE = 0.1  # and with many
PER_VARIABLE = 5  # edges, at most, that are then compared in pairs
THINNED = 500  # draws, which tell a probability from 1/2 to within a few hundredths


def compared(probability: Array, p: int) -> IntArray:
    """The places of the edges whose ties are listed, among those with these probabilities."""
    if p <= FEW:
        return np.flatnonzero(probability >= POSSIBLE)
    likeliest = np.argsort(-probability, kind="stable")[: PER_VARIABLE * p]
    return np.sort(likeliest[probability[likeliest] >= PLAUSIBLE])


def tied(x: Labels, shares: Array) -> Array:
    """For labels of shape (graphs, edges), the probability that two are present and tied."""
    rows = [shares[own >= 0] @ (x[own >= 0] == own[own >= 0, None]) for own in x.T]
    return np.array(rows).reshape(x.shape[1], x.shape[1])


def tied_in_draws(x: Labels) -> Array:
    """`tied`, many times quicker, for graphs of equal weight."""
    counts = np.empty((x.shape[1], x.shape[1]))
    _count_ties(np.ascontiguousarray(x.T, np.int16), counts)
    return counts / len(x)


def around_leaders(x: Labels) -> IntArray:
    """Classes for edges that are too many to compare in pairs, from labels of shape (draws, edges).

    The likeliest edge without a class starts one. It takes in every other that is tied to it more
    often than not, when both are present.
    """
    series = np.ascontiguousarray(x[:: 1 + len(x) // THINNED].T)
    present = series != ABSENT
    shared = np.column_stack([np.bincount(draw + 1)[draw + 1] > 1 for draw in series.T]) & present
    order = np.argsort(-present.sum(axis=1), kind="stable")
    left = order[2 * shared.sum(axis=1)[order] > present.sum(axis=1)[order]]  # the rest stay alone
    classes = np.arange(len(series))
    while len(left):
        both = present[left] & present[left[0]]
        same = both & (series[left] == series[left[0]])
        joins = 2 * same.sum(axis=1) > both.sum(axis=1)
        classes[left[joins]] = left[0]
        left = left[~joins]
    return classes


@kernel
def _count_ties(series: NDArray[np.int16], counts: Array) -> None:
    for a in range(len(series)):
        for b in range(a + 1):
            total = 0
            for t in range(series.shape[1]):
                total += (series[a, t] == series[b, t]) & (series[a, t] != ABSENT)
            counts[a, b] = total
            counts[b, a] = total
