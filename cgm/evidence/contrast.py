"""The ratio of two neighbors' constants in one go, as a density at zero (Savage and Dickey)."""

import math

import numpy as np

from cgm.distribution import proposals
from cgm.distribution.slicing import WARM_UP, SliceChain
from cgm.evidence.averages import Average, Budget
from cgm.evidence.monte_carlo import UNBOUNDED_MARGIN, costs
from cgm.model.checks import Array
from cgm.model.graph import ABSENT, ColoredGraph

SWEEPS = 500  # in the pilot, which must also show the terms' tail


def density_ratio(
    small: ColoredGraph,
    large: ColoredGraph,
    delta: float,
    D: Array,
    rng: np.random.Generator,
    budget: Budget,
) -> Average | None:
    """log I_small / I_large: the density at zero of the contrast that the small graph forbids.

    It averages the contrast's conditional density along a line K + tV over draws of K. None if
    zero lies so far out that a few draws would carry the mean.
    """
    s, p = delta - 2, large.p
    nodes = 24 + int(6 * math.sqrt(s * p))
    cost = costs(large)[1] + 1e-8 * p * (30 * p + 2 * nodes)
    budget.spend((WARM_UP + SWEEPS) * cost)
    chain = SliceChain(large, delta, D, rng)
    image = small.labels[tuple(np.array([u[0] for u in large.classes]).T)]
    contrast = (image == ABSENT).astype(float)
    if not contrast.any():
        contrast[image == np.bincount(image).argmax()] = 1, -1
    direction = chain.axes.T @ (chain.axes @ contrast)
    # Keeping <K, D> fixed bounds the line on both sides, and leaves only the determinant.
    direction -= chain.center * (direction @ chain.b) / (chain.center @ chain.b)
    V = large.matrix(direction / (direction @ contrast))
    angle = (np.arange(nodes) + 0.5) * np.pi / nodes  # t = cos(angle) smooths the ends

    def term(theta: Array) -> Array:
        root = np.linalg.inv(np.linalg.cholesky(large.matrix(theta)))
        eigen = np.linalg.eigvalsh(root @ V @ root.transpose(0, 2, 1))
        low, high = -1 / eigen[:, -1:], -1 / eigen[:, :1]
        t = np.hstack([-theta @ contrast[:, None], low + (high - low) * (1 + np.cos(angle)) / 2])
        with np.errstate(divide="ignore"):
            line = s / 2 * np.log(np.maximum(1 + t[:, :, None] * eigen[:, None], 0)).sum(axis=2)
        width = (high - low) / 2 * np.sin(angle) * np.pi / nodes
        return line[:, 0] - np.logaddexp.reduce(line[:, 1:] + np.log(width), axis=1)

    def terms(size: int) -> Array:
        pieces = np.array_split(chain.draw(size), math.ceil(size * nodes * p / 1e6))  # for memory
        return np.concatenate([term(piece) for piece in pieces])

    pilot = terms(SWEEPS)
    if not proposals.tail_index(pilot) < proposals.LIGHT:
        return None
    ratio = Average(terms, "density ratio", cost, independent=False, margin=UNBOUNDED_MARGIN)
    return ratio.sized_by(pilot)
