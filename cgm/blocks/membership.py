"""Which variables are interchangeable in a colored graph."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cgm.core.model.aliases import BoolArray


def interchangeable(labels: NDArray[np.integer]) -> BoolArray:
    """For labels of shape (..., p, p), whether swapping i and j leaves them as they are."""
    p = labels.shape[-1]
    same = np.empty(labels.shape, bool)
    vertices = np.diagonal(labels, axis1=-2, axis2=-1)
    for i in range(p):
        agree = (labels == labels[..., [i], :]) | np.eye(p, dtype=bool)
        agree[..., i] = True
        same[..., i, :] = agree.all(axis=-1) & (vertices == vertices[..., [i]])
    return same


def blocks_of(labels: NDArray[np.integer]) -> list[tuple[int, ...]]:
    """The classes of two or more interchangeable variables."""
    classes = {tuple(np.flatnonzero(row).tolist()) for row in interchangeable(labels)}
    return sorted(block for block in classes if len(block) > 1)


def describe(blocks: Sequence[Sequence[str]]) -> str:
    return ", ".join("{" + ", ".join(block) + "}" for block in blocks) or "none"
