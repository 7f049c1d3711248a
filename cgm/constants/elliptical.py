"""A multivariate t around a mode of (R1): as an importance proposal, and as the frame of a chain.

Both work in z = U (theta - center), in either model, for one group or several.
"""

import math

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout
from cgm.constants import proposals
from cgm.constants.density import Density, place
from cgm.constants.proposals import FREEDOM_PER_S, LEAST_FREEDOM
from cgm.constants.rcor_laplace import log_jacobian

STEPS = 10  # of the slice chain in one sweep, which is worth about a third of an independent draw


@inlined
def freedom(density: Density) -> float:
    """The degrees of freedom of the proposal's t."""
    return LEAST_FREEDOM + FREEDOM_PER_S * density.s[0]


@kernel
def around(
    layout: Layout, density: Density, center: Array, U: Array, size: int, rng: Rng
) -> tuple[Array, Array]:
    """Weighted draws for which U (theta - center) is a multivariate t."""
    thetas = np.empty((size, len(center)))
    weights = np.empty(size)
    z = np.empty(len(center))
    for t in range(size):
        spread = proposals.t_scale(freedom(density), rng)
        for u in range(len(z)):
            z[u] = spread * rng.standard_normal()
        weights[t] = weigh(layout, density, center, U, z, thetas[t])
    return thetas, weights


@kernel
def weigh(
    layout: Layout, density: Density, center: Array, U: Array, z: Array, theta: Array
) -> float:
    """Fill theta with center + U^-1 z, and return its log weight."""
    nu = freedom(density)
    weight = -proposals.t_log_constant(nu, len(z))
    weight -= proposals.t_log_decay(linalg.dot(z, z), nu, len(z))
    for u in range(len(z)):
        weight -= math.log(U[u, u])
    linalg.assign(theta, z)
    linalg.back_substitute(U, theta)
    linalg.add(theta, theta, 1.0, center)
    C = np.zeros(density.B.shape)
    jacobian = log_jacobian(layout, theta) if density.rcor else 0.0
    weight += place(layout, density, theta, C, density.B.copy()) + jacobian
    p = density.B.shape[1]
    for g in range(len(density.s)):
        weight += density.s[g] / 2 * linalg.log_determinant(C[g * p : (g + 1) * p])
    return -math.inf if math.isnan(weight) else weight  # A far draw can overflow.


@kernel
def slice_chain(
    layout: Layout, density: Density, center: Array, U: Array, z: Array, size: int, rng: Rng
) -> Array:
    """The log weights along a chain on the density itself. `z` holds its place, U (theta - center).

    The proposal's t is a Gaussian of random scale. Given that scale, what is left of the density
    is the weight, so elliptical slice sampling applies (Nishihara, Murray and Adams, 2014).
    """
    dim = len(z)
    nu = freedom(density)
    theta = np.empty(dim)
    axis = np.empty(dim)
    trial = np.empty(dim)
    weights = np.empty(size)
    weight = weigh(layout, density, center, U, z, theta)
    for step in range(size * STEPS):
        spread = math.sqrt((nu + linalg.dot(z, z)) / 2 / rng.standard_gamma((nu + dim) / 2))
        for u in range(dim):
            axis[u] = spread * rng.standard_normal()
        level = weight + math.log(rng.random())
        high = 2 * math.pi * rng.random()
        low = high - 2 * math.pi
        angle = high
        while True:  # It ends, since the angle 0 gives z again.
            linalg.multiply(trial, math.cos(angle), z)
            linalg.add(trial, trial, math.sin(angle), axis)
            weight = weigh(layout, density, center, U, trial, theta)
            if weight >= level:
                break
            if angle < 0:
                low = angle
            else:
                high = angle
            angle = low + (high - low) * rng.random()
        linalg.assign(z, trial)
        weights[step // STEPS] = weight
    return weights
