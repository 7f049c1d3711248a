"""The proposal for any D: a multivariate t across the ray through the mode, and a gamma along it.

Write theta = scale × x, with x on the plane through the mode on which <K, D> is constant. Given x,
the scale has an exact gamma distribution, so only x needs a proposal. It is a t in the standardized
coordinates z = U (x - center).
"""

import math

import numpy as np

from cgm.core.distribution import linalg, student
from cgm.core.distribution.layout import fill
from cgm.core.model.aliases import Array, IntArray, Rng
from cgm.core.runtime.compiler import inlined, kernel

# The t's degrees of freedom grow with s = delta - 2, as the density grows more nearly Gaussian.
LEAST_FREEDOM = 6.0
FREEDOM_PER_S = 1 / 3


@kernel
def log_weights(
    labels: IntArray,
    s: float,
    b: Array,
    center: Array,
    U: Array,
    thetas: Array,
    draw: bool,
    rng: Rng,
) -> Array:
    """(P4) for each row of `thetas`, which are drawn first if `draw` is set.

    b_u is tr(T^u D), and U is the Cholesky factor of the information at the center.
    """
    dim = len(center)
    shape = len(labels) * s / 2 + dim
    nu = LEAST_FREEDOM + FREEDOM_PER_S * s
    ray = np.empty(dim)  # U center, which is perpendicular to the plane
    _standardize(U, center, ray)
    constant = math.lgamma(shape) - student.log_constant(nu, dim - 1)
    constant += math.log(linalg.dot(ray, ray)) / 2
    for u in range(dim):
        constant -= math.log(U[u, u])

    x = np.empty(dim)
    z = np.empty(dim)
    K = np.empty(labels.shape)
    weights = np.empty(len(thetas))
    for t in range(len(thetas)):
        if draw:
            _draw_on_plane(center, U, ray, nu, x, z, rng)
            scale = 2 * rng.standard_gamma(shape) / linalg.dot(x, b)
            linalg.multiply(thetas[t], scale, x)
        else:
            _shrink_to_plane(thetas[t], U, ray, x, z)
        fill(K, labels, x)
        rate = abs(linalg.dot(x, b)) / 2
        log_f = s / 2 * linalg.log_determinant(K) - shape * math.log(rate)
        weights[t] = constant + log_f - student.log_decay(linalg.dot(z, z), nu, dim - 1)
    return weights


@inlined
def _draw_on_plane(
    center: Array, U: Array, ray: Array, nu: float, x: Array, z: Array, rng: Rng
) -> None:
    """Fill z with a t draw that has no part along the ray, and x with center + U^-1 z."""
    spread = student.draw_scale(nu, rng)
    for u in range(len(z)):
        z[u] = spread * rng.standard_normal()
    along = linalg.dot(z, ray) / linalg.dot(ray, ray)
    linalg.add(z, z, -along, ray)
    linalg.assign(x, z)
    linalg.back_substitute(U, x)
    linalg.add(x, x, 1.0, center)


@inlined
def _shrink_to_plane(theta: Array, U: Array, ray: Array, x: Array, z: Array) -> None:
    """Fill x and z for a given theta."""
    _standardize(U, theta, z)
    scale = linalg.dot(z, ray) / linalg.dot(ray, ray)
    for u in range(len(z)):
        x[u] = theta[u] / scale
        z[u] = z[u] / scale - ray[u]


@inlined
def _standardize(U: Array, x: Array, result: Array) -> None:
    """result = U x, for an upper triangular U."""
    for u in range(len(x)):
        total = 0.0
        for v in range(u, len(x)):
            total += U[u, v] * x[v]
        result[u] = total
