"""The ratio of two neighbors' constants in one go, as a density at zero (Savage and Dickey)."""

import math

import numpy as np

from cgm.core.distribution import proposals
from cgm.core.distribution.slicing import WARM_UP, SliceChain
from cgm.core.evidence.averages import Average, Budget
from cgm.core.evidence.monte_carlo import NANOSECOND, UNBOUNDED_MARGIN, costs
from cgm.core.model.aliases import Array, Rng
from cgm.core.model.graph import ABSENT, ColoredGraph

SWEEPS = 500  # in the pilot, which must also show the terms' tail
# Nodes of the quadrature along a line. The integrand's peak narrows as 1 / sqrt(s p).
LEAST_NODES = 24
NODES_PER_PEAK = 6
MOST_VALUES = 1e6  # in one array, which bounds the memory


def density_ratio(
    small: ColoredGraph,
    large: ColoredGraph,
    delta: float,
    D: Array,
    rng: Rng,
    budget: Budget,
) -> Average | None:
    """(S3): log I_small / I_large is the density at zero of what the small graph sets to zero.

    It averages that contrast's conditional density along a line K + tV over draws of K. None if
    zero lies so far out that a few draws would carry the mean.
    """
    s = delta - 2
    p = large.p
    nodes = LEAST_NODES + int(NODES_PER_PEAK * math.sqrt(s * p))
    cost = costs(large).sweep + NANOSECOND * (300 * p**2 + 20 * p * nodes)  # eigenvalues, and logs
    budget.spend((WARM_UP + SWEEPS) * cost)
    chain = SliceChain(large, delta, D, rng)
    contrast = _contrast(small, large)
    direction = chain.axes.T @ (chain.axes @ contrast)  # the regression of theta on the contrast
    # Keeping <K, D> fixed bounds the line on both sides, and leaves only the determinant.
    direction -= chain.center * (direction @ chain.b) / (chain.center @ chain.b)
    V = large.matrix(direction / (direction @ contrast))

    def terms(size: int) -> Array:
        pieces = np.array_split(chain.draw(size), math.ceil(size * nodes * p / MOST_VALUES))
        return np.concatenate(
            [_along_line(large.matrix(theta), V, -theta @ contrast, s, nodes) for theta in pieces]
        )

    pilot = terms(SWEEPS)
    if not proposals.tail_index(pilot) < proposals.LIGHT:
        return None
    ratio = Average(terms, "density ratio", cost, independent=False, margin=UNBOUNDED_MARGIN)
    return ratio.sized_by(pilot)


def _contrast(small: ColoredGraph, large: ColoredGraph) -> Array:
    """The c for which the small graph is the large one with c' theta = 0."""
    image = np.array([small.labels[members[0]] for members in large.classes])
    contrast = (image == ABSENT).astype(float)  # a class that is dropped
    if not contrast.any():
        contrast[image == np.bincount(image).argmax()] = 1, -1  # or two that are merged
    return contrast


def _along_line(K: Array, V: Array, at: Array, s: float, nodes: int) -> Array:
    """For each K, the log density of t at the given point, where it is ∝ |K + tV|^(s/2)."""
    root = np.linalg.inv(np.linalg.cholesky(K))
    eigen = np.linalg.eigvalsh(root @ V @ root.transpose(0, 2, 1))  # |K + tV| ∝ prod (1 + t eigen)
    low = -1 / eigen[:, -1:]
    high = -1 / eigen[:, :1]
    angle = (np.arange(nodes) + 0.5) * np.pi / nodes  # t = cos(angle) smooths the ends
    t = np.column_stack([at, low + (high - low) * (1 + np.cos(angle)) / 2])
    width = (high - low) / 2 * np.sin(angle) * np.pi / nodes
    with np.errstate(divide="ignore"):
        line = s / 2 * np.log(np.maximum(1 + t[:, :, None] * eigen[:, None], 0)).sum(axis=2)
    return line[:, 0] - np.logaddexp.reduce(line[:, 1:] + np.log(width), axis=1)
