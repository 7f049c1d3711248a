"""Likelihood-ratio tests of a graph against each change of one kind.

In an exponential family, twice the gain in log likelihood from fitting d parameters has the mean
d + (3 rho13 + 2 rho23 - 3 rho4) / (12 n), in the invariant cumulants of McCullagh (1987). Here,
with the whitened class matrices A^u made orthonormal and M the sum of their squares,

    rho13 = 8 sum tr(M A^u)^2,  rho23 = 8 sum tr(A^u A^v A^w)^2,
    rho4 = 8 tr M^2 + 4 sum tr(A^u A^v A^u A^v).

Between nested graphs, only the terms that hold one of the new directions remain. RCOR is a
curved family. Its A^u span the tangent space, and its curvature adds (R7).
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cgm._base import checks, linalg, notation
from cgm._base.aliases import Array
from cgm._base.layout import layout_of
from cgm._base.notation import ABSENT
from cgm.api.likelihood import likeliest
from cgm.constants.rcor_modes import coincide, first_entries, refined
from cgm.data import Data
from cgm.graph import ColoredGraph
from cgm.mle import no_maximum, whitened

MOVES = ("add", "drop", "join", "split")

WORK = 4e10  # operations for one table of tests: a few seconds
# What the correction leaves grows as (1 - factor)^2 sqrt(df). Here a 5% test errs 7% of the time.
ROUGH = 0.3
PLENTY = 20  # rows for each variable and sqrt(df), with which a plain 5% test errs at most 6%


def ratio_tests(graph: ColoredGraph, data: Data, move: str, correct: bool) -> pd.DataFrame:
    """Test the graph against each change of one kind, with Bartlett's correction if `correct`."""
    checks.choice(move, "move", MOVES)
    if (here := likeliest(graph, data)) is None:
        raise no_maximum(data)
    others = list(changes(graph, move))
    correct = correct and affordable(graph, [other for _, other in others])
    rows = []
    for name, other in others:
        added = other.dim - graph.dim
        row = {move: name, "df": abs(added)}
        if (there := likeliest(other, data, here.K, len(others))) is not None:
            gain = 2 * (there.height - here.height)
            factor = 1.0
            if correct and added > 0:
                factor = bartlett_factor(graph, other, here.K, data.df)
            elif correct:
                factor = bartlett_factor(other, graph, there.K, data.df)
            row |= {
                "statistic": abs(gain),
                "p_value": chdtrc(abs(added), abs(gain) * factor),
                "aic_change": 2 * added - gain,
                "bic_change": math.log(data.n) * added - gain,
                "bartlett": factor,
            }
        rows.append(row)
    columns = [move, "statistic", "df", "p_value", "aic_change", "bic_change", "bartlett"]
    table = pd.DataFrame(rows, columns=columns).set_index(move)
    _warn(table, correct, data)
    return table


def changes(graph: ColoredGraph, move: str) -> Iterator[tuple[str, ColoredGraph]]:
    """Each graph that one move of this kind leads to, with the name of the change."""
    names = graph.class_names
    classes = graph.classes
    split = len(graph.vertex_classes)
    if move == "add":
        for e in sorted(set(combinations(range(graph.p), 2)) - set(graph.edges)):
            yield notation.format_class([e], graph.variables), graph.recolor([e], graph.dim)
    elif move == "drop":
        for u in range(split, graph.dim):
            yield names[u], graph.recolor(classes[u], ABSENT)
    elif move == "join":
        for u, v in [*combinations(range(split), 2), *combinations(range(split, graph.dim), 2)]:
            yield f"{names[u]} with {names[v]}", graph.recolor(classes[v], u)
    else:
        for name, members in zip(names, classes, strict=True):
            finer = graph
            for e in members[1:]:
                finer = finer.recolor([e], finer.dim)
            if finer is not graph:
                yield name, finer


def affordable(graph: ColoredGraph, changes: list[ColoredGraph]) -> bool:
    """Whether Bartlett's correction of all these tests takes no more than a few seconds."""
    work = 0
    pieces = refined(graph).dim
    for other in changes:
        dim = max(graph.dim, other.dim)
        new = abs(graph.dim - other.dim)
        work += dim * graph.p**2 * (4 * dim + new * (graph.p + dim))
        if graph.model == "rcor":
            work += 2 * pieces * (4 * pieces * graph.p**2 + max(pieces - dim, 1) * dim**2)
    return work <= WORK


def bartlett_factor(small: ColoredGraph, large: ColoredGraph, K: Array, df: int) -> float:
    """Bartlett's factor 1 - b / df for a test between nested graphs. K is the small one's fit.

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
        tangents(g, K, Phi) if curved else (whitened(layout_of(g.labels), Phi), 0.0)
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


def _warn(tests: pd.DataFrame, corrected: bool, data: Data) -> None:
    """Say where the p-values of a table of tests cannot be trusted, or are missing."""
    factors = tests["bartlett"].to_numpy(float)
    root_df = np.sqrt(tests["df"].to_numpy(float))
    if missing := np.isnan(factors).sum():
        checks.notify(
            f"{missing} of the changed graphs have no maximum of the likelihood with {data.n} "
            "observations, and so no test.",
            "left out",
        )
    if corrected:
        rough = (1 - factors) ** 2 * root_df > ROUGH
    else:
        rough = data.df < PLENTY * data.p * root_df
    if rough.any():
        how = "even with Bartlett's correction" if corrected else "and are likely too small"
        checks.notify(
            f"{data.n} observations of {data.p} variables are too few for the chi-square "
            f"approximation. The p-values are rough, {how}. Bayes factors need no large sample.",
            "approximation",
        )


def tangents(graph: ColoredGraph, C: Array, Phi: Array) -> tuple[Array, float]:
    """The whitened derivatives of K at K = C = Phi' Phi, and the curvature term (R7)."""
    # The surface lies in the linear space of the refined graph, whose classes we call pieces.
    flat = refined(graph)
    pieces = whitened(layout_of(flat.labels), Phi)
    i, j = first_entries(flat)
    labels = graph.labels
    classes = np.eye(graph.dim)
    scaling = (classes[labels[i, i]] + classes[labels[j, j]]) / 2  # of log sqrt(K_ii K_jj)
    shifting = classes[labels[i, j]] * (i != j)[:, None]  # of C_ij
    slopes = scaling * C[i, j][:, None] + shifting  # (pieces, dim)

    span, lengths = np.linalg.qr(pieces.T)
    rotation, triangle = np.linalg.qr(lengths @ slopes, mode="complete")
    along, across = np.split(rotation, [graph.dim], axis=1)
    to_orthonormal = np.linalg.inv(triangle[: graph.dim])
    scaling = scaling @ to_orthonormal
    shifting = shifting @ to_orthonormal
    basis = (span @ along).T.reshape(graph.dim, *C.shape)
    M = (basis @ basis).sum(axis=0).ravel()

    excess = 0.0
    for normal, weights in zip((span @ across).T, across.T @ lengths, strict=True):
        half = (scaling.T * weights) @ (shifting + scaling * C[i, j][:, None] / 2)
        bend = half + half.T  # the second derivatives of K, along this normal
        excess += (bend**2).sum() - np.trace(bend) ** 2 / 2 + 2 * np.trace(bend) * (M @ normal)
    return slopes.T @ pieces, float(excess)
