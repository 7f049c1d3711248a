"""Maximum likelihood under a colored graph, which the screen of Section 7 needs."""

import math

import numpy as np
from numpy.typing import NDArray

from cgm.core.distribution.layout import layout_of
from cgm.core.distribution.mode import NO_GUESS, Mode, mode
from cgm.core.model.aliases import Array
from cgm.core.model.checks import InputError
from cgm.core.model.data import Data
from cgm.core.model.graph import ColoredGraph

TOLERANCE = 1e-20  # times s: theta is then right to about ten digits
# Rounding can stop a climb to infinity, at a K that is singular for all practical purposes.
WORST_CONDITION = 1e13


def maximize(graph: ColoredGraph, s: float, B: Array) -> Mode | None:
    """The maximum of |K|^(s/2) exp(-<K, B>/2), or None if there is none."""
    if s == 0:
        return None
    top = mode(layout_of(graph.labels), float(s), B.copy(), NO_GUESS, TOLERANCE * s)
    if top.height == -math.inf:
        return None
    unit_diagonal = 2 * np.eye(graph.p) - partial_correlation(graph.matrix(top.theta))
    return None if np.linalg.cond(unit_diagonal) > WORST_CONDITION else top


def maximum_likelihood(graph: ColoredGraph, data: Data) -> Mode:
    """The estimate of K. Its `height` is the log likelihood, without the constant in 2 pi."""
    if (top := maximize(graph, data.df, data.S)) is not None:
        return top
    raise no_maximum(data)


def no_maximum(data: Data) -> InputError:
    if data.df >= data.p:
        return InputError(
            "The likelihood has a maximum, but rounding hides it: the columns are too nearly "
            "collinear. Leave out one that the others nearly determine."
        )
    return InputError(
        f"With {data.n} observations the likelihood of this graph has no maximum. "
        "Drop edges, tie classes, or collect more data."
    )


def partial_correlation(K: NDArray[np.floating]) -> Array:
    """-K_ij / sqrt(K_ii K_jj), with a unit diagonal, for one matrix or a stack."""
    root = np.sqrt(np.diagonal(K, axis1=-2, axis2=-1))
    return 2 * np.eye(K.shape[-1]) - K / (root[..., :, None] * root[..., None, :])
