"""Bartlett's correction, which brings a likelihood-ratio statistic close to chi-square.

In an exponential family, twice the gain in log likelihood from fitting d parameters has the mean
d + (3 rho13 + 2 rho23 - 3 rho4) / (12 n), in the invariant cumulants of McCullagh (1987). Here,
with the whitened class matrices A^u made orthonormal and M the sum of their squares,

    rho13 = 8 sum tr(M A^u)^2,  rho23 = 8 sum tr(A^u A^v A^w)^2,
    rho4 = 8 tr M^2 + 4 sum tr(A^u A^v A^u A^v).

Between nested graphs, only the terms that hold one of the new directions remain. RCOR is a
curved family. Its A^u span the tangent space, and its curvature adds (R7).
"""

import numpy as np
import pandas as pd

from cgm.core.distribution import linalg
from cgm.core.distribution.information import whitened
from cgm.core.distribution.layout import layout_of
from cgm.core.model import checks
from cgm.core.model.aliases import Array
from cgm.core.model.data import Data
from cgm.core.model.graph import ColoredGraph
from cgm.fitting import curvature
from cgm.models.overlap import coincide, first_entries, refined

WORK = 4e10  # operations for one table of tests: a few seconds
# What the correction leaves grows as (1 - factor)^2 sqrt(df). Here a 5% test errs 7% of the time.
ROUGH = 0.3
PLENTY = 20  # rows for each variable and sqrt(df), with which a plain 5% test errs at most 6%


def affordable(graph: ColoredGraph, changes: list[ColoredGraph]) -> bool:
    """Whether to correct the tests of all these changes."""
    work = 0
    pieces = refined(graph).dim
    for other in changes:
        dim = max(graph.dim, other.dim)
        new = abs(graph.dim - other.dim)
        work += dim * graph.p**2 * (4 * dim + new * (graph.p + dim))
        if graph.model == "rcor":
            work += 2 * pieces * (4 * pieces * graph.p**2 + max(pieces - dim, 1) * dim**2)
    return work <= WORK


def factor(small: ColoredGraph, large: ColoredGraph, K: Array, df: int) -> float:
    """1 - b / df, where K is the small graph's fit.

    For one edge of the complete graph, b = p - 1/2, as in the classical test of a partial
    correlation.
    """
    p = len(K)
    curved = small.model == "rcor" and not (coincide(small) and coincide(large))
    if curved:
        root = np.sqrt(np.diag(K))
        K = K / np.outer(root, root)
    Phi = K.copy()
    linalg.cholesky(Phi)
    # The small graph's classes, and then those of the large one that it drops or merges away.
    image = small.labels[first_entries(large)].tolist()
    extra = [u for u, v in enumerate(image) if v < 0 or v in image[:u]]
    (A, before), (B, after) = (
        curvature.tangents(g, K, Phi) if curved else (whitened(layout_of(g.labels), Phi), 0.0)
        for g in (small, large)
    )
    basis = np.linalg.qr(np.vstack([A, B[extra]]).T)[0].T
    matrices = basis.reshape(-1, p, p)
    old = slice(small.dim)

    def from_squares(part: slice) -> float:
        M = (matrices[part] @ matrices[part]).sum(axis=0).ravel()
        return 3 * 8 * ((basis[part] @ M) ** 2).sum() - 3 * 8 * M @ M

    excess = from_squares(slice(None)) - from_squares(old) + 12 * (after - before)
    for new in matrices[small.dim :]:
        products = new @ matrices
        triples = (products.reshape(len(basis), -1) @ basis.T) ** 2
        crossed = np.einsum("uij,uji->u", products, products)
        excess += 2 * 8 * (triples.sum() + triples[old].sum() + triples[old, old].sum())
        excess -= 3 * 4 * (crossed.sum() + crossed[old].sum())
    return float(max(1 - excess / (12 * len(extra) * df), 0))


def warn(tests: pd.DataFrame, corrected: bool, data: Data) -> None:
    """Say where the p-values of a table of tests cannot be trusted, or are missing."""
    factors = tests["bartlett"].to_numpy(float)
    root_df = np.sqrt(tests["df"].to_numpy(float))
    if missing := np.isnan(factors).sum():
        checks.notify(
            f"{missing} of the changed graphs have no maximum of the likelihood with {data.n} "
            "observations, and so no test."
        )
    if corrected:
        rough = (1 - factors) ** 2 * root_df > ROUGH
    else:
        rough = data.df < PLENTY * data.p * root_df
    if rough.any():
        how = "even with Bartlett's correction" if corrected else "and are likely too small"
        checks.notify(
            f"{data.n} observations of {data.p} variables are too few for the chi-square "
            f"approximation. The p-values are rough, {how}. Bayes factors need no large sample."
        )
