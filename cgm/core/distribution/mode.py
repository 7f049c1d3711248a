"""The mode of |K|^(s/2) exp(-<K, B>/2) over a colored graph's cone, by Newton's method.

With s = delta - 2 and B = D it is the mode of equation (1); with s = n and B = S, the MLE.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm.core.distribution import linalg
from cgm.core.distribution.information import factor_information, information
from cgm.core.distribution.layout import Layout, fill, traces
from cgm.core.model.aliases import Array, IntArray
from cgm.core.runtime.compiler import driver, glue, kernel

NO_GUESS = np.empty((0, 0))
MOST_STEPS = 200  # Ten are usual. A climb that needs more than this has no top.
SHORTEST = 1e-10  # A step that must be cut to this share of its length has met rounding error.
NEAR = 0.01  # times s: a Newton decrement at which self-concordance makes the full step safe
MATCHED_TOLERANCE = 1e-8  # A sampler's axes need no more.


class Mode(NamedTuple):
    height: float  # the log density there, or -inf if there is no mode
    theta: Array
    Sigma: Array  # K^-1
    U: Array  # the Cholesky factor of the information


@kernel
def log_density(labels: IntArray, theta: Array, s: float, b: Array, K: Array) -> float:
    """(N1), given b_u = tr(T^u B). K is work space, and is left eliminated."""
    fill(K, labels, theta)
    return (s * linalg.log_determinant(K) - linalg.dot(theta, b)) / 2


@driver
def mode(layout: Layout, s: float, B: Array, guess: Array, tolerance: float) -> Mode:
    """Newton steps (N2) until the gain that is left falls below `tolerance` / 2.

    `guess` is the Sigma of a similar graph, or NO_GUESS. With few observations the likelihood
    may have no maximum.
    """
    b = traces(layout, B)
    theta = _start(layout, s, b, guess)
    Phi = np.empty(B.shape)
    height = log_density(layout.labels, theta, s, b, Phi)
    Sigma = Phi  # These two are placeholders, so that numba knows their types.
    U = Phi
    for _ in range(MOST_STEPS):
        linalg.take_roots(Phi)
        Sigma = linalg.invert(Phi)
        U = information(layout, s, Sigma)
        if not factor_information(layout, s, Phi, U):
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
            height = log_density(layout.labels, trial, s, b, Phi)
            if height > floor:
                break
            length /= 2
        if length <= SHORTEST:
            break
        theta = trial
    return Mode(-math.inf, theta, Sigma, U)


@glue
def matched_mode(layout: Layout, delta: float, D: Array) -> Mode:
    """A center for samplers: the mode with s raised until <K, D> there has its mean value."""
    s = delta - 2 + 2 * len(layout.sizes) / len(D)
    return mode(layout, s, D, np.empty((0, 0)), MATCHED_TOLERANCE)


@glue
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
            if log_density(layout.labels, warm, s, b, np.empty(guess.shape)) > height:
                theta = warm
    return theta
