"""Bartlett's correction, which brings a likelihood-ratio statistic close to chi-square.

In an exponential family, twice the gain in log likelihood from fitting d parameters has the mean
d + (3 rho13 + 2 rho23 - 3 rho4) / (12 n), in the invariant cumulants of McCullagh (1987). Here,
with the whitened class matrices A^u made orthonormal and M the sum of their squares,

    rho13 = 8 sum tr(M A^u)^2,  rho23 = 8 sum tr(A^u A^v A^w)^2,
    rho4 = 8 tr M^2 + 4 sum tr(A^u A^v A^u A^v).

Between nested graphs, only the terms that hold one of the new directions remain.
"""

import numpy as np

from cgm.distribution import linalg
from cgm.distribution.mode import whitened
from cgm.model import checks
from cgm.model.checks import Array
from cgm.model.data import Data
from cgm.model.graph import ColoredGraph

LARGEST = 4000  # vertices × classes: beyond it, a correction takes many times as long as a fit
ROUGH = 0.25  # A first-order correction that removes more than 3/4 is not to be trusted.
PLENTY = 20  # rows a variable, with which a 5% test errs at most 5.6% of the time uncorrected


def affordable(graph: ColoredGraph) -> bool:
    return graph.p * graph.dim <= LARGEST


def factor(small: ColoredGraph, large: ColoredGraph, K: Array, df: int) -> float:
    """1 - b / df, where K is the small graph's fit.

    For one edge of the complete graph, b = p - 1/2, as in the classical test of a partial
    correlation.
    """
    p, Phi = len(K), K.copy()
    linalg.cholesky(Phi)
    entries = tuple(np.array([u[0] for u in large.classes]).T)
    # The small graph's classes, and then those of the large one that it drops or merges away.
    image = small.labels[entries].tolist()
    extra = [u for u, v in enumerate(image) if v < 0 or v in image[:u]]
    A, B = (whitened(linalg.entries(g.labels), g.dim, Phi) for g in (small, large))
    basis = np.linalg.qr(np.vstack([A, B[extra]]).T)[0].T
    matrices = basis.reshape(-1, p, p)
    old = slice(small.dim)

    def from_squares(part: slice) -> float:
        M = (matrices[part] @ matrices[part]).sum(axis=0).ravel()
        return 3 * 8 * ((basis[part] @ M) ** 2).sum() - 3 * 8 * M @ M

    excess = from_squares(slice(None)) - from_squares(old)
    for new in matrices[small.dim :]:
        products = new @ matrices
        triples = (products.reshape(len(basis), -1) @ basis.T) ** 2
        crossed = np.einsum("uij,uji->u", products, products)
        excess += 2 * 8 * (triples.sum() + triples[old].sum() + triples[old, old].sum())
        excess -= 3 * 4 * (crossed.sum() + crossed[old].sum())
    return float(max(1 - excess / (12 * len(extra) * df), 0))


def warn(factors: Array, corrected: bool, data: Data) -> None:
    """Say where the p-values of a table of tests cannot be trusted, or are missing."""
    if missing := np.isnan(factors).sum():
        checks.notify(
            f"{missing} of the changed graphs have no maximum of the likelihood with {data.n} "
            "observations, and so no test."
        )
    if (factors < ROUGH).any() or (not corrected and data.df < PLENTY * data.p):
        how = "even with Bartlett's correction" if corrected else "and are likely too small"
        checks.notify(
            f"{data.n} observations of {data.p} variables are too few for the chi-square "
            f"approximation. The p-values are rough, {how}. Bayes factors need no large sample."
        )
