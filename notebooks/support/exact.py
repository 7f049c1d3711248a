"""Graphs whose normalizing constants we know exactly, by formulas that the library does not use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag, toeplitz
from scipy.special import gammaln, multigammaln

from cgm import ColoredGraph
from support import Array


@dataclass(frozen=True)
class Known:
    """A graph, and log I_G as a function of delta and D."""

    graph: ColoredGraph
    log_constant: Callable[[float, Array], float]


def autoregressive(p: int, r: float) -> Array:
    """AR(r), the matrix with entries r^|i - j|. AR(0) is the identity."""
    return toeplitz(r ** np.arange(p))


def log_wishart(delta: float, D: Array) -> float:
    """log W(delta, D), the constant of the complete uncolored graph."""
    half = (delta + len(D) - 1) / 2
    return float(multigammaln(half, len(D)) - half * np.linalg.slogdet(D / 2)[1])


def band(p: int, width: int) -> Known:
    """Uncolored, with an edge where |i - j| <= width: Wisharts of cliques over separators."""

    def log_constant(delta: float, D: Array) -> float:
        def window(start: int, size: int) -> float:
            return log_wishart(delta, D[start : start + size, start : start + size])

        cliques = sum(window(i, width + 1) for i in range(p - width))
        return cliques - sum(window(i, width) for i in range(1, p - width))

    edges = [(i, j) for i, j in combinations(range(p), 2) if j - i <= width]
    return Known(ColoredGraph.uncolored(p, edges), log_constant)


def paired(half: Known) -> Known:
    """K = [[A, B], [B, A]], where A and B both follow `half`. A + B and A - B are independent."""
    m = half.graph.p
    dim = half.graph.dim
    A = half.graph.labels
    B = np.where(A >= 0, A + dim, -1)

    def log_constant(delta: float, D: Array) -> float:
        P = (D[:m, :m] + D[m:, m:]) / 2
        Q = (D[:m, m:] + D[m:, :m]) / 2
        return half.log_constant(delta, P + Q) + half.log_constant(delta, P - Q) - dim * np.log(2)

    return Known(ColoredGraph.from_labels(np.block([[A, B], [B, A]])), log_constant)


def blocks(*sizes: int) -> Known:
    """Exchangeable blocks of two or more: one value on the diagonal, within, and for each pair.

    On the blocks' means K acts as a free matrix, which gives a Wishart. On the n - 1 contrasts
    inside a block it is one number, which gives a gamma integral.
    """
    n = np.array(sizes)
    k = len(sizes)
    block = np.repeat(range(k), sizes)
    labels = 1 + k * np.maximum.outer(block, block) + np.minimum.outer(block, block)
    means = np.eye(k)[block] / np.sqrt(n)

    def log_constant(delta: float, D: Array) -> float:
        between = means.T @ D @ means
        shape = (n - 1) * (delta - 2) / 2 + 1
        rate = (np.bincount(block, np.diag(D)) - np.diag(between)) / 2
        contrasts = (gammaln(shape) - shape * np.log(rate)).sum()
        jacobian = (k + 1) / 2 * np.log(n).sum()
        return float(log_wishart(delta, between) + contrasts - jacobian)

    return Known(ColoredGraph.from_labels(labels), log_constant)


def apart(*parts: Known) -> Known:
    """The parts side by side, with no edge or tie between them. Their constants multiply."""
    starts = np.cumsum([0, *(part.graph.p for part in parts)])
    offsets: Sequence[int] = np.cumsum([0, *(part.graph.dim for part in parts)]).tolist()
    shifted = [
        np.where(part.graph.labels >= 0, part.graph.labels + offset + 1, 0)
        for part, offset in zip(parts, offsets, strict=False)
    ]

    def log_constant(delta: float, D: Array) -> float:
        spans = map(slice, starts[:-1], starts[1:])
        return sum(a.log_constant(delta, D[i, i]) for a, i in zip(parts, spans, strict=True))

    return Known(ColoredGraph.from_labels(block_diag(*shifted) - 1), log_constant)


def complete(p: int) -> Known:
    return band(p, p - 1)


KNOWN = {
    "paired complete 2": paired(complete(2)),
    "paired complete 3": paired(complete(3)),
    "paired complete 5": paired(complete(5)),
    "paired path 4": paired(band(4, 1)),
    "blocks 3, 3": blocks(3, 3),
    "blocks 2, 3, 4": blocks(2, 3, 4),
    "blocks 3, 3, 3, 3": blocks(3, 3, 3, 3),
    "path 4 and a tied pair": apart(band(4, 1), blocks(2)),
    "triangle and paired 2": apart(complete(3), paired(complete(2))),
    "path 8": band(8, 1),
    "band 8": band(8, 2),
    "complete 6": complete(6),
}
