"""Ties among edges. All pairs of edges are p^4 / 8, so with many variables only some are taken."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base import notation
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import listing
from cgm._base.compiler import kernel
from cgm._base.display import FEW
from cgm._base.notation import ABSENT
from cgm.mcmc.draws import Enumerated, Labels, Sampled, probabilities, square
from cgm.spaces.counterparts import of_twins
from cgm.spaces.graph_prior import LINKS

POSSIBLE = 0.01  # the least probability of an edge in the table of ties, with few variables
PLAUSIBLE = 0.1  # and with many
PER_VARIABLE = 5  # edges, at most, that are then compared in pairs
THINNED = 500  # draws, which tell a probability from 1/2 to within a few hundredths

STATES = ("absent", "first", "second", "both", "tied")

NAMED = 8  # blocks, and members of each, in a description of many variables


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


def twin_states(
    draws: Enumerated | Sampled, twins: IntArray, variables: Sequence[str]
) -> pd.DataFrame:
    """The table of `Posterior.twins`, with the worst se, ess and r_hat of each row."""
    p = len(variables)
    pairs = [images for pool, images in of_twins(twins, p) if pool != LINKS and len(images) == 2]
    place = square(np.arange(p * (p + 1) // 2), p)
    first, second = (np.array([place[images[k]] for images in pairs], int) for k in (0, 1))

    def indicators(labels: Labels) -> BoolArray:
        a = labels[:, first] != ABSENT
        b = labels[:, second] != ABSENT
        equal = labels[:, first] == labels[:, second]
        return np.hstack([~a & ~b, a & ~b, ~a & b, a & b & ~equal, a & equal])

    found = probabilities(draws, indicators, p).to_numpy().reshape(len(STATES), len(pairs), 4)
    mean, se, ess, r_hat = found.T
    names = [" | ".join(notation.format_class([e], variables) for e in images) for images in pairs]
    table = pd.DataFrame(mean.clip(0, 1), pd.Index(names, name="pair", dtype=str), STATES)
    return table.assign(se=se.max(axis=1), ess=ess.min(axis=1), r_hat=r_hat.max(axis=1))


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


def describe_blocks(blocks: Sequence[Sequence[str]]) -> str:
    """All the names if they are few, and else the first of each of the first blocks."""
    most = FEW if sum(map(len, blocks)) <= FEW else NAMED
    return listing(("{" + listing(block, most) + "}" for block in blocks), most) or "none"
