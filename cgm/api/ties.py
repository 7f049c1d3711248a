"""Ties in a posterior: among pairs of entries, in the median graph, of twins and in blocks.

Labels of shape (graphs, entries) come with a share for each graph. All pairs of edges are p^4 / 8,
so cost limits how many are compared.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage

from cgm._base import notation
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.compiler import kernel
from cgm._base.notation import ABSENT, Entry
from cgm.mcmc.draws import Draws, Labels, square, state_table

# Variables, up to which ties are tabled for all pairs of edges. That makes 94,395 rows already.
ALL_PAIRS = 30
POSSIBLE = 0.01  # the least probability of an edge in that table, and beyond it of a tie
PLAUSIBLE = 0.1  # the least probability of an edge beyond it
PER_VARIABLE = 5  # edges, at most, that are then compared in pairs

MOST_LINKED = 1000  # edges of a median graph, whose pairs take about a second to compare
THINNED = 500  # draws, which tell a probability from 1/2 to within a few hundredths
INDICATORS = 2**23  # of ties, over all draws, that are held at a time

STATES = ("absent", "first", "second", "both", "tied")


def plausible_edges(probability: Array, p: int) -> IntArray:
    """The positions of the likeliest edges, as many as can be compared in pairs at any p."""
    likeliest = np.argsort(-probability, kind="stable")[: PER_VARIABLE * p]
    return np.sort(likeliest[probability[likeliest] >= PLAUSIBLE])


def averages(draws: Draws, places: IntArray, least: float = 0.0) -> pd.DataFrame:
    """The averages of the ties among these entries, for those whose probability reaches `least`.

    The index counts the pairs in the order of ``np.triu_indices(len(places), 1)``.
    """
    draws = replace(draws, labels=draws.labels.take(places, axis=1))
    parts = 1 + len(draws.labels) * len(places) ** 2 // INDICATORS
    tables = []
    done = 0
    for firsts in np.array_split(np.arange(len(places)), parts):
        table = draws.average(partial(_tied_to_later, firsts))
        table.index += done
        done += len(table)
        tables.append(table[table["mean"] >= least])
    return pd.concat(tables)


def _tied_to_later(firsts: IntArray, x: Labels) -> BoolArray:
    own = np.where(x[:, firsts] == ABSENT, ABSENT - 1, x[:, firsts])  # Absence ties to nothing.
    columns = [own[:, [k]] == x[:, first + 1 :] for k, first in enumerate(firsts)]
    return np.hstack([np.empty((len(x), 0), bool), *columns])


def probability_matrix(x: Labels, shares: Array) -> Array:
    """For each pair of entries, the probability that both are present and tied."""
    weights = shares / shares.max()  # Equal shares become ones, whose sums are exact.
    sums = np.zeros((x.shape[1], x.shape[1]))
    _add_ties(np.ascontiguousarray(x, np.int16), weights, sums)
    return (sums + np.tril(sums, -1).T) / weights.sum()


@kernel
def _add_ties(x: NDArray[np.int16], weights: Array, sums: Array) -> None:
    for a in range(x.shape[1]):
        for g in range(len(x)):
            own = x[g, a]
            weight = weights[g]
            if own != ABSENT:
                for b in range(a + 1):
                    sums[a, b] += weight if x[g, b] == own else 0.0


def median_labels(vertex_ties: Array, present: BoolArray, x: Labels, shares: Array) -> IntArray:
    """A matrix of labels with the `present` edges, in classes that are likelier tied than not.

    x has the labels of those edges. Two of them are judged by the graphs that hold both, so an
    edge that is tied whenever it is present gets that color.
    """
    if x.shape[1] > MOST_LINKED:
        edge_classes = _leader_clustering(x)
    else:
        both = probability_matrix(np.minimum(x, 0), shares)
        edge_classes = _complete_linkage(probability_matrix(x, shares) / both)
    p = len(vertex_ties)
    i, j = np.triu_indices(p, 1)
    labels = np.full((p, p), ABSENT)
    # From 1 up, since a matrix of zeros and ones would look like an adjacency matrix.
    labels[i[present], j[present]] = 1 + edge_classes
    np.fill_diagonal(labels, _complete_linkage(vertex_ties))
    return labels


def _complete_linkage(tied: Array) -> IntArray:
    """Classes whose pairs all tie with a probability above 1/2. The likeliest are joined first."""
    if len(tied) < 2:
        return np.zeros(len(tied), int)
    distances = np.maximum(1 - tied[np.triu_indices(len(tied), 1)], 0)
    return fcluster(linkage(distances, "complete"), np.nextafter(0.5, 0), "distance")


def _leader_clustering(x: Labels) -> IntArray:
    """Classes for edges that are too many to compare in pairs, from draws of equal weight.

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


def twin_states(draws: Draws, twins: IntArray, variables: Sequence[str]) -> pd.DataFrame:
    """For each entry and its mirror image, the probability of each state, and their diagnostics.

    Each diagnostic is the worst among the row's states.
    """
    p = len(variables)
    pairs = list(_mirror_images(twins, p))
    place = square(np.arange(p * (p + 1) // 2), p)
    first, second = (np.array([place[images[k]] for images in pairs], int) for k in (0, 1))

    def indicators(labels: Labels) -> BoolArray:
        a = labels[:, first] != ABSENT
        b = labels[:, second] != ABSENT
        equal = labels[:, first] == labels[:, second]
        return np.hstack([~a & ~b, a & ~b, ~a & b, a & b & ~equal, a & equal])

    names = [" | ".join(notation.format_class([e], variables) for e in images) for images in pairs]
    table = state_table(draws, indicators, STATES)
    return table.set_axis(pd.Index(names, name="pair", dtype=str))


def _mirror_images(twins: IntArray, p: int) -> Iterator[tuple[Entry, Entry]]:
    """Each entry that the swap of all twins moves, with its image, in the order of the twins."""
    mirror = np.arange(p)
    mirror[twins] = twins[:, ::-1]
    order = [*twins.T.ravel(), *np.flatnonzero(mirror == np.arange(p))]
    seen = set()
    for i, j in [*zip(order, order, strict=True), *combinations(order, 2)]:
        seen.add(frozenset((i, j)))
        if frozenset((mirror[i], mirror[j])) not in seen:
            yield (i, j), (mirror[i], mirror[j])


def interchangeable(labels: NDArray[np.integer]) -> BoolArray:
    """For labels of shape (..., p, p), whether swapping i and j leaves them as they are."""
    vertices = np.diagonal(labels, axis1=-2, axis2=-1)
    edges = labels * (1.0 - np.eye(labels.shape[-1]))
    # Rows i and j must agree outside columns i and j. Their squared distance there is exact in
    # floating point, as its terms are whole numbers, and one product gives it for all pairs.
    products = edges @ edges
    lengths = np.diagonal(products, axis1=-2, axis2=-1)
    agree = lengths[..., :, None] + lengths[..., None, :] == 2 * (products + edges * edges)
    return agree & (vertices[..., :, None] == vertices[..., None, :])


def blocks_of(labels: NDArray[np.integer]) -> list[tuple[int, ...]]:
    """The classes of two or more interchangeable variables."""
    classes = {tuple(np.flatnonzero(row).tolist()) for row in interchangeable(labels)}
    return sorted(block for block in classes if len(block) > 1)
