"""The maximum of the likelihood |K|^(s/2) exp(-<K, B>/2) on a graph, by Newton's method.

With s = n and B = S it is the estimate that Section 7's screen tests. With s = delta - 2 and B = D
it is the mode of equation (1), around which K is sampled.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, fill, layout_of, member, traces
from cgm.data import Data
from cgm.graph import ColoredGraph

NO_GUESS = np.empty((0, 0))
MOST_STEPS = 200  # Ten are usual. A climb that needs more than this has no top.
SHORTEST = 1e-10  # A step that must be cut to this share of its length has met rounding error.
NEAR = 0.01  # times s: a Newton decrement at which self-concordance makes the full step safe
MATCHED_TOLERANCE = 1e-8  # A sampler's axes need no more.

MLE_TOLERANCE = 1e-20  # times s: theta is then right to about ten digits
# Rounding can stop a climb to infinity, at a K that is singular for all practical purposes.
WORST_CONDITION = 1e13


class Mode(NamedTuple):
    """Where Newton's method ended."""

    height: float  # the log likelihood there, or -inf if there is no mode
    theta: Array
    Sigma: Array  # K^-1
    U: Array  # the Cholesky factor of the information


def maximum_likelihood(graph: ColoredGraph, data: Data) -> Mode:
    """The estimate of K. Its `height` is the log likelihood, without the constant in 2 pi."""
    if (top := maximize(graph, data.df, data.S)) is not None:
        return top
    raise no_maximum(data)


def maximize(graph: ColoredGraph, s: float, B: Array) -> Mode | None:
    """The maximum of |K|^(s/2) exp(-<K, B>/2), or None if there is none."""
    if s == 0:
        return None
    top = mode(layout_of(graph.labels), float(s), B.copy(), NO_GUESS, MLE_TOLERANCE * s)
    if top.height == -math.inf:
        return None
    unit_diagonal = 2 * np.eye(graph.p) - partial_correlation(graph.matrix(top.theta))
    return None if np.linalg.cond(unit_diagonal) > WORST_CONDITION else top


@kernel
def log_likelihood(labels: IntArray, theta: Array, s: float, b: Array, K: Array) -> float:
    """The log of the likelihood (N1), given b_u = tr(T^u B). K is work space, left eliminated."""
    fill(K, labels, theta)
    return (s * linalg.log_determinant(K) - linalg.dot(theta, b)) / 2


@kernel
def mode(layout: Layout, s: float, B: Array, guess: Array, tolerance: float) -> Mode:
    """Newton steps (N2) until the gain that is left falls below `tolerance` / 2.

    `guess` is the Sigma of a similar graph, or NO_GUESS. With few observations the likelihood
    may have no maximum.
    """
    b = traces(layout, B)
    theta = _start(layout, s, b, guess)
    Phi = np.empty(B.shape)
    height = log_likelihood(layout.labels, theta, s, b, Phi)
    Sigma = Phi  # These two are placeholders, so that numba knows their types.
    U = Phi
    for _ in range(MOST_STEPS):
        linalg.take_roots(Phi)
        Sigma = linalg.invert(Phi)
        U = information(layout, s, Sigma)
        # Nearly collinear data take the information's condition past what a float can hold.
        if not (
            linalg.accurate_cholesky(U) or linalg.gram_schmidt(whitened(layout, Phi), s / 2, U)
        ):
            break
        gradient = traces(layout, Sigma)
        for u in range(len(b)):
            gradient[u] = (s * gradient[u] - b[u]) / 2
        step = gradient.copy()
        linalg.solve(U, step)
        decrement = linalg.dot(gradient, step)
        if decrement < tolerance:
            return Mode(height + decrement / 2, theta, Sigma, U)
        floor = height
        if decrement < NEAR * s:
            floor = -math.inf  # Rounding could hide the gain of so short a step.
            tolerance *= 2  # Convergence is quadratic from here, so only rounding can hold it up.
        trial = np.empty(len(b))
        length = 1.0
        while length > SHORTEST:
            linalg.add(trial, theta, length, step)
            height = log_likelihood(layout.labels, trial, s, b, Phi)
            if height > floor:
                break
            length /= 2
        if length <= SHORTEST:
            break
        theta = trial
    return Mode(-math.inf, theta, Sigma, U)


