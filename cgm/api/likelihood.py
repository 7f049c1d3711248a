"""The maximum of a graph's likelihood, for data that may have gaps: EM, and (I3)."""

import math

import numpy as np
from scipy.linalg import pinvh

from cgm._base import em, linalg
from cgm._base.aliases import Array
from cgm._base.notation import ABSENT
from cgm._base.rows import Rows
from cgm.constants.rcor_modes import Maximum, maximize
from cgm.data import Data
from cgm.graph import ColoredGraph

TOLERANCE = 1e-9  # of S between two steps, on the scale of correlations
ROUGH = 1e-5  # which is enough for the height alone, as its error is the square of that
MOST_STEPS = 2000  # Each leaves the missing share of the information, so 99% may be missing.
SINGULAR = 1e-3  # an eigenvalue of the correlations, below which EM's small steps prove nothing
ONE_START = 10**9  # as `fits`: once EM is under way, RCOR's mode is near the last one
NUDGE = 1e-3  # standard errors, for a numerical derivative
UNIDENTIFIED = (
    "With these gaps the likelihood of this graph has no single maximum. Drop edges, above all "
    "between columns that are seldom or never seen together, or use posterior(data, graph=...)."
)


def likeliest(
    graph: ColoredGraph, data: Data, near: Array | None = None, fits: int = 1
) -> Maximum | None:
    """The maximum, if there is one. A fit `near` another is only compared, and needs no errors."""
    top = maximize(graph, data.df, data.S, near, fits)
    if top is None or data._rows is None or not data.gaps:
        return top
    seen = ~np.isnan(data._rows.values)
    if len(np.unique(graph.labels[(seen.T @ seen) & (graph.labels != ABSENT)])) < graph.dim:
        return None  # A class joins only columns that no row has together.
    expectation = em.Expectation(data._rows)
    S = data.S
    for _ in range(MOST_STEPS):
        before = S
        S = expectation.scatter(top.K)
        if (top := maximize(graph, data.df, S, top.K, ONE_START)) is None:
            return None
        if em.change(S, before) < (TOLERANCE if near is None else ROUGH):
            top = top._replace(height=expectation.loglik(top.K))
            rows = data._rows.holding(expectation.residuals)
            return _with_observed_information(graph, rows, top) if near is None else top
    return None


def saturated(data: Data) -> float:
    """The log likelihood of the complete graph, as `Fit.loglik` counts it. NaN if it has no top."""
    if data.df < data.p:
        return math.nan
    if data._rows is None or not data.gaps:
        root = np.sqrt(np.diag(data.S))
        log_det = np.linalg.slogdet(data.S / np.outer(root, root))[1] + 2 * np.log(root).sum()
        return float(data.df * (data.p * (math.log(data.df) - 1) - log_det) / 2)
    seen = ~np.isnan(data._rows.values)
    if not (seen.T @ seen).all():
        return math.nan
    expectation = em.Expectation(data._rows)
    S = data.S
    for _ in range(MOST_STEPS // 10):  # Where few rows are complete, K may grow without end.
        before = S
        units = np.sqrt(np.outer(np.diag(S), np.diag(S)))
        if np.linalg.eigvalsh(S / units)[0] < SINGULAR:
            break
        K = data.df * np.linalg.inv(S / units) / units
        S = expectation.scatter(K)
        if em.change(S, before) < ROUGH:
            return expectation.loglik(K)
    return math.nan


def entries_of(graph: ColoredGraph, estimates: Array) -> Array:
    """K, from the estimates of a `Maximum`."""
    K = graph.matrix(estimates)
    if graph.model == "rcon":
        return K
    root = np.sqrt(np.diag(K))
    return np.where(np.eye(graph.p), K, 0 - K * np.outer(root, root))


def _with_observed_information(
    graph: ColoredGraph, residuals: Rows, top: Maximum
) -> Maximum | None:
    """(I3): minus the slope of the score, with the means profiled out.

    It works in steps that the complete data would give the information 1.
    """
    Q = residuals.design()
    batches = em.batches_of(np.isnan(residuals.values))
    df = len(Q) - residuals.rank
    present = graph.labels != ABSENT
    axes = np.linalg.inv(np.triu(top.U))
    root = np.sqrt(np.diag(top.K))
    units = np.outer(root, root)

    def precision(x: Array) -> Array:
        return entries_of(graph, top.estimates + axes @ x) / units

    nudges = NUDGE * np.eye(graph.dim)
    slopes = np.array([(precision(x) - precision(-x))[present] for x in nudges]) / (2 * NUDGE)

    def score(x: Array) -> Array:
        C = precision(x[: graph.dim])
        means = Q @ x[graph.dim :].reshape(residuals.rank, graph.p)
        given = em.Conditional(residuals.values * root - means, C, batches)
        misfit = df * np.linalg.inv(C) - given.filled.T @ given.filled - given.covariance
        return np.append(slopes @ misfit[present] / 2, Q.T @ given.filled @ C)

    size = graph.dim + residuals.rank * graph.p
    here = score(np.zeros(size))
    H = np.array([here - score(x) for x in NUDGE * np.eye(size)]) / NUDGE
    own, means = np.split((H + H.T) / 2, [graph.dim])
    information = own[:, : graph.dim]
    if residuals.rank:
        shared = own[:, graph.dim :]
        information = information - shared @ pinvh(means[:, graph.dim :]) @ shared.T
    U = information.copy()
    if not linalg.cholesky(U):
        return None
    return top._replace(U=np.triu(U) @ np.triu(top.U))
