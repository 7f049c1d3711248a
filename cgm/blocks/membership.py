"""Which variables are interchangeable in a colored graph."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cgm.core.model.aliases import BoolArray
from cgm.core.model.checks import listing
from cgm.display import FEW

NAMED = 8  # blocks, and members of each, in a description of many variables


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


def describe(blocks: Sequence[Sequence[str]]) -> str:
    """All the names if they are few, and else the first of each of the first blocks."""
    most = FEW if sum(map(len, blocks)) <= FEW else NAMED
    return listing(("{" + listing(block, most) + "}" for block in blocks), most) or "none"