@inlined
def _start(layout: Layout, s: float, b: Array, guess: Array) -> Array:
    """The best diagonal K, or one Newton step from the guess if that is higher."""
    theta = np.zeros(len(b))
    height = 0.0
    for u in range(layout.vertex_classes):
        theta[u] = s * layout.sizes[u] / b[u]
        height += s * layout.sizes[u] * (math.log(theta[u]) - 1) / 2
    if len(guess):
        # (N3): a Newton step needs only Sigma, so it can start from a point outside this graph.
        H = information(layout, s, guess)
        warm = traces(layout, guess)
        for u in range(len(b)):
            warm[u] = s * warm[u] - b[u] / 2
        if linalg.cholesky(H):
            linalg.solve(H, warm)
            if log_likelihood(layout.labels, warm, s, b, np.empty(guess.shape)) > height:
                theta = warm
    return theta


@kernel
def information(layout: Layout, s: float, Sigma: Array) -> Array:
    """Fisher's information about theta (N2): H_uv = (s/2) tr(T^u Sigma T^v Sigma)."""
    members = layout.members
    dim = len(layout.sizes)
    H = np.zeros((dim, dim))
    for e in range(len(members)):  # each pair of entries once, and an entry with itself by half
        i, j, u = member(members, e)
        H[u, u] += coupling(Sigma, i, j, i, j) / 2
        for f in range(e):
            k, l, v = member(members, f)
            H[u, v] += coupling(Sigma, i, j, k, l)
    for u in range(dim):
        for v in range(u + 1):
            H[u, v] = s * (H[u, v] + H[v, u])
            H[v, u] = H[u, v]
    return H


@inlined
def coupling(Sigma: Array, i: int, j: int, k: int, l: int) -> float:
    """tr(T Sigma T' Sigma) / 2, where T marks the single entry (i, j), and T' marks (k, l)."""
    value = Sigma[i, k] * Sigma[j, l] + Sigma[i, l] * Sigma[j, k]
    return value * (0.5 if i == j else 1.0) * (0.5 if k == l else 1.0)


@kernel
def whitened(layout: Layout, Phi: Array) -> Array:
    """A^u = Phi^-T T^u Phi^-1, flattened, for each class: the model as it looks where K = I."""
    p = len(Phi)
    columns = np.zeros((p, p))  # of Phi^-1
    for k in range(p):
        columns[k, k] = 1.0
        linalg.back_substitute(Phi, columns[k])
    A = np.zeros((len(layout.sizes), p * p))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        for k in range(i, p):
            for l in range(j, p):
                term = columns[k, i] * columns[l, j]
                A[u, k * p + l] += term
                if i != j:
                    A[u, l * p + k] += term
    return A


def partial_correlation(K: NDArray[np.floating]) -> Array:
    """-K_ij / sqrt(K_ii K_jj), with a unit diagonal, for one matrix or a stack."""
    root = np.sqrt(np.diagonal(K, axis1=-2, axis2=-1))
    return 2 * np.eye(K.shape[-1]) - K / (root[..., :, None] * root[..., None, :])


def no_maximum(data: Data) -> InputError:
    """The error for a likelihood without a maximum, with its likely cause."""
    if data.df >= data.p:
        return InputError(
            "The likelihood has a maximum, but rounding hides it: the columns are too nearly "
            "collinear. Leave out one that the others nearly determine."
        )
    return InputError(
        f"With {data.n} observations the likelihood of this graph has no maximum. "
        "Drop edges, tie classes, or collect more data."
    )
